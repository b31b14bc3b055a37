"""Aligning a study's series on its sample, and transforming them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.series.derived import require_positive
from shockledger.analytics.series.frequency import convert, label, lowest, to_period
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.study import LOGGED, Sample, Study, Variable
from shockledger.domain.errors import DataError, listing
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import (
    FREQUENCY_NAMES,
    PANDAS_FREQUENCY,
    PER_YEAR,
    PERIOD_NAMES,
    Frequency,
    parse_period,
)
from shockledger.domain.results import Results


def study_frequency(sample: Sample, series: Sequence[Observed], results: Results) -> Frequency:
    """The frequency that the study states, else the lowest of its series. Says so when that averages a series."""
    if sample.frequency:
        return sample.frequency
    labelled = [parse_period(text)[1] for text in (sample.start, sample.end) if text]
    asked = lowest(["M", *(kind for kind in labelled if kind == "Q")])
    frequency = lowest([asked, *(one.frequency for one in series)])
    slowest = [one.name for one in series if one.frequency == frequency]
    if frequency != asked and len(slowest) < len(series):
        results.note(
            "frequency",
            f"The study is {FREQUENCY_NAMES[frequency]} because of {listing(slowest, 3)}; the others are averaged.",
            # Months beside quarterly accounts are usual; a lone slow series among many is more likely a slip.
            "warning" if frequency == "A" or 4 * len(slowest) < len(series) else "info",
        )
    elif dated_by_day := [one.name for one in series if one.frequency not in PER_YEAR]:
        results.note(
            "frequency",
            f"The study is {FREQUENCY_NAMES[frequency]}, as no model is weekly or daily: the values of "
            f"{listing(dated_by_day, 3)} are averaged, and lags and horizons count {PERIOD_NAMES[frequency]}s.",
            "info" if slowest else "warning",
        )
    return frequency


def sample_span(
    sample: Sample, columns: Mapping[str, pd.Series], frequency: Frequency, way_out: str = ""
) -> pd.PeriodIndex:
    """The sample's periods. Every column, keyed by its series' name, must reach both ends."""
    for name, values in columns.items():
        if values.empty:
            raise DataError(f"{name} has no complete {PERIOD_NAMES[frequency]} in this vintage. Use another.")
    latest_starter = max(columns, key=lambda name: columns[name].index[0])
    earliest_ender = min(columns, key=lambda name: columns[name].index[-1])
    first, last = columns[latest_starter].index[0], columns[earliest_ender].index[-1]
    start = to_period(sample.start, frequency) if sample.start else first
    end = to_period(sample.end, frequency, "end") if sample.end else last
    if start < first:
        raise DataError(
            f"The sample starts in {label(start)}, but {latest_starter} starts in {label(first)}. "
            "Set a later sample.start, or load a longer series."
        )
    if end > last:
        raise DataError(
            f"The sample ends in {label(end)}, but {earliest_ender} ends in {label(last)}. "
            f"Set an earlier sample.end, or use a newer vintage.{way_out}"
        )
    if start > end:
        raise DataError(
            f"The sample is empty: it would run from {label(start)} to {label(end)}. {latest_starter} starts in "
            f"{label(first)} and {earliest_ender} ends in {label(last)}. Check the series and [sample]."
        )
    return pd.period_range(start, end)


def _widest_span(sample: Sample, columns: Mapping[str, pd.Series], frequency: Frequency) -> pd.PeriodIndex:
    """The sample's periods when values may be missing: by default, from the first that any series has to the last.

    A stated end may lie up to a year beyond all the data, which gives blank rows.
    """
    together = pd.concat(columns.values()).sort_index()
    if len(together):
        first, last, year = together.index[0], together.index[-1], PER_YEAR[frequency]
        start = to_period(sample.start, frequency) if sample.start else first
        end = to_period(sample.end, frequency, "end") if sample.end else last
        if first - year <= start <= min(end, last) and first <= end <= last + year:
            return pd.period_range(start, end)
    return sample_span(sample, {f"the data ({listing(columns, 3)})": together}, frequency)


def reach_of(variable: Variable, frequency: Frequency) -> int:
    """The periods over which a variable is differenced; 0 if it is not."""
    return variable.reach(PER_YEAR[frequency])


def levels_of(variable: Variable, source: Observed, values: pd.Series) -> pd.Series:
    """100 × ln of the values where the variable is in logs, else the values."""
    if variable.transform not in LOGGED:
        return values
    require_positive(source.name, values)
    return 100 * np.log(values)


@dataclass(frozen=True, eq=False)
class Sources:
    """The series behind some variables, each at its own frequency, and the frequency of the study."""

    sample: Sample
    variables: Mapping[str, Variable]
    series: list[Observed]
    frequency: Frequency
    resolver: Resolver

    @classmethod
    def of(cls, study: Study, variables: Mapping[str, Variable], inputs: Inputs, results: Results) -> "Sources":
        """Splices and adjustments are noted in ``results``."""
        resolver = Resolver(study, inputs, results)
        series = [resolver.get(variable.series, variable.fill_gaps) for variable in variables.values()]
        return cls(study.sample, variables, series, study_frequency(study.sample, series, results), resolver)

    def panel(self, results: Results, *, gaps: bool = False) -> Panel:
        """Cut the levels to the sample, then transform; as ``prepare`` describes."""
        frequency, pairs = self.frequency, list(zip(self.variables.items(), self.series, strict=True))
        converted = [convert(source, frequency, variable.aggregate) for (_, variable), source in pairs]
        columns = {source.name: values for source, values in zip(self.series, converted, strict=True)}
        span = (
            _widest_span(self.sample, columns, frequency)
            if gaps
            else sample_span(self.sample, columns, frequency, self.way_out)
        )
        self.note_filled(span, results)

        transformed, lost = [], 0
        for ((name, variable), source), values in zip(pairs, converted, strict=True):
            levels = values.reindex(span)
            if not gaps and levels.isna().any():
                raise DataError(gap_message(name, source, levels.index[levels.isna()][0], span, self.way_out))
            levels, reach = levels_of(variable, source, levels), reach_of(variable, frequency)
            transformed.append(variable.scale * (levels.diff(reach) if reach else levels).to_numpy())
            lost = max(lost, reach)
        if len(span) <= lost:
            raise DataError(
                f"The sample, {label(span[0])} to {label(span[-1])}, leaves no row after differencing. Lengthen it."
            )
        return Panel(frequency, span[lost:], np.column_stack(transformed)[lost:], self.variables)

    @property
    def way_out(self) -> str:
        """A sentence, with a leading space, for messages about missing values."""
        return ' Or set sample.edge = "ragged", to estimate what is missing.' * self.resolver.study.takes_ragged_edge

    def dated(self) -> list[Observed]:
        """The series that are read as of the run's date. One that is read at its newest vintage looks ahead."""
        study = self.resolver.study
        ahead = [any(need and need.latest for _, need in study.walk(one.need())) for one in self.variables.values()]
        return [series for series, is_ahead in zip(self.series, ahead, strict=True) if all(ahead) or not is_ahead]

    def note_filled(self, span: pd.PeriodIndex, results: Results) -> None:
        """Warn of each value in the sample that ``fill_gaps`` supplied."""
        for series, period, how in self.resolver.filled:
            if span[0] <= period.asfreq(span.freq) <= span[-1]:
                results.note("filled_gap", f"{series} has no value for {label(period)}; it was filled {how}.")

    def note_unused(self, last: pd.Period, results: Results) -> None:
        """Warn of data after the last period, unless the study itself ends the sample there."""
        # Days and weeks always run ahead, so they count by whole periods.
        own = [
            (one.name, one.values if one.frequency in PER_YEAR else convert(one, self.frequency))
            for one in self.dated()
        ]
        later = {name: values.index[-1] for name, values in own if values.index[-1].asfreq(last.freq) > last}
        if self.sample.end or not later:
            return
        keys = ['sample.edge = "ragged"'] * (self.sample.edge != "ragged")
        keys += ['sample.frequency = "M"'] * any(period.freq != last.freq for period in later.values())
        where = "set" if self.resolver.study.takes_ragged_edge else 'run an "svar" with'
        results.note(
            "unused_data",
            f"The sample ends in {label(last)}, so newer data go unused: "
            f"{listing([f'{name} to {label(period)}' for name, period in later.items()], 4)}. "
            f"To use them, {where} {listing(keys)}.",
        )


