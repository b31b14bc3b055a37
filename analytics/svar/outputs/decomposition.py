"""Summarising the historical decomposition over draws, into ``decompositions`` and ``shares``."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from operator import call

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.frequency import label
from shockledger.analytics.summaries import (
    Summary,
    bands_if_any,
    joined,
    labelled,
    summarise,
    summarise_sums,
    with_residual,
)
from shockledger.analytics.svar.outputs.groups import Grouping
from shockledger.analytics.svar.outputs.history import History
from shockledger.analytics.svar.outputs.identified_set import IdentifiedSet
from shockledger.analytics.svar.outputs.measures import Measure, is_rate, measures_of
from shockledger.analytics.svar.outputs.shares import Shares, Window, shares_of_medians, windows_of
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.outline import YEARS_SEARCHED, VarDesign
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


class _Split:
    """The summaries of one measure of one variable, filled slab by slab."""

    def __init__(self, history: History, measure: Measure, grouping: Grouping | None) -> None:
        self.history, self.measure, self.base_row, self.grouping = history, measure, measure.base_row, grouping
        self.sums = history.filtered(measure.position, measure.weights, less_kept=self.base_row is not None)
        self._summed = grouping.sums(self.sums, grouping.summed) if grouping and grouping.summed else None
        self._parts: list[Summary] = []
        self._summed_parts: list[Summary] = []

    def add(self, rows: slice) -> None:
        history = self.history
        if self.base_row is not None and rows.start <= self.base_row < rows.stop:
            position = self.measure.position
            history.keep(position, history.at(history.filtered(position, self.measure.weights), self.base_row))
        for sums, parts in ((self.sums, self._parts), (self._summed, self._summed_parts)):
            if sums is not None:
                parts.append(summarise_sums(history.values, len(history.draws), sums.terms[rows], sums.weights[rows]))

    @cached_property
    def summary(self) -> Summary:
        """Each column as (period, component), once all slabs are in."""
        summary = bands_if_any(joined(self._parts), len(self.history.draws))
        for column in summary.values():
            column[:, self.history.deterministic] += self.measure.offset
        return summary

    def _by_group(self, grouping: Grouping, columns: Summary) -> Summary:
        summed = bands_if_any(joined(self._summed_parts), len(self.history.draws)) if self._summed_parts else {}
        names = list(grouping.members)
        return {name: grouping.arranged(values, summed.get(name), names) for name, values in columns.items()}

    def rows(self, allowed: IdentifiedSet | None = None) -> list[pd.DataFrame]:
        """The ``main`` rows, then any ``grouped`` ones."""
        columns = dict(self.summary)
        for name, bounds in (allowed.contributions(self.measure, self.base_row) if allowed else {}).items():
            columns[name] = np.full_like(columns["estimate"], np.nan)
            columns[name][:, :2] = bounds
        found = [self._rows(self.history.components, columns)]
        if self.grouping:
            rows = self._rows(list(self.grouping.members), self._by_group(self.grouping, columns))
            found.append(rows.assign(estimator="grouped"))
        return found

    def _rows(self, components: list[str], summary: Summary) -> pd.DataFrame:
        """``residual`` is what the medians leave over, so that estimates add up to the data."""
        measure, data = self.measure, self.history.data
        observed = measure.observed[measure.first_row :]
        parts = {name: values[measure.first_row :] for name, values in summary.items()}
        columns = with_residual(parts, {"estimate": observed, "mean": observed})
        return labelled(
            {"period": data.periods[measure.first_row :], "component": [*components, "residual"]},
            {"observed": observed[:, None], "is_estimated": measure.is_estimated[measure.first_row :, None], **columns},
            variable=measure.variable,
            measure=measure.name,
            unit=measure.unit,
            frequency=data.panel.frequency,
        )

    def shares(self, windows: list[Window]) -> list[Shares]:
        """What adds up the shares of the shocks, then of any groups."""
        found = [Shares(self.history, self.sums, windows, self.history.deterministic)]
        if self.grouping:
            names = self.grouping.shock_components
            found.append(Shares(self.history, self.grouping.sums(self.sums, names), windows, len(names)))
        return found

    def share_rows(self, shares: list[Shares], allowed: IdentifiedSet | None) -> list[pd.DataFrame]:
        """The ``main`` rows, then any ``grouped`` ones."""
        bounds, medians = allowed.shares(self.measure, shares[0].windows) if allowed else {}, self.summary["estimate"]
        found = [self._share_rows(self.history.shock_components, shares[0], medians, bounds)]
        if grouping := self.grouping:
            names, medians = grouping.shock_components, self._by_group(grouping, {"estimate": medians})["estimate"]
            bounds = {name: grouping.arranged(values, None, names) for name, values in bounds.items()}
            found.append(self._share_rows(names, shares[1], medians, bounds).assign(estimator="grouped"))
        return found

    def _share_rows(self, components: list[str], shares: Shares, medians: Array, bounds: Summary) -> pd.DataFrame:
        periods, count, columns = self.history.data.periods, len(components), shares.columns()
        columns["share_of_medians"] = shares_of_medians(medians[:, :count], shares.windows)
        first, stop = np.repeat(shares.windows, count, axis=0).T
        return labelled(
            {"from_period": periods[first[::count]], "component": components},
            columns | bounds,
            to_period=periods[stop - 1],
            variable=self.measure.variable,
            measure=self.measure.name,
        )


def _splits(study: SvarStudy, history: History, results: Results, with_groups: bool) -> list[_Split]:
    data, base, splits = history.data, study.decomposition.base_period, []
    groups = study.decomposition.groups
    grouping = Grouping.of(groups, history) if groups and with_groups else None
    for variable in data.panel.names:
        measures = measures_of(data, history.draws, variable)
        splits += [_Split(history, measure, grouping) for measure in measures]
        if base is None:
            continue
        source, row = measures[-1], data.row(base, "end")
        if source.first_row <= row < len(data.periods):
            unit = f"{source.unit.split(' (')[0]}, less its {label(data.periods[row])} value"
            relative = replace(source, name="relative", unit=unit, offset=0.0, first_row=row, base_row=row)
            splits.append(_Split(history, relative, grouping))
        else:
            results.note(
                "base_outside", f"The sample does not cover the base period {base}, so nothing is relative to it."
            )
    return splits


def _sweep(history: History, consumers: list[Callable[[slice], None]], workers: Workers) -> None:
    for rows in history.slabs(workers):
        workers.map_here(call, [partial(consumer, rows) for consumer in consumers])


def decompositions(
    study: SvarStudy, data: Regression, draws: StructuralDraws, workers: Workers, *, with_groups: bool = False
) -> pd.DataFrame:
    """The rows of ``decompositions`` alone."""
    history = History(data, study.shock_names, draws)
    splits = _splits(study, history, Results(), with_groups)
    _sweep(history, [split.add for split in splits], workers)
    return pd.concat([rows for split in splits for rows in split.rows()], ignore_index=True)


class Decomposed:
    """The sweep over all draws, with ``shares`` and the shocks; ``add_tables`` then labels what it found."""

    def __init__(
        self,
        study: SvarStudy,
        data: Regression,
        draws: StructuralDraws,
        workers: Workers,
        results: Results,
        *,
        with_groups: bool = False,
    ) -> None:
        self.history, self.shock_names = History(data, study.shock_names, draws), study.shock_names
        self.splits = _splits(study, self.history, results, with_groups)
        self.shares = {
            split: split.shares(windows_of(study, data, split.measure, results))
            for split in self.splits
            if is_rate(data, split.measure)
        }
        outline = study.outline()
        self.headline = next(own[0] for split, own in self.shares.items() if split.measure.variable == outline.headline)
        """The shares of the headline. Given a slope, it keeps the draws of the windows that a report may lead with."""
        if outline.design_as(VarDesign).slope:
            windows = self.headline.windows
            self.headline.keep([*windows[: len(study.decomposition.windows)], *windows[-YEARS_SEARCHED:]])
        self._shocks: list[Summary] = []
        # Long jobs first, so that the threads finish together.
        consumers = [*(split.add for split in self.splits), *(one.add for own in self.shares.values() for one in own)]
        _sweep(self.history, [*consumers, self._add_shocks], workers)

    def _add_shocks(self, rows: slice) -> None:
        history = self.history
        terms = history.shock_rows(rows, len(self.shock_names))
        self._shocks.append(summarise_sums(history.shocks, len(history.draws), terms))

    def add_tables(self, allowed: IdentifiedSet | None, results: Results) -> None:
        """Add ``decompositions``, ``shares``, the shocks and the deterministic component's dispersion."""
        data, count = self.history.data, len(self.history.draws)
        columns = {name: column.T for name, column in bands_if_any(joined(self._shocks), count).items()}
        labels = {"name": "shock", "unit": "standard deviations", "frequency": data.panel.frequency}
        results.add("paths", labelled({"variable": self.shock_names, "period": data.periods}, columns, **labels))
        for split in self.shares if count > 1 else ():
            _dispersion(split, results)
        parts = [rows for split in self.splits for rows in split.rows(allowed)]
        results.add("decompositions", pd.concat(parts, ignore_index=True))
        shares = [rows for split, own in self.shares.items() for rows in split.share_rows(own, allowed)]
        results.add("shares", pd.concat(shares, ignore_index=True))


def _dispersion(split: _Split, results: Results) -> None:
    """How much draws disagree on the last deterministic value, in standard deviations of the variable."""
    measure, history = split.measure, split.history
    last = history.at(split.sums, -1)[history.deterministic]
    initial = history.data.panel.values[: history.data.lags if measure.name == "model" else 0, measure.position]
    deviation = np.nanstd(np.r_[initial, measure.observed], ddof=1)
    band = summarise(last)
    results.statistic("deterministic_dispersion", float(last.std(ddof=1) / deviation), label=measure.variable)
    results.statistic(
        "deterministic_spread", float((band["p84"] - band["p16"]) / 2 / deviation), label=measure.variable
    )
