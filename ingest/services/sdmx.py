"""The SDMX services. A code is ``FLOW/KEY``, as in their addresses.

sdmx1 knows each service's address and builds the request. The reply is read by ``layouts.sdmx``, which keeps
the IMF's months and the ECB's history, and shares no state between threads.
"""

import datetime as dt
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.periods import period_end, period_label
from shockledger.domain.releases import Raw
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import AbsentError, Job, Service, sharing
from shockledger.ingest.services.sdmx_keys import Key, flow_name, has_in_any_order, key_of, open_places, parts
from shockledger.ingest.services.sdmx_structures import dataflows, request
from shockledger.ingest.transport import complaint

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_GENERIC = "application/vnd.sdmx.genericdata+xml;version=2.1"
"""The form of SDMX-ML that tells dimensions from attributes."""
_NO_MATCH = re.compile(rb"(?i)no ?(records|results|series|data) ?(were |was )?found")
_DATA_MESSAGE = re.compile(rb"<(\w+:)?(StructureSpecific|Generic)\w*Data\b")
_QUEUED = re.compile(rb"ASYNCHRONOUS_RESPONSE|status>\s*(SUBMITTED|PROCESSING)\s*<")


def _stored_name(code: str) -> str | None:
    flow, key = parts(code)
    return None if "+" in key else f"{flow_name(flow)}.{key}".rstrip(".")


def _is_entry(entry: Entry, found: Reading) -> bool:
    is_of_flow = flow_name(parts(entry.code)[0]).upper() == (found.dataset or "").upper()
    return is_of_flow and not entry.keeps_names and has_in_any_order(key_of(entry.code), found.codes.values())


def read(job: Job, raw: Raw) -> list[Reading]:
    """The series in a reply. A service may say that it has none with a 404, or with a message that is empty."""
    if raw.status == 404 and _NO_MATCH.search(raw.body[:2000]):
        raise job.failure(raw, f"'{complaint(raw)}'", kind=AbsentError)
    is_whole_message = _DATA_MESSAGE.search(raw.body[:2000]) and raw.body[-100:].rstrip().endswith(b"Data>")
    if raw.status == 200 and is_whole_message and not re.search(rb"[<:]Obs\b", raw.body):
        raise job.failure(raw, "no observations", kind=AbsentError)
    return job.read(job.accepted(raw))


def matching(
    job: Job, entry: Entry, raw: Raw, has: Callable[[Key, Collection[str]], bool] = has_in_any_order
) -> list[Reading]:
    """The series of a reply that an entry asks for."""
    key, wanted = key_of(entry.code), parts(entry.code)[1]
    readings = [found for found in read(job, raw) if has(key, found.codes.values())]
    return readings if readings and (entry.keeps_names or entry.is_open) else job.one_series(raw, readings, wanted)


def shown_name(entry: Entry, found: Reading) -> str:
    """What to call a series in a note."""
    return found.name if entry.keeps_names or entry.is_open else entry.name


def is_gdp_edition(found: Reading) -> bool:
    """Whether it is the level of GDP, or of its deflator, in the OECD's revisions database."""
    codes = set(found.codes.values())
    return "EDITION" in found.codes and bool(codes & {"B1GQ", "B1GQ_Q", "B1GQ_D"}) and bool(codes & {"XDC", "IX"})


def without_zeros(job: Job, entry: Entry, readings: list[Reading]) -> list[Reading]:
    """The OECD and the IMF write 0 for some missing values of an index. One that can be negative is left alone."""
    kept, dropped = [], dict[str, list[Reading]]()
    for found in readings:
        zero = found.values == 0
        if zero.any() and found.values.min() == 0 and ("IX" in found.codes.values() or is_gdp_edition(found)):
            dropped.setdefault(shown_name(entry, found), []).append(replace(found, periods=found.periods[zero]))
            found = replace(found, periods=found.periods[~zero], values=found.values[~zero])
        kept += [found] if len(found.values) else []
    for name, zeros in dropped.items():
        periods = sorted({day for found in zeros for day in found.periods.tolist()})
        span = " to ".join(dict.fromkeys(period_label(periods[end], zeros[0].frequency) for end in (0, -1)))
        job.notes.append(f"{name} has zeros ({span}), which such a series cannot be. They were taken as missing.")
    if readings and not kept:
        assert readings[0].raw is not None
        raise job.failure(readings[0].raw, f"nothing but zeros for {entry.name}")
    return kept


