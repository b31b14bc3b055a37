"""The keys that every study has, and the way from its names to stored series."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from shockledger.analytics.series.derived import Derived
from shockledger.analytics.series.frequency import lowest
from shockledger.analytics.variants import Baseline, Variants
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.inputs import Inputs, Need
from shockledger.domain.outline import Outline, Unit
from shockledger.domain.periods import PER_YEAR, PERIOD_NAMES, Frequency, parse_frequency, parse_period, period_end
from shockledger.domain.releases import series_key
from shockledger.domain.settings import ModelFrequency, PeriodLabel, Settings, added

Transform = Literal["level", "log", "diff", "dlog", "yoy"]

LOGGED: tuple[Transform, ...] = ("log", "dlog", "yoy")

OVER_A_YEAR = Unit.percent("on a year earlier", "100 × log change")

LONGEST_NAME = 100


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > LONGEST_NAME:
        raise ValueError(f"{name[:40]!r} cannot be a name. Use 1 to {LONGEST_NAME} printable characters.")
    return name


Name = Annotated[str, AfterValidator(_printable)]


class Variable(Settings):
    """One variable of a model."""

    series: Name
    """A stored series, or one declared under `[derived]`."""
    transform: Transform = "level"
    """Logs are 100 × ln. `diff` and `dlog` span one period; `yoy` is the log change over a year."""
    scale: float = 1.0
    """Multiplies the transformed values."""
    fill_gaps: int = Field(0, ge=0)
    """Fill up to this many missing periods in a row, log-linearly, with a warning."""
    vintage: Literal["latest"] | None = None
    """`"latest"` exempts the variable from `--as-of`."""
    unit: str | None = None
    """The unit shown in tables and on axes, where the transform does not tell."""
    aggregate: Literal["mean", "last"] = added("mean")
    """What a longer period's value is of its shorter ones: for a quarterly series in a monthly VAR, and for a faster
    series in a slower study. Use `"mean"` for flows and averages, and `"last"` for end-of-period stocks."""

    @model_validator(mode="after")
    def _check_scale(self) -> Self:
        if self.scale == 0:
            raise ValueError("scale is 0, which leaves nothing of the series. Use another number.")
        return self

    @property
    def is_differenced(self) -> bool:
        """Whether it enters as a change, and not as a level or its log."""
        return self.transform not in ("level", "log")

    def reach(self, per_year: int) -> int:
        """The periods over which it is differenced; 0 if it is not."""
        return {"diff": 1, "dlog": 1, "yoy": per_year}.get(self.transform, 0)

    def unit_at(self, frequency: str) -> Unit:
        """Its unit as it enters a model of this frequency. A stated one is a percentage if its first word says so."""
        if self.unit:
            word, _, basis = self.unit.partition(" ")
            return Unit(self.unit, f" {basis}".rstrip() if word == "percent" else None)
        if self.transform == "dlog" and self.scale == PER_YEAR[frequency]:
            return Unit.percent("at an annual rate")
        plain = {
            "level": Unit(f"units of {self.series}"),
            "log": Unit("100 × log"),
            "diff": Unit(f"change on the previous {PERIOD_NAMES[frequency]}"),
            "dlog": Unit.percent(f"on the previous {PERIOD_NAMES[frequency]}"),
            "yoy": OVER_A_YEAR,
        }[self.transform]
        if self.scale == 1:
            return plain
        times = f", times {self.scale:g}"
        return Unit(plain.stored + times, plain.after_percent_sign and plain.after_percent_sign + times)

    def quarterly_unit(self) -> Unit:
        """That of a quarterly series' own figure, in a monthly model."""
        if self.transform in LOGGED:
            return Unit.percent("on three months earlier")
        return self.unit_at("M") if self.transform == "level" else Unit("change on three months earlier")

    @property
    def adds_up(self) -> bool:
        """Whether its values, over ``scale``, add up to the change in the series or in 100 × its log."""
        return self.transform in ("diff", "dlog")

    def need(self) -> Need:
        """The series that it asks the warehouse for."""
        return Need(self.series, latest=self.vintage == "latest")


