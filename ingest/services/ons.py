"""The Office for National Statistics. A code is a series' path on its site; each release stays on offer."""

import re

from shockledger.domain.errors import DataError, SourceError
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.files.documents import Document
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import Job, Service

_PATH = r"/?[\w/-]+/timeseries/(\w+)/\w+"


class _Version(Document):
    uri: str


class _Versions(Document):
    versions: list[_Version] | None = None


def _cdid(code: str) -> str:
    return code.split("/")[-2].upper()


def _url(job: Job, path: str) -> str:
    return f"{job.service.address()}/{path.strip('/').lower()}/data"


def _release(job: Job, entry: Entry, path: str) -> Reading:
    raw = job.get(_url(job, path))
    readings = job.read(raw, ReadOptions(frequency=entry.frequency))
    return job.one_series(raw, [found for found in readings if found.name == _cdid(entry.code)], entry.code)[0]


def _releases(job: Job, entry: Entry, path: str) -> list[Reading]:
    """Oldest first. Each is dated by its own release date; the list's dates say when it was replaced."""
    current = _release(job, entry, path)
    versions = (job.document(job.get(_url(job, path)), _Versions).versions or []) if entry.history else []
    numbers = sorted(int(match[1]) for version in versions if (match := re.search(r"/v(\d{1,9})$", version.uri)))
    readings = []
    for previous in (f"{path}/previous/v{number}" for number in numbers):
        if not job.holds(entry, _url(job, previous)):
            try:
                readings.append(_release(job, entry, previous))
            except (SourceError, DataError) as error:
                job.notes.append(f"A past release of {entry.name} was left out. {error}")
                if getattr(error, "passing", False):
                    break  # The next refresh goes on from here.
    # A past version never takes the place of a stored vintage, which may be its correction.
    return [*(found for found in readings if found.date and not job.holds(entry, str(found.date))), current]


def _pull(job: Job, entry: Entry) -> list[Reading]:
    main = _releases(job, entry, entry.code)
    others = []
    for path in entry.also:
        try:
            others += _releases(job, entry, path)
        except (SourceError, DataError) as error:
            job.notes.append(f"The releases of {entry.name} under {path} were left out. {error}")
    # A correction keeps the date of the release that it corrects, and the last one holds.
    return list({found.date: found for found in (*others, *main)}.values())


ONS = Service(
    "ons",
    "The ONS",
    "https://www.ons.gov.uk",
    _pull,
    _PATH,
    "/economy/inflationandpriceindices/timeseries/d7bt/mm23",
    probe="D7BT",
    rate=Rate(2, 1.0, ban=600),
    stored_name=_cdid,
)
