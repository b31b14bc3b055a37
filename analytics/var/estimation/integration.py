"""The integral of a density over a few bounded parameters, by importance sampling.

Each parameter is x = low + (high - low) / (1 + exp(-z)). In z the density has no bounds, and a peak even where that of
x lies on one. The proposal is a Student t around that peak, whose mean and scale a pilot sample then corrects.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats
from scipy.special import expit, log_expit, logit, logsumexp, softmax

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.estimation.metropolis import Density, inverse_curvature_root

_DEGREES = 5
_MARGIN = 1e-3
_PILOT_SHARE = 0.25


@dataclass(frozen=True)
class Integral:
    """An estimate of the log of an integral."""

    log: float
    error: float
    """Its simulation standard error."""
    effective_size: float
    """The equally weighted draws that it is worth."""


def integrate(log_density: Density, start: Array, bounds: Array, draws: int, rng: np.random.Generator) -> Integral:
    """Over the box of (parameter, 2) bounds. ``start`` is near the peak. The pilot's draws are not in the estimate."""
    low, width = bounds[:, 0], bounds[:, 1] - bounds[:, 0]

    def unbounded(z: Array) -> float:
        return log_density(low + width * expit(z)) + float((np.log(width) + log_expit(z) + log_expit(-z)).sum())

    def weighted(centre: Array, shape: Array, count: int) -> tuple[Array, Array]:
        proposal = stats.multivariate_t(centre, shape, _DEGREES)
        points = proposal.rvs(count, rng).reshape(count, -1)
        return points, np.array([unbounded(z) for z in points]) - proposal.logpdf(points)

    first = logit(np.clip((start - low) / width, _MARGIN, 1 - _MARGIN))
    peak = optimize.minimize(lambda z: -unbounded(z), first, method="L-BFGS-B", jac="3-point").x
    root = inverse_curvature_root(unbounded, peak)
    points, logs = weighted(peak, root @ root, int(_PILOT_SHARE * draws))
    weights = softmax(logs)
    centre = weights @ points
    # The curvature counts for as many draws as there are parameters, so that a poor pilot cannot collapse the scale.
    trust = 1 / (1 + len(peak) * (weights @ weights))
    shape = trust * (weights * (points - centre).T) @ (points - centre) + (1 - trust) * root @ root

    logs = weighted(centre, shape, draws)[1]
    weights = softmax(logs)
    error = np.sqrt(draws) * weights.std(ddof=1)
    return Integral(float(logsumexp(logs) - np.log(draws)), float(error), float(1 / (weights @ weights)))
