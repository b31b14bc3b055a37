"""What each kind of method finds, read so that two runs can be asked the same question.

A ``Reader`` lists the places at which a run gives an answer (a window, a period or a horizon), reads the answer at
one of them, words it as a claim, and judges another run's answer against it.
"""

import datetime as dt
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Literal

import pandas as pd

from shockledger.domain.comparison import NOISE_IN_ERRORS
from shockledger.domain.outline import YEARS_SEARCHED, InstrumentDesign, Unit, VarDesign
from shockledger.domain.periods import period_end
from shockledger.domain.results import REMAINDERS, Run
from shockledger.reports import estimates, headline, wording
from shockledger.reports.methods import sets
from shockledger.reports.methods.instrument import figures
from shockledger.reports.methods.svar import summary
from shockledger.reports.story import Story

SMALLEST_LEAD = 0.01
"""A lead that the table's two decimals could hide decides nothing, even in an exact result."""
SHARE_MARGIN = 0.05
"""How far a variance share may stray from a set that has no confidence interval."""

Place = tuple[dt.date, dt.date] | dt.date | int
"""A window's first and last day, a period's last day, or a horizon."""
Judgement = tuple[Literal["holds", "fails", "too close to call"], str]
"""With the reason, which is empty if the claim holds."""

_HOLDS: Judgement = ("holds", "")
_SHARE = Unit("share")


@dataclass(frozen=True, eq=False)
class Answer:
    """What one run says at one place."""

    when: str
    """The place in words: ``2021–22``."""
    unit: Unit
    rows: pd.DataFrame
    """By component, the largest first: ``estimate``, ``lower``, ``upper``, and the estimate's simulation ``noise``.
    A set has no estimate, and may have a wider interval from ``outer_lower`` to ``outer_upper``. One that is
    corrected for bias has ``uncorrected_lower`` and ``uncorrected_upper`` too."""
    leader: str | None = None
    """The component that matters most, if the method ranks them and can tell."""
    push: float = 0.0
    """The leader's contribution, whose sign is part of the finding; 0 if noise hides the sign."""

    @property
    def first(self) -> pd.Series:
        """The row of the component that the finding is about."""
        return self.rows.iloc[0]

    @property
    def chance(self) -> str:
        """The probability that the leader is the largest, where the draws differ and the run has counted it."""
        probability = self.first.get("probability", math.nan)
        return wording.percent(probability) if pd.notna(probability) and has_width(self.first) else ""


def has_width(row: pd.Series) -> bool:
    """Whether a row of an answer has an interval or a set that is more than a point."""
    return bool(row["upper"] - row["lower"] > 1e-9)


def _named(component: str) -> str:
    return "the unidentified part" if component == "unidentified" else wording.words(component)


def _direction(answer: Answer) -> str:
    return "up" if answer.push > 0 else "down"


def _last_days(periods: pd.Series, frequency: str) -> pd.Series:
    return periods.map({day: period_end(day.date(), frequency) for day in periods.drop_duplicates()})


class Reader(ABC):
    """One run's answers, by shock or, with the estimator ``grouped``, by group."""

    what: str
    """The title of the numbers that it reads."""
    band: str
    """What lies between ``lower`` and ``upper``; empty if nothing does."""
    rule: str
    """When the finding holds, for the page."""
    digits = 2
    preposition = "in"
    """What comes before a place."""

    def __init__(self, run: Run, estimator: str) -> None:
        self.run, self.estimator, self.subject = run, estimator, Story(run).subject

    @abstractmethod
    def places(self) -> list[Place]:
        """Where it has an answer. The finding's own place is first, then those that can best stand in for it."""

    @abstractmethod
    def answer(self, place: Place) -> Answer:
        """The answer at one of its ``places``."""

    @abstractmethod
    def claim(self, answer: Answer) -> str:
        """What follows "The finding that"."""

    @abstractmethod
    def judge(self, own: Answer, other: Answer) -> Judgement:
        """Whether a variant's answer bears out the claim of the baseline's."""

    def is_near(self, own: Place, other: Place) -> bool:
        """Whether the same claim at the other place still tests the finding."""
        return own == other

    def undecided(self, answer: Answer) -> str:
        """Why the answer is no finding; empty if it is one."""
        return ""


