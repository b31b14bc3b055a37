"""Priors on elasticities, in the place of the one that uniform rotations imply (Baumeister and Hamilton 2015).

Under a uniform rotation, the ratio η = A0[i, k] / A0[j, k] is Cauchy, with location V_ij / V_jj and scale
√(V_ii V_jj - V_ij²) / V_jj. V is Sigma; under a foreign block, the part of it that shock k's block explains. To put a
stated density f in its place, each draw weighs f(η) / Cauchy(η).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.identification.constraints import Constraint
from shockledger.analytics.var.identification.settings import Elasticity


def log_density(prior: Elasticity, ratios: Array) -> Array:
    """log f, up to a constant."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if prior.median is not None and prior.log_sd is not None:
            logs = np.log(ratios / prior.median)
            found = -logs - (logs / prior.log_sd) ** 2 / 2
        else:
            assert prior.location is not None and prior.scale is not None and prior.degrees is not None
            found = -(prior.degrees + 1) / 2 * np.log1p(((ratios - prior.location) / prior.scale) ** 2 / prior.degrees)
    return np.where((ratios > prior.limits[0]) & (ratios < prior.limits[1]), found, -np.inf)


@dataclass
class Belief(Constraint):
    """One prior, with the positions of what it names."""

    prior: Elasticity
    shock: int
    of: int
    per: int
    block: Sequence[int]
    """The shocks that are rotated together with its own."""

    def log_weights(self, draws: StructuralDraws, first: int = 0) -> Array:
        """log f(η) - log Cauchy(η)."""
        above, below = (draws.impact[:, variable][:, self.block] for variable in (self.of, self.per))
        ratios = draws.impact[:, self.of, self.shock] / draws.impact[:, self.per, self.shock]
        variance = (below**2).sum(axis=1)
        location = (above * below).sum(axis=1) / variance
        squared_scale = ((above - location[:, None] * below) ** 2).sum(axis=1) / variance
        cauchy = np.log(squared_scale) / 2 - np.log(squared_scale + (ratios - location) ** 2)
        return np.asarray(log_density(self.prior, ratios) - cauchy)
