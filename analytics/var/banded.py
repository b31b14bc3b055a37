"""Gaussians with a banded precision matrix K: for missing values, mixed frequencies, volatilities and trends.

With K = L L', the mean of N(K^-1 b, K^-1) is L'^-1 L^-1 b, and a draw adds L'^-1 z (Chan and Jeliazkov 2009). Each step
is linear in the number of unknowns. Both K and L are held as (unknown, band): ``K[j, j - d]`` is at ``[j, d]``.
"""

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.compiled import kernel


@kernel(fastmath={"reassoc", "contract"})
def factor(matrix: Array) -> float:
    """Replace K by L, and return log det L. That is NaN unless K is positive definite."""
    size, bands = matrix.shape
    log_determinant, product = 0.0, 1.0
    for j in range(size):
        reach = min(bands - 1, j)
        for d in range(reach, -1, -1):
            total = matrix[j, d]
            for e in range(d + 1, reach + 1):
                total -= matrix[j, e] * matrix[j - d, e - d]
            matrix[j, d] = total / matrix[j - d, 0] if d else np.sqrt(total)
        product *= matrix[j, 0]
        if not 1e-100 < product < 1e100:  # A logarithm for each pivot would take longer than all the rest.
            log_determinant, product = log_determinant + np.log(product), 1.0
    return float(log_determinant + np.log(product))


@kernel()
def forward(root: Array, vector: Array) -> None:
    """Replace a vector by L^-1 times it."""
    for j in range(len(vector)):
        total = vector[j]
        for d in range(1, min(root.shape[1], j + 1)):
            total -= root[j, d] * vector[j - d]
        vector[j] = total / root[j, 0]


@kernel()
def backward(root: Array, vector: Array) -> None:
    """Replace a vector by L'^-1 times it."""
    for j in range(len(vector) - 1, -1, -1):
        total = vector[j]
        for d in range(1, min(root.shape[1], len(vector) - j)):
            total -= root[j + d, d] * vector[j + d]
        vector[j] = total / root[j, 0]
