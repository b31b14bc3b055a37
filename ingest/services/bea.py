"""The Bureau of Economic Analysis. A code is a series (``DNEARG``) or a table (``U20404``).

Series come from the flat files, which need no key. A table comes from the API when there is a key.
"""

import io
import re
from dataclasses import replace
from functools import partial

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.periods import Frequency
from shockledger.domain.releases import Raw
from shockledger.ingest import secrets
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.files import text
from shockledger.ingest.layouts import bea
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import AbsentError, Job, Service
from shockledger.ingest.transport import Rate

KEY = "BEA_API_KEY"

_TABLE = re.compile(r"[TU]\d{5}[A-Z]?", re.IGNORECASE)
_FREQUENCIES: tuple[Frequency, ...] = ("M", "Q", "A")


def _pull(job: Job, entry: Entry) -> list[Reading]:
    code = entry.code.upper()
    if _TABLE.fullmatch(code) and secrets.key(KEY):
        return _from_api(job, code, entry.frequency)
    for frequency in (entry.frequency,) if entry.frequency else _FREQUENCIES:
        raw = job.get(f"{job.service.address()}/national/Release/TXT/NipaData{frequency}.txt")
        if not raw.body[:100].lstrip(b"\xef\xbb\xbf").startswith(bea.FLAT_HEADER.encode()):
            raise job.failure(raw, "something other than its flat file")
        lines = job.once(frequency, partial(_lines, job, raw))
        found = (
            bea.flat_series(member, lines[member], job.where(raw)) for member in _members(job, code) if member in lines
        )
        if readings := [_described(job, replace(reading, raw=raw)) for reading in found if reading]:
            return readings
    raise job.failure(raw, f"no values of {code}", kind=AbsentError)


def _lines(job: Job, raw: Raw) -> dict[str, list[str]]:
    return bea.flat_lines(job.decoded(raw), _wanted(job))


def _members(job: Job, code: str) -> list[str]:
    if not _TABLE.fullmatch(code):
        return [code]
    return [series for series, about in _register(job).items() if f"|{code}:" in f"|{about.get('TableId:LineNo')}"]


def _wanted(job: Job) -> set[str]:
    """The codes of the whole batch, so that one pass over a file serves them all."""
    codes = {entry.code.upper() for entry in job.entries}
    tables = {code for code in codes if _TABLE.fullmatch(code) and not secrets.key(KEY)}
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


def _from_api(job: Job, table: str, frequency: Frequency | None) -> list[Reading]:
    query = {
        "UserID": secrets.key(KEY),
        "method": "GetData",
        "DataSetName": "NIUnderlyingDetail" if table.startswith("U") else "NIPA",
        "TableName": table,
        "Frequency": frequency or ",".join(_FREQUENCIES),
        "Year": "ALL",
        "ResultFormat": "JSON",
    }
    raw = job.get(f"{job.service.address()}/api/data/", query)
    where = job.where(raw)
    reply = bea.Reply.checked(text.parse_json(job.decoded(raw), where, trailing=True), where)  # HTML may follow it.
    if error := reply.error():
        raise job.failure(raw, f"the error '{error}'")
    if not (readings := reply.readings(where)):
        raise job.failure(raw, "no observations")
    return [replace(found, raw=raw) for found in readings]


BEA = Service(
    "bea",
    "The BEA",
    "https://apps.bea.gov",
    _pull,
    r"[A-Z0-9]{4,12}",
    "DPCERG",
    Rate(25, 60),
    stored_name=lambda code: None if _TABLE.fullmatch(code) else code.upper(),
    batch=lambda entry: None,
)
