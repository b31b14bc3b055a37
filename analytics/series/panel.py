"""Aligning a study's series on its sample, and transforming them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.derived import Derived, require_positive
from shockledger.analytics.series.frequency import convert, fill, label, lowest, to_period
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.study import LOGGED, OVER_A_YEAR, Sample, Study, Variable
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
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results


@dataclass(frozen=True, eq=False)
class Panel:
    """Transformed variables on consecutive periods."""

    frequency: Frequency
    periods: pd.PeriodIndex
    values: Array
    """(period, variable)"""
    variables: Mapping[str, Variable]
    tracks: tuple[Track, ...] = ()
    """Where values are NaN for a VAR to estimate: each variable's published values, which those depend on."""

    @property
    def names(self) -> list[str]:
        """The variables, in the order of the columns."""
        return list(self.variables)

    @property
    def per_year(self) -> int:
        """Periods in a year."""
        return PER_YEAR[self.frequency]

    def means(self) -> Array:
        """Each variable's mean, by what was published."""
        return np.array([track.mean() for track in self.tracks]) if self.tracks else self.values.mean(axis=0)

    def unit(self, name: str) -> str:
        """The unit of a variable as it enters the model."""
        return self.variables[name].unit_at(self.frequency).stored

    def yearly_filter(self, name: str) -> Array | None:
        """Weights on lags 0, 1, ... that turn a variable into 100 × its log change over a year.

        None for a variable that is not in logs.
        """
        variable, n = self.variables[name], self.per_year
        weights = {"dlog": np.ones(n), "log": np.r_[1.0, np.zeros(n - 1), -1.0], "yoy": np.ones(1)}
        return weights[variable.transform] / variable.scale if variable.transform in weights else None

    def measures(self, name: str) -> dict[str, tuple[str, Array]]:
        """The unit and the weights on lags 0, 1, ... of ``model``, and of ``yoy`` if the variable is in logs.

        Between them, a quarterly series among months has ``quarterly``: in a quarter's last month, its own figure.
        """
        found: dict[str, tuple[str, Array]] = {"model": (self.unit(name), np.ones(1))}
        track = self.tracks[self.names.index(name)] if self.tracks else None
        if track and track.is_quarterly and (weights := track.quarterly_filter()) is not None:
            variable = self.variables[name]
            in_logs = variable.transform in LOGGED
            found["quarterly"] = (variable.quarterly_unit().stored, weights / variable.scale if in_logs else weights)
        yearly = self.yearly_filter(name)
        return found | ({} if yearly is None else {"yoy": (YOY_UNIT, yearly)})


YOY_UNIT = OVER_A_YEAR.stored
_LONGEST_BRIDGE = 3


@dataclass
class Resolver:
    """Finds what a study means by a series' name: stored, substituted or derived."""

    study: Study
    inputs: Inputs
    results: Results
    filled: list[tuple[str, pd.Period, str]] = field(default_factory=list)
    """Each ``(series, period, how)`` that ``fill_gaps`` has supplied."""

    def has(self, name: str) -> bool:
        """False for an optional series that the warehouse lacks."""
        rule = self.study.definition(name)
        if rule is not None:
            return all(map(self.has, rule.operands()))
        return series_key(self.study.substitute(name) or name) in self.inputs

    def _can_make(self, name: str) -> bool:
        """Like ``has``, but counting on each splice and weighted index to do without its absent parts."""
        rule = self.study.definition(name)
        if rule is None:
            return self.has(name)
        return (any if rule.skips_absent else all)(map(self._can_make, rule.operands()))

    def get(self, name: str, fill_gaps: int = 0) -> Observed:
        """The series at its own frequency, with runs of up to ``fill_gaps`` missing periods filled."""
        rule = self.study.definition(name)
        if rule is None:
            series = self.inputs[series_key(self.study.substitute(name) or name)]
        else:
            if absent := [operand for operand in rule.operands() if not self._can_make(operand)]:
                rule = rule.without(name, absent, lambda code, text: self.results.note(code, text))
            # A splice exists to supply what its first series lacks, so its operands are not filled.
            operands = [self.get(operand, 0 if rule.kind == "splice" else fill_gaps) for operand in rule.operands()]
            if rule.kind == "seasonal" and self.study.sample.edge == "ragged":
                series = self._adjusted_across_holes(name, rule, operands[0])
            else:
                series = rule.compute(name, operands, self._remark)
        if fill_gaps and series.frequency in PER_YEAR:
            values, added = fill(series.values, fill_gaps)
            self.filled += [(series.name, period, how) for period, how in added]
            series = replace(series, values=values)
        return series

    def _remark(self, code: str, text: str) -> None:
        self.results.note(code, text, "info")

    def _adjusted_across_holes(self, name: str, rule: Derived, source: Observed) -> Observed:
        """Short holes are bridged for the seasonal adjustment alone, and then left for the model to estimate."""
        values, added = fill(source.values, _LONGEST_BRIDGE) if source.frequency in PER_YEAR else (source.values, [])
        adjusted = rule.compute(name, [replace(source, values=values)], self._remark)
        if holes := [period for period, _ in added]:
            bridged = listing(map(label, holes), 3)
            self._remark("seasonal_bridge", f"{source.name} was interpolated in {bridged} for its adjustment only.")
        return replace(adjusted, values=adjusted.values.drop(holes))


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
    return {"diff": 1, "dlog": 1, "yoy": PER_YEAR[frequency]}.get(variable.transform, 0)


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
    return (
        f"{source.name} has a gap: no value for {listing(map(label, missing), 4)}. Set fill_gaps on the variable "
        f"'{name}' to fill short gaps, or move the sample past it.{way_out}"
    )
