"""The conjugate posterior of a VAR: Sigma ~ IW(S, nu), vec B | Sigma ~ N(vec B^, Sigma x (R'R)^-1)."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var import drawing
from shockledger.analytics.var.design import LeastSquares
from shockledger.analytics.var.draws import ReducedDraws

DRAWS_PER_BLOCK = 1000


@dataclass(frozen=True, eq=False)
class Posterior:
    """One conjugate posterior for each of several values of the hyperparameters."""

    coefficients: Array
    """B^, (state, regressor, variable)"""
    spread: Array
    """R^-1, upper triangular, (state, regressor, regressor)"""
    scale_root: Array
    """The lower Cholesky factor of S, (state, variable, variable)"""
    lags: int
    degrees: float
    """nu"""
    is_point: bool
    """Least squares: B = B^ and Sigma = S / nu, with no uncertainty."""

    @classmethod
    def of(cls, fits: Sequence[LeastSquares], lags: int, degrees: float, is_point: bool = False) -> "Posterior":
        """From one fit for each state, on the data's rows and any of the prior's."""
        return cls(
            np.array([fit.coefficients for fit in fits], order="C"),
            np.triu(np.linalg.inv(np.array([fit.root for fit in fits]))),
            np.array([fit.residual_root.T for fit in fits], order="C"),
            lags,
            float(degrees),
            is_point,
        )

    def for_kernel(self) -> tuple[Array, Array, Array, float, bool]:
        """B^, R^-1, the root of S, nu and ``is_point``, as compiled code takes them."""
        centres, spreads, roots = map(np.ascontiguousarray, (self.coefficients, self.spread, self.scale_root))
        return centres, spreads, roots, self.degrees, self.is_point

    def draw(self, count: int, seed: int, first: int = 0) -> ReducedDraws:
        """Independent draws, numbered from ``first``. Draw i depends on the seed and on i alone."""
        _, k, n = self.coefficients.shape
        coefficients, root, states = np.empty((count, k, n)), np.zeros((count, n, n)), np.zeros(count, np.int64)
        if self.is_point:
            coefficients[:], root[:] = self.coefficients, self.scale_root / np.sqrt(self.degrees)
        else:
            drawing.reduced_forms(np.uint64(seed), first, self.for_kernel(), coefficients, root, states)
        return ReducedDraws(lags=self.lags, coefficients=coefficients, root=root, states=states)

    def blocks(self, seed: int) -> Iterator[ReducedDraws]:
        """Independent draws, without end."""
        return (self.draw(DRAWS_PER_BLOCK, seed, first) for first in itertools.count(0, DRAWS_PER_BLOCK))

    def covariances(self) -> Array:
        """The point estimate of Sigma in each state."""
        return self.scale_root @ self.scale_root.mT / self._divisor

    def centre(self) -> tuple[Array, Array]:
        """The point estimates of B and Sigma: posterior means."""
        return self.coefficients.mean(axis=0), (self.scale_root @ self.scale_root.mT).mean(axis=0) / self._divisor

    @property
    def _divisor(self) -> float:
        return self.degrees if self.is_point else max(self.degrees - self.scale_root.shape[-1] - 1, 1)
