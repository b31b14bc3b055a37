"""Series that a study declares under ``[derived]``, computed within the vintages that a run pins."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, PositiveFloat

from shockledger.analytics.series import seasonal
from shockledger.analytics.series.frequency import Aggregation, convert, label, lowest, to_period, unbroken
from shockledger.domain.errors import DataError, MissingSeriesError, did_you_mean, listing
from shockledger.domain.inputs import Observed
from shockledger.domain.periods import FREQUENCY_NAMES, PER_YEAR, PERIOD_NAMES
from shockledger.domain.settings import ModelFrequency, PeriodLabel, Settings, added

Remark = Callable[[str, str], None]
"""Keeps a code and a message with the run."""


def _cannot_be_made(name: str, absent: list[str], why: str = "") -> MissingSeriesError:
    return MissingSeriesError(
        f"{name} cannot be made without {listing(absent)}, of which there are no data{why}. "
        "Check the codes, import a file, or read other series with --use OLD=NEW.",
        tuple(absent),
    )


ABSENT_EDITION = "absent_edition"
"""The code of a note that is no warning."""


class _Derived(Settings):
    vintage: Literal["latest"] | None = None
    """`"latest"` reads the newest vintages of its operands, whatever the run's as-of date."""

    reads_history: ClassVar[bool] = False
    skips_absent: ClassVar[bool] = False
    """It can do without an operand that its service does not have."""
    takes_logs: ClassVar[bool] = False
    """Its operands' base is arbitrary, whatever is done with the result."""

    def without(self, name: str, absent: list[str], warn: Remark) -> Self:
        """The rule for the operands that remain."""
        raise _cannot_be_made(name, absent)

    @abstractmethod
    def operands(self) -> list[str]:
        """The series that it is made from."""

    @abstractmethod
    def compute(self, name: str, operands: list[Observed], remark: Remark) -> Observed:
        """Operands come in the order of ``operands()``."""


class _AtOneFrequency(_Derived):
    """Made from operands that are first averaged to their lowest frequency."""

    def compute(self, name: str, operands: list[Observed], remark: Remark) -> Observed:
        frequency = lowest(operand.frequency for operand in operands)
        alike = [Observed(operand.name, frequency, convert(operand, frequency)) for operand in operands]
        return Observed(name, frequency, self._combine(name, alike, remark).dropna())

    @abstractmethod
    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series: ...


class _OfOne(_Derived):
    series: str
    """The series that it is made from."""

    def operands(self) -> list[str]:
        return [self.series]


class Ratio(_AtOneFrequency):
    """One series over another, in the periods that both have."""

    kind: Literal["ratio"]
    numerator: str
    """The series above the line."""
    denominator: str
    """The series below it."""
    scale: float = 1.0
    """Multiplies the ratio."""

    def operands(self) -> list[str]:
        """The numerator, then the denominator."""
        return [self.numerator, self.denominator]

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        top, bottom = operands[0].values.align(operands[1].values, join="inner")
        if (bottom == 0).any():
            raise DataError(
                f"{name} divides by {self.denominator}, which is zero in {label(bottom.index[bottom == 0][0])}. "
                'Cut that period off with a derived series of kind "window".'
            )
        return self.scale * top / bottom


class Difference(_AtOneFrequency):
    """One series less another, in the periods that both have: a spread, or with a `growth` a real rate."""

    kind: Literal["difference"]
    series: str
    """The series to subtract from."""
    minus: str
    """The series that is subtracted. It must be in the same units; a `linear` converts one."""

    def operands(self) -> list[str]:
        """The series, then what is subtracted."""
        return [self.series, self.minus]

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        difference = (operands[0].values - operands[1].values).dropna()
        if difference.empty:
            raise DataError(
                f"{name} subtracts {self.minus} from {self.series}, but they have no "
                f"{PERIOD_NAMES[operands[0].frequency]} in common. Use series that overlap."
            )
        return difference


