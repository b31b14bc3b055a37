"""Files of the St. Louis Fed: FRED-MD and FRED-QD, and ALFRED's columns of vintages."""

import datetime as dt
import re
from dataclasses import replace

from shockledger.domain.period_labels import label
from shockledger.domain.periods import period_end
from shockledger.ingest.files import headers
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.readings import Contents, Reading

_MONTH_IN_NAME = re.compile(r"(?<!\d)(20\d\d|19\d\d)[-_m](0?[1-9]|1[0-2])(?!\d)", re.IGNORECASE)
_FIRST_YEAR = 1959
_DATED_COLUMN = re.compile(r"(.+)[_ ]((?:19|20)\d\d-?\d\d-?\d\d)")


def read_panel(grid: Grid, options: ReadOptions) -> Contents | None:
    """FRED-MD or FRED-QD. The month in the file's name is its vintage, known at that month's end."""
    top = grid.rows[:12]
    column = next((at for row in top for at, cell in enumerate(row) if headers.word(cell) == "sasdate"), None)
    firsts = [] if column is None else [headers.word(row[column]) for row in top]
    if "sasdate" not in firsts or not {"transform", "factors"} & set(firsts):
        return None
    header = firsts.index("sasdate")
    aside = [at for at, word in enumerate(firsts) if at > header and word in ("factors", "transform", "sasdate")]
    table = read_table(
        grid.with_rows({at: [] for at in aside}), options.model_copy(update={"missing": options.missing or ("",)})
    )
    month = _MONTH_IN_NAME.search(grid.stem)
    date = period_end(dt.date(int(month[1]), int(month[2]), 1), "M") if month else None
    kind = "QD" if table.readings[0].frequency == "Q" else "MD"
    longest = max(table.readings, key=lambda found: len(found.periods)).periods.tolist()
    is_complete = date is not None and min(longest).year == _FIRST_YEAR and (date - max(longest)).days < 366
    readings = [replace(found, date=date) for found in table.readings]
    return Contents(f"FRED-{kind}", readings, table.notes, f"{kind}_", is_complete)


def with_dated_columns(table: Contents) -> Contents | None:
    """Columns headed ``GDP_20240530`` are vintages of GDP."""
    readings = [_dated(reading) for reading in table.readings]
    changed = any(new is not old for new, old in zip(readings, table.readings, strict=True))
    return replace(table, layout="ALFRED download", readings=readings) if changed else None


def _dated(reading: Reading) -> Reading:
    match = _DATED_COLUMN.fullmatch(reading.name)
    if not match or reading.date or not label(match[2]):
        return reading
    try:
        return replace(reading, name=match[1], date=dt.date.fromisoformat(match[2].replace("-", "")))
    except ValueError:
        return reading