class _ByPeriod(Reader):
    """The finding is about the last period."""

    def _history(self) -> pd.DataFrame:
        return headline.lead_rows(self.run, self.estimator)

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = self._history()
        return rows.assign(last_day=_last_days(rows["period"], rows["frequency"].iloc[0]))

    def places(self) -> list[Place]:
        return sorted(self._rows["last_day"].unique(), reverse=True)

    def is_near(self, own: Place, other: Place) -> bool:
        return isinstance(own, dt.date) and isinstance(other, dt.date) and (own - other).days < 365

    def _at(self, place: Place) -> tuple[pd.DataFrame, str, Unit]:
        rows = self._rows[self._rows["last_day"] == place]
        return rows.set_index("component"), estimates.when(self.run, rows.iloc[0]), headline.unit(self.run, rows)


class _Ranking(Reader):
    """The finding is which driver is the largest, and which way it pushes."""

    rule = (
        "The finding holds if the same driver is the largest and pushes the same way. Where simulation noise could "
        "decide the order, it is too close to call."
    )

    def claim(self, answer: Answer) -> str:
        leader, chance = _named(str(answer.leader)), f" (probability {answer.chance})" * bool(answer.chance)
        if not answer.push:
            return f"{leader} was the largest driver of {self.subject} in {answer.when}{chance}"
        return (
            f"{leader} pushed {self.subject} {_direction(answer)} in {answer.when} and was its largest driver{chance}"
        )

    def undecided(self, answer: Answer) -> str:
        if len(answer.rows) < 2 or not self._is_tie(answer, str(answer.rows.index[1])):
            return ""
        first, second = map(_named, answer.rows.index[:2])
        advice = " with this number of draws" * bool(answer.first["noise"])
        return f"{first} and {second} are too close to rank{advice}, as drivers of {self.subject} in {answer.when}"

    def judge(self, own: Answer, other: Answer) -> Judgement:
        leader = str(own.leader)
        if other.leader != leader and not self._is_tie(other, leader):
            return "fails", f"{_named(str(other.leader))} is the largest"
        if other.leader == leader and own.push * other.push < 0:
            return "fails", f"{_named(leader)} pushes it {_direction(other)}"
        if other.leader != leader or self.undecided(other):
            margin = "within simulation noise" if other.first["noise"] else "but only just"
            return "too close to call", f"{_named(str(other.leader))} leads, {margin}"
        return _HOLDS

    @staticmethod
    def _is_tie(answer: Answer, rival: str) -> bool:
        """The two errors are added, since what one shock gains in a draw another loses."""
        first, other = answer.first, answer.rows.loc[rival]
        return bool(
            first["size"] - other["size"] < max(NOISE_IN_ERRORS * (first["noise"] + other["noise"]), SMALLEST_LEAD)
        )


class Contributions(_Ranking, _ByPeriod):
    """The last period's contributions: of a VAR that follows the newest month, or of labels."""

    what = "Contribution"
    band = "68% interval"

    def answer(self, place: Place) -> Answer:
        """Dummies and ambiguous labels are no drivers."""
        rows, when, unit = self._at(place)
        rows = rows.loc[summary.shock_components(self.run, rows.reset_index())]
        found = rows[["estimate"]].assign(lower=rows["p16"], upper=rows["p84"], noise=_median_noise(self.run, rows))
        found = found.assign(size=found["estimate"].abs()).sort_values("size", ascending=False, kind="stable")
        first = found.iloc[0]
        return Answer(
            when, unit, found, found.index[0], first["estimate"] * (first["size"] > NOISE_IN_ERRORS * first["noise"])
        )


