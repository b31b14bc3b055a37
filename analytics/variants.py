"""What the methods' standard variants are made from: the baseline's run, other lags, and later starts.

A variant changes one thing. It is offered only where the data can bear it, which the baseline's run tells.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from shockledger.analytics.series.frequency import label, to_period
from shockledger.domain.periods import PANDAS_FREQUENCY, PER_YEAR, Frequency
from shockledger.domain.results import Run

Variants = dict[str, dict[str, Any]]
"""By name, the keys that each sets, dotted as for ``--set``. None removes a key."""

WITHOUT_2020 = "2020 left out"

FEWEST_YEARS = 10
"""No variant has a shorter sample."""
ROWS_PER_REGRESSOR = 2
"""The least for a regression that no prior shrinks."""

_FEWEST_YEARS_DROPPED = 3
_LONGEST_LAGS = {"M": 18, "Q": 8, "A": 4}


@dataclass(frozen=True, eq=False)
class Baseline:
    """The run that variants are set against."""

    run: Run
    quoted_from: dt.date | None = None
    """The first day that its finding speaks of."""

    @cached_property
    def _rows(self) -> pd.DataFrame:
        return self.run.need("decompositions", variable=self.run.outline.headline, measure="model", estimator="main")

    @property
    def frequency(self) -> Frequency:
        """That of the model."""
        found: Frequency = self._rows["frequency"].iloc[0]
        return found

    @property
    def per_year(self) -> int:
        """Periods in a year."""
        return PER_YEAR[self.frequency]

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        """Those that it decomposes."""
        days = self._rows["period"]
        return pd.period_range(days.min(), days.max(), freq=PANDAS_FREQUENCY[self.frequency])

    def period(self, text: str) -> pd.Period:
        """The model's period in which a label starts."""
        return to_period(text, self.frequency)

    @property
    def has_2020(self) -> bool:
        """Whether it holds the collapse of spring 2020, with a sample to estimate on before it."""
        calm = self.period("2020M03").ordinal - self.periods[0].ordinal
        return bool(calm >= FEWEST_YEARS * self.per_year and self.periods[-1] >= self.period("2020M06"))

    def latest_start(self, dated: Iterable[str | None] = ()) -> pd.Period:
        """The last period that may be a variant's first row, given the periods that the study's keys name.

        The finding quotes changes over a year, so it needs the year before it too.
        """
        needed = [own for text in dated if text and (own := self.period(text)) >= self.periods[0]]
        quoted = self.period(str(self.quoted_from)) if self.quoted_from else self.periods[-1]
        return min([*needed, quoted - (self.per_year - 1)])


def other_lags(lags: int, most: int, frequency: Frequency) -> Variants:
    """Half as many; and a year's, twice as many or half as many again, whichever is first within ``most``."""
    year = PER_YEAR[frequency]
    longer = [
        count for count in (max(2 * lags, year), 2 * lags, (3 * lags + 1) // 2) if count <= _LONGEST_LAGS[frequency]
    ]
    longer = [count for count in longer or [lags + (year + 1) // 2] if count <= most]
    chosen = [count for count in ((lags + 1) // 2, *longer[:1]) if count != lags]
    return {f"{count} lag{'s' * (count > 1)}": {"model.lags": count} for count in chosen}


def later_starts(rows: pd.PeriodIndex, lost: int, fewest: int, latest: pd.Period) -> Variants:
    """Samples that start in January, without the first 25% of ``rows``, and without the first 50%.

    ``lost`` periods go to lags and differences. ``fewest`` rows must remain, and the first may not follow ``latest``.
    """
    per_year = PER_YEAR[rows.freqstr[0].replace("Y", "A")]
    last_start = min(latest, rows[-1] + 1 - max(fewest, FEWEST_YEARS * per_year)) - lost
    start, found = rows[0] - lost, Variants()
    for share in (0.25, 0.5):
        year = min((rows[0] - lost + round(share * len(rows))).year, last_start.year)
        if year >= start.year + _FEWEST_YEARS_DROPPED:
            start = pd.Period(dt.date(year, 1, 1), rows.freq)
            found[f"Sample from {year}"] = {"sample.start": label(start)}
    return found


def rounded(value: float) -> float:
    """To two digits, for a key that people will read."""
    return float(f"{value:.2g}")
