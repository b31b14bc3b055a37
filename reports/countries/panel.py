"""Which countries' results can be set against each other, and in which periods."""

import datetime as dt
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import pandas as pd

from shockledger.domain.results import REMAINDERS
from shockledger.reports import headline, wording
from shockledger.reports.document import Block
from shockledger.reports.story import Story

_OUT_OF_DATE = dt.timedelta(days=370)
_YEARS_SHOWN = 6
_MOST_DRIVERS = 4
_PEAK_ABOVE_LATEST = 1.0
_FAR_OUT = 2.5

Value = TypeVar("Value", bound=Hashable)


def commonest(values: Iterable[Value]) -> Value:
    """Of equally common ones, the first."""
    return Counter(values).most_common(1)[0][0]


def far_out(sizes: "pd.Series[float]") -> "pd.Series[bool]":
    """Which sizes would flatten the others on a common scale: those over 2.5 times the upper quartile."""
    return sizes > _FAR_OUT * sizes.quantile(0.75, interpolation="lower") if len(sizes) > 3 else sizes < 0


@dataclass(frozen=True, eq=False)
class Country:
    """One run, under the name that it has on the page."""

    name: str
    story: Story
    cautions: Sequence[str] = ()
    """Why its run may be out of date or wrong, which the run itself cannot know."""
    checks: Sequence[Block] = ()
    """What is stored of its robustness and of its past forecasts."""

    def doubts(self) -> list[str]:
        """All that a reader must know before trusting its result."""
        return [*self.cautions, *self.story.doubts(is_short=True)]

    @property
    def kind(self) -> tuple[bool, str]:
        """Results of one kind can share an axis."""
        return self.story.run.outline.is_trend, self.story.unit.name


@dataclass(frozen=True, eq=False)
class Panel:
    """The runs of a page across countries."""

    name: str
    """The family's; empty for runs that were chosen one by one."""
    countries: Sequence[Country]
    absent: Mapping[str, str] = field(default_factory=dict)
    """By name: why a country of the family has no run to show."""

    @cached_property
    def drawn(self) -> list[Country]:
        """Those in the commonest unit, which the figures show."""
        split = [one for one in self.countries if one.story.is_split]
        kind = commonest(one.kind for one in split) if split else None
        return sorted((one for one in split if one.kind == kind), key=lambda one: one.name)

    @property
    def lead(self) -> Story:
        """One of the drawn countries' stories, for what they have in common."""
        return next(one.story for one in self.drawn if one.story.period == self.period)

    @property
    def is_trend(self) -> bool:
        """Whether the headline is split into trend and gap."""
        return self.lead.run.outline.is_trend

    @cached_property
    def period(self) -> str:
        """The commonest last period; of equally common ones, the latest."""
        return commonest(one.story.period for one in sorted(self.drawn, key=lambda one: one.story.last_day)[::-1])

    @property
    def subject(self) -> str:
        """The headline in words."""
        subjects = {one.story.subject for one in self.drawn}
        if len(subjects) == 1:
            return subjects.pop()
        return "inflation" if all(one.endswith("inflation") for one in subjects) else "the headline"

    @cached_property
    def ranked(self) -> list[Country]:
        """Those of the drawn that end within a year of the commonest last period."""
        return [one for one in self.drawn if abs(self.lead.last_day - one.story.last_day) < _OUT_OF_DATE]

    @cached_property
    def recent(self) -> pd.DataFrame:
        """The drawn countries' lead rows over the last years, with a column ``country``."""
        rows = pd.concat([one.story.rows.assign(country=one.name) for one in self.drawn], ignore_index=True)
        first = pd.Timestamp(self.lead.last_day.year - _YEARS_SHOWN + 1, 1, 1)
        return rows[rows["period"] >= first]

    @cached_property
    def latest(self) -> pd.DataFrame:
        """The ranked countries' last periods. ``label`` adds the period to a name where it is not the commonest."""
        return pd.concat(
            one.story.last.reset_index().assign(
                country=one.name, label=one.name + f" ({one.story.period})" * (one.story.period != self.period)
            )
            for one in self.ranked
        )

    @cached_property
    def peak(self) -> pd.DataFrame:
        """Likewise for the recent period in which the median country's headline was highest.

        Empty unless that median was at least a percentage point above the latest one.
        """
        rows = self.recent[self.recent["frequency"] == self.lead.last["frequency"].iloc[0]]
        totals = rows.drop_duplicates(["country", "period"]).groupby("period")["observed"]
        medians = totals.median()[totals.count() > len(self.drawn) / 2]
        now = self.latest.drop_duplicates("country")["observed"].median()
        if not self.lead.unit.is_percent or medians.empty or medians.max() < now + _PEAK_ABOVE_LATEST:
            return rows.iloc[:0]
        return rows[rows["period"] == medians.idxmax()].assign(label=lambda own: own["country"])

    @cached_property
    def colours(self) -> dict[str, str]:
        """A colour for each component of any drawn country, in stacking order."""
        present = set(self.recent["component"])
        names = [name for one in self.drawn for name in headline.colours_of(one.story.run) if name in present]
        return headline.in_colour(names)

    @cached_property
    def drivers(self) -> list[str]:
        """The components to rank: the trend, or the few shocks that are largest over all countries."""
        if self.is_trend:
            return ["trend"]
        shocks = self.latest[~self.latest["component"].isin(REMAINDERS)]
        largest = shocks["estimate"].abs().groupby(shocks["component"]).sum().nlargest(_MOST_DRIVERS).index
        return [name for name in dict.fromkeys([*self.colours, *largest]) if name in largest]

    @property
    def title(self) -> str:
        """What the page is called."""
        count = len(self.countries)
        subject = ("trend " * self.is_trend + self.subject) if self.drawn else "results"
        return f"{wording.heading(subject)} in {f'{count} countries' if count > 1 else self.countries[0].name}"