class Sample(Settings):
    """The span of the raw series. Differences and lags come out of it."""

    start: PeriodLabel | None = None
    """First period. Omit for the first that all series have."""
    end: PeriodLabel | None = None
    """Last period. Omit for the last that all series have."""
    frequency: ModelFrequency | None = None
    """Omit for the lowest frequency among the series; quarterly at most, if `start` or `end` is a quarter. Faster
    series are averaged, and daily and weekly ones to months at least. Lags and horizons count these periods.
    With `"M"`, quarterly series enter an `svar` with their months estimated."""
    edge: Literal["complete", "ragged"] = added("complete")
    """`"ragged"`, for `svar`: run to the last period that any variable has, and estimate what is missing, at the edge
    or inside. `"complete"`: stop where the first series does."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start and self.end and parse_period(self.start)[0] > period_end(*parse_period(self.end)):
            raise ValueError(f"the start, {self.start}, comes after the end, {self.end}. Swap them.")
        return self


class Study(Settings):
    """What all methods share. On its own it reads no data, as a simulation does."""

    name: Name
    """The study's name in commands and in SQL."""
    method: str
    """Which analysis to run."""
    title: str | None = None
    """A line of description, for lists and reports."""
    seed: int = Field(1, ge=0, lt=2**63)
    """All random numbers follow from this alone."""
    country: Name | None = None
    """With `headline`, places the study in the briefing."""
    headline: str | None = None
    """The variable that reports lead with."""
    remarks: list[str] = []
    """Caveats to print in every report of the study."""
    sample: Sample = Field(default_factory=Sample)
    derived: dict[Name, Derived] = {}
    """Series computed from others, by name."""
    use: dict[str, Name] = {}
    """Stored series to read in place of series that the study names; `--use` adds to it."""
    takes_ragged_edge: ClassVar[bool] = False
    """Whether the method can use periods in which only some variables are known."""

    @classmethod
    def stated_frequency(cls, given: dict[str, Any]) -> str | None:
        """``sample.frequency``, else that of an end of the sample that is plainly a month or a quarter."""
        if not isinstance(sample := given.get("sample"), dict):
            return None
        shown = [parse_frequency(str(sample.get("frequency")))]
        for end in ("start", "end"):
            with suppress(StudyError):
                shown.append(parse_period(str(sample.get(end)))[1])
        return next((frequency for frequency in shown if frequency in ("M", "Q")), None)

    def outline(self) -> Outline:
        """What the study's results mean. Each method adds to this, with ``dataclasses.replace``."""
        return Outline(
            method_title=self.method,
            title=self.title or self.name,
            seed=self.seed,
            reads_data=bool(self.named()),
            remarks=tuple(self.remarks),
            country=self.country if self.headline else None,
            headline=self.headline or "",
            stand_ins=self.use,
        )

    def standard_variants(self, baseline: Baseline) -> Variants:
        """What ``robustness`` runs if the study has no variants of its own. Each method has its set."""
        return {}

    def headline_among(self, variables: Sequence[str]) -> str:
        """The stated headline, else the variable called inflation or price, else the last."""
        return next(name for name in (self.headline, "inflation", "price", variables[-1]) if name and name in variables)

    def named(self) -> list[Need]:
        """The series that the study names directly, stored or derived."""
        return []

    def named_logged(self) -> list[str]:
        """Those of ``named`` that enter in logs, so that their base is arbitrary."""
        return []

    def importance(self, inputs: Inputs) -> dict[str, float]:
        """How much a point of revision in a stored series counts, by key, where the study can tell."""
        return {}

    def substitute(self, name: str) -> str | None:
        """The stored series that ``use`` puts in this one's place, if any."""
        return next((new for old, new in self.use.items() if series_key(old) == series_key(name)), None)

    def definition(self, name: str) -> Derived | None:
        """How a name is derived; None when it stands for a stored series."""
        if self.substitute(name):
            return None
        return next((rule for key, rule in self.derived.items() if series_key(key) == series_key(name)), None)

    def walk(self, need: Need, through: tuple[str, ...] = ()) -> Iterator[tuple[str, Need | None]]:
        """Every name met on the way down from a series, with the stored series that it is, if any."""
        if series_key(need.series) in through:
            raise ValueError(f"derived series {need.series} is made from itself. Give it a name of its own.")
        rule = self.definition(need.series)
        if rule is None:
            other = self.substitute(need.series)
            yield need.series, replace(need, series=other) if other else need
            return
        yield need.series, None
        for operand in rule.operands():
            latest, is_part = need.latest or rule.vintage == "latest", need.is_part or rule.skips_absent
            is_edition = need.is_edition or (rule.kind == "splice" and rule.any_of)
            inner = Need(operand, latest, rule.reads_history, need.optional, is_part, is_edition)
            yield from self.walk(inner, (*through, series_key(need.series)))

    def needs(self) -> list[Need]:
        """The stored series to pin, each once."""
        merged: dict[str, Need] = {}
        for named in self.named():
            for need in filter(None, (stored for _, stored in self.walk(named))):
                old = merged.setdefault(series_key(need.series), need)
                if old is need:
                    continue
                if old.latest != need.latest:
                    raise ValueError(f'{need.series} is read both with and without vintage = "latest". Choose one.')
                merged[series_key(need.series)] = replace(
                    old,
                    history=old.history or need.history,
                    optional=old.optional and need.optional,
                    is_part=old.is_part and need.is_part,
                    is_edition=old.is_edition and need.is_edition,
                )
        return list(merged.values())

    def frequency_of(self, name: str, stored: Mapping[str, Frequency]) -> Frequency:
        """That of a series which the study names, given those of the stored series by key."""
        if (rule := self.definition(name)) is None:
            return stored.get(series_key(self.substitute(name) or name), "D")
        own: Frequency | None = getattr(rule, "frequency", None)
        return own or lowest(self.frequency_of(operand, stored) for operand in rule.operands())

    def suited_to(self, stored: Mapping[str, Frequency]) -> Self:
        """With any omitted key whose preset depends on the frequencies of the stored series, by key."""
        return self

    def logged(self) -> set[str]:
        """Keys of the stored series whose base is arbitrary: those behind ``named_logged`` or a derived growth.

        The two sides of a difference are not, since rescaling one would change more than the result's base.
        """

        def behind(name: str, is_logged: bool) -> Iterator[tuple[str, bool]]:
            if (rule := self.definition(name)) is None:
                yield series_key(self.substitute(name) or name), is_logged
                return
            for operand in rule.operands():
                yield from behind(operand, rule.takes_logs or (is_logged and rule.kind != "difference"))

        names = [(name, True) for name in self.named_logged()] + [(need.series, False) for need in self.named()]
        return {key for name, is_logged in names for key, is_free in behind(name, is_logged) if is_free}

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        self.needs()
        if self.sample.edge == "ragged" and not self.takes_ragged_edge:
            raise ValueError(
                f'sample.edge = "ragged" works with the method "svar", not with "{self.method}". Remove the key.'
            )
        return self


