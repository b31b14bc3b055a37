"""Reading a run so that two runs can be asked the same question.

A ``Reader`` lists the places at which a run gives an answer (a window, a period or a horizon), reads the answer at
one of them, words it as a claim, and judges another run's answer against it.
"""

import datetime as dt
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from shockledger.domain.outline import Unit
from shockledger.domain.periods import period_end
from shockledger.domain.results import Run
from shockledger.reports import estimates, headline, wording
from shockledger.reports.story import Story

Place = tuple[dt.date, dt.date] | dt.date | int
"""A window's first and last day, a period's last day, or a horizon."""
Judgement = tuple[Literal["holds", "fails", "too close to call"], str]
"""With the reason, which is empty if the claim holds."""

BORNE_OUT: Judgement = ("holds", "")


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


def last_days(periods: pd.Series, frequency: str) -> pd.Series:
    """The day on which each period ends, by which frequencies are matched."""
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

    def held(self) -> set[Place]:
        """Its ``places``, in no order."""
        return set(self.places())

    def is_near(self, own: Place, other: Place) -> bool:
        """Whether the same claim at the other place still tests the finding."""
        return own == other

    def undecided(self, answer: Answer) -> str:
        """Why the answer is no finding; empty if it is one."""
        return ""


class ByPeriod(Reader):
    """The finding is about the last period."""

    def _history(self) -> pd.DataFrame:
        return headline.lead_rows(self.run, self.estimator)

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = self._history()
        return rows.assign(last_day=last_days(rows["period"], rows["frequency"].iloc[0]))

    def places(self) -> list[Place]:
        """The newest period first."""
        return sorted(self._rows["last_day"].unique(), reverse=True)

    def is_near(self, own: Place, other: Place) -> bool:
        """Whether the other period ends less than a year earlier."""
        return isinstance(own, dt.date) and isinstance(other, dt.date) and (own - other).days < 365

    def _at(self, place: Place) -> tuple[pd.DataFrame, str, Unit]:
        rows = self._rows[self._rows["last_day"] == place]
        return rows.set_index("component"), estimates.when(self.run, rows.iloc[0]), headline.unit(self.run, rows)
