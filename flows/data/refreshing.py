"""Pulling new vintages into the store. One failing series never stops the others."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Sequence

from shockledger.domain.errors import DataError, LedgerError, listing
from shockledger.domain.releases import Raw, Release, Vintage, series_key
from shockledger.flows.context import Context
from shockledger.flows.data import guarding, inbox
from shockledger.flows.data.importing import remarks
from shockledger.flows.data.network import caller_of
from shockledger.flows.data.outcomes import Failure, Refreshed
from shockledger.flows.data.planning import INBOX, plan
from shockledger.flows.data.remembering import remember
from shockledger.flows.data.status import staleness
from shockledger.ingest import pulling, secrets
from shockledger.ingest.catalogue.entries import MANUAL, Entry
from shockledger.ingest.services.base import AbsentError, Wishes
from shockledger.warehouse import listings, loading

_Items = Sequence[tuple[Entry, tuple[Vintage, ...]]]


def refresh(
    context: Context,
    names: Sequence[str] = (),
    sources: Sequence[str] | None = None,
    *,
    force: bool = False,
    dates: Sequence[dt.date] = (),
) -> list[Refreshed]:
    """Pull what the names ask for, with an outcome for each source. Failures are reported there, not raised.

    ``force`` accepts a much shorter history. ``dates`` are past vintages to ask ALFRED for, when there is no key.
    """
    return [
        refresh_source(context, source, entries, force=force, dates=dates)
        for source, entries in plan(context, names, sources).items()
    ]


def refresh_source(
    context: Context, source: str, entries: Sequence[Entry], *, force: bool = False, dates: Sequence[dt.date] = ()
) -> Refreshed:
    """Pull and store one source's part of a plan. It raises only when the warehouse itself fails.

    ``force`` accepts a much shorter history. ``dates`` are past vintages to ask ALFRED for without a key.
    """
    if source == INBOX:
        return inbox.import_inbox(context)
    if source == MANUAL:
        return Refreshed(source, failures=_still_missing(context, entries))
    recorder = _Recorder(context, Refreshed(source), force)
    if dates and source != "fred":
        recorder.outcome.notes.append(f"--vintage concerns FRED alone; {source} brings the vintages that it has.")
    wishes = Wishes(_held(context, source, entries), dates)
    with context.progress(f"Refreshing {source}", len(entries)) as advance:
        for pulled in pulling.pull(source, entries, wishes, caller_of(context.home)):
            recorder.record(pulled, advance)
    recorder.outcome.notes += recorder.notes()
    recorder.outcome.notes += remember(context, recorder.brought)
    return recorder.outcome


def _still_missing(context: Context, entries: Sequence[Entry]) -> list[Failure]:
    """The inbox may have brought a study's series since the plan was made."""
    with context.store.read() as session:
        stored = {series_key(name) for name, _ in listings.sources(session)}
    return [
        Failure(secrets.scrub(entry.name), entry.note or "")
        for entry in entries
        if not (entry.holds and stored.issuperset(map(series_key, entry.holds)))
    ]


def _held(context: Context, source: str, entries: Sequence[Entry]) -> dict[str, set[str]]:
    """For each entry: what this source has brought before for every one of its series."""
    with context.store.read() as session:
        marks = listings.pulled_before(session, source)
    return {
        entry.name: set.intersection(*(marks.get(series_key(name), set()) for name in entry.stored_names))
        for entry in entries
    }


class _Recorder:
    """Stores batches, and keeps the outcome and the record of checks."""

    def __init__(self, context: Context, outcome: Refreshed, force: bool) -> None:
        self.context, self.outcome, self.force = context, outcome, force
        self.guard = guarding.guard_of(context, holds=True)
        self.checks: list[tuple[str, str, str | None]] = []
        self.remarks: dict[str, list[str]] = defaultdict(list)
        """The series that each remark is about: a basket's hundreds must not get a line each."""
        self.brought: list[tuple[Entry, list[str]]] = []
        self.stale: list[tuple[Entry, str]] = []

    def notes(self) -> list[str]:
        """The remarks, each with its series. One whose successor has just come is not called stale."""
        came = {series_key(entry.name) for entry, _ in self.brought}
        for entry, reason in self.stale:
            if not entry.is_succeeded(came):
                self.remarks[f"Stale. {reason}"].append(entry.name)
        return [f"{listing(names)}: {remark}" for remark, names in self.remarks.items()]

    def record(self, pulled: pulling.Pulled, advance: Callable[[], None]) -> None:
        self.outcome.notes += pulled.notes
        for entry, error in pulled.failures:
            self._fail(entry, error)
        self._load(pulled.vintages, pulled.raws)
        with self.context.store.write() as session:
            listings.record_checks(session, self.outcome.source, self.checks)
        self.checks = []
        for _ in range(len(pulled.vintages) + len(pulled.failures)):
            advance()

    def _fail(self, entry: Entry, error: LedgerError) -> None:
        message = secrets.scrub(str(error))
        can_do_without = entry.optional or entry.is_part
        if isinstance(error, AbsentError) and (can_do_without or (entry.may_lack and entry.is_of_study)):
            if not can_do_without:
                self.remarks[f"Not on offer, so its study cannot run. {entry.note or ''}".strip()].append(entry.name)
            elif not entry.may_lack:
                self.remarks["Not on offer" + "; the study can do without" * entry.is_of_study + "."].append(entry.name)
            self.checks += [(name, "unchanged", listings.NOT_ON_OFFER) for name in entry.stored_names]
            return
        self.outcome.failures.append(Failure(secrets.scrub(entry.name), message, getattr(error, "passing", False)))
        self.checks += [(secrets.scrub(name), "failed", message) for name in entry.stored_names]

    def _load(self, items: _Items, raws: tuple[Raw, ...]) -> None:
        """All in one transaction; if the store refuses, in halves, until the series at fault stands alone."""
        vintages = tuple(vintage for _, group in items for vintage in group)
        try:
            loaded = loading.load(
                self.context.store,
                Release(self.outcome.source, vintages, raws),
                force=self.force,
                pulled=True,
                guard=self.guard,
            )
        except DataError as error:
            if len(items) == 1:
                self._fail(items[0][0], error)
            else:
                self._load(items[: len(items) // 2], raws)
                self._load(items[len(items) // 2 :], raws)
            return
        self.outcome.new += loaded.new
        self.outcome.held += loaded.held
        self.outcome.notes += remarks(loaded)
        changed = {series_key(name) for name, _ in loaded.new + loaded.held}
        for entry, group in items:
            newest = {vintage.series.name: vintage for vintage in sorted(group, key=lambda vintage: vintage.date)}
            self.brought.append((entry, list(newest)))
            for name in newest or entry.stored_names:
                self.checks.append((name, "new" if series_key(name) in changed else "unchanged", None))
                if series_key(name) not in changed:
                    self.outcome.unchanged.append(name)
            if entry.whole:  # Clears an earlier failure of the table as a whole.
                self.checks.append((secrets.scrub(entry.name), "unchanged", None))
            elif group:
                last = max(newest.values(), key=lambda vintage: vintage.periods[-1])
                if stale := staleness(entry, last.series.frequency, last.periods[-1].item()):
                    self.stale.append((entry, stale))
