"""Summarising the historical decomposition over draws, into ``decompositions`` and ``shares``."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from operator import call

import numpy as np
import pandas as pd

from shockledger.analytics.series.frequency import label
from shockledger.analytics.summaries import Summary, bands_if_any, joined, labelled, summarise, summarise_sums
from shockledger.analytics.svar.outputs.history import History
from shockledger.analytics.svar.outputs.identified_set import IdentifiedSet
from shockledger.analytics.svar.outputs.measures import Measure, is_rate, measures_of
from shockledger.analytics.svar.outputs.shares import Shares, shares_of_medians, windows_of
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


class _Split:
    """The summaries of one measure of one variable, filled slab by slab."""

    def __init__(self, history: History, measure: Measure) -> None:
        self.history, self.measure, self.base_row = history, measure, measure.base_row
        self.sums = history.filtered(measure.position, measure.weights, less_kept=self.base_row is not None)
        self._parts: list[Summary] = []

    def add(self, rows: slice) -> None:
        history, sums = self.history, self.sums
        if self.base_row is not None and rows.start <= self.base_row < rows.stop:
            position = self.measure.position
            history.keep(position, history.at(history.filtered(position, self.measure.weights), self.base_row))
        self._parts.append(summarise_sums(history.values, len(history.draws), sums.terms[rows], sums.weights[rows]))

    @cached_property
    def summary(self) -> Summary:
        """Each column as (period, component), once all slabs are in."""
        summary = bands_if_any(joined(self._parts), len(self.history.draws))
        for column in summary.values():
            column[:, self.history.deterministic] += self.measure.offset
        return summary

    def rows(self, allowed: IdentifiedSet | None = None) -> pd.DataFrame:
        """``residual`` is what the medians leave over, so that estimates add up to the data."""
        measure, data = self.measure, self.history.data
        observed = measure.observed[measure.first_row :]
        columns = {}
        for name, values in self.summary.items():
            parts = values[measure.first_row :]
            left = observed - parts.sum(axis=1) if name in ("estimate", "mean") else np.full(len(observed), np.nan)
            columns[name] = np.column_stack([parts, left])
        for name, bounds in (allowed.contributions(measure, self.base_row) if allowed else {}).items():
            columns[name] = np.full_like(columns["estimate"], np.nan)
            columns[name][:, :2] = bounds[measure.first_row :]
        return labelled(
            {"period": data.periods[measure.first_row :], "component": [*self.history.components, "residual"]},
            {"observed": observed[:, None], "is_estimated": measure.is_estimated[measure.first_row :, None], **columns},
            variable=measure.variable,
            measure=measure.name,
            unit=measure.unit,
            frequency=data.panel.frequency,
        )

    def share_rows(self, shares: Shares, allowed: IdentifiedSet | None) -> pd.DataFrame:
        history, columns = self.history, shares.columns()
        medians = self.summary["estimate"][:, : history.deterministic]
        columns["share_of_medians"] = shares_of_medians(medians, shares.windows)
        columns |= allowed.shares(self.measure, shares.windows) if allowed else {}
        first, stop = np.repeat(shares.windows, history.deterministic, axis=0).T
        return labelled(
            {
                "from_period": history.data.periods[first[:: history.deterministic]],
                "component": history.shock_components,
            },
            columns,
            to_period=history.data.periods[stop - 1],
            variable=self.measure.variable,
            measure=self.measure.name,
        )


def _splits(study: SvarStudy, history: History, results: Results) -> list[_Split]:
    data, base, splits = history.data, study.decomposition.base_period, []
    for variable in data.panel.names:
        measures = measures_of(data, history.draws, variable)
        splits += [_Split(history, measure) for measure in measures]
        if base is None:
            continue
        source, row = measures[-1], data.row(base, "end")
        if source.first_row <= row < len(data.periods):
            unit = f"{source.unit.split(' (')[0]}, less its {label(data.periods[row])} value"
            relative = replace(source, name="relative", unit=unit, offset=0.0, first_row=row, base_row=row)
            splits.append(_Split(history, relative))
        else:
            results.note(
                "base_outside", f"The sample does not cover the base period {base}, so nothing is relative to it."
            )
    return splits


def _sweep(history: History, consumers: list[Callable[[slice], None]], workers: Workers) -> None:
    for rows in history.slabs(workers):
        workers.map_here(call, [partial(consumer, rows) for consumer in consumers])


def decompositions(study: SvarStudy, data: Regression, draws: StructuralDraws, workers: Workers) -> pd.DataFrame:
    """The rows of ``decompositions`` alone."""
    history = History(data, study.shock_names, draws)
    splits = _splits(study, history, Results())
    _sweep(history, [split.add for split in splits], workers)
    return pd.concat([split.rows() for split in splits], ignore_index=True)


class Decomposed:
    """The sweep over all draws, with ``shares`` and the shocks; ``add_tables`` then labels what it found."""

    def __init__(
        self, study: SvarStudy, data: Regression, draws: StructuralDraws, workers: Workers, results: Results
    ) -> None:
        self.history, self.shock_names = History(data, study.shock_names, draws), study.shock_names
        self.splits = _splits(study, self.history, results)
        self.shares = {
            split: Shares(self.history, split.sums, windows_of(study, data, split.measure, results))
            for split in self.splits
            if is_rate(data, split.measure)
        }
        self._shocks: list[Summary] = []
        # Long jobs first, so that the threads finish together.
        consumers = [*(split.add for split in self.splits), *(own.add for own in self.shares.values())]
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
        results.add("decompositions", pd.concat([split.rows(allowed) for split in self.splits], ignore_index=True))
        shares = [split.share_rows(own, allowed) for split, own in self.shares.items()]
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
