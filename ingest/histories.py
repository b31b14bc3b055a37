"""Whole vintages from a record of when each value held, as ALFRED and the ECB keep it."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from shockledger.ingest import limits
from shockledger.ingest.readings import Days, Floats, Reading

OPEN = np.datetime64("9999-12-31")


@dataclass(frozen=True)
class Spells:
    """Row i says: ``periods[i]`` had ``values[i]`` from ``starts[i]`` to ``ends[i]``, both included.

    NaN is a withdrawn value. Of two rows that start on one day, the later one holds.
    """

    periods: Days
    values: Floats
    starts: Days
    ends: Days

    def dates(self) -> Days:
        """The days on which something changed. The last end is where the record stops, not a change."""
        return np.union1d(self.starts, self.ends[self.ends < self.ends.max()] + 1)

    def size(self) -> int:
        """The most values that its vintages can hold."""
        return len(self.dates()) * len(np.unique(self.periods))

    def vintages(self, like: Reading, newest: int | None = None) -> list[Reading]:
        """A reading for each of those days, or for the newest few, described as ``like`` is."""
        dates = self.dates()[-newest if newest else 0 :]
        periods, columns = np.unique(self.periods, return_inverse=True)
        limits.require(len(dates) * len(periods), limits.CELLS, "values over all its vintages", like.name)
        first, stop = np.searchsorted(dates, self.starts), np.searchsorted(dates, self.ends, side="right")
        matrix = np.full((len(dates), len(periods)), np.nan)
        for row in np.argsort(self.starts, kind="stable"):
            matrix[first[row] : stop[row], columns[row]] = self.values[row]
        days: list[dt.date] = dates.tolist()
        return [
            replace(like, periods=periods[present], values=values[present], date=day)
            for day, values, present in zip(days, matrix, ~np.isnan(matrix), strict=True)
            if present.any()
        ]
