"""Gaussian draws from a banded precision matrix: for missing values, mixed frequencies, volatilities and trends."""

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs

from shockledger.analytics.arrays import Array


def draw_banded(precision: Array, shift: Array, generator: np.random.Generator) -> Array:
    """Draw w ~ N(K^-1 b, K^-1), at a cost that is linear in its length (Chan and Jeliazkov 2009).

    With K = L L' and z standard normal, w = L'^-1 (L^-1 b + z).

    Parameters
    ----------
    precision : (band, unknown)
        K, positive definite. Row d holds the d-th diagonal below the main one: ``precision[d, j] = K[j + d, j]``.
    shift : (unknown,) or (unknown, draw)
        b. Each column gets a draw of its own, in the same shape.
    """
    root = cholesky_banded(precision, lower=True)
    whitened = dtbtrs(root, shift, uplo="L")[0] + generator.standard_normal(shift.shape)
    return np.asarray(dtbtrs(root, whitened, uplo="L", trans="T")[0])