class Shares(_Ranking):
    """A VAR's shares of the window that its report leads with."""

    what = "Share of what shocks explain"
    band = "68% interval"

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = summary.shares_of(self.run, self.estimator).dropna(subset="estimate")
        ends = _last_days(rows["to_period"], str(headline.frequency_of(self.run)))
        return rows.assign(first_day=rows["from_period"].dt.date, last_day=ends)

    @cached_property
    def _history(self) -> pd.DataFrame:
        where = {"variable": self.run.outline.headline, "measure": self._rows["measure"].iloc[0]}
        rows = self.run.need("decompositions", estimator=self.estimator, **where)
        return rows[rows["component"].isin(self._rows["component"])]

    def places(self) -> list[Place]:
        """After the lead window, those within it; then the recent years in which shocks mattered most."""
        lead = self._rows.loc[summary.lead_window(self.run, self.estimator).index.intersection(self._rows.index)]
        own = list(dict.fromkeys(zip(lead["first_day"], lead["last_day"], strict=True)))
        sizes = self._history.groupby(self._history["period"].dt.year)["estimate"].sum().abs()

        def order(window: tuple[dt.date, dt.date]) -> tuple[bool, bool, int, float]:
            decade = (sizes.index[-1] - window[0].year) // YEARS_SEARCHED
            is_inside = any(self.is_near(one, window) for one in own)
            return window not in own, not is_inside, decade, -sizes.get(window[0].year, 0.0)

        return [*sorted(dict.fromkeys(zip(self._rows["first_day"], self._rows["last_day"], strict=True)), key=order)]

    def is_near(self, own: Place, other: Place) -> bool:
        """Whether the other window lies within the finding's."""
        return isinstance(own, tuple) and isinstance(other, tuple) and own[0] <= other[0] and other[1] <= own[1]

    def answer(self, place: Place) -> Answer:
        """The leader's push is its median contributions, added up over the window."""
        assert isinstance(place, tuple)
        rows = self._rows[(self._rows["first_day"] == place[0]) & (self._rows["last_day"] == place[1])]
        rows = rows.sort_values("estimate", ascending=False, kind="stable")
        names = {"estimate": "estimate", "p16": "lower", "p84": "upper", "probability_largest": "probability"}
        found = (
            rows[list(names)].rename(columns=names).assign(size=rows["estimate"], noise=rows["mc_error"].fillna(0.0))
        )
        leader = rows["component"].iloc[0]
        own = self._history[self._history["component"] == leader]
        own = own[own["period"].between(*map(pd.Timestamp, place))]
        push, noise = own["estimate"].sum(), _median_noise(self.run, own).sum()
        when = summary.window_label(self.run, rows)
        return Answer(
            when, _SHARE, found.set_axis(rows["component"]), leader, push * (abs(push) > NOISE_IN_ERRORS * noise)
        )


