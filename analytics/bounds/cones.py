"""Exact bounds when one shock is restricted, in any number of variables.

The shock's column q of the rotation is a unit vector in the cone S q ≥ 0, Z q = 0. An extreme of q'Mq or of c'q
lies inside some face of that cone, where it is an eigenvector of M, or the projection of c, within the face's
span. So the bounds are the least and the greatest value among those candidates that meet the restrictions.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Mask

_TOUCHING = 1e-9
_MOST_RAYS, _MOST_FACES = 200_000, 3_000


@dataclass(frozen=True)
class Cone:
    """Restrictions on one shock's column, as rows of unit length."""

    signs: Array
    zeros: Array

    def allows(self, columns: Array, slack: float = 0.0) -> Mask:
        """Whether (..., n) columns meet the signs."""
        return np.asarray((columns @ self.signs.T >= -slack).all(axis=-1))


def null_space(rows: Array) -> Array:
    """An orthonormal basis, in columns, of the vectors that (row, n) rows send to zero."""
    _, sizes, directions = np.linalg.svd(rows)
    basis: Array = directions[int((sizes > _TOUCHING).sum()) :].T
    return basis


def faces(cone: Cone) -> list[Array] | None:
    """A basis for the span of each face; none when the cone is empty, and None when there are too many."""
    free = null_space(cone.zeros)
    signs = cone.signs @ free
    lines = null_space(signs)
    rank = free.shape[1] - lines.shape[1]
    spans: list[Array] = [free @ lines] if lines.shape[1] else []
    if rank == 0:
        return spans
    if math.comb(len(signs), rank - 1) > _MOST_RAYS:
        return None
    # Every other face holds an extreme ray, so its binding rows are among those of one.
    binding = set()
    for rows in itertools.combinations(range(len(signs)), rank - 1):
        ray = null_space(np.vstack([signs[list(rows)], lines.T]))
        margins = signs @ ray[:, 0]
        if ray.shape[1] == 1 and (margins.min() >= -_TOUCHING or margins.max() <= _TOUCHING):
            binding |= {some for size in range(rank) for some in itertools.combinations(rows, size)}
    if len(binding) > _MOST_FACES:
        return None
    return spans + [free @ null_space(signs[list(rows)]) for rows in sorted(binding)]


def quadratic_range(cone: Cone, spans: list[Array], forms: Array) -> tuple[Array, Array]:
    """The least and the greatest q'Mq for (..., n, n) matrices."""
    symmetric = (forms + forms.mT) / 2
    lower, upper = np.full(forms.shape[:-2], np.inf), np.full(forms.shape[:-2], -np.inf)
    for basis in spans:
        values, vectors = np.linalg.eigh(basis.T @ symmetric @ basis)
        columns = vectors.mT @ basis.T
        allowed = cone.allows(columns, _TOUCHING) | cone.allows(-columns, _TOUCHING)
        lower = np.minimum(lower, np.where(allowed, values, np.inf).min(axis=-1))
        upper = np.maximum(upper, np.where(allowed, values, -np.inf).max(axis=-1))
    return lower, upper


def linear_range(cone: Cone, spans: list[Array], loadings: Array) -> tuple[Array, Array]:
    """The least and the greatest c'q for (..., n) vectors."""
    lower, upper = np.full(loadings.shape[:-1], np.inf), np.full(loadings.shape[:-1], -np.inf)
    tiny = 1e-12 * np.linalg.norm(loadings, axis=-1, keepdims=True)
    for basis in spans:
        projection = loadings @ basis @ basis.T
        size = np.linalg.norm(projection, axis=-1, keepdims=True)
        # Where c is square to the face, every vector in it gives zero.
        column = np.where(size > tiny, projection / np.where(size > 0, size, 1), basis[:, 0])
        for sign in (1, -1):
            allowed, value = cone.allows(sign * column, _TOUCHING), sign * size[..., 0]
            lower = np.minimum(lower, np.where(allowed, value, np.inf))
            upper = np.maximum(upper, np.where(allowed, value, -np.inf))
    return lower, upper
