"""The Bureau of Economic Analysis. A code is a series (``DNEARG``) or a table (``U20404``).

Both come from the flat files, which need no key. The API is not used: two large tables within a minute exceed its
limit of 100 MB, which earns a ban of an hour.
"""

import io
import re
from dataclasses import replace
from functools import partial

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.periods import Frequency
from shockledger.domain.releases import Raw
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.layouts import bea
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import AbsentError, Job, Service, sharing

_FIRST_BYTES = 100_000
_TABLE = re.compile(r"[TU]\d{5}[A-Z]?", re.IGNORECASE)
_FREQUENCIES: tuple[Frequency, ...] = ("M", "Q", "A")


def _pull(job: Job, entry: Entry) -> list[Reading]:
    if job.wishes.brief:
        return _first_series(job, entry.frequency or "Q")
    code = entry.code.upper()
    members = _members(job, code)
    files = []
    for frequency in (entry.frequency,) if entry.frequency else _FREQUENCIES:
        raw = _flat_file(job, frequency)
        lines = job.once(frequency, partial(_lines, job, raw))
        found = (bea.flat_series(member, lines[member], job.where(raw)) for member in members if member in lines)
        files.append([replace(reading, raw=raw) for reading in found if reading])
        # A few lines of a quarterly table are also published monthly, which does not make it a monthly table.
        if 2 * len(files[-1]) > len(members):
            break
    if not any(files):
        raise job.failure(raw, f"no values of {code}", kind=AbsentError)
    return [_described(job, reading) for reading in max(files, key=len)]


def _flat_file(job: Job, frequency: Frequency, first_bytes: int | None = None) -> Raw:
    raw = job.get(f"{job.service.address()}/national/Release/TXT/NipaData{frequency}.txt", first_bytes=first_bytes)
    if not raw.body[:100].lstrip(b"\xef\xbb\xbf").startswith(bea.FLAT_HEADER.encode()):
        raise job.failure(raw, "something other than its flat file")
    return raw


def _first_series(job: Job, frequency: Frequency) -> list[Reading]:
    """The series at the start of a flat file, without the tens of megabytes that follow. The last line may be cut."""
    raw = _flat_file(job, frequency, _FIRST_BYTES)
    readings = bea.read_flat(job.decoded(raw).rpartition("\n")[0], job.where(raw)).readings
    newest = sorted(readings, key=lambda reading: reading.periods.max())[-1:]
    return job.one_series(raw, [replace(reading, raw=raw) for reading in newest], "any series")


def _lines(job: Job, raw: Raw) -> dict[str, list[str]]:
    return bea.flat_lines(job.decoded(raw), _wanted(job))


def _members(job: Job, code: str) -> list[str]:
    if not _TABLE.fullmatch(code):
        return [code]
    return [series for series, about in _register(job).items() if f"|{code}:" in f"|{about.get('TableId:LineNo')}"]


def _wanted(job: Job) -> set[str]:
    """The codes of the whole batch, so that one pass over a file serves them all."""
    codes = {entry.code.upper() for entry in job.entries}
    tables = {code for code in codes if _TABLE.fullmatch(code)}
    try:
        return codes | {member for table in tables for member in _members(job, table)}
    except (SourceError, DataError):
        return codes  # Each table reports that fault itself.


def _register(job: Job) -> dict[str, dict[str, str]]:
    def read() -> dict[str, dict[str, str]]:
        raw = job.get(f"{job.service.address()}/national/Release/TXT/SeriesRegister.txt")
        header, *rows = bea.csv_rows(io.StringIO(job.decoded(raw), newline=None), job.where(raw)) or [[]]
        if "%SeriesCode" not in header:
            raise job.failure(raw, "something other than its register of series")
        records = (dict(zip(header, row, strict=False)) for row in rows)
        return {record["%SeriesCode"]: record for record in records if "%SeriesCode" in record}

    return job.once("register", read)


def _described(job: Job, found: Reading) -> Reading:
    try:
        about = _register(job).get(found.name, {})
    except (SourceError, DataError) as error:
        job.notes.append(f"The BEA's titles could not be read. {error}")
        return found
    return replace(found, title=about.get("SeriesLabel"), unit=about.get("MetricName"))


BEA = Service(
    "bea",
    "The BEA",
    "https://apps.bea.gov",
    _pull,
    r"[A-Z0-9]{4,12}",
    "DPCERG",
    probe="A191RX",
    rate=Rate(25, 60, ban=3600),
    stored_name=lambda code: None if _TABLE.fullmatch(code) else code.upper(),
    batches=sharing(lambda entry: None),
)
