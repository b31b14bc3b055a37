"""The Office for National Statistics' time series, as CSV and as JSON. Each holds years, quarters and months."""

from dataclasses import replace
from typing import Any

from shockledger.domain.period_labels import label
from shockledger.domain.periods import Frequency
from shockledger.ingest.files import headers
from shockledger.ingest.files.documents import Cell, Document, malformed
from shockledger.ingest.files.frequencies import from_labels
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import plain_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.layouts.stated import stamped_date, stated_date
from shockledger.ingest.readings import Contents

_MEMBERS: dict[Frequency, str] = {"M": "months", "Q": "quarters", "A": "years"}


class _Observation(Document):
    date: str
    value: Cell


class _Description(Document):
    cdid: str
    title: str | None = None
    preUnit: str | None = None
    unit: str | None = None
    releaseDate: str | None = None


class _Series(Document):
    description: _Description
    months: list[_Observation] | None = None
    quarters: list[_Observation] | None = None
    years: list[_Observation] | None = None


def read_csv(grid: Grid, options: ReadOptions) -> Contents | None:
    """One series, or a whole data set with a column for each."""
    top = grid.rows[:12]
    column = next((at for row in top for at, cell in enumerate(row) if headers.word(cell) == "cdid"), None)
    if column is None:
        return None
    described = {headers.word(row[column]): at for at, row in enumerate(top) if not label(row[column])}
    if "releasedate" not in described:
        return None
    rows = {at: list[object]() for at in described.values()}
    codes = grid.rows[described["cdid"]]
    rows[described["cdid"]] = [*codes[:column], "period", *codes[column + 1 :]]
    table = read_table(grid.with_rows(rows), options.model_copy(update={"missing": options.missing or ("",)}))

    columns = {headers.text(code): at for at, code in enumerate(codes)}
    for reading in table.readings:
        if reading.name not in columns:
            raise malformed(grid.name, f"the series {reading.name} has no code in the row CDID")

    def stated(word: str, code: str) -> str:
        return str(grid.rows[described[word]][columns[code]]) if word in described else ""

    readings = [
        replace(
            reading,
            date=stated_date([["released", stated("releasedate", reading.name)]], "released", grid.name),
            title=stated("title", reading.name) or None,
            unit=f"{stated('preunit', reading.name)}{stated('unit', reading.name)}" or None,
        )
        for reading in table.readings
    ]
    return Contents("ONS time series", readings, [note for note in table.notes if "frequencies" not in note])


def read_json(document: Any, where: str, frequency: Frequency | None = None) -> Contents | None:
    """One series, at ``frequency`` or else the highest that has values; None if the document is not the ONS's."""
    if not isinstance(document, dict) or "description" not in document or document.keys().isdisjoint(_MEMBERS.values()):
        return None
    series = _Series.checked(document, where)
    about = series.description
    for found, member in _MEMBERS.items():
        rows: list[_Observation] = getattr(series, member) or []
        values = plain_numbers([row.value for row in rows], where)
        reading = from_labels(about.cdid.upper(), [row.date for row in rows], values, where, found)
        if reading and frequency in (None, found):
            unit = f"{about.preUnit or ''}{about.unit or ''}" or None
            date = stamped_date(about.releaseDate, where)
            return Contents("ONS time series", [replace(reading, date=date, title=about.title, unit=unit)])
    return Contents("ONS time series", [])
