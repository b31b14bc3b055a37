"""Statistics Norway and Statistics Sweden. A code is a table and a value for each dimension but time."""

from shockledger.domain.errors import DataError, SourceError, listing
from shockledger.domain.releases import Raw
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.layouts import jsonstat
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import Job, Service
from shockledger.ingest.transport import complaint

_CODE = r"[\w/]+( +\w+=\S+)+"
_SCB_FIRST_VERSION = "https://api.scb.se/OV0104/v1/doris/en/ssd"
_SCB_MOVED = {"NR0103ENS2010T10SKV": "TAB4553", "KPIFXE2020": "TAB6593"}
"""Tables that a user's settings may name by their path in the first API, with their ids in the second."""
_MOST_CODES = 30


def _parts(code: str) -> tuple[str, dict[str, str]]:
    table, *pairs = code.split()
    return table, dict(pair.split("=", 1) for pair in pairs)


def _stored_name(code: str) -> str:
    table, selection = _parts(code)
    return ".".join((table.rpartition("/")[2], *selection.values()))


def _is_entry(entry: Entry, found: Reading) -> bool:
    table, selection = _parts(entry.code)
    return selection == found.codes and (found.dataset in (None, table) or "/" in table)


def _pull(job: Job, entry: Entry) -> list[Reading]:
    table, selection = _parts(entry.code)
    table = _SCB_MOVED.get(table.rpartition("/")[2].upper(), table)
    if "/" in table:
        return _by_path(job, entry, table, selection)
    raw = _data(job, table, selection)
    if raw.status == 400 and entry.formerly and (former := _parts(entry.formerly.code))[0] == table:
        # Neither selection has been seen to work, and a home may have been pulling the former.
        raw, selection = (other, former[1]) if (other := _data(job, *former)).status == 200 else (raw, selection)
    if raw.status == 400 and not job.wishes.brief:
        _explain_refusal(job, entry, raw, table, selection)
    return _selected(job, entry, job.accepted(raw), selection)


def _data(job: Job, table: str, selection: dict[str, str]) -> Raw:
    codes = {f"valueCodes[{name}]": code for name, code in (selection | {"Tid": "*"}).items()}
    return job.ask(f"{job.service.address()}/tables/{table}/data", {"lang": "en", "outputFormat": "json-stat2"} | codes)


def _selected(job: Job, entry: Entry, raw: Raw, selection: dict[str, str]) -> list[Reading]:
    readings = [found for found in job.read(raw) if selection.items() <= found.codes.items()]
    return job.one_series(raw, readings, entry.code)


def _explain_refusal(job: Job, entry: Entry, raw: Raw, table: str, selection: dict[str, str]) -> None:
    """Raise an error that lists the table's dimensions and codes, if the service gives them."""
    try:
        described = job.get(f"{job.service.address()}/tables/{table}/metadata", {"lang": "en"})
        offered = job.document(described, jsonstat.Metadata).labels()
    except (SourceError, DataError):
        return  # The refusal itself is then reported.
    offered.pop("Tid", None)
    faults = [f"no dimension {name}" for name in selection if name not in offered]
    faults += [f"no {name}={code}" for name, code in selection.items() if code not in offered.get(name, [code])]
    lines = [
        f"  {name}: {listing((f'{code} ({label})' for code, label in labels.items()), _MOST_CODES)}"
        for name, labels in offered.items()
    ]
    blanks = " ".join(f"{name}=..." for name in offered)
    raise SourceError(
        f"{job.service.publisher} answered 400 with '{complaint(raw)}', to {raw.origin}. "
        + (f"Table {table} has {listing(faults)}. " if faults else "")
        + "\n".join(("Its dimensions and codes are:", *lines, "Give one code of each, "))
        + f'as code = "{table} {blanks}" with source = "{job.service.name}", '
        + f"under [series.{entry.name}] in the settings."
    )


def _by_path(job: Job, entry: Entry, path: str, selection: dict[str, str]) -> list[Reading]:
    """A table of Statistics Sweden's first API. Its replies give the table's id in the second."""
    query = [{"code": name, "selection": {"filter": "item", "values": [code]}} for name, code in selection.items()]
    query.append({"code": "Tid", "selection": {"filter": "all", "values": ["*"]}})
    url = f"{job.service.address('v1', _SCB_FIRST_VERSION)}/{path}"
    closing = f"Its first API closes at the turn of 2026/2027: in the code of {entry.name}, replace the path by"
    try:
        raw = job.get(url, json={"query": query, "response": {"format": "json-stat2"}})
    except SourceError as error:
        raise SourceError(f"{error} {closing} the table's id, such as TAB4553.", error.passing) from None
    readings = _selected(job, entry, raw, selection)
    job.notes.append(f"{job.service.publisher} still answered. {closing} {readings[0].dataset or 'its id, TAB...'}.")
    return readings


SSB = Service(
    "ssb",
    "Statistics Norway",
    "https://data.ssb.no/api/pxwebapi/v2",
    _pull,
    _CODE.replace("/", ""),
    "14700 VareTjenesteGrp=00 ContentsCode=KpiIndMnd",
    probe="NO_CPI",
    rate=Rate(30, 61),
    stored_name=_stored_name,
    is_entry=_is_entry,
)
SCB = Service(
    "scb",
    "Statistics Sweden",
    "https://statistikdatabasen.scb.se/api/v2",
    _pull,
    _CODE,
    "TAB6593 ContentsCode=000007ZW",
    probe="SE_GDP_REAL",
    rate=Rate(3, 1.1),
    stored_name=_stored_name,
    is_entry=_is_entry,
)