def _plain(query: Mapping[str, str], job: Job, entry: Entry, accept: str | None = None, **sent: Any) -> list[Reading]:
    flow, key = parts(entry.code)
    url, headers = request(job, "data", flow, key=key)
    return matching(job, entry, job.ask(url, query, headers={"Accept": accept} if accept else headers, **sent))


def _ecb(job: Job, entry: Entry) -> list[Reading]:
    return _plain({"format": "csvdata"} | ({"includeHistory": "true"} if entry.history else {}), job, entry)


def _eurostat(job: Job, entry: Entry) -> list[Reading]:
    """JSON-stat gives the time of the release. The tables of vintages, which state their own, may refuse it."""
    form = "SDMX-CSV" if "_vtg" in parts(entry.code)[0].lower() else "JSON"
    return _plain({"format": form}, job, entry, is_queued=lambda raw: bool(_QUEUED.search(raw.body[:2000])))


def _imf(job: Job, entry: Entry) -> list[Reading]:
    current = _plain({}, job, entry)
    if not entry.history:
        return without_zeros(job, entry, current)
    flow, key = parts(entry.code)
    readings = []
    for name, date in job.once("vintage flows", lambda: _vintage_flows(job, flow_name(flow))):
        url, headers = request(job, "data", f"{flow.split(',')[0]},{name}" if "," in flow else name, key=key)
        if date < dt.date.today() and not job.holds(entry, url):
            try:
                past = matching(job, entry, job.ask(url, headers=headers))
                readings += [replace(one, name=one.name.replace(name, flow_name(flow)), date=date) for one in past]
            except (SourceError, DataError) as error:
                job.notes.append(f"The vintage of {entry.name} for {date:%B %Y} was left out. {error}")
    return without_zeros(job, entry, readings + current)


def _vintage_flows(job: Job, flow: str) -> list[tuple[str, dt.date]]:
    """The IMF keeps each monthly vintage as a dataflow of its own, such as ``QNEA_2026_JAN_VINTAGE``."""
    try:
        offered = dataflows(job)
    except (SourceError, DataError) as error:
        job.notes.append(f"Past vintages of {flow} could not be listed. {error}")
        return []
    pattern = re.compile(rf"{re.escape(flow)}_(20\d\d)_({'|'.join(_MONTHS)})_VINTAGE")
    matches = filter(None, (pattern.fullmatch(flow_name(found.code)) for found in offered))
    return sorted(
        {(match[0], period_end(dt.date(int(match[1]), _MONTHS.index(match[2]) + 1, 1), "M")) for match in matches}
    )


def service(
    name: str, publisher: str, base: str, pull: Callable[[Job, Entry], list[Reading]], example: str, probe: str
) -> Service:
    """A service whose codes are ``FLOW/KEY``."""
    return Service(
        name,
        publisher,
        base,
        pull,
        r"[\w.,@-]+[/ ][\w.+$@-]+",
        example,
        probe,
        stored_name=_stored_name,
        is_open=lambda code: bool(open_places(key_of(code))),
        is_entry=_is_entry,
    )


IMF = replace(
    service(
        "imf", "The IMF", "https://api.imf.org/external/sdmx/2.1", _imf, "IMF.STA,CPI/SWE.CPI._T.IX.Q", "SE_CPI_IMF"
    ),
    rate=Rate(1, 1.5),
    batches=sharing(lambda entry: parts(entry.code)[0]),
)
EUROSTAT = service(
    "eurostat",
    "Eurostat",
    "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1",
    _eurostat,
    "prc_hicp_minr/M.I25.TOTAL.EA",
    "EA_HICP",
)
ECB = service(
    "ecb", "The ECB", "https://data-api.ecb.europa.eu/service", _ecb, "HICP/M.U2.N.000000.4D0.INX", "EA_HICP_ECB"
)
BIS = service(
    "bis",
    "The BIS",
    "https://stats.bis.org/api/v1",
    partial(_plain, {}, accept=_GENERIC),
    "WS_CBPOL/M.SE",
    "SE_POLICY_RATE_LONG",
)
NORGES_BANK = service(
    "norges-bank",
    "Norges Bank",
    "https://data.norges-bank.no/api",
    partial(_plain, {}),
    "IR/M.KPRA.SD.R",
    "NO_POLICY_RATE",
)
