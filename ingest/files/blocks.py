"""Tables that stand side by side, each with its own column of periods, as terminals export them."""

from dataclasses import replace
from itertools import islice, pairwise

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.cells import Column
from shockledger.ingest.files.dates import evenly_spaced
from shockledger.ingest.files.grids import TOP
from shockledger.ingest.files.numbers import is_number
from shockledger.ingest.files.shapes import Shape

_PROBED = 10
"""Cells that tell what a column holds."""
_FINENESS = {"number": 0, "year": 1, "quarter": 2}


def side_by_side(shape: Shape) -> list[Shape]:
    """Each table's shape; just the one if the first column of periods dates every value."""
    if shape.formers is not None or not len(shape.body):
        return [shape]
    sheet = _Sheet(shape)
    time = next((at for at in range(shape.time) if sheet.stands_apart(at, shape.time)), shape.time)
    width = shape.grid.width
    dated = [at for at in range(time + 1, width) if at == shape.time or sheet.holds_periods(at)]
    starts: list[int] = []
    for at, end in pairwise([*dated, width]):
        before = starts[-1] if starts else time
        leads = sheet.holds_values(range(at + 1, end))
        if not (sheet.holds_values(range(before + 1, at)) and (leads or sheet.holds_values(range(time)))):
            continue
        cells = zip(sheet.column(before), sheet.column(at), strict=True)
        pairs = {(one, other) for one, other in cells if other not in ("", one)}
        is_respelt = all(_respelt(*pair) for pair in pairs)
        is_apart = sheet.is_blank(at - 1) and (not is_respelt or sheet.holds_years(at))
        if at == shape.time or (pairs and leads and (sheet.repeats_header(at) or is_apart)):
            starts.append(at)
        elif not is_respelt:
            raise DataError(
                f"{shape.grid.where(shape.body[0], at)}: a second column of periods starts here, and differs from "
                "the first. If it dates other values, put it to their left under the same header; if not, name the "
                "one that dates them all with --date-column."
            )
    edges = pairwise([0, *starts, width])
    return [replace(shape, time=start or time, columns=range(start, end)) for start, end in edges]


class _Sheet:
    """What the columns under a header hold."""

    def __init__(self, shape: Shape) -> None:
        self.shape, self.rows = shape, shape.body
        header = [""] * shape.grid.width if shape.header is None else shape.grid.rows[shape.header]
        self.words = list(map(headers.word, header))
        self.first = shape.grid.rows[self.rows[0]]

    def column(self, at: int) -> Column:
        return self.shape.grid.column(at, self.rows)

    def probe(self, at: int) -> list[object]:
        return list(islice((cell for cell in self.column(at) if cell != ""), _PROBED))

    def is_blank(self, at: int) -> bool:
        return not self.words[at] and self.first[at] == "" and not self.column(at).filled().any()

    def repeats_header(self, column: int) -> bool:
        # Spreadsheets and data frames number a repeated header: date, date.1, date2.
        first, this = (self.words[at].rstrip("0123456789") for at in (self.shape.time, column))
        return this == first and (bool(first) or self.shape.header is not None)

    def holds_periods(self, column: int) -> bool:
        word = self.words[column]
        if word in headers.NOT_TIME:
            return False
        named = word in headers.TIME - headers.ALSO_VALUES or (word and self.repeats_header(column))
        cells = [self.first[column]] if self.first[column] != "" else self.probe(column)[:1]
        if not named and all(map(is_number, cells)):
            return not word and self.is_blank(column - 1) and self.holds_years(column)
        cells = self.probe(column)
        return 2 * sum(bool(label(cell)) for cell in cells if named or not is_number(cell)) > len(cells)

    def holds_years(self, column: int) -> bool:
        """Bare years, each once, which would pass for values but for their steps."""
        cells = self.shape.grid.column(column, self.rows[:TOP])
        years = [found.number for cell in cells if (found := label(cell)) and 1600 < found.number < 2200]
        return len(set(years)) == len(years) > max(1, len(self.probe(column)) / 2) and evenly_spaced(years)

    def holds_values(self, columns: range) -> bool:
        columns_of_cells = (self.column(at) for at in columns if self.words[at] not in headers.ASIDE)
        return any(cell != "" and is_number(cell) for cells in columns_of_cells for cell in cells)

    def stands_apart(self, column: int, time: int) -> bool:
        """Whether a table by years stands to the left of the surer one, with its values between them."""
        is_plain = not self.words[column] or self.words[column] in headers.TIME
        return (
            is_plain
            and (self.is_blank(time - 1) or self.words[column] == self.words[time] == "")
            and self.holds_years(column)
            and self.holds_values(range(column + 1, time))
        )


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