def prepare(
    study: Study, variables: Mapping[str, Variable], inputs: Inputs, results: Results, *, gaps: bool = False
) -> Panel:
    """Cut the levels to the sample, then transform. Filled gaps and splices are noted in ``results``.

    With ``gaps``, a missing value stays NaN instead of being an error, even at the ends of the sample.
    """
    return Sources.of(study, variables, inputs, results).panel(results, gaps=gaps)


def gap_message(name: str, source: Observed, first_hole: pd.Period, span: pd.PeriodIndex, way_out: str) -> str:
    """Which of a series' values are missing within the sample, and what to do."""
    missing, own = [first_hole], PANDAS_FREQUENCY[source.frequency]
    if source.frequency in PER_YEAR:
        expected = pd.period_range(span[0].asfreq(own, "start"), span[-1].asfreq(own, "end"))
        missing = list(expected.difference(source.values.index))
    if (
        len(missing) > 2 * PER_YEAR.get(source.frequency, len(missing))
        and 0 < len(after := source.values.loc[missing[-1] :]) < 3
    ):
        return (
            f"{source.name} has a gap from {label(missing[0])} to {label(missing[-1])}, and then a value for "
            f"{label(after.index[0])}. If that is misdated, retract the vintage; else set sample.end."
        )
    return (
        f"{source.name} has a gap: no value for {listing(map(label, missing), 4)}. Set fill_gaps on the variable "
        f"'{name}' to fill short gaps, or move the sample past it.{way_out}"
    )