class VariablesStudy(Study):
    """A study whose data are a ``[variables]`` table."""

    variables: dict[Name, Variable] = Field(min_length=1)
    """The model's variables, in order."""

    def outline(self) -> Outline:
        """Adds the variables, their units and the headline."""
        units = [variable.unit_at(frequency) for variable in self.variables.values() for frequency in PER_YEAR]
        units += [variable.quarterly_unit() for variable in self.variables.values()]
        return replace(
            super().outline(),
            variables=tuple(self.variables),
            headline=self.headline_among(list(self.variables)),
            units=(OVER_A_YEAR, *dict.fromkeys(units)),
            levels={
                name: "percent" if variable.transform == "dlog" else f"units of {variable.series}"
                for name, variable in self.variables.items()
                if variable.adds_up
            },
        )

    def reach(self, per_year: int) -> int:
        """The periods at the start of the sample that differences take."""
        return max(variable.reach(per_year) for variable in self.variables.values())

    @property
    def has_differences(self) -> bool:
        """Whether any variable has cumulated responses."""
        return any(variable.adds_up for variable in self.variables.values())

    def named(self) -> list[Need]:
        """The variables' series."""
        return [variable.need() for variable in self.variables.values()]

    def named_logged(self) -> list[str]:
        """The series of the variables whose transform takes a log."""
        return [variable.series for variable in self.variables.values() if variable.transform in LOGGED]

    def require_variable(self, name: str, where: str) -> None:
        """For validators: complain about a name that is not a variable."""
        if name not in self.variables:
            hint = did_you_mean(name, self.variables) or f" They are {listing(self.variables)}."
            raise ValueError(f"{where}: '{name}' is not one of the variables.{hint}")

    @model_validator(mode="after")
    def _check_headline(self) -> Self:
        if self.headline is not None:
            self.require_variable(self.headline, "headline")
        return self
