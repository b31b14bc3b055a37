"""Deciding, vintage by vintage, what a release adds to the store, and whether that may serve."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.domain.periods import FREQUENCY_NAMES
from shockledger.domain.releases import Doubt, Release, Vintage, days_ahead, series_key, serving
from shockledger.warehouse import vintages
from shockledger.warehouse.session import Session
from shockledger.warehouse.standing import Event

_ROWS_PER_BATCH = 2_000_000
_HISTORY_AFTER = dt.timedelta(days=366)


@dataclass(frozen=True)
class Guard:
    """What looks at each new vintage before it may serve."""

    doubt: Callable[[Vintage, Vintage | None], Doubt | None]
    """Given the new vintage, and the one that would serve on its date without it."""
    holds: bool
    """A grave doubt keeps the vintage from runs. Otherwise every doubt is only recorded."""


@dataclass(frozen=True)
class Doubted:
    """A vintage of a release that the guard has a doubt about."""

    series: str
    date: dt.date
    doubt: Doubt
    is_held: bool


@dataclass(frozen=True)
class Outranked:
    """A vintage that looks like its series' newest, but that runs will not read: a stored one has a later date."""

    series: str
    date: dt.date
    later: dt.date


@dataclass
class Loaded:
    """What loading a release did. Each list holds ``(series, vintage date)``."""

    origin: str
    new: list[tuple[str, dt.date]] = field(default_factory=list)
    corrections: list[tuple[str, dt.date]] = field(default_factory=list)
    """Those of ``new`` that take the place of other content with the same date."""
    unchanged: list[tuple[str, dt.date]] = field(default_factory=list)
    hidden: list[tuple[str, dt.date]] = field(default_factory=list)
    """Those of ``unchanged`` that do not serve, because they were retracted or corrected."""
    shortened: list[tuple[str, dt.date]] = field(default_factory=list)
    """Those of ``new`` that are under half the length of the vintage before, and were forced in."""
    doubted: list[Doubted] = field(default_factory=list)
    """Those that are held are stored, now or earlier, but are neither in ``new`` nor in ``unchanged``."""
    outranked: list[Outranked] = field(default_factory=list)
    postdated: list[tuple[str, dt.date]] = field(default_factory=list)
    """Those of ``new`` whose date has not come."""
    ahead: list[tuple[str, dt.date]] = field(default_factory=list)
    """Those of ``new`` whose last period has not begun."""
    observations: int = 0

    @property
    def suspect(self) -> list[tuple[str, dt.date]]:
        """The vintages with a grave doubt."""
        return [(one.series, one.date) for one in self.doubted if one.doubt.is_grave]

    @property
    def held(self) -> list[tuple[str, dt.date]]:
        """Those of them that are kept from runs."""
        return [(one.series, one.date) for one in self.doubted if one.is_held]


@dataclass
class _Known:
    key: int
    vintage_id: str
    vintage_date: dt.date
    content: str
    raw: str | None
    length: int
    last_period: dt.date | None
    retracted: bool = False
    is_held: bool = False
    doubt: str | None = None

    @property
    def is_out(self) -> bool:
        return self.retracted or self.is_held


def batches(lengths: dict[int, int]) -> list[list[int]]:
    """The keys in runs of about ``_ROWS_PER_BATCH`` values, so that a large release is never held twice."""
    places = np.cumsum(list(lengths.values()), dtype=np.int64) // _ROWS_PER_BATCH
    return [[key for _, key in run] for _, run in groupby(zip(places.tolist(), lengths, strict=True), itemgetter(0))]


