"""Splitting text into cells, which are kept end to end in one Arrow array."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.cells import Cells, Held, Row
from shockledger.ingest.files.grids import UNSEEN, Grid, address, require_size
from shockledger.ingest.files.numbers import is_number
from shockledger.ingest.readings import Positions

_SEPARATORS = ("\t", ";", "|", ",", "  ", " ")
_BATCH = 20_000
"""Cells that are Python objects at one time."""
_FEW = 50
"""Cells that are sooner taken one by one than by a call to Arrow."""


class _Text(Cells):
    """Row i has the cells from ``starts[i]`` up to ``starts[i + 1]``. The last cell is empty, and pads short rows."""

    def __init__(self, cells: pa.Array, starts: np.ndarray, width: int) -> None:
        super().__init__(len(starts) - 1, width)
        self.cells, self.starts = cells, starts
        self.ends, self.letters = np.frombuffer(cells.buffers()[1], np.int32), memoryview(cells.buffers()[2])

    def _at(self, rows: Positions | int, columns: Positions | int) -> Held:
        places = np.asarray(self.starts[rows] + columns)
        places[places >= self.starts[1:][rows]] = len(self.cells) - 1
        if len(places) > _FEW:
            return self.cells.take(places)
        spans = zip(self.ends[places].tolist(), self.ends[1:][places].tolist(), strict=True)
        return [str(self.letters[start:end], "utf-8") for start, end in spans]

    def down(self, column: int, rows: Positions) -> Held:
        return self._at(rows, column)

    def along(self, row: int, columns: Positions) -> Held:
        return self._at(row, columns)

    def rows_from(self, row: int) -> list[Row]:
        starts = self.starts[row : row + 2 + 1000 // (self.width + 1)]
        cells = self.cells[starts[0] : starts[-1]].to_pylist()
        ends = pairwise((starts - starts[0]).tolist())
        return [cells[start:end] + [""] * (self.width - end + start) for start, end in ends]

    def filled(self, columns: range | None = None) -> Positions:
        if columns is not None:
            return super().filled(columns)
        return np.flatnonzero(np.diff(self.ends[self.starts]))


class _Packer:
    """Gathers rows in buffers that grow in place."""

    def __init__(self, name: str) -> None:
        self.name, self.height, self.width, self.count = name, 0, 0, 0
        self.letters, self.ends, self.starts = bytearray(), bytearray(4), bytearray(4)

    def add(self, texts: Row, ends_of_rows: list[int]) -> None:
        lengths = np.diff([0, *ends_of_rows])
        self.height, self.width = self.height + len(lengths), max(self.width, int(lengths.max()))
        require_size(self.height, self.width, self.name)
        cells = pc.utf8_trim_whitespace(pa.array(texts, pa.string()))
        self.starts += (self.count + np.cumsum(lengths, dtype=np.int32)).tobytes()
        if len(cells):
            ends = np.frombuffer(cells.buffers()[1], np.int32)[1 : len(cells) + 1]
            self.ends += (len(self.letters) + ends).tobytes()
            self.letters += cells.buffers()[2][: ends[-1]].to_pybytes()
            self.count += len(cells)

    def packed(self) -> _Text:
        self.ends += self.ends[-4:]
        cells = pa.StringArray.from_buffers(self.count + 1, pa.py_buffer(self.ends), pa.py_buffer(self.letters))
        return _Text(cells, np.frombuffer(self.starts, np.int32), self.width)


def from_text(name: str, text: str, separator: str | None = None) -> Grid:
    """Split delimited text. Without a separator, the one that best yields periods and numbers is taken."""
    if not text.isascii():
        text = UNSEEN.sub("", text)
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    if separator is None:
        lines = [line[:2000] for line in islice(_lines(text[:1_000_000]), 300)]
        separator = max(_SEPARATORS, key=lambda mark: _fit(lines, mark))
    packer = _Packer(name)
    breaks: list[int] = []  # For each line end inside a cell, its row.

    def line(row: int) -> int:
        return row + 1 + sum(earlier < row for earlier in breaks)

    reader = _split(_lines(text), separator)
    while True:
        texts, ends, fault = Row(), list[int](), None
        try:
            for row in islice(reader, _BATCH):
                texts += row  # Keeping the rows would set the garbage collector to work.
                ends.append(end := len(texts))
                if end > _BATCH:
                    break
        except csv.Error as error:
            fault = str(error)
        rows = (texts[start:end] for start, end in pairwise([0, *ends]))
        if reader.line_num > packer.height + len(breaks) + len(ends):
            for at, row in enumerate(rows, packer.height):
                if any("\n" in cell and _swallowed(cell, separator) for cell in row):
                    raise _badly_quoted(name, line(at), "a quotation mark is never closed")
                breaks += [at] * sum(cell.count("\n") for cell in row)
        if fault:
            raise _badly_quoted(name, line(packer.height + len(ends)), fault)
        if not ends:
            break
        if not packer.height and _lacks_corner(list(rows), separator):
            texts, ends = ["", *texts], [end + 1 for end in ends]
        packer.add(texts, ends)
    cells = packer.packed()
    before, last = np.diff(cells.starts[-3:]) if cells.height > 1 else (0, 0)
    cut = last < before and text[-1] not in "\r\n" and any(map(label, cells[-1][:3]))
    note = f"Line {line(cells.height - 1)}, the last, is short and has no line end. The file may be cut off."

    def cell(row: int, column: int) -> str:
        return f"{address(row, column)} (line {line(row)})"

    return Grid(name, cells, cell, PurePosixPath(name).stem, separator, (note,) if cut else ())


def _badly_quoted(name: str, line: int, fault: str) -> DataError:
    return DataError(f"{name}, line {line}: {fault}. Check the quotation marks on that line.")


def _lines(text: str) -> Iterator[str]:
    """The lines, from a megabyte at a time: a stream of the whole text would take four bytes a letter."""
    line_end, cuts = re.compile(r"\r\n?|\n|\Z"), [0]
    while cuts[-1] < len(text):
        cuts.append(next(line_end.finditer(text, cuts[-1] + 1_000_000)).end())
    return chain.from_iterable(io.StringIO(text[start:end], newline=None) for start, end in pairwise(cuts))


def _lacks_corner(rows: list[Row], separator: str) -> bool:
    """Whether the header is as R's write.table makes it, with no cell over the rows' own names."""
    header, *body = [row for at, row in enumerate(rows) if row or not at] or [[]]
    if not header or not body or any(len(row) != len(header) + 1 for row in body) or not any(row[-1] for row in body):
        return False
    if len(header) == 1 or any(map(is_number, header)):  # A title, or a row of values.
        return False
    if separator == "," and all(re.fullmatch(r"-?\d+,\d+", ",".join(row[-2:])) for row in body):
        return False  # More likely a decimal comma.
    if all(row[0].isdecimal() for row in body) and any(map(headers.mentions_time, header)):
        return all(label(row[1 + list(map(headers.mentions_time, header)).index(True)]) for row in body)
    return all(label(row[0]) for row in body) and not headers.heads_time(header[0]) and header[0].strip() != ""


def _swallowed(cell: str, separator: str) -> bool:
    """Whether a cell that runs over several lines has taken in rows of the table."""
    later = (line.split(separator[0]) for line in cell.split("\n")[1:])
    return any(len(cells) > 1 and any(map(label, cells[:3])) and any(map(is_number, cells[1:])) for cells in later)


def _split(lines: Any, separator: str) -> Any:
    if separator == "  ":
        lines, separator = (re.sub(" {2,}", "\t", line.strip()) for line in lines), "\t"
    elif separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _fit(lines: list[str], separator: str) -> int:
    """How much like a table of periods and numbers the lines look when split this way."""
    score = 0
    for line in lines:
        if separator in line:
            cells = [cell.strip() for cell in next(_split([line], separator), [])[:20]]
            if len(cells) > 1:
                score += 2 if any(map(label, cells)) else any(map(is_number, cells))
    # Spaces also occur inside cells, so they must do much better than a real separator.
    return score if separator == " " else 3 * score
