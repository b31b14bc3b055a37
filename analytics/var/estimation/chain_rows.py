"""What Gibbs chains found, as rows: how well they converged, the steady state, and the common volatility.

These describe the reduced form, before any restriction has favoured some of its draws.
"""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import QUANTILES, joined, labelled, summarise
from shockledger.analytics.var.estimation import convergence, steady
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.estimation.volatility import PARAMETERS
from shockledger.analytics.var.estimation.volatility_paths import VolatilityPaths
from shockledger.analytics.var.settings import Prior
from shockledger.domain.errors import listing
from shockledger.domain.results import Results
from shockledger.domain.work import blocks

_PERIODS_AT_ONCE = 32
_FAR = 2.0
"""Standard deviations between a steady state's prior mean and the sample's, from which the units are in doubt."""


def add_convergence(data: Regression, kept: Mapping[str, Array], sampled: list[str], results: Results) -> float:
    """Record R-hat and the effective draws of (chain, draw, ...) paths. Returns what the draws are worth.

    The volatility's own law mixes slowly and hardly bears on B or on a share, so it does not count toward that.
    """
    watched = _watched(data, kept) | dict(zip(sampled, np.moveaxis(kept["sampled"], -1, 0), strict=True))
    law = {}
    if "law" in kept:
        rho, variance, degrees = np.moveaxis(kept["law"], -1, 0)
        law = {"persistence of volatility": rho, "variance of volatility's steps": np.log(variance)}
        # The data can rule out all values but one.
        law |= {"degrees of freedom of the tails": 1 / degrees} if np.ptp(degrees) else {}
        law["last volatility"] = kept["logs"][..., -1].astype(float)
    return convergence.report(watched | law, results, apart=law)


def _watched(data: Regression, kept: Mapping[str, Array]) -> dict[str, Array]:
    """The paths of what is slowest to settle, for each variable with unknowns, or for all if the model is the cause."""
    coefficients, covariance = kept["coefficients"], kept["root"] @ kept["root"].mT
    deviations = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    watched = {}
    for i, name in enumerate(data.panel.names):
        has_unknowns = np.isnan(data.panel.values[:, i]).any()
        if has_unknowns or "law" in kept or "steady" in kept:
            watched[f"residual variance of {name}"] = np.log(deviations[..., i])
            watched[f"own first lag of {name}"] = coefficients[..., data.terms + i, i]
        for j, other in enumerate(data.panel.names if has_unknowns else ()):
            if j != i and f"correlation of {other} and {name}" not in watched:
                correlation = covariance[..., i, j] / (deviations[..., i] * deviations[..., j])
                watched[f"correlation of {name} and {other}"] = correlation
        if np.isnan(data.panel.values[-1, i]):
            watched[f"last value of {name}"] = kept["last"][..., i]
        if "steady" in kept:
            watched[f"steady state of {name}"] = kept["steady"][..., i]
    return watched


def add_steady_state(data: Regression, prior: Prior, draws: Array, unstable: float, results: Results) -> None:
    """Record the (draw, variable) steady states beside their prior, and warn of a prior that is far from the data."""
    means, spreads = steady.prior_of(data, prior.steady_state)
    usual, deviations = steady.prior_of(data, {})
    for at, name in enumerate(data.panel.names):
        mean, seen = means[at] + data.means[at], usual[at] + data.means[at]
        _add_summary("steady_state", draws[:, at] + data.means[at], results, label=name)
        quantiles = {key: mean + spreads[at] * ndtri(level) for key, level in QUANTILES.items()}
        results.statistic("steady_state_prior", mean, label=name, mean=mean, **quantiles)
        if abs(mean - seen) > _FAR * np.hypot(deviations[at], spreads[at]):
            results.note(
                "steady_state_far",
                f"prior.steady_state.{name} has the mean {mean:g}, but the sample's is {seen:.3g}. Check that it is "
                f"in the model's unit: {data.panel.unit(name)}.",
            )
    results.statistic("steady_state_redrawn_share", unstable)
    if unnamed := [f"'{name}'" for name in data.panel.names if name not in prior.steady_state]:
        results.note(
            "steady_state_from_sample",
            f"prior.steady_state does not name {listing(unnamed)}. The sample's mean and standard deviation stand in, "
            "which leaves the steady state to the data.",
            "info",
        )


def add_volatility(data: Regression, paths: VolatilityPaths, roots: Array, results: Results) -> None:
    """Record rho, sigma² and nu, and each residual's standard deviation s_t √Sigma_ii in every period."""
    for name, draws in zip(PARAMETERS, paths.parameters.T, strict=True):
        _add_summary(name, draws, results)
    spans, panel = blocks(len(data.periods), _PERIODS_AT_ONCE), data.panel
    for name, deviations in zip(panel.names, np.linalg.norm(roots, axis=-1).T, strict=True):
        summary = joined([summarise(paths.scales[:, rows].T * deviations) for rows in spans])
        labels = {"variable": name, "measure": "model", "unit": panel.unit(name), "frequency": panel.frequency}
        results.add("paths", labelled({"period": data.periods}, summary, name="residual_sd", **labels))


def _add_summary(name: str, draws: Array, results: Results, label: str | None = None) -> None:
    results.statistic(name, **{key: float(value) for key, value in summarise(draws).items()}, label=label)