class Plan:
    """What one release adds. Give it the vintages in the order of their dates, then store what it has gathered."""

    def __init__(
        self, session: Session, release: Release, force: bool, reinstate: bool, pulled: bool, guard: Guard | None
    ) -> None:
        self.force, self.reinstate, self.pulled, self.guard = force, reinstate, pulled, guard
        self.session, self.loaded = session, Loaded(release.origin)
        self.additions: list[tuple[int, Vintage]] = []
        self.events: list[Event] = []
        stored = session.rows("SELECT DISTINCT series, frequency FROM vintage_records")
        self.names = {series_key(name): name for name, _ in stored}
        self.frequencies = {series_key(name): frequency for name, frequency in stored}
        self.next_key = session.value("SELECT coalesce(max(vintage_key), 0) + 1 FROM vintage_records")
        by_date = sorted(release.vintages, key=lambda vintage: vintage.date)
        self.newest = {series_key(vintage.series.name): vintage.date for vintage in by_date}
        wanted = self.newest.keys() & self.names.keys()
        self.known: dict[str, list[_Known]] = defaultdict(list)  # in the order of their last events
        for name, *record in session.rows(
            """SELECT series, vintage_key, vintage_id, vintage_date, content_sha256, raw_sha256,
                      n_observations, last_period, is_retracted, is_held, doubt
               FROM vintages WHERE series IN (SELECT unnest($names::VARCHAR[])) ORDER BY sequence""",
            names=[self.names[key] for key in wanted],
        ):
            self.known[series_key(name)].append(_Known(*record))
        self.first_dates = {key: min(old.vintage_date for old in known) for key, known in self.known.items()}
        self.values: dict[int, Vintage] = {}
        """By key, the new vintages, and one batch of the stored ones that the guard compares them with."""
        self.batches = self._forerunners(by_date) if guard else {}
        self.batch: list[int] = []

    def _serving(self, key: str, day: dt.date | None) -> _Known | None:
        return serving([old for old in self.known[key] if not old.is_out], day)

    def _forerunners(self, incoming: list[Vintage]) -> dict[int, list[int]]:
        """The stored vintages that new ones follow, each with the batch that one query reads."""
        stored = {old.vintage_id for known in self.known.values() for old in known}
        fresh = (one for one in incoming if series_key(one.series.name) in self.first_dates)
        pairs = (
            (one, self._serving(series_key(one.series.name), one.date)) for one in fresh if one.vintage_id not in stored
        )
        lengths = {
            old.key: old.length
            for one, old in pairs
            if old and (old.content != one.content_sha256 or one.dated_by != "first_seen")
        }
        return {key: batch for batch in batches(lengths) for key in batch}

    def consider(self, vintage: Vintage) -> None:
        """Add a vintage, or note which stored one it repeats. Raises if the release must be refused."""
        key = series_key(vintage.series.name)
        name = self.names.setdefault(key, vintage.series.name)
        self._check_frequency(name, self.frequencies.setdefault(key, vintage.series.frequency), vintage)
        before = self._serving(key, vintage.date)
        if (same := self._same(vintage, self.known[key], before)) is not None:
            self._repeat(name, same, vintage)
        else:
            self._check_length(name, vintage, before)
            self._add(name, vintage, before)

    def _repeat(self, name: str, same: _Known, vintage: Vintage) -> None:
        key = series_key(name)
        known, holds = self.known[key], self.guard is not None and self.guard.holds
        hidden = self._serving(key, same.vintage_date) is not same
        doubted = [Doubted(name, same.vintage_date, Doubt(same.doubt), holds)] if same.is_held and same.doubt else []
        if same.is_held and holds:
            newest = self._serving(key, None)
            self.loaded.doubted += doubted if newest is None or newest.vintage_date <= same.vintage_date else []
        elif same.is_held or (hidden and self.reinstate):  # By hand, a held one loads as any suspect file does.
            same.retracted = same.is_held = False
            known.append(known.pop(known.index(same)))
            self.events.append(Event(same.key, "reinstate", same.doubt))
            self.loaded.new.append((name, same.vintage_date))
            self.loaded.doubted += doubted
        else:
            self.loaded.unchanged.append((name, same.vintage_date))
            self.loaded.hidden += [(name, same.vintage_date)] * hidden
            for old in known[known.index(same) :] if holds and not hidden else ():
                if old.is_held and (vintage.dated_by == "first_seen" or old.vintage_date == vintage.date):
                    old.retracted, old.is_held, old.doubt = True, False, None  # The publisher has taken it back.
                    self.events.append(Event(old.key, "retract"))

    def _add(self, name: str, vintage: Vintage, before: _Known | None) -> None:
        key, length = series_key(name), len(vintage.values)
        last = vintage.periods[-1].item() if length else None
        added = _Known(self.next_key, vintage.vintage_id, vintage.date, vintage.content_sha256, None, length, last)
        self.next_key += 1
        self.additions.append((added.key, vintage))
        self.loaded.observations += length
        if doubt := self._doubt(vintage, before):
            added.is_held = bool(doubt.is_grave and self.guard and self.guard.holds and not self._is_history(vintage))
            self.loaded.doubted.append(Doubted(name, vintage.date, doubt, added.is_held))
        doubt = doubt or self._inherited(vintage, before)
        added.doubt = doubt.reason if doubt else None
        self.events.append(Event(added.key, "hold" if added.is_held else "load", added.doubt))
        self.known[key].append(added)
        self.values[added.key] = vintage
        if added.is_held:
            return
        self.loaded.postdated += [(name, vintage.date)] * (vintage.date > dt.date.today())
        self.loaded.new.append((name, vintage.date))
        if last and days_ahead(last, vintage.series.frequency, dt.date.today()):
            self.loaded.ahead.append((name, vintage.date))
        if before is not None and before.vintage_date == vintage.date:
            self.loaded.corrections.append((name, vintage.date))
        if vintage.date == self.newest[key] and (newest := self._serving(key, None)) and newest is not added:
            # Filling in the past is meant not to displace anything.
            reaches_further = (last or dt.date.min) > (newest.last_period or dt.date.min)
            if vintage.dated_by == "first_seen" or reaches_further or newest.vintage_date > dt.date.today():
                self.loaded.outranked.append(Outranked(name, vintage.date, newest.vintage_date))

    def _doubt(self, vintage: Vintage, before: _Known | None) -> Doubt | None:
        if self.guard is None:
            return None
        if before is not None and before.key not in self.values:
            for key in self.batch:
                self.values.pop(key, None)
            self.batch = self.batches.get(before.key, [before.key])
            self.values |= vintages.whole(self.session, self.batch)
        return self.guard.doubt(vintage, self.values[before.key] if before else None)

    def _inherited(self, vintage: Vintage, before: _Known | None) -> Doubt | None:
        """A doubt that nobody has settled stays with the vintages that repeat its cause, for a year."""
        if before is None or before.doubt is None:
            return None
        sound = [old for old in self.known[series_key(vintage.series.name)] if not (old.is_out or old.doubt)]
        trusted = serving(sound, vintage.date)
        if trusted is not None and vintage.date - trusted.vintage_date > _HISTORY_AFTER:
            return None
        doubt = self._doubt(vintage, trusted)
        return doubt if doubt and doubt.is_grave else None

    def _is_history(self, vintage: Vintage) -> bool:
        """It comes with a series' past, and its publisher has long built on it: a hold would keep out all since."""
        key = series_key(vintage.series.name)
        newest = min(self.newest[key], dt.date.today())
        return vintage.date < min(self.first_dates.get(key, dt.date.max), newest - _HISTORY_AFTER)

    def _same(self, vintage: Vintage, known: list[_Known], before: _Known | None) -> _Known | None:
        """The stored vintage that this one repeats. An undated one is new only if its values are."""
        for old in reversed(known):
            if old.content != vintage.content_sha256:
                continue
            if old.vintage_date == vintage.date:
                return old
            same_file = not self.pulled and old.raw is not None and old.raw == vintage.raw_sha256
            # Had it not been retracted or held, it would be serving.
            withdrawn = old.is_out and serving([before, old] if before else [old], vintage.date) is old
            if vintage.dated_by == "first_seen" and (old is before or same_file or withdrawn):
                return old
        return None

    def _check_frequency(self, name: str, frequency: str, vintage: Vintage) -> None:
        if frequency != vintage.series.frequency:
            raise DataError(
                f"{self.loaded.origin}: {name} is {FREQUENCY_NAMES[vintage.series.frequency]} here but "
                f"{FREQUENCY_NAMES[frequency]} in the warehouse. Nothing was stored. "
                "Import it under another name with --prefix or --rename."
            )

    def _check_length(self, name: str, vintage: Vintage, before: _Known | None) -> None:
        key = series_key(name)
        superseded = vintage.date < self.newest[key] or (
            self.pulled and any(old.vintage_date > vintage.date for old in self.known[key])
        )
        # A publisher's past vintages really do vary in length.
        if before is None or (superseded and vintage.dated_by == "publisher"):
            return
        if 2 * len(vintage.values) < before.length and self.force:
            self.loaded.shortened.append((name, vintage.date))
        elif 2 * len(vintage.values) < before.length:
            raise DataError(
                f"{self.loaded.origin}: {name} has {len(vintage.values)} values, under half the "
                f"{before.length} of its vintage of {before.vintage_date}. A vintage is a whole history, so this one "
                "would hide the rest. Nothing was stored. If it is right, repeat with --force."
            )
