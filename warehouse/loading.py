"""Adding vintages to the store, and withdrawing them. Nothing is ever updated or deleted."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.domain.periods import FREQUENCY_NAMES
from shockledger.domain.releases import Pin, Release, Vintage, series_key, serving
from shockledger.warehouse import archive, vintages
from shockledger.warehouse.session import Session, now
from shockledger.warehouse.store import Store

_ROWS_PER_BATCH = 2_000_000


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
    observations: int = 0


@dataclass
class _Known:
    key: int
    vintage_id: str
    vintage_date: dt.date
    content: str
    raw: str | None
    length: int
    retracted: bool = False


def load(
    store: Store, release: Release, *, force: bool = False, reinstate: bool = False, pulled: bool = False
) -> Loaded:
    """Store a release whole, or refuse it whole.

    Parameters
    ----------
    force
        Accept a vintage under half the length of the one before it.
    reinstate
        Make a vintage that is already stored, but retracted or corrected, serve again.
    pulled
        The release comes from a service, so an undated vintage that repeats an older body is the
        publisher going back, not a file loaded twice.
    """
    for raw in release.raws:
        archive.save_raw(store.home, raw)
    with store.write() as session:
        plan = _Plan(session, release, force=force, reinstate=reinstate, pulled=pulled)
        for vintage in sorted(release.vintages, key=lambda vintage: vintage.date):
            plan.consider(vintage)
        _insert_vintages(session, plan.additions, plan.names)
        _record_events(session, plan.events)
        _record_raws(session, release)
    return plan.loaded


class _Plan:
    """Decides, vintage by vintage, what a release adds."""

    def __init__(self, session: Session, release: Release, force: bool, reinstate: bool, pulled: bool) -> None:
        self.force, self.reinstate, self.pulled = force, reinstate, pulled
        self.loaded = Loaded(release.origin)
        self.additions: list[tuple[int, Vintage]] = []
        self.events: list[tuple[int, str]] = []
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
                      n_observations, is_retracted
               FROM vintages WHERE series IN (SELECT unnest($names::VARCHAR[])) ORDER BY sequence""",
            names=[self.names[key] for key in wanted],
        ):
            self.known[series_key(name)].append(_Known(*record))

    def consider(self, vintage: Vintage) -> None:
        key = series_key(vintage.series.name)
        name = self.names.setdefault(key, vintage.series.name)
        self._check_frequency(name, self.frequencies.setdefault(key, vintage.series.frequency), vintage)
        known = self.known[key]
        timeline = [old for old in known if not old.retracted]
        before = serving(timeline, vintage.date)
        same = self._same(vintage, known, before)
        if same is not None:
            hidden = serving(timeline, same.vintage_date) is not same
            if hidden and self.reinstate:
                same.retracted = False
                known.append(known.pop(known.index(same)))
                self.events.append((same.key, "reinstate"))
                self.loaded.new.append((name, same.vintage_date))
            else:
                self.loaded.unchanged.append((name, same.vintage_date))
                if hidden:
                    self.loaded.hidden.append((name, same.vintage_date))
            return
        self._check_length(name, vintage, before)
        length = len(vintage.values)
        known.append(_Known(self.next_key, vintage.vintage_id, vintage.date, vintage.content_sha256, None, length))
        self.additions.append((self.next_key, vintage))
        self.events.append((self.next_key, "load"))
        self.next_key += 1
        self.loaded.new.append((name, vintage.date))
        self.loaded.observations += length
        if before is not None and before.vintage_date == vintage.date:
            self.loaded.corrections.append((name, vintage.date))

    def _same(self, vintage: Vintage, known: list[_Known], before: _Known | None) -> _Known | None:
        """The stored vintage that this one repeats. An undated one is new only if its values are."""
        for old in reversed(known):
            if old.content != vintage.content_sha256:
                continue
            if old.vintage_date == vintage.date:
                return old
            same_file = not self.pulled and old.raw is not None and old.raw == vintage.raw_sha256
            # Had it not been retracted, it would be serving.
            withdrawn = old.retracted and serving([before, old] if before else [old], vintage.date) is old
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


def _insert_vintages(session: Session, additions: list[tuple[int, Vintage]], names: dict[str, str]) -> None:
    records = [
        {
            "vintage_key": key,
            "vintage_id": vintage.vintage_id,
            "series": names[series_key(vintage.series.name)],
            "frequency": vintage.series.frequency,
            "title": vintage.series.title,
            "unit": vintage.series.unit,
            "source": vintage.series.source,
            "vintage_date": vintage.date,
            "dated_by": vintage.dated_by,
            "raw_sha256": vintage.raw_sha256,
            "content_sha256": vintage.content_sha256,
            "n_observations": len(vintage.values),
            "first_period": vintage.periods[0].item() if len(vintage.values) else None,
            "last_period": vintage.periods[-1].item() if len(vintage.values) else None,
        }
        for key, vintage in additions
    ]
    session.insert_records("vintage_records", records, loaded_at=now())
    lengths = np.array([len(vintage.values) for _, vintage in additions], dtype=np.int64)
    batch_of = np.cumsum(lengths) // _ROWS_PER_BATCH
    for batch in np.unique(batch_of):
        members = np.flatnonzero(batch_of == batch)
        columns = {
            "vintage_key": np.repeat([additions[i][0] for i in members], lengths[members]),
            "period": np.concatenate([additions[i][1].periods for i in members]),
            "value": np.concatenate([additions[i][1].values for i in members]),
        }
        session.insert("observations", columns)


def _record_events(session: Session, events: list[tuple[int, str]]) -> None:
    first = session.value("SELECT coalesce(max(sequence), 0) + 1 FROM vintage_events")
    records = [
        {"sequence": sequence, "vintage_key": key, "action": action}
        for sequence, (key, action) in enumerate(events, first)
    ]
    session.insert_records("vintage_events", records, happened_at=now())


def _record_raws(session: Session, release: Release) -> None:
    raws = {raw.sha256: raw for raw in release.raws}
    for (stored,) in session.rows(
        "SELECT raw_sha256 FROM raw_files WHERE raw_sha256 IN (SELECT unnest($hashes::VARCHAR[]))",
        hashes=list(raws),
    ):
        del raws[stored]
    records = [
        {
            "raw_sha256": raw.sha256,
            "origin": raw.origin,
            "status": raw.status,
            "n_bytes": len(raw.body),
            "retrieved_at": raw.retrieved_at.astimezone(dt.UTC).replace(tzinfo=None),
        }
        for raw in raws.values()
    ]
    session.insert_records("raw_files", records)


def retract(store: Store, series: str, day: dt.date) -> tuple[Pin, Pin | None]:
    """Withdraw the vintage that serves on a day. Returns it, and the one that serves in its place."""
    with store.write() as session:
        withdrawn = vintages.serving_one(session, series, day)
        key = session.value("SELECT vintage_key FROM vintage_records WHERE vintage_id = $id", id=withdrawn.vintage_id)
        _record_events(session, [(key, "retract")])
        remaining = vintages.timelines(session, [series]).get(series_key(series), [])
        return withdrawn, serving(remaining, day)
