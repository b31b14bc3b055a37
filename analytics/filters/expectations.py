"""What the model says of forecasts: their errors' parts, what each series tells of the trend, and their record."""

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.filters.kernels import kalman_step
from shockledger.analytics.filters.model import NOISES, covariance, initial_moments, reported
from shockledger.analytics.filters.repetition import FORECASTERS
from shockledger.analytics.filters.smoother import Smoothed

INFORMATION_SETS = {
    "all": (0, 1, 2, 3, 4, 5),
    "surveys": (1, 2, 3, 4, 5),
    "inflation": (0,),
    "inflation_and_survey_5": (0, 5),
    "survey_5": (5,),
}


def forecasts(smoothed: Smoothed, horizon: int) -> dict[str, Array]:
    """(period, path) for each kind of forecaster."""
    fading = smoothed.drivers[2] ** horizon
    return {name: smoothed.means[i] + fading * smoothed.means[j] for name, (i, j) in FORECASTERS.items()}


def counterfactual(rational: Array, stickiness: float) -> Array:
    """Forecasts under constant stickiness. As in the paper, the old forecast has the same horizon as the new."""
    sticky = rational.copy()
    for t in range(1, len(sticky)):
        sticky[t] += stickiness * (sticky[t - 1] - rational[t])
    return sticky


def error_parts(smoothed: Smoothed, horizon: int) -> tuple[dict[str, Array], dict[str, Array]]:
    """Squared forecast errors ``horizon`` periods ahead, and shares of them; each is (period, path).

    A variance is expected to grow by exp(q / 2) a period, since its log is a random walk.
    """
    v1, v2, theta, _ = smoothed.drivers
    growth, ahead = np.exp(smoothed.parameters[:2] / 2), range(1, horizon + 1)
    noise = np.broadcast_to(smoothed.parameters[NOISES][0], v1.shape)
    trend = v1 * sum(growth[0] ** i for i in ahead)
    gap = v2 * sum(theta ** (2 * (horizon - i)) * growth[1] ** i for i in ahead)
    variance = noise + trend + gap
    revision = v1 * growth[0] + theta ** (2 * (horizon - 1)) * v2 * growth[1]
    expected = forecasts(smoothed, horizon)
    bias = (expected["rational"] - expected["sticky"]) ** 2
    total = variance + bias
    levels = {
        "variance": variance,
        "trend_variance": trend,
        "gap_variance": gap,
        "revision_variance": revision,
        "squared_bias": bias,
        "sticky_mse": total,
    }
    shares = {
        "noise_share": noise / variance,
        "trend_share": trend / variance,
        "gap_share": gap / variance,
        "revision_share": revision / variance,
        "bias_share_of_mse": bias / total,
        "revision_share_of_mse": revision / total,
        "bias_and_revision_share_of_mse": (bias + revision) / total,
    }
    return levels, shares


def trend_uncertainty(smoothed: Smoothed, columns: tuple[int, ...]) -> Array:
    """(2, period): standard deviations of tau and f given only these columns, at the mean path and noise."""
    drivers = reported(smoothed.drivers).mean(axis=-1)
    drivers[:2] **= 2
    noise = np.sqrt(smoothed.parameters[NOISES]).mean(axis=-1) ** 2
    row = np.where(np.isin(np.arange(len(noise)), columns), 0.0, np.nan)
    moments, variances = initial_moments(drivers[:, :1]), []
    for now in drivers.T:
        kalman_step(moments, np.concatenate([now, noise])[:, None], row, moments)
        variances.append(covariance(moments)[[0, 2], [0, 2], 0])
    deviations: Array = np.sqrt(variances).T
    deviations[:, 0] = np.nan  # The first date only shows the vague prior.
    return deviations


def rmse(forecast: Array, inflation: Array, horizon: int, origins: Mask) -> float | None:
    """Over the origins at which both the forecast and its outcome exist; None when there is none."""
    errors = (forecast[:-horizon] - inflation[horizon:])[origins[:-horizon]]
    errors = errors[~np.isnan(errors)]
    return float(np.sqrt(np.mean(errors**2))) if len(errors) else None
