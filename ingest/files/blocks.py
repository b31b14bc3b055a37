"""Tables that stand side by side, each with its own column of periods, as terminals export them."""

from dataclasses import replace
from itertools import islice, pairwise

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import is_number
from shockledger.ingest.files.shapes import Shape

_PROBED = 10
"""Cells that tell what a column holds."""
_FINENESS = {"number": 0, "year": 1, "quarter": 2}


def side_by_side(shape: Shape) -> list[Grid]:
    """Each table's grid, or none if the first column of periods dates every value."""
    rows = [shape.grid.rows[row] for row in shape.body]
    header = [""] * len(shape.grid.rows[0]) if shape.header is None else shape.grid.rows[shape.header]
    if not rows or shape.across:
        return []
    words, times = list(map(headers.word, header)), headers.TIME - headers.ALSO_VALUES

    def repeats_header(column: int) -> bool:
        # Spreadsheets and data frames number a repeated header: date, date.1, date2.
        first, this = (words[at].rstrip("0123456789") for at in (shape.time, column))
        return this == first and (bool(first) or shape.header is not None)

    def holds_periods(column: int) -> bool:
        filled = (row[column] for row in rows if row[column] != "")
        named = words[column] in times or (words[column] and repeats_header(column))
        cells = list(islice(filled, 1))
        if not named and all(map(is_number, cells)):
            return False
        cells += islice(filled, _PROBED - 1)
        return 2 * sum(bool(label(cell)) for cell in cells if named or not is_number(cell)) > len(cells)

    def holds_values(columns: range) -> bool:
        return any(is_number(row[at]) for at in columns if words[at] not in headers.ASIDE for row in rows)

    dated = [at for at in range(shape.time + 1, len(header)) if words[at] not in headers.NOT_TIME and holds_periods(at)]
    starts: list[int] = []
    for at, end in pairwise([*dated, len(header)]):
        before = starts[-1] if starts else shape.time
        leads = holds_values(range(at + 1, end))
        in_doubt = holds_values(range(before + 1, at)) and (leads or holds_values(range(shape.time)))
        pairs = [(row[before], row[at]) for row in rows if in_doubt and row[at] not in ("", row[before])]
        if pairs and leads and repeats_header(at):
            starts.append(at)
        elif not all(_respelt(*pair) for pair in pairs):
            raise DataError(
                f"{shape.grid.where(shape.body[0], at)}: a second column of periods starts here, and differs from "
                "the first. If it dates other values, put it to their left under the same header; if not, name the "
                "one that dates them all with --date-column."
            )
    return [_part(shape, *ends) for ends in pairwise([0, *starts, len(header)])] if starts else []


def _respelt(first: object, second: object) -> bool:
    """Whether two cells may be one period written in two ways, as 2020-03-31 and 2020Q1 are."""
    one, other = label(first), label(second)
    if one is None or other is None:
        return other is None
    coarser, finer = sorted((one, other), key=lambda found: _FINENESS.get(found.form, len(_FINENESS)))
    if coarser.form == finer.form or (coarser.year or coarser.number) % 100 != finer.year % 100:
        return False
    if coarser.form == "quarter" and finer.form in ("month", "named month", "day"):
        return coarser.first == (finer.first + 2) // 3
    return True


def _part(shape: Shape, start: int, end: int) -> Grid:
    grid = shape.grid
    rows = [row[start:end] for row in grid.rows]
    if start and shape.header is not None:
        rows[shape.header][0] = grid.rows[shape.header][shape.time]
    return replace(grid, rows=rows, cell=lambda row, column: grid.cell(row, start + column))
