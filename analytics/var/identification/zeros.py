"""Importance weights for zero restrictions (Arias, Rubio-Ramírez and Waggoner 2018), in closed form.

Write the model as M(L) y_t = e_t, so that the responses are Theta(L) = M(L)^-1 and dTheta = -Theta dM Theta.
The target is the unrestricted posterior of M on the surface where the zero restrictions b(M) vanish. By the
co-area formula, its density over that of the sampler, which draws each column uniformly in its null space, is

    sqrt det(Db Db') / prod_j sqrt det(Z_j P_j Z_j'),

where Z_j q_j = 0 are shock j's zeros and P_j projects off the earlier columns. This equals the paper's ratio
of volume elements, and needs no numerical Jacobian. Under a foreign block, P_j stays within shock j's block, and Db
leaves out the entries of M that the block holds at zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.identification.constraints import Constraint
from shockledger.analytics.var.identification.grammar import Restriction
from shockledger.analytics.var.identification.scheme import Scheme
from shockledger.domain.errors import EstimationError, StudyError, listing


@dataclass
class Zeros(Constraint):
    """The search builds the zeros into every candidate, so this only weights."""

    scheme: Scheme
    blocks: Sequence[Sequence[int]]
    """The shocks of each block, in the order in which the search builds their columns."""

    def log_weights(self, draws: StructuralDraws, first: int = 0) -> Array:
        """The log of the ratio above."""
        found = log_weights(self.scheme, self.blocks, draws.lag_matrices, draws.impact)
        if not np.isfinite(found).all():
            raise EstimationError(
                "The zero restrictions repeat or imply each other, so they have no importance weights. "
                "Remove the redundant one from [identification.shocks]."
            )
        return found


def require_compatible(restrictions: Sequence[Restriction]) -> None:
    """Refuse a restriction on a sum that a shock's zeros already hold at zero: rounding would decide it."""
    longest = max((one.weights.size for one in restrictions), default=0)
    for at, one in enumerate(restrictions):
        others = restrictions[:at] if one.is_zero else restrictions
        zeros = [other for other in others if other.is_zero and other.shock == one.shock]
        if not zeros or one.bound < 0:
            continue
        *known, own = (np.pad(some.weights.ravel(), (0, longest - some.weights.size)) for some in (*zeros, one))
        parts = np.linalg.lstsq(np.transpose(known), own)[0]
        if np.abs(parts @ known - own).max() < 1e-12 * np.abs(own).max():
            causes = listing(zero.description for zero, part in zip(zeros, parts, strict=True) if abs(part) > 1e-9)
            raise StudyError(
                f"identification.shocks: {one.description} {'repeats' if one.is_zero else 'contradicts'} {causes}. "
                "Remove one of them, or let a range start at a later horizon."
            )


def log_weights(scheme: Scheme, blocks: Sequence[Sequence[int]], lags: Array, impact: Array) -> Array:
    """For (draw, lag, equation, variable) lag matrices and impact matrices in the study's order of shocks."""
    horizons, n = max(len(one.weights) for one in scheme.restrictions if one.is_zero), scheme.size
    theta, is_free = responses(lags, impact, horizons - 1), np.ones((n, n))
    is_free[np.ix_(np.array(scheme.foreign_shocks, int), np.setdiff1d(range(n), scheme.foreign_variables))] = 0.0
    gradients, log_weight = [], np.zeros(len(impact))
    for shock, *later_shocks in (block[position:] for block in blocks for position in range(len(block))):
        if not (zeros := scheme.of_shock(shock, zeros=True)):
            continue
        weights = np.array([np.pad(one.weights, [(0, horizons - len(one.weights)), (0, 0)]) for one in zeros])
        # In the basis of Q's columns, Z_j holds the same weighted responses to every shock.
        rows = np.einsum("rhi,dhij->drj", weights, theta)[..., [shock, *later_shocks]]
        log_weight -= np.linalg.slogdet(rows @ rows.mT)[1] / 2
        gradient = np.zeros((len(impact), len(zeros), min(lags.shape[1] + 1, horizons), n, n))
        for lag in range(gradient.shape[2]):
            for later in range(horizons - lag):
                ahead = weights[:, lag + later :]
                left = np.einsum("rhi,dhia->dra", ahead, theta[:, : ahead.shape[1]])
                gradient[:, :, lag] += left[..., None] * theta[:, None, None, later, :, shock]
        gradients.append((gradient * is_free).reshape(len(impact), len(zeros), -1))
    stacked = np.concatenate(gradients, axis=1)
    return np.asarray(log_weight + np.linalg.slogdet(stacked @ stacked.mT)[1] / 2)
