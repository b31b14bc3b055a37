"""Findings on which shock drives the headline: by contributions, by shares, or by identified sets."""

import datetime as dt
import math
from functools import cached_property

import pandas as pd

from shockledger.domain.comparison import NOISE_IN_ERRORS
from shockledger.domain.outline import YEARS_SEARCHED, Unit
from shockledger.domain.results import Run
from shockledger.reports import headline, wording
from shockledger.reports.methods import sets
from shockledger.reports.methods.svar import summary
from shockledger.reports.robustness.reading import BORNE_OUT, Answer, ByPeriod, Judgement, Place, Reader, last_days

SMALLEST_LEAD = 0.01
"""A lead that the table's two decimals could hide decides nothing, even in an exact result."""

_SHARE = Unit("share")


def _named(component: str) -> str:
    return "the unidentified part" if component == "unidentified" else wording.words(component)


def _direction(answer: Answer) -> str:
    return "up" if answer.push > 0 else "down"


def _median_noise(run: Run, rows: pd.DataFrame) -> pd.Series:
    """A median's standard error, √(π / 2n) σ, with σ as half the 68% interval."""
    draws = run.statistic("effective_sample_size") or run.outline.sizes.draws or math.inf
    return ((rows["p84"] - rows["p16"]) / 2 * math.sqrt(math.pi / 2 / draws)).fillna(0.0)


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
        return BORNE_OUT

    @staticmethod
    def _is_tie(answer: Answer, rival: str) -> bool:
        """The two errors are added, since what one shock gains in a draw another loses."""
        first, other = answer.first, answer.rows.loc[rival]
        return bool(
            first["size"] - other["size"] < max(NOISE_IN_ERRORS * (first["noise"] + other["noise"]), SMALLEST_LEAD)
        )


class Contributions(_Ranking, ByPeriod):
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
        ends = last_days(rows["to_period"], str(headline.frequency_of(self.run)))
        return rows.assign(first_day=rows["from_period"].dt.date, last_day=ends)

    @cached_property
    def _history(self) -> pd.DataFrame:
        where = {"variable": self.run.outline.headline, "measure": self._rows["measure"].iloc[0]}
        rows = self.run.need("decompositions", estimator=self.estimator, **where)
        return rows[rows["component"].isin(self._rows["component"])]

    def claim(self, answer: Answer) -> str:
        """It claims no more than the report, which may say that no driver stands out."""
        shares = answer.rows["estimate"]
        if len(shares) < 2 or summary.stands_out(answer.first["probability"], shares.iloc[0] - shares.iloc[1]):
            return super().claim(answer)
        leader, chance = _named(str(answer.leader)), f" (probability {answer.chance})" * bool(answer.chance)
        push = f" pushed {self.subject} {_direction(answer)} in {answer.when} and led the other drivers"
        lead = push if answer.push else f" led the drivers of {self.subject} in {answer.when}"
        return f"{leader}{lead}, without standing out{chance},"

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

    def held(self) -> set[Place]:
        """Putting them in order would take longer than all the rest."""
        return set(zip(self._rows["first_day"], self._rows["last_day"], strict=True))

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


class Sets(ByPeriod):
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
        return BORNE_OUT
