"""Summarising the historical decomposition over draws, into ``decompositions`` and ``shares``."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from analytics.arrays import Array
from analytics.series.frequency import label
from analytics.summaries import Summary, labelled, summarise, summarise_or_point
from analytics.svar.estimation.data import Regression
from analytics.svar.identification.draws import Draws
from analytics.svar.outputs.history import History, Slab
from analytics.svar.outputs.measures import Measure, measures_of, rate_measure
from analytics.svar.outputs.shares import Shares, Window, share_of_medians, windows_of
from analytics.svar.settings import SvarStudy
from domain.results import Results
from domain.work import Workers


class _Split:
    """The summaries of one measure of one variable, filled slab by slab."""

    def __init__(self, history: History, measure: Measure, base_row: int | None = None) -> None:
        self.history, self.measure, self.base_row = history, measure, base_row
        self.summary: Summary = {}
        """Each column as (component, period)."""
        self.shares: Shares | None = None
        self.last_deterministic: Array = np.empty(0)
        self._base: Array = np.zeros((len(history.components), 1, 1))

    def add(self, slab: Slab) -> None:
        history, rows = self.history, slab.rows
        values = self.measure.of(slab.paths[self.measure.position], rows.stop - rows.start)
        if self.base_row is not None:
            if rows.start <= self.base_row < rows.stop:
                self._base = values[:, self.base_row - rows.start, None].copy()
            values -= self._base
        elif self.measure.offset:
            values[history.deterministic] += self.measure.offset
        if self.shares:
            self.shares.add(rows, values[: history.deterministic])
        self.last_deterministic = values[history.deterministic, -1].copy()
        for name, column in summarise_or_point(values).items():
            shape = (len(history.components), len(history.data.periods))
            self.summary.setdefault(name, np.empty(shape))[:, rows] = column

    def rows(self) -> pd.DataFrame:
        """``residual`` is what the medians leave over, so that estimates add up to the data."""
        measure, data = self.measure, self.history.data
        observed = measure.observed[measure.first_row :]
        columns = {}
        for name, values in self.summary.items():
            parts = values[:, measure.first_row :]
            left = observed - parts.sum(axis=0) if name in ("estimate", "mean") else np.full(len(observed), np.nan)
            columns[name] = np.vstack([parts, left]).T
        return labelled(
            {"period": data.periods[measure.first_row :], "component": [*self.history.components, "residual"]},
            {"observed": observed[:, None], **columns},
            variable=measure.variable,
            measure=measure.name,
            unit=measure.unit,
            frequency=data.panel.frequency,
        )

    def share_rows(self) -> pd.DataFrame:
        assert self.shares is not None
        history, windows = self.history, self.shares.windows
        columns = self.shares.columns()
        medians = self.summary["estimate"][: history.deterministic]
        columns["share_of_medians"] = np.array([share_of_medians(medians, window) for window in windows])
        rows = labelled({"window": range(len(windows)), "component": history.shock_components}, columns)
        first, stop = np.array(windows)[rows.pop("window")].T
        return rows.assign(
            from_period=history.data.periods[first],
            to_period=history.data.periods[stop - 1],
            variable=self.measure.variable,
            measure=self.measure.name,
        )


@dataclass(frozen=True, eq=False)
class Decomposed:
    decompositions: pd.DataFrame
    shares: pd.DataFrame
    windows: dict[str, list[Window]]


def _splits(study: SvarStudy, history: History, results: Results) -> list[_Split]:
    data, base, splits = history.data, study.decomposition.base_period, []
    for variable in data.panel.names:
        measures = measures_of(data, variable)
        splits += [_Split(history, measure) for measure in measures]
        if base is None:
            continue
        source, row = measures[-1], data.row(base, "end")
        if source.first_row <= row < len(data.periods):
            relative = replace(
                source,
                name="relative",
                unit=f"{source.unit.split(' (')[0]}, less its {label(data.periods[row])} value",
                first_row=row,
                observed=source.observed - source.observed[row],
            )
            splits.append(_Split(history, relative, row))
        else:
            results.note(
                "base_outside", f"The sample does not cover the base period {base}, so nothing is relative to it."
            )
    return splits


def _sweep(history: History, consumers: list[Callable[[Slab], None]], workers: Workers) -> None:
    for slab in history.slabs(workers):
        workers.map_here(partial(_feed, slab), consumers)


def _feed(slab: Slab, consumer: Callable[[Slab], None]) -> None:
    consumer(slab)


def decompositions(study: SvarStudy, data: Regression, draws: Draws, workers: Workers) -> pd.DataFrame:
    """The rows of ``decompositions`` alone."""
    history = History(data, study.shock_names, draws)
    splits = _splits(study, history, Results())
    _sweep(history, [split.add for split in splits], workers)
    return pd.concat([split.rows() for split in splits], ignore_index=True)


def decompose(study: SvarStudy, data: Regression, draws: Draws, workers: Workers, results: Results) -> Decomposed:
    """The same with ``shares``. The shocks and the deterministic component's dispersion go into ``results``."""
    history, names = History(data, study.shock_names, draws), study.shock_names
    splits = _splits(study, history, results)
    rates = [split for split in splits if split.measure.name == rate_measure(data, split.measure.variable).name]
    for split in rates:
        split.shares = Shares(windows_of(study, data, split.measure, results), draws.effective_size)
    shocks: list[Summary] = []

    def add_shocks(slab: Slab) -> None:
        shocks.append(summarise_or_point(slab.shocks[: len(names)]))

    _sweep(
        history,
        [*(split.add for split in rates), add_shocks, *(split.add for split in splits if not split.shares)],
        workers,
    )
    columns = {name: np.hstack([part[name] for part in shocks]) for name in shocks[0]}
    labels = {"name": "shock", "unit": "standard deviations", "frequency": data.panel.frequency}
    results.add("paths", labelled({"variable": names, "period": data.periods}, columns, **labels))
    if len(draws) > 1:
        for split in rates:
            _dispersion(split, results)
    return Decomposed(
        pd.concat([split.rows() for split in splits], ignore_index=True),
        pd.concat([split.share_rows() for split in rates], ignore_index=True),
        {split.measure.variable: split.shares.windows for split in rates if split.shares},
    )


def _dispersion(split: _Split, results: Results) -> None:
    """How much draws disagree on the last deterministic value, in standard deviations of the variable."""
    measure, last = split.measure, split.last_deterministic
    initial = split.history.data.panel.values[:, measure.position]
    deviation = np.nanstd(initial if measure.name == "model" else measure.observed, ddof=1)
    band = summarise(last)
    results.statistic("deterministic_dispersion", float(last.std(ddof=1) / deviation), label=measure.variable)
    results.statistic(
        "deterministic_spread", float((band["p84"] - band["p16"]) / 2 / deviation), label=measure.variable
    )
