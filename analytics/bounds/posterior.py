"""Identified sets draw by draw, under a flat prior on the reduced form and every prior on the rotation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import methodcaller

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.bounds import robust
from shockledger.analytics.bounds.fit import History
from shockledger.analytics.summaries import Summary
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import cumulated, is_stable, responses
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.identification.arc import (
    Arc,
    Bounds,
    Limits,
    admissible_arc,
    quadratic_bounds,
    response_bounds,
    trace,
)
from shockledger.analytics.var.identification.forms import history_forms, variance_forms
from shockledger.domain.work import Workers, blocks

Nested = dict[str, dict[str, Summary]]
"""Summary columns by estimator, then by shock."""

_PERIODS_AT_ONCE, _DRAWS_AT_ONCE = 16, 2000


@dataclass(frozen=True)
class Draws:
    """The draws that are kept."""

    coefficients: Array
    lags: Array
    arc: Arc
    unstable_share: float
    plausibility: float | None
    """The share of eligible draws whose arc is not empty; None when none is eligible."""

    def __len__(self) -> int:
        return len(self.lags)


@dataclass(frozen=True)
class PosteriorHistory:
    """Arrays by (period, target)."""

    sets: Nested
    explained: Array
    """The posterior mean of what both shocks add."""
    claims: dict[str, Summary]
    """Lower and upper probabilities."""


def draw(fit: Fit, limits: tuple[Limits, Limits], draws: int, seed: int, stable_only: bool) -> Draws:
    """Draw the reduced form, and keep the draws whose arc is not empty and, if so asked, that are stable."""
    drawn = Posterior.of([fit], fit.order, fit.freedom).draw(draws, seed)
    lags, arc = drawn.lag_matrices, admissible_arc(drawn.root @ drawn.root.mT, *limits)
    stable = is_stable(lags)
    eligible = stable | (not stable_only)
    kept = eligible & ~arc.empty
    plausibility = float(kept.sum() / eligible.sum()) if eligible.any() else None
    return Draws(drawn.coefficients[kept], lags[kept], arc[kept], float(1 - stable.mean()), plausibility)


def over_horizons(draws: Draws, horizon: int, level: float, scales: list[float] | None = None) -> dict[str, Nested]:
    """Responses and variance shares by table, as (horizon, variable) arrays; given ``scales``, ``cumulated`` too."""
    loadings = responses(draws.lags, draws.arc.root, horizon)
    pieces: dict[str, list[Nested]] = {"impulse_responses": [], "variance_shares": []}
    for at in range(2):
        own = loadings[:, :, at : at + 1]
        shares = _draws_last(quadratic_bounds(draws.arc, variance_forms(own)))
        supply, demand = map(_draws_last, response_bounds(draws.arc, own))
        pieces["impulse_responses"].append(_summarise(supply, demand, level))
        pieces["variance_shares"].append(_summarise(shares, shares.rest_of(1.0), level))
        if scales:
            supply, demand = map(_draws_last, response_bounds(draws.arc, cumulated(own, scales[at : at + 1])))
            pieces.setdefault("cumulated", []).append(_summarise(supply, demand, level))
    return {table: _join_nested(parts, axis=1) for table, parts in pieces.items()}


def over_history(draws: Draws, history: History, level: float, threshold: float, workers: Workers) -> PosteriorHistory:
    """Each draw has residuals of its own. Periods go in blocks, so memory does not grow with their number."""
    spans = blocks(len(history.periods), _PERIODS_AT_ONCE)
    batches = [_Batch(draws, own, history) for own in blocks(len(draws.lags), _DRAWS_AT_ONCE)]
    # (lower, upper, mean and total; target; period; 1; draw)
    found = np.empty((4, len(history.targets), _PERIODS_AT_ONCE, 1, len(draws.lags)))
    parts = []
    for rows in spans:
        current = found[:, :, : rows.stop - rows.start]
        workers.map_here(methodcaller("advance", rows, current), batches)
        parts.append(workers.map_here(partial(_summarise_target, level, threshold), list(current.swapaxes(0, 1))))
    return _join_histories([_join_histories(row, axis=1) for row in parts], axis=0)


class _Batch:
    """Some draws on their way through the sample: few enough for their arrays to stay in the processor's cache."""

    def __init__(self, draws: Draws, own: slice, history: History) -> None:
        self.own, self.history = own, history
        self.coefficients, self.lags, self.arc = draws.coefficients[own], draws.lags[own], draws.arc[own]
        self.memory = max(draws.lags.shape[1], *(len(target.weights) for target in history.targets))
        self.recent: Array = np.zeros((len(self.lags), self.memory, 2, 2, 2))

    def advance(self, rows: slice, out: Array) -> None:
        """Write supply's bounds and both shocks' total, for the next periods, into these draws' places."""
        fresh = history_forms(self.lags, self.arc.root, self.history.residuals(self.coefficients, rows), self.recent)
        forms = np.concatenate([self.recent, fresh], axis=1)
        (count, periods), skip = forms.shape[:2], self.memory
        for at, target in enumerate(self.history.targets):
            sums = sum(
                weight * np.eye(periods - skip, periods, skip - lag) for lag, weight in enumerate(target.weights)
            )
            matrices = (sums @ forms[:, :, target.column].reshape(count, periods, 4)).reshape(count, -1, 1, 2, 2)
            for place, values in zip(out[:, at], (*quadratic_bounds(self.arc, matrices), trace(matrices)), strict=True):
                place[..., self.own] = np.moveaxis(values, 0, -1)
        self.recent = forms[:, -skip:].copy()


def _summarise_target(level: float, threshold: float, found: Array) -> PosteriorHistory:
    supply, total = Bounds(*found[:3]), found[3]
    demand = supply.rest_of(total)
    claims = {
        "supply_above_demand": robust.probabilities(supply, total / 2),
        "supply_above_threshold": robust.probabilities(supply, threshold),
        "demand_above_threshold": robust.probabilities(demand, threshold),
    }
    return PosteriorHistory(_summarise(supply, demand, level), total.mean(axis=-1), claims)


def _moved(values: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(values, 0, -1))


def _draws_last(bounds: Bounds) -> Bounds:
    return Bounds(*map(_moved, bounds))


def _summarise(supply: Bounds, demand: Bounds, level: float) -> Nested:
    by_shock = {"demand": robust.summarise_sets(demand, level), "supply": robust.summarise_sets(supply, level)}
    return {estimator: {shock: by_shock[shock][estimator] for shock in by_shock} for estimator in by_shock["supply"]}


def _join(parts: Sequence[dict[str, Summary]], axis: int) -> dict[str, Summary]:
    return {
        name: {column: np.concatenate([part[name][column] for part in parts], axis) for column in summary}
        for name, summary in parts[0].items()
    }


def _join_nested(parts: Sequence[Nested], axis: int) -> Nested:
    return {estimator: _join([part[estimator] for part in parts], axis) for estimator in parts[0]}


def _join_histories(parts: Sequence[PosteriorHistory], axis: int) -> PosteriorHistory:
    return PosteriorHistory(
        _join_nested([part.sets for part in parts], axis),
        np.concatenate([part.explained for part in parts], axis),
        _join([part.claims for part in parts], axis),
    )
