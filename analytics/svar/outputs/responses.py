"""Impulse responses and variance shares over draws, and the draws closest to the median responses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics import lanes
from analytics.arrays import Array, Indices
from analytics.summaries import Summary, joined, labelled, summarise_or_point
from analytics.svar.identification.draws import Draws
from analytics.svar.outputs.identified_set import IdentifiedSet
from analytics.var import across_draws
from domain.work import Workers, blocks

CLOSENESS_HORIZON = 16


@dataclass(frozen=True, eq=False)
class Responses:
    impulse_responses: pd.DataFrame
    variance_shares: pd.DataFrame


def response_draws(draws: Draws, horizon: int, workers: Workers) -> Array:
    """(variable, shock, horizon, draw)"""
    (b, impact), n, groups = draws.grouped, draws.impact.shape[-1], lanes.groups_of(len(draws))
    theta, slots = lanes.empty(n, n, horizon + 1, groups), np.arange(horizon + 1)

    def fill(part: slice) -> None:
        across_draws.respond(b, impact, draws.lags, slots, part.start, part.stop, theta)

    workers.map_here(fill, blocks(groups, -(-groups // workers.threads)))
    return theta.reshape(n, n, horizon + 1, -1)[..., : len(draws)]


def summarise_responses(
    draws: Draws,
    variables: list[str],
    shocks: list[str],
    horizon: int,
    workers: Workers,
    extremes: bool = False,
    allowed: IdentifiedSet | None = None,
) -> Responses:
    """With ``extremes``, rows with the estimator ``range`` hold the least and greatest response of any draw."""
    theta, named = response_draws(draws, horizon, workers), len(shocks)
    ends = {"ci_lower": theta[:, :named].min(axis=-1), "ci_upper": theta[:, :named].max(axis=-1)} if extremes else {}

    def summarise_variable(own: Array) -> tuple[Summary, Summary]:
        variance, impulses, shares = np.zeros_like(own[:, 0]), [], []
        for step in range(horizon + 1):
            impulses.append(summarise_or_point(own[None, :named, step]))
            variance += own[:, step] ** 2
            shares.append(summarise_or_point(variance[None, :named] / variance.sum(axis=0)))
        return joined(impulses), joined(shares)

    parts = workers.map_here(summarise_variable, list(theta))
    axes = {"variable": variables, "shock": shocks, "horizon": range(horizon + 1)}
    columns = [{name: np.array([part[side][name].T for part in parts]) for name in parts[0][side]} for side in (0, 1)]
    for own, bounds in zip(columns, allowed.responses(horizon) if allowed else ({}, {}), strict=True):
        own |= {name: np.moveaxis(values, 0, -1) for name, values in bounds.items()}
    impulse = labelled(axes, columns[0])
    if ends:
        impulse = pd.concat([impulse, labelled(axes, ends, estimator="range", ci_level=1.0)], ignore_index=True)
    return Responses(impulse, labelled(axes, columns[1], measure="fevd"))


def closest_draws(draws: Draws, named: int, count: int, workers: Workers) -> Indices:
    """Fry and Pagan: the draws whose cumulated responses are nearest the median, in standard deviations."""
    cumulated = response_draws(draws, CLOSENESS_HORIZON, workers)[:, :named].cumsum(axis=2).reshape(-1, len(draws))
    deviation = cumulated.std(axis=1)
    varying = deviation > 1e-12 * deviation.max()
    gaps = (cumulated[varying] - np.median(cumulated[varying], axis=1, keepdims=True)) / deviation[varying, None]
    return np.argsort((gaps**2).sum(axis=0), kind="stable")[:count]
