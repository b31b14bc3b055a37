"""Impulse responses and variance shares over draws, and the draws closest to the median responses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics import lanes
from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.summaries import Summary, bands_if_any, labelled, summarise_sums
from shockledger.analytics.svar.outputs.identified_set import IdentifiedSet
from shockledger.analytics.var import across_draws
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.domain.work import Workers, blocks

CLOSENESS_HORIZON = 16
_GROUPS_PER_BLOCK = 64


@dataclass(frozen=True, eq=False)
class Responses:
    """Rows of the two tables."""

    impulse_responses: pd.DataFrame
    variance_shares: pd.DataFrame


def response_draws(draws: StructuralDraws, horizon: int, workers: Workers) -> Array:
    """(variable, shock, horizon, draw), with padding beyond the last draw."""
    (b, impact), n, groups = draws.grouped, draws.impact.shape[-1], lanes.groups_of(len(draws))
    theta, slots = lanes.empty(n, n, horizon + 1, groups), np.arange(horizon + 1)

    def fill(part: slice) -> None:
        space = across_draws.space_for(n, draws.lags, len(slots))
        across_draws.respond(b, impact, draws.lags, slots, part.start, part.stop, theta, space)

    workers.map_here(fill, blocks(groups, _GROUPS_PER_BLOCK))
    return theta.reshape(n, n, horizon + 1, -1)


def summarise_responses(
    draws: StructuralDraws,
    variables: list[str],
    shocks: list[str],
    horizon: int,
    workers: Workers,
    extremes: bool = False,
    allowed: IdentifiedSet | None = None,
    restate: Callable[[Array], list[pd.DataFrame]] = lambda theta: [],
) -> Responses:
    """With ``extremes``, rows with the estimator ``range`` hold the least and greatest response of any draw.

    ``restate`` makes further rows from the (variable, shock, horizon, draw) responses to the named shocks.
    """
    theta, named, count = response_draws(draws, horizon, workers), len(shocks), len(draws)
    drawn, terms = theta[:, :named, :, :count], np.arange(named * (horizon + 1)).reshape(named, -1, 1)
    ends = {"ci_lower": drawn.min(axis=-1), "ci_upper": drawn.max(axis=-1)} if extremes else {}
    further = restate(drawn)

    def summarise_variable(own: Array) -> tuple[Summary, Summary]:
        impulses = summarise_sums(own.reshape(-1, own.shape[-1]), count, terms)
        _to_variance_shares(own)
        shares = summarise_sums(own.reshape(-1, own.shape[-1]), count, terms)
        return bands_if_any(impulses, count), bands_if_any(shares, count)

    parts = workers.map_here(summarise_variable, list(theta))
    axes = {"variable": variables, "shock": shocks, "horizon": range(horizon + 1)}
    columns = [{name: np.array([part[side][name] for part in parts]) for name in parts[0][side]} for side in (0, 1)]
    for own, bounds in zip(columns, allowed.responses(horizon) if allowed else ({}, {}), strict=True):
        own |= {name: np.moveaxis(values, 0, -1) for name, values in bounds.items()}
    impulse = labelled(axes, columns[0])
    if others := [*([labelled(axes, ends, estimator="range", ci_level=1.0)] if ends else []), *further]:
        impulse = pd.concat([impulse, *others], ignore_index=True)
    return Responses(impulse, labelled(axes, columns[1], measure="fevd"))


@kernel()
def _to_variance_shares(responses: Array) -> None:
    """Replace one variable's (shock, horizon, draw) responses by the shocks' shares of its forecast variance."""
    shocks, horizons, count = responses.shape
    own, whole = np.zeros((shocks, count)), np.zeros(count)
    for h in range(horizons):
        for shock in range(shocks):
            for at in range(count):
                own[shock, at] += responses[shock, h, at] ** 2
                whole[at] = own[shock, at] + (whole[at] if shock else 0.0)
        for shock in range(shocks):
            for at in range(count):
                responses[shock, h, at] = own[shock, at] / whole[at]


def closest_draws(draws: StructuralDraws, named: int, count: int, workers: Workers) -> Indices:
    """Fry and Pagan: the draws whose cumulated responses are nearest the median, in standard deviations."""
    theta = response_draws(draws, CLOSENESS_HORIZON, workers)[:, :named, :, : len(draws)]
    cumulated = theta.cumsum(axis=2).reshape(-1, len(draws))
    deviation = cumulated.std(axis=1)
    varying = deviation > 1e-12 * deviation.max()
    gaps = (cumulated[varying] - np.median(cumulated[varying], axis=1, keepdims=True)) / deviation[varying, None]
    return np.argsort((gaps**2).sum(axis=0), kind="stable")[:count]
