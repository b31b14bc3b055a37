"""The priors of Mertens and Nason. IG(nu, s) is s / chi-square(nu), with mean s / (nu - 2)."""

import numpy as np

from shockledger.analytics.arrays import Array

STEP_DEGREES = 3
VOLATILITY_STEP_SCALE = 0.04
"""q1 and q2, the variances of the steps in the two log variances."""
COEFFICIENT_STEP_SCALE = 0.01
"""q_theta and q_lambda."""
NOISE_DEGREES = 20
NOISE_MEAN = 0.1

TREND_MEAN, TREND_VARIANCE = 2.0, 100.0**2
LOG_VARIANCE_MEANS = np.log([0.2, 0.4]) - 5
LOG_VARIANCE_VARIANCE = 10.0


def initial_variances(size: int, rng: np.random.Generator) -> Array:
    """(2, particle): the variances of trend and gap shocks at date 0."""
    variances: Array = np.exp(rng.normal(LOG_VARIANCE_MEANS[:, None], np.sqrt(LOG_VARIANCE_VARIANCE), (2, size)))
    return variances
