"""Statistics Norway and Statistics Sweden. A code is a table and a value for each dimension but time."""

from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import Job, Service
from shockledger.ingest.transport import Rate

_CODE = r"[\w/]+( +\w+=\S+)+"
_SCB_FIRST_VERSION = "https://api.scb.se/OV0104/v1/doris/en/ssd"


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
    if "/" in table:  # A path is a table of the first version of the API.
        query = [{"code": name, "selection": {"filter": "item", "values": [code]}} for name, code in selection.items()]
        query.append({"code": "Tid", "selection": {"filter": "all", "values": ["*"]}})
        url = f"{job.service.address('v1', _SCB_FIRST_VERSION)}/{table}"
        raw = job.get(url, json={"query": query, "response": {"format": "json-stat2"}})
    else:
        codes = {f"valueCodes[{name}]": code for name, code in (selection | {"Tid": "*"}).items()}
        raw = job.get(
            f"{job.service.address()}/tables/{table}/data", {"lang": "en", "outputFormat": "json-stat2"} | codes
        )
    return job.one_series(
        raw, [found for found in job.read(raw) if selection.items() <= found.codes.items()], entry.code
    )


SSB = Service(
    "ssb",
    "Statistics Norway",
    "https://data.ssb.no/api/pxwebapi/v2",
    _pull,
    _CODE.replace("/", ""),
    "14700 VareTjenesteGrp=00 ContentsCode=KpiIndMnd",
    Rate(30, 61),
    _stored_name,
    is_entry=_is_entry,
)
SCB = Service(
    "scb",
    "Statistics Sweden",
    "https://statistikdatabasen.scb.se/api/v2",
    _pull,
    _CODE,
    "TAB6593 ContentsCode=000007ZW",
    Rate(3, 1.1),
    _stored_name,
    is_entry=_is_entry,
)
