"""Pulling catalogue entries from their service, batch by batch."""

import datetime as dt
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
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
from shockledger.ingest.services.base import Job, Wishes
from shockledger.ingest.transport import Transport


@dataclass
class Pulled:
    """One batch: the entries that shared their requests."""

    vintages: list[tuple[Entry, tuple[Vintage, ...]]] = field(default_factory=list)
    failures: list[tuple[Entry, LedgerError]] = field(default_factory=list)
    raws: tuple[Raw, ...] = ()
    notes: list[str] = field(default_factory=list)


def pull(source: str, entries: Sequence[Entry], wishes: Wishes) -> Iterator[Pulled]:
    """Fetch and read one source's entries, storing nothing. A bad reply fails only the entries that needed it."""
    service = services.named(source)
    batches: dict[Hashable, list[Entry]] = defaultdict(list)
    for entry in entries:
        batches[service.batch(entry)].append(entry)
    with closing(Transport(service.publisher, service.rate)) as transport:
        for batch in batches.values():
            job, pulled = Job(service, transport, batch, wishes), Pulled()
            for entry in batch:
                try:
                    pulled.vintages.append((entry, _vintages(job, entry)))
                except (SourceError, DataError) as error:
                    pulled.failures.append((entry, error))
            yield replace(pulled, raws=tuple(job.raws), notes=list(dict.fromkeys(job.notes)))


def _vintages(job: Job, entry: Entry) -> tuple[Vintage, ...]:
    today, vintages = dt.date.today(), []
    catalogue = Catalogue() if entry.whole else None
    for found in job.service.pull(job, entry):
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
    return distinct(f"The reply of {job.service.publisher}", vintages)


def search_fred(words: str, limit: int) -> pd.DataFrame:
    """FRED's own matches, as code, title, unit and frequency. Needs its key."""
    from shockledger.ingest.services import fred

    with _asking("fred") as job:
        return fred.search(job, words, limit)


def offers(source: str, flow: str) -> list[sdmx_structures.Offer]:
    """The codes of a dataflow at an SDMX service; with an empty ``flow``, its dataflows."""
    with _asking(source) as job:
        return sdmx_structures.codes(job, flow) if flow else sdmx_structures.dataflows(job)


@contextmanager
def _asking(source: str) -> Iterator[Job]:
    service = services.named(source)
    with closing(Transport(service.publisher, service.rate)) as transport:
        yield Job(service, transport, (), Wishes())
