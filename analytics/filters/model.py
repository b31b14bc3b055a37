"""The sticky-information model: its variants, its parameters, and its linear part as matrices.

    tau_t = tau_{t-1} + sqrt(v1_t) eta_t            f_t = (1 - lambda_t) tau_t + lambda_t f_{t-1}
    eps_t = theta_t eps_{t-1} + sqrt(v2_t) ups_t    g_t = (1 - lambda_t) eps_t + lambda_t theta_t g_{t-1}
    y_0t = tau_t + eps_t + noise                    y_ht = f_t + theta_t^h g_t + noise,  h = 1..5

The *drivers* are (v1, v2, theta, lambda). Given them, the *states* (tau, eps, f, g) are linear and Gaussian.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters import priors

Variant = Literal["M0", "M1", "M2", "M3"]

SURVEYS = 5
COLUMNS = ("inflation", *(f"survey_{h}" for h in range(1, SURVEYS + 1)))
STATES = ("trend", "gap", "sticky_trend", "sticky_gap")
DRIVERS = ("trend_volatility", "gap_volatility", "theta", "lambda")
"""As they are reported: the first two as standard deviations."""

THETA_BOUNDS, LAMBDA_BOUNDS = (-1.0, 1.0), (0.0, 1.0)

CDF_PERSISTENCE, CDF_LIMIT = 0.99, 4.0
"""Under the normal-cdf law, lambda = Phi(x), and x is an AR(1) with this coefficient, clipped at this size."""
CDF_SPREAD = float(np.sqrt(1 - CDF_PERSISTENCE**2))

_UPPER = np.triu_indices(4)
_SQUARE = np.zeros((4, 4), int)
_SQUARE[_UPPER] = _SQUARE.T[_UPPER] = np.arange(4, 14)


@dataclass(frozen=True)
class Specification:
    """Which model is estimated."""

    variant: Variant = "M2"
    noise: bool = True
    normal_cdf: bool = False
    noise_prior_mean: float = priors.NOISE_MEAN
    lambda_weight: float = 1.0

    @property
    def theta_moves(self) -> bool:
        """Whether the gap's persistence θ varies over time."""
        return self.variant in ("M2", "M3")

    @property
    def lambda_moves(self) -> bool:
        """Whether the stickiness λ varies over time."""
        return self.variant in ("M0", "M2")

    @property
    def name(self) -> str:
        """The variant as results label it."""
        return f"{self.variant} normal-cdf" if self.normal_cdf else self.variant

    def parameter_rows(self) -> dict[str, int]:
        """The estimated parameters, each with its place in a vector of ``PARAMETERS``."""
        law = {"sigma2": Q_LAMBDA, "mu": MU} if self.normal_cdf else {"q_lambda": Q_LAMBDA}
        return {
            "q1": 0,
            "q2": 1,
            **({"q_theta": Q_THETA} if self.theta_moves else {"theta": FIXED_THETA}),
            **(law if self.lambda_moves else {"lambda": FIXED_LAMBDA}),
            **{f"r_{j}": NOISES.start + j for j in range(0 if self.noise else 1, SURVEYS + 1)},
        }


# A vector of parameters: q1, q2, q_theta, q_lambda (or sigma squared), mu, constant theta and lambda, r_0..r_5.
Q_THETA, Q_LAMBDA, MU, FIXED_THETA, FIXED_LAMBDA, NOISES, PARAMETERS = 2, 3, 4, 5, 6, slice(7, 13), 13


def initial_moments(drivers: Array) -> Array:
    """(14, particle) at date 0: vague trends, and gaps at their stationary covariance under ``drivers``."""
    _, v2, theta, lam = drivers
    k, square = 1 - lam, theta**2
    ee = v2 / (1 - square)
    eg = k * ee / (1 - lam * square)
    gg = (k**2 * ee + 2 * lam * k * square * eg) / (1 - lam**2 * square)
    degenerate = (np.abs(theta) <= 1e-4) | (lam <= 1e-4)
    moments = np.zeros((14, len(theta)))
    moments[[0, 2]] = priors.TREND_MEAN
    moments[_SQUARE[[0, 2], [0, 2]]] = priors.TREND_VARIANCE
    moments[_SQUARE[[1, 1, 3], [1, 3, 3]]] = np.where(degenerate, [[100.0], [0.0], [100.0]], [ee, eg, gg])
    return moments


def covariance(moments: Array) -> Array:
    """(4, 4, ...) from the rows of moments."""
    return moments[_SQUARE]


def reported(drivers: Array) -> Array:
    """Drivers (4, ...) with standard deviations in place of variances."""
    return np.concatenate([np.sqrt(drivers[:2]), drivers[2:]])


def matrices(drivers: Array) -> tuple[Array, Array, Array]:
    """A, B and C of S_t = A S_{t-1} + B w_t and y_t = C S_t + noise, for drivers (4, ...); matrix axes come last."""
    s1, s2, theta, lam = reported(drivers)
    a, b, c = (np.zeros((*theta.shape, *shape)) for shape in ((4, 4), (4, 2), (SURVEYS + 1, 4)))
    k = 1 - lam
    a[..., 0, 0], a[..., 1, 1] = 1, theta
    a[..., 2, 0], a[..., 2, 2], a[..., 3, 1], a[..., 3, 3] = k, lam, k * theta, lam * theta
    b[..., 0, 0], b[..., 1, 1], b[..., 2, 0], b[..., 3, 1] = s1, s2, k * s1, k * s2
    c[..., 0, :2], c[..., 1:, 2] = 1, 1
    c[..., 1:, 3] = theta[..., None] ** np.arange(1, SURVEYS + 1)
    return a, b, c
