"""Importance weights for zero restrictions (Arias, Rubio-Ramírez and Waggoner 2018), in closed form.

Write the model as M(L) y_t = e_t, so that the responses are Theta(L) = M(L)^-1 and dTheta = -Theta dM Theta.
The target is the unrestricted posterior of M on the surface where the zero restrictions b(M) vanish. By the
co-area formula, its density over that of the sampler, which draws each column uniformly in its null space, is

    sqrt det(Db Db') / prod_j sqrt det(Z_j P_j Z_j'),

where Z_j q_j = 0 are shock j's zeros and P_j projects off the earlier columns. This equals the paper's ratio
of volume elements, and needs no numerical Jacobian.
"""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.identification.constraints import Constraint
from shockledger.analytics.var.identification.table import SignTable


@dataclass
class Zeros(Constraint):
    """The search builds the zeros into every candidate, so this only weights."""

    table: SignTable

    def log_weights(self, draws: StructuralDraws) -> Array:
        """The log of the ratio above."""
        return log_weights(self.table, draws.lag_matrices, draws.impact)


def log_weights(table: SignTable, lags: Array, impact: Array) -> Array:
    """For (draw, lag, equation, variable) lag matrices and impact matrices in the study's order of shocks."""
    horizons = table.weights.shape[1]
    theta = responses(lags, impact, horizons - 1)
    gradients, log_weight = [], np.zeros(len(impact))
    for position, (shock, (_, first, last)) in enumerate(zip(table.order, table.edges, strict=True)):
        if first == last:
            continue
        weights = table.weights[first:last]
        # In the basis of Q's columns, Z_j holds the same weighted responses to every shock.
        rows = np.einsum("rhi,dhij->drj", weights, theta)[..., table.order[position:]]
        log_weight -= np.linalg.slogdet(rows @ rows.mT)[1] / 2
        gradient = np.zeros((len(impact), last - first, min(lags.shape[1] + 1, horizons), *impact.shape[1:]))
        for lag in range(gradient.shape[2]):
            for later in range(horizons - lag):
                ahead = weights[:, lag + later :]
                left = np.einsum("rhi,dhia->dra", ahead, theta[:, : ahead.shape[1]])
                gradient[:, :, lag] += left[..., None] * theta[:, None, None, later, :, shock]
        gradients.append(gradient.reshape(len(impact), last - first, -1))
    stacked = np.concatenate(gradients, axis=1)
    return np.asarray(log_weight + np.linalg.slogdet(stacked @ stacked.mT)[1] / 2)
