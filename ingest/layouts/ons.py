"""The Office for National Statistics' time series, as CSV and as JSON. Each holds years, quarters and months."""

from dataclasses import replace
from typing import Any

from shockledger.domain.periods import Frequency
from shockledger.ingest.files import headers
from shockledger.ingest.files.frequencies import from_labels
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.labels import label
from shockledger.ingest.files.numbers import plain_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.layouts.stated import stamped_date, stated_date
from shockledger.ingest.readings import Contents

_MEMBERS: dict[Frequency, str] = {"M": "months", "Q": "quarters", "A": "years"}


def read_csv(grid: Grid, options: ReadOptions) -> Contents | None:
    """One series, or a whole data set with a column for each."""
    top = grid.rows[:12]
    column = next((at for row in top for at, cell in enumerate(row) if headers.word(cell) == "cdid"), None)
    if column is None:
        return None
    described = {headers.word(row[column]): at for at, row in enumerate(top) if not label(row[column])}
    if "releasedate" not in described:
        return None
    rows = [[""] * len(row) if at in described.values() else row for at, row in enumerate(grid.rows)]
    codes = grid.rows[described["cdid"]]
    rows[described["cdid"]] = [*codes[:column], "period", *codes[column + 1 :]]
    table = read_table(replace(grid, rows=rows), options.model_copy(update={"missing": options.missing or ("",)}))

    def stated(word: str, code: str) -> Any:
        return grid.rows[described[word]][codes.index(code)] if word in described else ""

    readings = [
        replace(
            reading,
            date=stated_date([["released", stated("releasedate", reading.name)]], "released"),
            title=stated("title", reading.name) or None,
            unit=f"{stated('preunit', reading.name)}{stated('unit', reading.name)}" or None,
        )
        for reading in table.readings
    ]
    return Contents("ONS time series", readings, [note for note in table.notes if "frequencies" not in note])


def read_json(document: Any, where: str, frequency: Frequency | None = None) -> Contents | None:
    if not isinstance(document, dict) or "description" not in document or document.keys().isdisjoint(_MEMBERS.values()):
        return None
    about = document["description"]
    for found, member in _MEMBERS.items():
        rows = document.get(member) or []
        values = plain_numbers([row["value"] for row in rows], where)
        reading = from_labels(about["cdid"].upper(), [row["date"] for row in rows], values, where, found)
        if reading and frequency in (None, found):
            unit = f"{about.get('preUnit') or ''}{about.get('unit') or ''}" or None
            date = stamped_date(about.get("releaseDate"))
            return Contents("ONS time series", [replace(reading, date=date, title=about.get("title"), unit=unit)])
    return Contents("ONS time series", [])
