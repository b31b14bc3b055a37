"""Forecasts, unconditional or conditional on paths for some variables (Waggoner and Zha 1999).

Future values are linear in future shocks, so conditions on the first are linear restrictions R e = r on the
second. Each draw's shocks are drawn from N(0, I) given that. The conditions do not revise the parameters.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.frequency import label
from shockledger.analytics.summaries import labelled, summarise
from shockledger.analytics.svar.outputs.measures import measures_of
from shockledger.analytics.svar.outputs.settings import Forecast
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate, responses
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.errors import StudyError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

Conditions = Mapping[tuple[int, int], float]
"""The value of a variable at a step, keyed by (step from 0, variable)."""

_PATHS_PER_BLOCK = 500


def future_paths(data: Regression, draws: StructuralDraws, shocks: Array, conditions: Conditions) -> Array:
    """The (draw, step, variable) paths that (draw, step, shock) shocks give, once moved to meet the conditions."""
    steps, initial = shocks.shape[1], data.values(draws, slice(-data.lags, None))[..., None]
    scale = np.ones((1, steps)) if draws.volatility is None else draws.volatility[:, len(data.periods) :][:, :steps]
    future = pd.period_range(data.periods[-1] + 1, periods=steps)
    drift = data.deterministic(future) @ draws.coefficients[:, : data.terms]

    def simulate(given: Array) -> Array:
        forcing = drift + scale[..., None] * given @ draws.impact.mT
        return propagate(draws.lag_matrices, forcing[..., None], initial)[..., 0]

    paths = simulate(shocks)
    if not conditions:
        return paths
    theta = responses(draws.lag_matrices, draws.impact, steps - 1)
    loadings = np.zeros((len(draws), len(conditions), *shocks.shape[1:]))
    for row, (step, variable) in enumerate(conditions):
        loadings[:, row, : step + 1] = theta[:, step::-1, variable] * scale[:, : step + 1, None]
    loadings = loadings.reshape(len(draws), len(conditions), -1)
    misses = np.stack([value - paths[:, step, variable] for (step, variable), value in conditions.items()], axis=1)
    moves = loadings.mT @ np.linalg.solve(loadings @ loadings.mT, misses[..., None])
    return simulate(shocks + moves.reshape(shocks.shape))


def _conditions(name: str, forecast: Forecast, data: Regression) -> Conditions:
    conditions, origin = {}, data.periods[-1]
    for variable, path in forecast.scenarios[name].items():
        steps = range(len(path)) if isinstance(path, list) else [data.row(text) - len(data.periods) for text in path]
        for step, value in zip(steps, path if isinstance(path, list) else path.values(), strict=True):
            if not 0 <= step < forecast.horizon:
                raise StudyError(
                    f"forecast.scenarios.{name}.{variable} has a value for {label(origin + step + 1)}, but the "
                    f"forecast runs from {label(origin + 1)} to {label(origin + forecast.horizon)}. "
                    "Remove the value, or change forecast.horizon."
                )
            position = data.panel.names.index(variable)
            conditions[step, position] = value
    return conditions


@dataclass(frozen=True, eq=False)
class Forecaster:
    """A study's forecasts from the end of these data. Volatility, if any, comes with the draws."""

    study: SvarStudy
    forecast: Forecast
    data: Regression
    draws: StructuralDraws
    point: StructuralDraws | None
    """Under ``ols``: the estimate, with any unknown values at their means."""

    def add_all(self, workers: Workers, results: Results) -> None:
        """Rows of ``forecasts``, unconditional and for each scenario. Under ``ols`` the estimate is the mean path."""
        scenarios = {name: _conditions(name, self.forecast, self.data) for name in self.forecast.scenarios}
        # Every scenario meets the same random shocks, so that they differ by their conditions alone.
        shape = (self.study.model.draws, self.forecast.horizon, len(self.study.variables))
        shocks = np.random.default_rng([self.study.seed, 4]).standard_normal(shape)
        for name, conditions in {"unconditional": {}, **scenarios}.items():
            paths = self._paths(self.draws, shocks, conditions, workers)
            point = self._paths(self.point, np.zeros_like(shocks[:1]), conditions, workers) if self.point else None
            self._add_rows(name, paths, point, results)

    def _paths(self, given: StructuralDraws, shocks: Array, conditions: Conditions, workers: Workers) -> Array:
        """As (variable, period, draw), after the last year of data and the origin."""
        known = self.data.panel.per_year + 1
        paths = np.empty((shocks.shape[2], known + shocks.shape[1], len(shocks)))

        def fill(part: slice) -> None:
            draws = given[np.arange(part.start, part.stop) % len(given)]
            paths[:, :known, part] = self.data.values(draws, slice(-known, None)).T
            paths[:, known:, part] = future_paths(self.data, draws, shocks[part], conditions).T

        workers.map_here(fill, blocks(len(shocks), _PATHS_PER_BLOCK))
        return paths

    def _add_rows(self, scenario: str, paths: Array, point: Array | None, results: Results) -> None:
        data, length = self.data, self.forecast.horizon + 1
        for variable in data.panel.names:
            for measure in measures_of(data, self.draws, variable):
                summary = summarise(measure.of(paths[measure.position], length) + measure.offset)
                if point is not None:
                    summary["estimate"] = measure.of(point[measure.position], length)[:, 0] + measure.offset
                rows = labelled(
                    {"period": pd.period_range(data.periods[-1], periods=length)},
                    {"horizon": np.arange(length), **summary},
                    variable=variable,
                    measure=measure.name,
                    scenario=scenario,
                    unit=measure.unit,
                    frequency=data.panel.frequency,
                    origin=data.periods[-1].start_time,
                )
                results.add("forecasts", rows)