class Sets(_ByPeriod):
    """The last period's identified sets, and whether they settle which shock mattered most."""

    what = "Contribution"
    band = "identified set"
    rule = (
        "A shock dominates if it makes up over half of what shocks explain, in every admissible model. The finding "
        "holds if the same shock dominates and pushes the same way, or if none does in either run."
    )

    def _history(self) -> pd.DataFrame:
        return sets.history(self.run)

    def places(self) -> list[Place]:
        """An empty set has none."""
        return [] if sets.is_empty(self.run) else super().places()

    def answer(self, place: Place) -> Answer:
        """The sets are those at the least-squares estimate."""
        rows, when, unit = self._at(place)
        known = sets.dominant(rows.reset_index()).iloc[0]
        leader = known if known in rows.index else None
        names = sorted(sets.shocks(rows.reset_index()), key=lambda name: name != leader)
        ends = {"lower_bound": "lower", "upper_bound": "upper", "ci_lower": "outer_lower", "ci_upper": "outer_upper"}
        found = rows.loc[names, list(ends)].rename(columns=ends).assign(estimate=math.nan, noise=0.0)
        return Answer(when, unit, found, leader, rows["total"].iloc[0] if leader else 0.0)

    def claim(self, answer: Answer) -> str:
        """That nothing is settled is a finding too."""
        where = f"{self.subject} in {answer.when}"
        if answer.leader is None:
            return f"the restrictions cannot tell which shock mattered most for {where}"
        return (
            f"{_named(answer.leader)} dominated {where}, and pushed it {_direction(answer)}, in every admissible model"
        )

    def judge(self, own: Answer, other: Answer) -> Judgement:
        """A set that no longer settles the question does not bear out a finding that it was settled."""
        if other.leader != own.leader:
            return "fails", f"{_named(other.leader)} dominates" if other.leader else "no shock dominates"
        if own.push * other.push < 0:
            return "fails", f"{_named(str(own.leader))} pushes it {_direction(other)}"
        return _HOLDS


class Trend(_ByPeriod):
    """The last period's trend."""

    what = "Trend"
    band = "68% interval"
    rule = (
        "The finding holds if the variant's trend lies within the baseline's 68% interval. One that lies outside by "
        "less than the filters' own noise is too close to call."
    )

    def answer(self, place: Place) -> Answer:
        """Its noise is the spread between the filter's repetitions, which a single one does not show."""
        rows, when, unit = self._at(place)
        trend = rows.loc[["trend"]]
        spread = self.run.rows("paths", name="spread", variable="trend", period=trend["period"].iloc[0])["estimate"]
        noise = spread.sum() / math.sqrt(self.run.outline.sizes.repetitions or 1)
        return Answer(when, unit, trend[["estimate"]].assign(lower=trend["p16"], upper=trend["p84"], noise=noise))

    def claim(self, answer: Answer) -> str:
        """The interval is the claim."""
        own = answer.first
        digits = 1 if own["upper"] - own["lower"] >= 0.5 else 2
        level, band = (
            wording.quantity(own["estimate"], answer.unit, digits),
            wording.interval(own["lower"], own["upper"], digits),
        )
        return f"trend {self.subject} in {answer.when} was {level} (68% interval {band})"

    def judge(self, own: Answer, other: Answer) -> Judgement:
        """The two runs' noise is taken as independent."""
        band, level = own.first, other.first["estimate"]
        beyond = max(level - band["upper"], band["lower"] - level)
        if beyond <= 0:
            return _HOLDS
        side = "above" if level > band["upper"] else "below"
        if beyond <= NOISE_IN_ERRORS * math.hypot(band["noise"], other.first["noise"]):
            return "too close to call", f"it lies {side} that interval, within simulation noise"
        return "fails", f"it lies {side} that interval"


