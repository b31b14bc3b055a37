"""Pulling catalogue entries from their service, batch by batch."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace

import pandas as pd

from shockledger.domain.errors import DataError, LedgerError, SourceError
from shockledger.domain.periods import FREQUENCY_NAMES
from shockledger.domain.releases import Raw, Vintage
from shockledger.ingest import services
from shockledger.ingest.catalogue import Catalogue
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.importing import distinct
from shockledger.ingest.services import sdmx_structures
from shockledger.ingest.services.base import Job, Service, Wishes
from shockledger.ingest.transport import Caller, Transport

ALONE = Caller()
"""A caller with no home, which counts only its own requests."""


@dataclass
class Pulled:
    """One batch: the entries that shared their requests."""

    vintages: list[tuple[Entry, tuple[Vintage, ...]]] = field(default_factory=list)
    failures: list[tuple[Entry, LedgerError]] = field(default_factory=list)
    raws: tuple[Raw, ...] = ()
    notes: list[str] = field(default_factory=list)
    last_reply: Raw | None = None
    """Even one that only said to come back, which ``raws`` lacks."""


def pull(source: str, entries: Sequence[Entry], wishes: Wishes, caller: Caller = ALONE) -> Iterator[Pulled]:
    """Fetch and read one source's entries, storing nothing. A bad reply fails only the entries that needed it."""
    service = services.named(source)
    with _transport(service, caller) as transport:
        for batch in service.batches(entries, wishes):
            yield _batch(Job(service, transport, batch, wishes), transport)


def _batch(job: Job, transport: Transport) -> Pulled:
    pulled = Pulled()
    for entry in job.entries:
        try:
            pulled.vintages.append(_vintages(job, entry))
        except (SourceError, DataError) as error:
            pulled.failures.append((entry, error))
    notes, transport.notes[:] = [*transport.notes, *job.notes], []
    return replace(pulled, raws=tuple(job.raws), notes=list(dict.fromkeys(notes)), last_reply=transport.last)


def _vintages(job: Job, entry: Entry) -> tuple[Entry, tuple[Vintage, ...]]:
    """The entry, as the reply shows it to be, and its vintages."""
    today, vintages, readings = dt.date.today(), [], job.service.pull(job, entry)
    if entry.is_open and len({found.name for found in readings}) > 1:
        entry = entry.model_copy(update={"name": entry.code, "whole": True})
    catalogue = Catalogue() if entry.whole else None
    for found in readings:
        raw = found.raw
        assert raw is not None
        if entry.frequency not in (None, found.frequency):
            raise DataError(
                f"{job.where(raw)} is {FREQUENCY_NAMES[found.frequency]}, not "
                f"{FREQUENCY_NAMES[entry.frequency]} as the catalogue says. Check the code and the frequency."
            )
        if not entry.keeps_names:
            found = replace(found, name=entry.name, title=entry.title or found.title, unit=entry.unit or found.unit)
        elif entry.title and not found.title:
            found = replace(found, title=f"{entry.title} ({found.name})")
        found = catalogue.set_apart(found) if catalogue else found
        vintages.append(found.vintage(job.service.name, raw.sha256, today))
    return entry, distinct(f"The reply of {job.service.publisher}", vintages)


def search_fred(words: str, limit: int, caller: Caller = ALONE) -> pd.DataFrame:
    """FRED's own matches, as code, title, unit and frequency. Needs its key."""
    from shockledger.ingest.services import fred

    with _asking("fred", caller) as job:
        return fred.search(job, words, limit)


def offers(source: str, flow: str, caller: Caller = ALONE) -> list[sdmx_structures.Offer]:
    """The codes of a dataflow at an SDMX service; with an empty ``flow``, its dataflows."""
    with _asking(source, caller) as job:
        return sdmx_structures.codes(job, flow) if flow else sdmx_structures.dataflows(job)


@contextmanager
def _asking(source: str, caller: Caller) -> Iterator[Job]:
    service = services.named(source)
    with _transport(service, caller) as transport:
        yield Job(service, transport, (), Wishes())


def _transport(service: Service, caller: Caller) -> closing[Transport]:
    return closing(Transport(service.name, service.publisher, service.rate, caller))
