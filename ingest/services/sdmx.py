"""The SDMX services. A code is ``FLOW/KEY``, as in their addresses.

sdmx1 knows each service's address and builds the request. The reply is read by ``layouts.sdmx``, which keeps
the IMF's months and the ECB's history, and shares no state between threads.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.periods import period_end
from shockledger.domain.releases import Raw
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import Job, Service
from shockledger.ingest.services.sdmx_structures import dataflows, request
from shockledger.ingest.transport import Rate

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def _parts(code: str) -> tuple[str, str]:
    flow, key = re.split(r"[/ ]", code, maxsplit=1)
    return flow, key


def _flow_name(flow: str) -> str:
    """``DF_QNA`` of ``OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA,1.1``."""
    return flow.split(",")[:2][-1].rpartition("@")[2]


def _stored_name(code: str) -> str | None:
    flow, key = _parts(code)
    return None if "+" in key else f"{_flow_name(flow)}.{key}".rstrip(".")


def _has_key(key: str, found: Reading) -> bool:
    """Replies order their dimensions as they like, so a key is compared as a collection of codes."""
    return Counter(filter(None, key.upper().split("."))) <= Counter(map(str.upper, found.codes.values()))


def _is_entry(entry: Entry, found: Reading) -> bool:
    flow, key = _parts(entry.code)
    return _flow_name(flow).upper() == (found.dataset or "").upper() and _has_key(key, found)


def _matching(job: Job, entry: Entry, raw: Raw) -> list[Reading]:
    readings = job.read(raw)
    key = _parts(entry.code)[1]
    if "+" in key and entry.keeps_names:
        return readings
    return job.one_series(raw, [found for found in readings if _has_key(key, found)], key)


def _plain(query: Mapping[str, str], job: Job, entry: Entry) -> list[Reading]:
    flow, key = _parts(entry.code)
    url, headers = request(job, "data", flow, key=key)
    return _matching(job, entry, job.get(url, query, headers=headers))


def _ecb(job: Job, entry: Entry) -> list[Reading]:
    return _plain({"format": "csvdata"} | ({"includeHistory": "true"} if entry.history else {}), job, entry)


def _area_position(flow: str) -> int | None:
    return {"DF_QNA": 2, "DF_STES_REVISIONS": 0}.get(_flow_name(flow))


def _oecd_batch(entry: Entry) -> Hashable:
    """The OECD allows few requests, so the areas of one key are asked for together."""
    flow, key = _parts(entry.code)
    return (
        flow,
        "+" in key and key,
        tuple(code for at, code in enumerate(key.split(".")) if at != _area_position(flow)),
    )


def _oecd(job: Job, entry: Entry) -> list[Reading]:
    keys = [_parts(each.code)[1].split(".") for each in job.entries]
    joined = ".".join("+".join(dict.fromkeys(codes)) for codes in zip(*keys, strict=True))
    url, headers = request(job, "data", _parts(entry.code)[0], key=joined)
    readings = _matching(job, entry, job.get(url, {"format": "csvfile"}, headers=headers))
    # An edition is known by its month's end. Until then it is simply what we saw today.
    today = dt.date.today()
    return [replace(found, date=None) if found.date and found.date > today else found for found in readings]


def _imf(job: Job, entry: Entry) -> list[Reading]:
    current = _plain({}, job, entry)
    if not entry.history:
        return current
    flow, key = _parts(entry.code)
    readings = []
    for name, date in job.once("vintage flows", lambda: _vintage_flows(job, _flow_name(flow))):
        url, headers = request(job, "data", f"{flow.split(',')[0]},{name}" if "," in flow else name, key=key)
        if date < dt.date.today() and not job.holds(entry, url):
            try:
                past = _matching(job, entry, job.get(url, headers=headers))
                readings += [replace(one, name=one.name.replace(name, _flow_name(flow)), date=date) for one in past]
            except (SourceError, DataError) as error:
                job.notes.append(f"The vintage of {entry.name} for {date:%B %Y} was left out. {error}")
    return readings + current


def _vintage_flows(job: Job, flow: str) -> list[tuple[str, dt.date]]:
    """The IMF keeps each monthly vintage as a dataflow of its own, such as ``QNEA_2026_JAN_VINTAGE``."""
    try:
        offered = dataflows(job)
    except (SourceError, DataError) as error:
        job.notes.append(f"Past vintages of {flow} could not be listed. {error}")
        return []
    pattern = re.compile(rf"{re.escape(flow)}_(20\d\d)_({'|'.join(_MONTHS)})_VINTAGE")
    matches = filter(None, (pattern.fullmatch(_flow_name(found.code)) for found in offered))
    return sorted(
        {(match[0], period_end(dt.date(int(match[1]), _MONTHS.index(match[2]) + 1, 1), "M")) for match in matches}
    )


def _service(
    name: str, publisher: str, base: str, pull: Callable[[Job, Entry], list[Reading]], example: str
) -> Service:
    code = r"[\w.,@-]+[/ ][\w.+$@-]+"
    return Service(name, publisher, base, pull, code, example, stored_name=_stored_name, is_entry=_is_entry)


IMF = replace(
    _service("imf", "The IMF", "https://api.imf.org/external/sdmx/2.1", _imf, "IMF.STA,CPI/SWE.CPI._T.IX.Q"),
    rate=Rate(1, 1.5),
    batch=lambda entry: _parts(entry.code)[0],
)
OECD = replace(
    _service("oecd", "The OECD", "https://sdmx.oecd.org/public/rest", _oecd, "AGENCY,DSD@FLOW/Q.Y.USA"),
    rate=Rate(60, 3600),
    batch=_oecd_batch,
)
EUROSTAT = _service(
    "eurostat",
    "Eurostat",
    "https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1",
    partial(_plain, {"format": "JSON"}),
    "prc_hicp_minr/M.I25.TOTAL.EA",
)
ECB = _service("ecb", "The ECB", "https://data-api.ecb.europa.eu/service", _ecb, "HICP/M.U2.N.000000.4D0.INX")
BIS = _service("bis", "The BIS", "https://stats.bis.org/api/v1", partial(_plain, {}), "WS_CBPOL/M.SE")
NORGES_BANK = _service(
    "norges-bank", "Norges Bank", "https://data.norges-bank.no/api", partial(_plain, {}), "IR/M.KPRA.SD.R"
)