class VarianceShare(Reader):
    """The instrumented shock's share of the headline's forecast variance, at the last horizon."""

    what = "Share of the forecast variance"
    band = "identified set"
    digits, preposition = 3, "at"
    rule = (
        "The finding holds if the variant's set lies within the baseline's confidence interval. Sets are corrected for "
        f"bias, as that interval is. With no bootstrap, the baseline's own set is widened by {SHARE_MARGIN:g} instead."
    )

    def _rows(self, estimator: str) -> pd.DataFrame:
        return figures.shares(self.run, estimator, variable=self.run.outline.headline).set_index("horizon")

    def places(self) -> list[Place]:
        """The longest horizon first."""
        return sorted(map(int, self._rows("main").index), reverse=True)

    def answer(self, place: Place) -> Answer:
        """The noise is that of a normal quantile, √(p (1 − p) / n) σ / φ(z), at the interval's wider side."""
        outline, main = self.run.outline, self._rows("main").loc[place]
        own = self._rows("bias_corrected").loc[place] if outline.sizes.draws else main
        low, high = sorted(own[["lower_bound", "upper_bound"]])
        tail, noise = (1 - outline.level) / 2, 0.0
        if outline.sizes.draws:
            z = NormalDist().inv_cdf(1 - tail)
            spread = max(main["ci_upper"] - high, low - main["ci_lower"], 0.0) / z
            noise = math.sqrt(tail * (1 - tail) / outline.sizes.draws) * spread / NormalDist().pdf(z)
        row = {"lower": low, "upper": high, "outer_lower": main["ci_lower"], "outer_upper": main["ci_upper"]}
        if outline.sizes.draws:
            row |= {"uncorrected_lower": main["lower_bound"], "uncorrected_upper": main["upper_bound"]}
        rows = pd.DataFrame([row | {"estimate": math.nan, "noise": noise}], [figures.shock_of(self.run)])
        unit = wording.periods(headline.frequency_of(self.run))
        assert isinstance(place, int)
        return Answer(f"a horizon of {wording.count(place, unit.removesuffix('s'))}", Unit(f"share, by {unit}"), rows)

    def claim(self, answer: Answer) -> str:
        """The interval is the claim, where there is one."""
        own, has_interval = answer.first, pd.notna(answer.first["outer_lower"])
        ends = own[["outer_lower", "outer_upper"] if has_interval else ["lower", "upper"]]
        level = f" ({100 * self.run.outline.level:g}% interval)" if has_interval else ""
        return (
            f"the {wording.words(str(own.name))} shock accounts for {figures.percents(*ends)}{level} of the forecast "
            f"variance of {self.subject} at {answer.when}"
        )

    def judge(self, own: Answer, other: Answer) -> Judgement:
        """The baseline's own set always lies within the limits."""
        base, tried = own.first, other.first
        low, high = base["lower"] - SHARE_MARGIN, base["upper"] + SHARE_MARGIN
        if pd.notna(base["outer_lower"]):
            low, high = min(base["lower"], base["outer_lower"]), max(base["upper"], base["outer_upper"])
        beyond = max(tried["upper"] - high, low - tried["lower"])
        if beyond <= 0:
            return _HOLDS
        reason = f"the share may be {'larger' if tried['upper'] - high == beyond else 'smaller'}"
        if beyond <= NOISE_IN_ERRORS * math.hypot(base["noise"], tried["noise"]):
            return "too close to call", f"{reason}, within simulation noise"
        return "fails", reason


def _median_noise(run: Run, rows: pd.DataFrame) -> pd.Series:
    """A median's standard error, √(π / 2n) σ, with σ as half the 68% interval."""
    draws = run.statistic("effective_sample_size") or run.outline.sizes.draws or math.inf
    return ((rows["p84"] - rows["p16"]) / 2 * math.sqrt(math.pi / 2 / draws)).fillna(0.0)


def kind_of(run: Run) -> type[Reader]:
    """The reader of what the run's report leads with."""
    outline = run.outline
    if outline.is_trend:
        return Trend
    if isinstance(outline.design, InstrumentDesign):
        return VarianceShare
    if isinstance(outline.design, VarDesign):
        return Contributions if outline.is_ragged else Shares
    rows = headline.lead_rows(run)
    return (
        Sets
        if rows["lower_bound"].notna().any() or rows["component"].isin([*REMAINDERS, "unidentified"]).all()
        else Contributions
    )


def estimators_of(run: Run) -> list[str]:
    """The ways in which it splits the headline, its report's first. One group of all the shocks ranks nothing."""
    if not run.outline.groups:
        return ["main"]
    drivers = summary.shock_components(run, headline.lead_rows(run, "grouped"))
    return ["grouped", "main"] if len(drivers) > 1 else ["main"]


def first_day(run: Run) -> dt.date | None:
    """Where the window starts, for a finding that is about one."""
    place = next(iter(kind_of(run)(run, estimators_of(run)[0]).places()), None)
    return place[0] if isinstance(place, tuple) else None
