"""SDMX data as XML or CSV. Values are taken as written: SCALE and UNIT_MULT only describe them."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from shockledger.domain.errors import DataError, listing
from shockledger.domain.period_labels import label
from shockledger.domain.periods import Frequency, period_end
from shockledger.ingest.files import headers
from shockledger.ingest.files.dates import is_half_year, read_dates
from shockledger.ingest.files.documents import malformed
from shockledger.ingest.files.frequencies import first_days, frequency_of, from_labels
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import is_number, plain_numbers, read_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.histories import OPEN, Spells
from shockledger.ingest.layouts.stated import stamped_date, stamped_time
from shockledger.ingest.readings import Contents, Reading

_FREQUENCIES: dict[str, Frequency] = {"A": "A", "Q": "Q", "M": "M", "W": "W", "D": "D", "B": "D"}
_NOT_DIMENSIONS = re.compile(
    r"SCALE|UNIT_MULT|UNIT_INDEX_BASE|DECIMALS.*|TITLE.*|OVERLAP|IFS_FLAG|.*UPDATE.*|TIME_FORMAT|COLLECTION|BASE_PER"
    r"|.*_STATUS|COMPILATION|SOURCE.*|BREAKS|COVERAGE|REFERENCE_PERIOD|COMMON_REFERENCE_PERIOD|.*_LEVEL|SECURITY.*"
    r"|STRUCTURE.*|DATAFLOW|ACTION|KEY|OBS_.*|TIME_PERIOD|VALID_.*|SUPP_INFO.*|\{.*"
)
_SCALES = {"3": "thousands", "6": "millions", "9": "billions"}
_VINTAGE_DIMENSIONS = ("EDITION", "REVDATE")
"""The OECD's and Eurostat's. They tell the vintages of a series apart, and are no part of its name."""


def naming(codes: Mapping[str, str]) -> dict[str, str]:
    """The codes that say which series this is, whatever its vintage."""
    return {name: code for name, code in codes.items() if name.upper() not in _VINTAGE_DIMENSIONS}


def stated_vintage(codes: Mapping[str, str], where: str) -> dt.date | None:
    """The date that a dimension of vintages gives, if there is one. A month means its last day."""
    code = next((code for name, code in codes.items() if name.upper() in _VINTAGE_DIMENSIONS), None)
    if not code:
        return None
    if parts := re.fullmatch(r"([12][0-9]{3})\D{0,2}([0-9]{2})(?:\D?([0-9]{2}))?", code):
        with suppress(ValueError):
            day = dt.date(int(parts[1]), int(parts[2]), int(parts[3] or 1))
            return day if parts[3] else period_end(day, "M")
    raise malformed(where, f"the edition '{code:.60}' is not a month or a day, such as 202401 or 2024-01-31")


def stated_frequency(codes: Mapping[str, str]) -> Frequency | None:
    """The frequency that a FREQ or FREQUENCY dimension gives, if any. Business days count as daily."""
    return next((_FREQUENCIES.get(code) for name, code in codes.items() if name.upper() in ("FREQ", "FREQUENCY")), None)


@dataclass
class Series:
    """The observations that share a key, as a message lists them."""

    codes: dict[str, str] = field(default_factory=dict)
    about: dict[str, str] = field(default_factory=dict)
    periods: list[Any] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)
    spells: list[tuple[str, str]] = field(default_factory=list)
    """For each value, the time stamps from and to which it held."""

    def name(self, dataset: str | None) -> str:
        """Its data set and codes, joined by full stops."""
        return ".".join(filter(None, (dataset, *naming(self.codes).values())))

    def readings(self, dataset: str | None, where: str) -> list[Reading]:
        """The series, named by its data set and codes: once, or once for each vintage if it has a history."""
        codes, name = self.codes, self.name(dataset)
        values, frequency = plain_numbers(self.values, f"{where}, {name}"), stated_frequency(codes)
        if any(start for start, _ in self.spells):
            readings = self._history(name, values, frequency, where)
        else:
            readings = list(filter(None, [from_labels(name, self.periods, values, where, frequency)]))
        if date := stated_vintage(codes, where):
            readings = [replace(reading, date=date) for reading in readings]
        about = self.codes | self.about
        unit = ", ".join(
            filter(None, (about.get("UNIT") or about.get("UNIT_MEASURE"), _SCALES.get(about.get("UNIT_MULT", ""))))
        )
        title = about.get("TITLE") or about.get("TITLE_TS")
        return [replace(found, title=title, unit=unit or None, dataset=dataset, codes=codes) for found in readings]

    def _history(self, name: str, values: Any, frequency: Frequency | None, where: str) -> list[Reading]:
        """A row without a start deletes its period; a value that is replaced holds until the day before."""
        dates = read_dates(self.periods, lambda at: f"{where}, value {at + 1}", ReadOptions(frequency=frequency), [])
        frequency = frequency_of(dates, frequency)
        periods = first_days(dates.days, frequency)
        begun = [stamped_time(start or end, where).timestamp() for start, end in self.spells]
        order = np.lexsort(([bool(start) for start, _ in self.spells], begun))
        starts = np.array([stamped_date(start or end, where) for start, end in self.spells], "datetime64[D]")
        ends = (
            np.array([stamped_date(end, where) if start and end else OPEN + 1 for start, end in self.spells], "M8[D]")
            - 1
        )
        values = np.where([bool(start) for start, _ in self.spells], values, np.nan)
        spells = Spells(periods[order], values[order], starts[order], ends[order])
        return spells.vintages(Reading(name, frequency, periods, values))


def gathered(layout: str, series: list[tuple[Series, str | None]], where: str, notes: Sequence[str] = ()) -> Contents:
    """The readings of some series, each given with its data set. Half-yearly ones are left out, with a note."""
    readings, halves = [], []
    for one, dataset in series:
        if one.periods and all(map(is_half_year, one.periods)):
            halves.append(one.name(dataset))
        else:
            readings += one.readings(dataset, where)
    if halves and not readings:
        raise DataError(f"{where}: Half-years cannot be stored. Choose months, quarters or years.")
    left_out = [f"Half-years cannot be stored, and were left out: {listing(halves, 3)}."] if halves else []
    return Contents(layout, readings, [*notes, *left_out])


def flow_name(reference: str | None) -> str | None:
    """``DF_QNA`` of ``OECD.SDD.NAD:DSD_NAMAIN1@DF_QNA(1.1)``."""
    return (
        re.sub(r"\(.*", "", reference).rpartition(":")[2].rpartition("@")[2].removeprefix("DSD_") if reference else None
    )


def read_xml(root: Element, where: str) -> Contents | None:
    """Generic and structure-specific messages, with their observations in series or flat."""
    if not root.tag.endswith("Data") and root.tag != "MessageGroup":
        return None
    series: dict[tuple[tuple[str, str], ...], Series] = defaultdict(Series)

    def stated(element: Element, *tags: str) -> dict[str, str]:
        return {
            value.get("id") or value.get("concept", ""): value.get("value", "")
            for tag in tags
            for value in element.findall(f"{tag}/Value")
        }

    for dataset in root.iter("DataSet"):
        for parent in (*dataset.iter("Series"), dataset):
            own = {} if parent is dataset else parent.attrib
            for observation in parent.findall("Obs"):
                fields = dict(observation.attrib) | stated(observation, "ObsKey")
                for child in observation:
                    if child.tag in ("ObsDimension", "Time", "ObsValue"):
                        name = "OBS_VALUE" if child.tag == "ObsValue" else "TIME_PERIOD"
                        fields[name] = child.get("value") or child.text or ""
                if "TIME_PERIOD" not in fields:
                    raise malformed(where, "an observation has no TIME_PERIOD")
                period, value = fields.pop("TIME_PERIOD"), fields.pop("OBS_VALUE", "")
                if parent is dataset or not own or observation is parent.find("Obs"):
                    described = fields if parent is dataset else own | stated(parent, "SeriesKey")
                    codes = {name: code for name, code in described.items() if _is_code(name, code)}
                    found = series[tuple(sorted(codes.items()))]
                    found.codes, found.about = codes, described | stated(parent, "Attributes")
                found.periods.append(period)
                found.values.append(value)
    header = root.find("Header/Structure")
    reference = None
    if header is not None:
        ref = header.find(".//Ref")
        reference = ref.get("id") if ref is not None else "".join(header.itertext()).strip()
    return gathered("SDMX-ML", [(one, flow_name(reference)) for one in series.values()], where)


def _is_code(name: str, value: str) -> bool:
    """A structure-specific message does not tell dimensions from attributes. But no code holds a space."""
    return not _NOT_DIMENSIONS.fullmatch(name) and len(value.split()) <= 1


def read_csv(grid: Grid, options: ReadOptions) -> Contents | None:
    """The columns before TIME_PERIOD are dimensions. Labels, after a colon or in columns of their own, are dropped."""
    for header, cells in enumerate(grid.rows[:20]):
        if "OBS" not in "".join(map(str, cells)).upper():
            continue
        names = [re.sub(r"[\s-]", "_", str(cell).partition(":")[0].strip()) for cell in cells]
        upper = [name.upper() for name in names]
        if {"TIME_PERIOD", "OBS_VALUE"} <= set(upper) and {"DATAFLOW", "STRUCTURE", "KEY", "FREQ"} & set(upper):
            body = [at for at in grid.filled() if at > header]
            break
    else:
        return None
    time, value = upper.index("TIME_PERIOD"), upper.index("OBS_VALUE")
    dimensions = _dimensions(upper)
    labels = list(map(cache(_code), grid.column(time, body)))
    is_period = {text: bool(label(text)) for text in set(labels)}
    kept = [is_period[text] or is_number(grid.rows[at][value]) for at, text in zip(body, labels, strict=True)]
    body, periods = list(compress(body, kept)), list(compress(labels, kept))
    column = (grid.column(value, body), lambda at: grid.where(body[at], value))
    notes: list[str] = []
    as_written = options.model_copy(update={"missing": options.missing or ("",)})
    numbers = read_numbers({0: column}, as_written, grid.separator, notes)[0]
    if odd := {period for period in set(periods) if not (label(period) or is_half_year(period))}:
        first = next(at for at, period in enumerate(periods) if period in odd)
        read_dates([periods[first]], lambda _: grid.where(body[first], time), options, notes)  # Names the fault.
    series: dict[tuple[str, ...], Series] = defaultdict(Series)
    spell = [upper.index(name) for name in ("VALID_FROM", "VALID_TO") if name in upper]
    for row, period, number in zip((grid.rows[at] for at in body), periods, numbers.tolist(), strict=True):
        found = series[tuple(str(row[at]).upper() for at in dimensions)]
        if not found.periods:
            found.codes = {names[at]: _code(row[at]) for at in dimensions}
            found.about = {
                name: str(cell) if "TITLE" in name else _code(cell) for name, cell in zip(upper, row, strict=True)
            }
        found.periods.append(period)
        found.values.append(number)
        if len(spell) == 2:
            found.spells.append((row[spell[0]], row[spell[1]]))
    flows = []
    for one in series.values():
        flow, _, key = one.about.get("KEY", "").partition(".")
        if key:  # The ECB's KEY spells out every dimension, and survives a spreadsheet that turns 000000 into 0.
            frequency, *others = key.split(".")
            one.codes = {"FREQ": frequency} | {str(at): code for at, code in enumerate(others, 2)}
        flows.append((one, flow_name(one.about.get("DATAFLOW") or one.about.get("STRUCTURE_ID")) or flow or None))
    return gathered("SDMX-CSV", flows, grid.name, notes)


def _code(cell: object) -> str:
    return headers.text(cell).partition(": ")[0]


def _dimensions(names: list[str]) -> list[int]:
    """Attributes follow the period. If the columns were reordered, they are told apart by their names."""
    if "KEY" in names:
        return [at for at, name in enumerate(names) if name == "KEY"]
    time = names.index("TIME_PERIOD")
    reordered = any(name in names[time:] for name in ("DATAFLOW", "STRUCTURE", "FREQ"))
    labels = range(names.index("ACTION") + 2, len(names), 2) if {"STRUCTURE_NAME", "ACTION"} <= set(names) else ()
    return [
        at
        for at, name in enumerate(names if reordered else names[:time])
        if name and at not in labels and not _NOT_DIMENSIONS.fullmatch(name)
    ]
