"""Series as a reader finds them, before they get their stored names and dates."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import numpy.typing as npt

from shockledger.domain.errors import DataError
from shockledger.domain.periods import FREQUENCIES, Frequency
from shockledger.domain.releases import DatedBy, Raw, SeriesInfo, Vintage, series_key

Days = npt.NDArray[np.datetime64]
Floats = npt.NDArray[np.float64]
Positions = npt.NDArray[np.intp]


class NoDataError(DataError):
    """A file, a sheet or a reply holds nothing that looks like a series."""


@dataclass(frozen=True, eq=False)
class Reading:
    """One history of one series, with no missing values."""

    name: str
    frequency: Frequency
    periods: Days = field(repr=False)
    values: Floats = field(repr=False)
    date: dt.date | None = None
    """The vintage date that the publisher states."""
    title: str | None = None
    unit: str | None = None
    header: str | None = None
    """The column's header, where the name is something else."""
    dataset: str | None = None
    codes: Mapping[str, str] = field(default_factory=dict)
    """Its place in a data set with dimensions."""
    raw: Raw | None = None
    """The reply that it was read from."""
    former: str | None = None
    """The wrong name that earlier versions gave it, which options may still use and a warehouse may hold."""

    def vintage(self, source: str, raw_sha256: str | None, today: dt.date, given: dt.date | None = None) -> Vintage:
        """Dated as the user has ``given``, else as the publisher states, else as first seen ``today``."""
        dated_by: DatedBy = "user" if given else "publisher" if self.date else "first_seen"
        info = SeriesInfo(self.name, self.frequency, self.title, self.unit, source)
        return Vintage(info, given or self.date or today, dated_by, self.periods, self.values, raw_sha256)


@dataclass(frozen=True)
class Contents:
    """What a file holds."""

    layout: str
    readings: list[Reading]
    notes: list[str] = field(default_factory=list)
    """What was left out, and each reading that the file made likely rather than certain."""
    prefix: str = ""
    """The default prefix of its names."""
    is_complete: bool = False
    """The file itself shows that it is a publisher's whole release, so a short series in it is meant."""


def highest_frequency(readings: Iterable[Reading]) -> list[Reading]:
    """Of each name, the longest reading at its highest frequency."""
    best: dict[str, Reading] = {}
    for reading in readings:
        old = best.setdefault(series_key(reading.name), reading)
        if _rank(reading) < _rank(old):
            best[series_key(reading.name)] = reading
    return list(best.values())


def _rank(reading: Reading) -> tuple[int, int]:
    return FREQUENCIES.index(reading.frequency), -len(reading.values)
