"""Summarising forecasts over draws: the baseline, each scenario, and its difference from the baseline."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary, labelled, summarise
from shockledger.analytics.svar.outputs.measures import Measure
from shockledger.analytics.svar.outputs.scenarios import Scenario, future_paths
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.work import Workers, blocks

_PATHS_PER_BLOCK = 500


@dataclass(frozen=True, eq=False)
class Simulation:
    """Paths of the future. There may be more of them than draws, which are then used in turn."""

    data: Regression
    draws: StructuralDraws
    shocks: Array
    """(path, step, shock), before any conditions."""
    workers: Workers

    @property
    def known(self) -> int:
        """How many periods of data stand before a path's first step: a year, and the origin."""
        return self.data.panel.per_year + 1

    def in_blocks(self, fill: Callable[[slice, StructuralDraws], None]) -> None:
        """Call ``fill`` with each block of paths, and their draws."""

        def run(part: slice) -> None:
            is_each = len(self.draws) == len(self.shocks)
            fill(part, self.draws[part if is_each else np.arange(part.start, part.stop) % len(self.draws)])

        self.workers.map_here(run, blocks(len(self.shocks), _PATHS_PER_BLOCK))

    def paths(self, shocks: Array) -> Array:
        """What (path, step, shock) shocks give, as (variable, period, path), with the ``known`` periods first."""
        known = self.known
        paths = np.empty((shocks.shape[2], known + shocks.shape[1], len(shocks)))

        def fill(part: slice, draws: StructuralDraws) -> None:
            paths[:, :known, part] = self.data.values(draws, slice(-known, None)).T
            paths[:, known:, part] = future_paths(self.data, draws, shocks[part]).T

        self.in_blocks(fill)
        return paths

    def steered(self, scenario: Scenario, baseline: Array, calm: Array) -> tuple[Array, Array]:
        """The shocks that meet the conditions, and their mean given each draw's parameters.

        ``baseline`` and ``calm`` are the ``paths`` of the shocks as they were drawn, and of none.
        """
        shocks, means = self.shocks.copy(), np.zeros_like(self.shocks)

        def fill(part: slice, draws: StructuralDraws) -> None:
            moves = scenario.meeting(draws, shocks.shape[1])
            shocks[part] += moves(baseline[:, self.known :, part].T)
            means[part] = moves(calm[:, self.known :, part].T)

        if scenario.conditions:
            self.in_blocks(fill)
        return shocks, means


def summarise_paths(
    measures: Sequence[Measure], length: int, paths: Array, point: Array | None = None, *, is_level: bool
) -> Summary:
    """(measure, period), for the last periods of (variable, period, path) paths. A ``point`` path gives the estimate.

    A level gets back the mean that was taken from the data; a difference or a shock's part does not.
    """

    def measured(given: Array) -> Iterable[Array]:
        return (one.of(given[one.position], length) + one.offset * is_level for one in measures)

    summary = stacked(map(summarise, measured(paths)))
    return summary if point is None else summary | {"estimate": np.array(list(measured(point)))[..., 0]}


def forecast_rows(
    scenarios: Sequence[str],
    measures: Sequence[Measure],
    horizons: range,
    columns: Summary,
    components: Sequence[str] = (),
    **constants: str,
) -> pd.DataFrame:
    """Rows for (scenario, measure, horizon) columns, which have one more axis if there are ``components``."""
    data = measures[0].data
    axes: dict[str, Sequence[Any]] = {"scenario": scenarios, "at": range(len(measures)), "horizon": horizons}
    labels = {"frequency": data.panel.frequency, "origin": data.periods[-1].start_time, **constants}
    rows = labelled(axes | ({"component": components} if components else {}), columns, **labels)
    names = pd.DataFrame(
        [(one.variable, one.name, one.unit) for one in measures], columns=["variable", "measure", "unit"]
    )
    periods = pd.period_range(data.periods[-1], periods=horizons.stop)[rows["horizon"].to_numpy()]
    return pd.concat([names.take(rows.pop("at")).reset_index(drop=True), rows.assign(period=periods)], axis=1)


def stacked(summaries: Iterable[Summary], axis: int = 0) -> Summary:
    """Summaries of one shape, along a new axis."""
    parts = list(summaries)
    return {name: np.stack([part[name] for part in parts], axis) for name in parts[0]}
