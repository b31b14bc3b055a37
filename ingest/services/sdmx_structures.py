"""What an SDMX service offers: its dataflows, and the codes of their dimensions. sdmx1 reads both."""

import io
import logging
import re
from typing import Any, NamedTuple, NoReturn

from shockledger.ingest.files import text
from shockledger.ingest.files.documents import malformed
from shockledger.ingest.services.base import AbsentError, Job

SOURCES = {"imf": "IMF_DATA", "oecd": "OECD", "eurostat": "ESTAT", "ecb": "ECB", "bis": "BIS", "norges-bank": "NB"}
"""sdmx1's name for each service."""

_ACCEPT = {"Accept": "application/vnd.sdmx.structure+xml;version=2.1"}

# Without a handler, Python would print sdmx1's remarks on each dataflow that is listed without its structure.
logging.getLogger("sdmx").addHandler(logging.NullHandler())


class Offer(NamedTuple):
    """A dataflow, or one code of one of its dimensions."""

    code: str
    """As ``refresh`` takes it: ``FLOW``, or ``FLOW/.SWE..`` with the other dimensions left to fill in."""
    title: str
    dimension: str | None = None


def request(job: Job, resource: str, name: str | None = None, **options: Any) -> tuple[str, dict[str, str]]:
    """The address and headers with which sdmx1 would ask for ``data`` or a ``dataflow``. It sends nothing itself."""
    import sdmx

    client = sdmx.Client(SOURCES[job.service.name])
    prepared: Any = client.get(resource, name, dry_run=True, **options)
    url = job.service.address() + prepared.url.removeprefix(client.source.url)
    return url, {"Accept": prepared.headers["Accept"]}


def dataflows(job: Job) -> list[Offer]:
    """Every dataflow of the service. Where several agencies share one, a code starts with its agency."""
    url = f"{job.service.address()}/dataflow" if job.service.name == "imf" else request(job, "dataflow")[0]
    shared = job.service.name in ("imf", "oecd")
    return [
        Offer(f"{flow.maintainer.id},{flow.id}" if shared and flow.maintainer else flow.id, _title(flow))
        for flow in _message(job, url).dataflow.values()
    ]


def codes(job: Job, flow: str) -> list[Offer]:
    """The code list of each dimension of ``FLOW`` or ``AGENCY,FLOW[,VERSION]``, in the order of its keys."""
    from sdmx.model.common import TimeDimension

    parts = flow.split(",")
    options = dict(zip(("agency_id", "name", "version") if parts[1:] else ("name",), parts, strict=False))
    url = request(job, "dataflow", params={"references": "descendants"}, **options)[0]
    described = _message(job, url).structure.values()
    # A dataflow has one structure. Any other is a bare reference, with no dimensions.
    axes = [axis for structure in described for axis in structure.dimensions if not isinstance(axis, TimeDimension)]
    if not axes:
        raise job.failure(job.get(url, headers=_ACCEPT), f"no dimensions of {flow}", kind=AbsentError)
    offers = []
    for at, axis in enumerate(axes):
        stated = axis.local_representation or (axis.concept_identity and axis.concept_identity.core_representation)
        for code in (stated and stated.enumerated) or ():
            key = "." * at + code.id + "." * (len(axes) - at - 1)
            offers.append(Offer(f"{flow}/{key}", _title(code), axis.id))
    return offers


def _title(named: Any) -> str:
    """In English, or else in any language."""
    names = named.name.localizations
    return str(names.get("en") or next(filter(None, names.values()), ""))


def _message(job: Job, url: str) -> Any:
    """A structure message in sdmx1's terms. Its parser sees only text that has passed our limits on XML."""
    from sdmx.reader.xml.v21 import Reader

    raw = job.get(url, headers=_ACCEPT)
    where = job.where(raw)
    # Without a declaration to name another encoding, both parsers read the same characters.
    document = re.sub(r"^\s*(<\?xml[^>]*>)?\s*", "", job.decoded(raw))

    def refuse() -> NoReturn:
        raise malformed(where, "it is not a structure message of SDMX 2.1")

    if text.parse_xml(document, where).tag != "Structure":
        refuse()
    reader = Reader()
    # sdmx1 calls this on any document that it cannot read, to print its whole state among the command's output.
    reader._dump = refuse  # type: ignore[method-assign]
    return reader.convert(io.BytesIO(document.encode()))
