"""SDMX data as JSON, versions 1 and 2. Keys such as ``0:2:1`` give positions in the lists of each dimension's codes."""

from collections import defaultdict
from typing import Any

from shockledger.ingest.files.documents import Document, malformed
from shockledger.ingest.layouts.sdmx import Series, flow_name, gathered
from shockledger.ingest.readings import Contents


class _Code(Document):
    id: str | None = None
    value: str | None = None


class _Dimension(Document):
    id: str
    values: list[_Code]


class _Dimensions(Document):
    series: list[_Dimension] = []
    observation: list[_Dimension] = []


class _Link(Document):
    urn: str = ""


class _Structure(Document):
    dimensions: _Dimensions
    links: list[_Link] = []


class _Observed(Document):
    """A data set, which holds series or observations, or one of its series. A value leads its attributes."""

    series: "dict[str, _Observed] | None" = None
    observations: dict[str, list[Any]] | None = None


class _Message(Document):
    dataSets: list[_Observed]
    structure: _Structure | None = None
    structures: list[_Structure] = []


def read(document: Any, where: str) -> Contents | None:
    """A series for each key; None if the document is not an SDMX data message."""
    stated = document.get("data", document) if isinstance(document, dict) else None
    if not isinstance(stated, dict) or "dataSets" not in stated:
        return None
    message = _Message.checked(stated, where)
    structure = message.structure or next(iter(message.structures), None)
    if structure is None:
        raise malformed(where, "it has no structure")
    flow = flow_name(next((link.urn for link in structure.links if ".Dataflow=" in link.urn), None))
    series: dict[str, Series] = defaultdict(Series)
    for dataset in message.dataSets:
        for key, content in (dataset.series or {"": dataset}).items():
            for position, observed in (content.observations or {}).items():
                codes = _codes(key, structure.dimensions.series, where) if key else {}
                codes |= _codes(position, structure.dimensions.observation, where)
                if "TIME_PERIOD" not in codes or not observed or not isinstance(observed[0], int | float | str | None):
                    raise malformed(where, f"the observation {key}/{position} lacks a TIME_PERIOD or a plain value")
                period = codes.pop("TIME_PERIOD")
                found = series[".".join(codes.values())]
                found.codes = codes
                found.periods.append(period)
                found.values.append(observed[0])
    return gathered("SDMX-JSON", [(one, flow) for one in series.values()], where)


def _codes(key: str, dimensions: list[_Dimension], where: str) -> dict[str, str]:
    positions = [int(at) if at.isdecimal() and len(at) < 10 else -1 for at in key.split(":")]
    pairs = zip(dimensions, positions, strict=False)
    chosen = {axis.id: axis.values[at] for axis, at in pairs if 0 <= at < len(axis.values)}
    codes = {name: stated for name, code in chosen.items() if (stated := code.id or code.value)}
    if not len(codes) == len(positions) == len(dimensions):
        raise malformed(where, f"the key '{key:.60}' does not name one code of each dimension")
    return codes