class Growth(_OfOne, _AtOneFrequency):
    """100 × the log change of a series, at an annual rate: inflation in percent, from a price index."""

    kind: Literal["growth"]
    over: Literal["year", "period"] = "year"
    """On a year earlier, or on the previous period."""

    takes_logs: ClassVar[bool] = True

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        (source,) = operands
        if source.frequency not in PER_YEAR:
            raise DataError(
                f"{name} needs a monthly, quarterly or annual series, and {source.name} is "
                f'{FREQUENCY_NAMES[source.frequency]}. Make one with a derived series of kind "aggregate".'
            )
        require_positive(source.name, source.values, f'{name} needs a level; a "window" can cut that period off.')
        logs, per_year = 100 * np.log(unbroken(source.values)), PER_YEAR[source.frequency]
        return logs.diff(per_year) if self.over == "year" else per_year * logs.diff()


class Splice(_AtOneFrequency):
    """Several series joined into one. The jump at each join stays with the run as a note.

    A part that `refresh` has found its service not to have is skipped, with a warning.
    """

    kind: Literal["splice"]
    series: list[str] = Field(min_length=2)
    """In order of preference: each supplies the periods that those before it lack."""
    by: Literal["ratio", "difference", "level"] = "ratio"
    """Scale or shift each added piece to agree in the nearest common period, or join the levels as they are."""
    any_of: bool = added(False)
    """The series are editions of one figure, of which any will do. One that is absent, or that has no vintage yet on
    the as-of date, is then no cause for a warning or an error."""

    skips_absent: ClassVar[bool] = True

    def operands(self) -> list[str]:
        """In the order listed."""
        return self.series

    def without(self, name: str, absent: list[str], warn: Remark) -> Self:
        """The splice of the other parts."""
        left = [part for part in self.series if part not in absent]
        if not left:
            raise _cannot_be_made(name, absent)
        text = f"{name} is made from {listing(left)} alone: there are no data of {listing(absent)}."
        warn(ABSENT_EDITION if self.any_of else "absent_part", text)
        return self.model_copy(update={"series": left})

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        joined = operands[0].values
        for other in operands[1:]:
            extra = other.values[~other.values.index.isin(joined.index)]
            # A piece is a stretch with none of the joined periods inside it.
            pieces = extra.groupby(np.searchsorted(joined.index.asi8, extra.index.asi8))
            fitted = [self._fit(name, piece, joined, other, remark) for _, piece in pieces]
            joined = pd.concat([joined, *fitted]).sort_index()
        return joined

    def _fit(self, name: str, piece: pd.Series, joined: pd.Series, other: Observed, remark: Remark) -> pd.Series:
        common = joined.index.intersection(other.values.index)
        span = f"{name} takes {other.name} from {label(piece.index[0])} to {label(piece.index[-1])}"
        if common.empty and self.by != "level":
            raise DataError(
                f"{span}, but the two have no period in common to join on. "
                'Use series that overlap, or set by = "level".'
            )
        if joined.empty:
            return piece
        candidates = joined.index if common.empty else common
        distance = np.maximum(piece.index.asi8[0] - candidates.asi8, candidates.asi8 - piece.index.asi8[-1])
        at = candidates[np.argmin(distance)]
        ours = joined[at]
        theirs = other.values.get(at, piece.iloc[0 if at < piece.index[0] else -1])
        if self.by == "ratio":
            if ours * theirs <= 0:
                raise DataError(
                    f"{span}, but in {label(at)} the two are {ours:g} and {theirs:g}, so no ratio joins them. "
                    'Set by = "difference" or "level".'
                )
            remark(
                "splice",
                f"{span}. A jump of {100 * (theirs / ours - 1):+.2f}% at {label(at)} is scaled away.",
            )
            return piece * ours / theirs
        fate = "is shifted away" if self.by == "difference" else "remains"
        remark("splice", f"{span}. A jump of {theirs - ours:+.3g} at {label(at)} {fate}.")
        return piece + (ours - theirs if self.by == "difference" else 0.0)


