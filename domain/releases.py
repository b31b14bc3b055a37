"""Vintages of series, and the releases that bring them."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol, TypeVar

import numpy as np
import numpy.typing as npt

from shockledger.domain.errors import DataError
from shockledger.domain.periods import FREQUENCY_NAMES, PER_YEAR, Frequency, period_label

DatedBy = Literal["publisher", "user", "first_seen"]


def series_key(name: str) -> str:
    """The form in which series names are compared: without regard to case."""
    return name.casefold()


@dataclass(frozen=True)
class SeriesInfo:
    """What a series is. Only the name and the frequency are needed."""

    name: str
    frequency: Frequency
    title: str | None = None
    unit: str | None = None
    source: str | None = None


@dataclass(frozen=True, eq=False)
class Raw:
    """A fetched body or an imported file, as it came, with any key removed."""

    body: bytes = field(repr=False)
    origin: str
    """The address without its key, or the file's name."""
    status: int | None = None
    retrieved_at: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC))

    @cached_property
    def sha256(self) -> str:
        """The hash of the body, which names it in the archive."""
        return hashlib.sha256(self.body).hexdigest()


@dataclass(frozen=True, eq=False)
class Vintage:
    """The whole history of one series as known on one date.

    ``periods`` are first days, in any order. A NaN value is dropped: the period is absent.
    """

    series: SeriesInfo
    date: dt.date
    dated_by: DatedBy
    periods: npt.NDArray[np.datetime64] = field(repr=False)
    values: npt.NDArray[np.float64] = field(repr=False)
    raw_sha256: str | None = None

    def __post_init__(self) -> None:
        periods = np.asarray(self.periods, dtype="datetime64[D]")
        values = np.asarray(self.values, dtype=np.float64)
        # Arrays that are in order are kept, not copied: the series of a large table share theirs.
        if np.isnan(values).any() or not (periods[1:] > periods[:-1]).all():
            present = np.flatnonzero(~np.isnan(values))
            present = present[np.argsort(periods[present], kind="stable")]
            periods, values = periods[present], values[present]
        object.__setattr__(self, "periods", periods)
        object.__setattr__(self, "values", values + 0.0)  # -0.0 hashes as 0.0
        self._check()

    def _check(self) -> None:
        frequency = self.series.frequency
        faults = {
            "an infinite value": np.isinf(self.values),
            "two values": np.append(self.periods[1:] == self.periods[:-1], False)[: len(self.periods)],
        }
        if frequency in PER_YEAR:
            months = self.periods.astype("datetime64[M]")
            off_grid = (months != self.periods) | (months.astype(np.int64) % (12 // PER_YEAR[frequency]) != 0)
            faults[f"a date that starts no {FREQUENCY_NAMES[frequency]} period"] = off_grid
        for fault, where in faults.items():
            if where.any():
                label = period_label(self.periods[where][0].item(), frequency)
                raise DataError(
                    f"Series {self.series.name} (vintage {self.date}) has {fault} in {label}. "
                    "Correct the source and load it again."
                )

    @cached_property
    def content_sha256(self) -> str:
        """A hash of the observations alone: equal for two vintages when nothing was revised."""
        days = self.periods.astype("<i8").tobytes()
        return hashlib.sha256(days + self.values.astype("<f8").tobytes()).hexdigest()

    @cached_property
    def vintage_id(self) -> str:
        """A hash of the series' name, the date and the values: the same in every warehouse."""
        identity = f"{series_key(self.series.name)}\n{self.date.isoformat()}\n{self.content_sha256}"
        return hashlib.sha256(identity.encode()).hexdigest()[:24]


def days_ahead(period: dt.date, frequency: str, today: dt.date) -> int:
    """How far in the future a period starts; 0 unless that is more than time zones and announced rates explain."""
    days = (period - today).days
    return days if days > (1 if frequency in PER_YEAR else 7) else 0


@dataclass(frozen=True)
class Doubt:
    """Why a vintage may be wrong."""

    reason: str
    """A clause about the vintage, as in "all its values are 0"."""
    is_grave: bool = True
    """No run should read it unless a person has looked. Otherwise it serves, with a warning."""


@dataclass(frozen=True)
class Release:
    """What one file or one pull brought. It is stored whole or not at all."""

    origin: str
    vintages: tuple[Vintage, ...]
    raws: tuple[Raw, ...] = ()


@dataclass(frozen=True)
class Pin:
    """One stored vintage that a run read."""

    series: str
    vintage_id: str
    vintage_date: dt.date
    frequency: Frequency
    dated_by: str
    title: str | None = None
    unit: str | None = None
    source: str | None = None


class _Dated(Protocol):
    @property
    def vintage_date(self) -> dt.date: ...


_Stored = TypeVar("_Stored", bound=_Dated)


def serving(timeline: Sequence[_Stored], day: dt.date | None) -> _Stored | None:
    """The vintage that a run reads on a day: the latest dated then or earlier, or the newest if ``day`` is None.

    ``timeline`` holds the vintages of one series that are not retracted, with their dates in any order. Of those
    that share a date the last one serves, so they must stand in the order in which they were loaded or reinstated.
    SQL's ``as_of`` states the same rule for those who query the warehouse, and a test holds the two together.
    """
    known = (vintage for vintage in reversed(timeline) if day is None or vintage.vintage_date <= day)
    return max(known, key=lambda vintage: vintage.vintage_date, default=None)
