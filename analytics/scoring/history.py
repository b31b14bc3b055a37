"""A variable through its vintages: when each period came out, and what became of it."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.scoring.predictive import Question
from shockledger.analytics.scoring.targets import Levels, Target
from shockledger.domain.periods import PANDAS_FREQUENCY
from shockledger.domain.scores import FIRST, LATEST

_Outturns = tuple[Array, np.ndarray]
"""(measure, period) values, and the date of the vintage of each."""


@dataclass(frozen=True, eq=False)
class History:
    """A target's levels from each date on which one of its series got a vintage."""

    target: Target
    days: Sequence[dt.date]
    vintages: Sequence[Levels | None]
    """None where the variable could not be made."""

    def on(self, day: dt.date) -> Levels | None:
        """As known on a day."""
        at = bisect_right(self.days, day)
        return self.vintages[at - 1] if at else None

    @cached_property
    def _outturns(self) -> tuple[int, dict[str, _Outturns]]:
        """The first period, and by outcome the values from then on, with a horizon of blanks at the end."""
        sound = [(day, one) for day, one in zip(self.days, self.vintages, strict=True) if one]
        start, stop = min(one.first for _, one in sound), max(one.last for _, one in sound) + 1
        shape = (len(self.target.measures), stop - start + self.target.horizon)
        first, released = np.full(shape, np.nan), np.full(shape, "NaT", "datetime64[D]")
        for day, one in sound:
            values = np.full(shape, np.nan)
            values[:, one.first - start : one.last + 1 - start] = [f.of(one.published) for f in self.target.measures]
            is_new = np.isnan(first) & ~np.isnan(values)
            first[is_new], released[is_new] = values[is_new], day
        return start, {FIRST: (first, released), LATEST: (values, np.full(shape, day, "datetime64[D]"))}

    def outturns(self, question: Question, asked_on: dt.date) -> dict[str, _Outturns]:
        """By outcome, for the periods asked about. What had been out before the question has no first release to come.

        That covers all that the oldest vintage holds.
        """
        start, outcomes = self._outturns
        found = {}
        for outcome, (values, days) in outcomes.items():
            values, days = values[:, question.periods - start], days[:, question.periods - start]
            is_out = ~np.isnan(values) & (days > np.datetime64(asked_on))
            found[outcome] = np.where(is_out, values, np.nan), np.where(is_out, days, np.datetime64("NaT", "D"))
        return found


def origin_days(histories: Mapping[str, History], awaited: Sequence[str], frequency: str) -> list[dt.date]:
    """One date for each period: the first on which the ``awaited`` variables all reached it, and all others existed.

    The choice rests on no later vintage, so loading one never moves an earlier forecast.
    """
    found: dict[int, dt.date] = {}
    ends: dict[tuple[str, int], int] = {}
    for day in sorted({day for history in histories.values() for day in history.days}):
        known = {name: levels for name, history in histories.items() if (levels := history.on(day))}
        if len(known) == len(histories):
            for name in awaited:
                if (name, last := known[name].last) not in ends:
                    period = histories[name].target.period(last)
                    ends[name, last] = period.asfreq(PANDAS_FREQUENCY[frequency], "end").ordinal
            found.setdefault(min(ends[name, known[name].last] for name in awaited), day)
    return list(found.values())