class GrowthAverage(_AtOneFrequency):
    """An index, starting at 100, whose log growth is a weighted average of other series' log growth.

    A member that `refresh` has found its service not to have is left out, with a warning, if `coverage` allows.
    """

    kind: Literal["growth-average"]
    weights: dict[str, PositiveFloat] = Field(min_length=1)
    """Series and their weights. They are rescaled to sum to 1 over the series present in each period."""
    coverage: float = Field(0.5, gt=0, le=1)
    """The index spans the periods in which at least this share of the weight is present."""

    skips_absent: ClassVar[bool] = True

    def operands(self) -> list[str]:
        """In the order of the weights."""
        return list(self.weights)

    def without(self, name: str, absent: list[str], warn: Remark) -> Self:
        """The index of the other members. Coverage is still a share of all the weight."""
        left = {member: weight for member, weight in self.weights.items() if member not in absent}
        share = sum(left.values()) / sum(self.weights.values())
        if share < self.coverage - 1e-12:
            raise _cannot_be_made(name, absent, f": the rest have {share:.0%} of the weight, not {self.coverage:.0%}")
        warn(
            "absent_part",
            f"{name} leaves out {listing(absent)}, with {1 - share:.0%} of the weight, for want of data. "
            "The other weights are rescaled.",
        )
        return self.model_copy(update={"weights": left, "coverage": min(1.0, self.coverage / share)})

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        for operand in operands:
            require_positive(operand.name, operand.values)
        levels = pd.concat([operand.values for operand in operands], axis=1, keys=list(self.weights))
        growth = np.log(unbroken(levels.sort_index())).diff()
        weights = growth.notna() * pd.Series(self.weights) / sum(self.weights.values())
        enough = weights.index[weights.sum(axis=1) >= self.coverage - 1e-12]
        if enough.empty:
            raise DataError(f"{name}: its series never cover {self.coverage:.0%} of the weight. Check them.")
        growth, weights = growth.loc[enough[0] : enough[-1]], weights.loc[enough[0] : enough[-1]]
        if len(holes := weights.index[weights.sum(axis=1) == 0]):
            raise DataError(f"{name}: none of its series has growth in {label(holes[0])}. Set fill_gaps.")
        for member in self.weights:
            if len(absent := growth.index[growth[member].isna()]):
                remark(
                    "reweighted",
                    f"{name} lacks {member} in {len(absent)} periods between {label(absent[0])} and "
                    f"{label(absent[-1])}; the other weights are rescaled there.",
                )
        average = (growth * weights).sum(axis=1) / weights.sum(axis=1)
        return 100 * np.exp(pd.concat([pd.Series([0.0], [enough[0] - 1]), average]).cumsum())


class Aggregate(_OfOne):
    """A series at a lower frequency, over complete periods."""

    kind: Literal["aggregate"]
    frequency: ModelFrequency
    """The frequency wanted."""
    how: Aggregation = "mean"
    """How the values within a period are combined."""

    def compute(self, name: str, operands: list[Observed], remark: Remark) -> Observed:
        """The series at the stated frequency."""
        return Observed(name, self.frequency, convert(operands[0], self.frequency, self.how))


class Seasonal(_OfOne, _AtOneFrequency):
    """A series seasonally adjusted, from the pinned vintage alone."""

    kind: Literal["seasonal"]
    method: seasonal.Adjustment = Field(default_factory=seasonal.best_installed)
    """X-13 where the `x13` extra is installed, else STL. The choice is part of the run."""
    robust: bool = added(True)
    """For STL: give outliers less weight. That suits a series with a lockdown in it. In a price index it takes the
    turns of a surge for outliers and can add swings, so set it to `false`."""

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        (source,) = operands
        if source.frequency not in ("M", "Q"):
            raise DataError(
                f"{source.name} is {FREQUENCY_NAMES[source.frequency]}, and only monthly and quarterly series can "
                'be seasonally adjusted. Leave it unadjusted, or "aggregate" it first.'
            )
        values = unbroken(source.values)
        if values.isna().any():
            raise DataError(
                f"{source.name} has no value in {listing(map(label, values.index[values.isna()]), 3)}, so it "
                'cannot be seasonally adjusted. Set fill_gaps on the variable, or cut it with a "window".'
            )
        adjusted = seasonal.adjust(source.name, values, PER_YEAR[source.frequency], self.method, self.robust)
        program = {"x13": "X-13", "stl": "STL"}[self.method]
        remark("seasonal_adjustment", f"{name} is {source.name} seasonally adjusted by {program}.")
        return adjusted


