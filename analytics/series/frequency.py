"""Changing frequency, and finding and filling gaps."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from shockledger.domain.errors import DataError
from shockledger.domain.inputs import Observed
from shockledger.domain.periods import (
    FREQUENCIES,
    FREQUENCY_NAMES,
    PANDAS_FREQUENCY,
    PER_YEAR,
    Frequency,
    parse_period,
    period_end,
    period_label,
)

Aggregation = Literal["mean", "sum", "last"]


def lowest(frequencies: Iterable[Frequency]) -> Frequency:
    """The one with the longest periods."""
    return max(frequencies, key=FREQUENCIES.index)


def label(period: pd.Period) -> str:
    """A pandas period as the manual writes it: 2020Q1, 2020M01."""
    return period_label(period.start_time.date(), period.freqstr[0].replace("Y", "A"))


def to_period(text: str, frequency: Frequency, edge: Literal["start", "end"] = "start") -> pd.Period:
    """The period of this frequency at the start or the end of a label: ``2022`` ends in 2022Q4."""
    day, own = parse_period(text)
    return pd.Period(day if edge == "start" else period_end(day, own), PANDAS_FREQUENCY[frequency])


def convert(series: Observed, frequency: Frequency, how: Aggregation = "mean") -> pd.Series:
    """The values at the same or a lower frequency. A period that is not complete is left out."""
    values = series.values
    if series.frequency == frequency:
        return values
    if lowest([series.frequency, frequency]) != frequency or frequency not in PER_YEAR:
        raise DataError(
            f"{series.name} is {FREQUENCY_NAMES[series.frequency]} and cannot be made "
            f"{FREQUENCY_NAMES[frequency]}. Use a lower frequency, or another series."
        )
    groups = values.groupby(values.index.asfreq(PANDAS_FREQUENCY[frequency]))
    converted = groups.agg(how)
    if series.frequency in PER_YEAR:
        return converted[groups.size() == PER_YEAR[series.frequency] // PER_YEAR[frequency]]
    if values.empty:
        return converted
    # Days off leave holes, so only the two ends can be judged: by the weekdays that they miss.
    first, last = (values.index[end].start_time.date() for end in (0, -1))
    opens, closes = converted.index[0].start_time.date(), converted.index[-1].end_time.date()
    missed_early = np.busday_count(opens, first)
    missed_late = np.busday_count(np.datetime64(last) + 1, np.datetime64(closes) + 1)
    early, late = (4, 4) if series.frequency == "W" else (1, 0)
    return converted.iloc[int(missed_early > early) : len(converted) - int(missed_late > late)]


def unbroken(values: pd.Series) -> pd.Series:
    """The same values on every period from the first to the last, NaN where one is missing."""
    if values.empty:
        return values
    return values.reindex(pd.period_range(values.index[0], values.index[-1]))


def fill(values: pd.Series, longest: int) -> tuple[pd.Series, list[tuple[pd.Period, str]]]:
    """Fill each gap of at most ``longest`` periods. Returns the values, and each filled period with how.

    Gaps are filled log-linearly; linearly when a neighbour is not positive, as a rate may be.
    """
    steps = np.diff(values.index.asi8)
    filled, added = {}, []
    for position in np.flatnonzero((steps > 1) & (steps <= longest + 1)):
        before, after = values.iloc[position], values.iloc[position + 1]
        positive = before > 0 and after > 0
        path = (np.geomspace if positive else np.linspace)(before, after, steps[position] + 1)
        for offset, value in enumerate(path[1:-1], 1):
            filled[values.index[position] + offset] = value
            added.append((values.index[position] + offset, "log-linearly" if positive else "linearly"))
    return (pd.concat([values, pd.Series(filled)]).sort_index() if filled else values), added
