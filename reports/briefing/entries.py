"""A study as the briefing sees it."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from shockledger.domain.comparison import Comparison, RealTime
from shockledger.domain.errors import listing
from shockledger.domain.periods import period_end
from shockledger.domain.results import Run
from shockledger.reports import headline, wording

METHOD_NAMES = {
    "svar": "Structural VAR",
    "bounds": "Identified set",
    "category-bounds": "Sets by category",
    "category-labels": "Category labels",
    "instrument": "External instrument",
    "sticky-information": "Trend from inflation and surveys",
    "ucsv": "Trend from inflation alone",
}
"""In the order in which they are shown."""

_PRICE_INDEXES = {"price": "", "prices": "", "core": "core", "cpi": "CPI", "hicp": "HICP", "pce": "PCE"}


@dataclass(frozen=True, eq=False)
class Entry:
    """A study's latest run, with what is known of its past."""

    run: Run
    history: RealTime
    comparison: Comparison | None

    @cached_property
    def rows(self) -> pd.DataFrame:
        return headline.lead_rows(self.run)

    @cached_property
    def last(self) -> pd.DataFrame:
        """The last period's rows, by component."""
        return headline.recent(self.rows, 1).set_index("component")

    @property
    def period(self) -> str:
        return wording.period(self.last["period"].iloc[0], self.last["frequency"].iloc[0])

    @property
    def last_day(self) -> dt.date:
        return period_end(self.last["period"].iloc[0].date(), self.last["frequency"].iloc[0])

    @property
    def study(self) -> str:
        return self.run.info.study

    @property
    def name(self) -> str:
        return f"{METHOD_NAMES.get(self.run.info.method, self.run.info.method)} ({self.study})"

    @property
    def subject(self) -> str:
        """The headline variable in words. It need not be inflation."""
        name = wording.words(headline.variable_of(self.run))
        if name.lower() in _PRICE_INDEXES:
            return f"{_PRICE_INDEXES[name.lower()]} inflation".strip()
        return name

    @property
    def is_trend(self) -> bool:
        return headline.is_trend(self.run)

    def at(self, day: dt.date) -> pd.DataFrame:
        """The rows, by component, of the last period that had begun by a day."""
        begun = self.rows[self.rows["period"] <= pd.Timestamp(day)]
        return begun[begun["period"] == begun["period"].max()].set_index("component")

    def drivers(self, most: int) -> list[str]:
        """The last period's largest contributions, each with its interval where it has one."""
        shocks = self.last.drop(index=list(headline.REMAINDERS), errors="ignore")
        shocks = shocks[shocks["estimate"] != 0].sort_values("estimate", key=abs, ascending=False).head(most)
        low, high, _ = headline.interval_columns(shocks)
        return [
            f"{wording.words(name)} {wording.number(row['estimate'], sign=True)}"
            + ("" if pd.isna(row[low]) else f" ({wording.interval(row[low], row[high])})")
            for name, row in shocks.iterrows()
        ]


def brackets(entries: Iterable[Entry]) -> str:
    """A sentence, with a leading space, on what the intervals in ``drivers`` are."""
    with_intervals = [entry.last for entry in entries if entry.last[["p16", "lower_bound"]].notna().any(axis=None)]
    kinds = sorted({f"the {headline.interval_columns(last)[2]}" for last in with_intervals})
    return f" Brackets hold {listing(kinds).replace(' and ', ' or ')}." if kinds else ""