class Window(_OfOne, _AtOneFrequency):
    """Part of a series, perhaps moved in time."""

    kind: Literal["window"]
    start: PeriodLabel | None = None
    """First period kept."""
    end: PeriodLabel | None = None
    """Last period kept."""
    shift: int = 0
    """Periods by which the values are then moved: -1 dates each one a period earlier."""

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        (source,) = operands
        start = to_period(self.start, source.frequency) if self.start else None
        end = to_period(self.end, source.frequency, "end") if self.end else None
        kept = source.values.loc[start:end]
        return kept.set_axis(kept.index + self.shift)


class Linear(_OfOne, _AtOneFrequency):
    """`offset + scale * series`."""

    kind: Literal["linear"]
    scale: float = 1.0
    """Multiplies the series."""
    offset: float = 0.0
    """Is then added."""

    def _combine(self, name: str, operands: list[Observed], remark: Remark) -> pd.Series:
        return self.offset + self.scale * operands[0].values


class FirstGrowth(_OfOne):
    """Percent growth at an annual rate, each period's taken from the first vintage that has it.

    The run pins every vintage up to its date. Of the oldest vintage, only the last period counts.
    """

    kind: Literal["first-growth"]

    reads_history: ClassVar[bool] = True

    def compute(self, name: str, operands: list[Observed], remark: Remark) -> Observed:
        """100 ((x_t / x_{t-1})^n - 1), with n periods a year, from the first vintage that has period t."""
        (source,) = operands
        if not source.history or source.frequency not in PER_YEAR:
            raise DataError(f"{name} needs a stored monthly, quarterly or annual series; {source.name} is not one.")
        first: dict[pd.Period, float] = {}
        for vintage in source.history:
            require_positive(source.name, vintage.values)
            levels = unbroken(vintage.values)
            growth = (100 * ((levels / levels.shift()) ** PER_YEAR[source.frequency] - 1)).dropna()
            first |= (growth[growth.index > max(first)] if first else growth.iloc[-1:]).to_dict()
        index = pd.PeriodIndex(list(first), freq=source.values.index.freq)
        return Observed(name, source.frequency, pd.Series(list(first.values()), index, dtype=float))


_Rule = Ratio | Splice | GrowthAverage | Aggregate | Seasonal | Window | Linear | FirstGrowth | Difference | Growth


def _check_kind(given: Any) -> Any:
    kinds = [get_args(rule.model_fields["kind"].annotation)[0] for rule in get_args(_Rule)]
    if isinstance(given, dict) and (kind := given.get("kind")) not in kinds:
        hint = did_you_mean(str(kind or ""), kinds) or f" The kinds are {listing(kinds)}."
        raise ValueError(f"{f'there is no kind {kind!r}' if kind else 'kind is missing'}.{hint}")
    return given


Derived = Annotated[_Rule, Field(discriminator="kind"), BeforeValidator(_check_kind)]


def require_positive(
    name: str, values: pd.Series, advice: str = 'Use the transform "level" or "diff", or a sample without that period.'
) -> None:
    """Refuse a series that has no logarithm, naming the first period at fault."""
    if len(bad := values[values <= 0]):
        raise DataError(f"{name} is {bad.iloc[0]:g} in {label(bad.index[0])}, which has no logarithm. {advice}")
