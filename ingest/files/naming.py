"""Naming a table's columns of values from the rows above them.

The nearest row of words names them if it tells them apart and is not about them, as a row of units is. Else a row of
codes does; else as many rows as it takes, joined from the top down.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

from shockledger.domain.period_labels import label
from shockledger.ingest.files import headers
from shockledger.ingest.files.grids import TOP
from shockledger.ingest.files.numbers import both_ways, is_missing, is_number
from shockledger.ingest.files.preamble import is_full, is_stamp
from shockledger.ingest.files.shapes import Shape

_UNIT = re.compile(
    r"(in )?[(\[]?(in )?(%.{0,15}|.{0,20}\d ?= ?100|\w{0,2}[$€£¥].{0,8}|p1[ymd]|p3m|index|indice|per ?cent|prozent|pct"
    r"|(bn|mn|mio|mrd|mill?|thousands?|millions?|billions?|millionen|milliarden|millones)\b.{0,20})[)\]]?",
    re.IGNORECASE,
)
_CODE = re.compile(r"(?=.*[A-Za-z])(?=.*[\d.])\S{4,}")
_TICKER = re.compile(r"\S.* (index|curncy|comdty|equity|govt|corp|mtge|muni|pfd)", re.IGNORECASE)
_FIELD = re.compile(
    r"(px|yld|chg|eqy|cur|last|tot|actual|bn|eco)_\w+|(last|mid|bid|ask|open|high|low) (price|yield.*)", re.IGNORECASE
)
"""Bloomberg's names for what is quoted."""


@dataclass(frozen=True)
class Heading:
    """What stands over each column of a grid."""

    names: list[str]
    end: int
    """The last row that names were taken from, or -1."""
    formers: dict[int, str] = field(default_factory=dict)
    """The cells of the nearest row of words, where they were passed over. Earlier versions took them as names."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Line:
    """A row above the values."""

    row: int
    stub: object
    """Its cell over the periods, which says what the row holds."""
    cells: list[str]
    """Over each column of values."""
    spread: list[str]
    """The same, with each cell carried to the right over empty ones, as a merged cell reads."""

    @cached_property
    def is_about(self) -> bool:
        """By its stub. One that also names time, as ``End of period`` does, may head the periods."""
        facts = all(is_stamp(cell) or is_number(cell) or _UNIT.fullmatch(cell) for cell in self.cells if cell)
        return any(self.cells) and headers.describes(self.stub) and (facts or not headers.mentions_time(self.stub))

    @cached_property
    def has_units(self) -> bool:
        return any(self.cells) and all(_UNIT.fullmatch(cell) for cell in self.cells if cell)

    @cached_property
    def has_dates(self) -> bool:
        return any(self.cells) and all(is_stamp(cell) for cell in self.cells if cell)

    @cached_property
    def has_numbers(self) -> bool:
        return any(self.cells) and all(is_number(cell) for cell in self.cells if cell)

    @cached_property
    def is_known(self) -> bool:
        """Its stub is one that a row of names has."""
        kinds = (headers.heads_time, headers.mentions_time, headers.heads_codes, headers.heads_titles)
        return not self.is_about and (self.stub == "" or any(kind(self.stub) for kind in kinds))


def heading(parts: list[Shape]) -> Heading:
    """The names for a table, or for several side by side."""
    shape = parts[0]
    grid, header = shape.grid, shape.header
    nearest = [""] * grid.width if header is None else list(map(headers.text, grid.rows[header]))
    plain = Heading(nearest, -1 if header is None else header, shape.formers or {}, _rival(shape))
    body = shape.body[:TOP].tolist()
    start = next((row for row, cell in zip(body, grid.column(shape.time, body), strict=True) if label(cell)), 0)
    above = [row for row in grid.filled(TOP) if row < start]
    if shape.formers is not None or not above or (above == [header] and len(parts) == 1):
        return plain
    columns = [(part, at) for part in parts for at in _value_columns(part, start, nearest)]
    lines = [line for row in reversed(above) if any((line := _line(row, columns, len(parts) > 1)).spread)]
    own = next((line for line in lines if line.row == header), None)
    found = columns and (_by_ticker(own, lines) or _mended(own, lines, len(parts) > 1))
    if not found:
        return plain
    names, line = found
    cells = list(map(headers.text, grid.rows[line.row]))
    times = Counter(nearest[at] for _, at in columns)
    formers = {}
    for (_, at), name in zip(columns, names, strict=True):
        cells[at] = name
        if times[nearest[at]] == 1 and nearest[at] != name and (nearest[at] or len(columns) == 1):
            formers[at] = nearest[at] or grid.stem
    notes, corner = [], grid.cell(line.row, shape.time)
    if line.has_numbers and not headers.heads_codes(line.stub):
        notes.append(f"The numbers in the row of {corner}, which has no period, were taken as names.")
    elif own and own.has_units and own.stub == line.stub == "" and formers:
        notes.append(f"The row of {corner} could be the header too, and was taken: the one under it holds units.")
    return Heading(cells, max(plain.end, line.row), formers, tuple(notes))


def _rival(shape: Shape) -> tuple[str, ...]:
    """A note if the row over the header looks as much like one: the header may then be a row of units."""
    grid, header, column = shape.grid, shape.header, shape.time
    if not header or grid.rows[header][column] != "" or grid.rows[header - 1][column] != "":
        return ()
    note = (
        f"The row of {grid.cell(header - 1, column)} could be the header too; the one under it was taken. "
        "If that is wrong, write 'date' in that cell."
    )
    return (note,) if is_full(grid, header - 1, header, column) else ()


def _value_columns(shape: Shape, start: int, nearest: list[str]) -> list[int]:
    """The columns whose first cell, gaps aside, is a number; but not one that counts the rows, under no header."""
    grid, body = shape.grid, shape.body
    rows = body[body >= start]

    def holds_values(at: int) -> bool:
        if at < shape.time and not nearest[at]:
            return False
        if is_number(grid.rows[start][at]):
            return True
        cells = (cell for cell in grid.column(at, rows) if cell != "" and not is_missing(cell))
        return any(map(is_number, islice(cells, 1)))

    return [at for at in shape.columns if at != shape.time and holds_values(at)]


def _line(row: int, columns: list[tuple[Shape, int]], side_by_side: bool) -> _Line:
    if not columns:
        return _Line(row, "", [], [])
    first = columns[0][0]
    cells = first.grid.rows[row]
    carried: dict[int, str] = {}
    for part in {part.time: part for part, _ in columns}.values():
        texts = list(map(headers.text, cells[part.time : part.columns.stop]))
        # What stands over a block's periods heads the whole block.
        if headers.heads_time(texts[0]) or not (side_by_side or _TICKER.fullmatch(texts[0])):
            texts[0] = ""
        carried.update(enumerate(headers.carried(texts), part.time))
    own = [headers.text(cells[at]) for _, at in columns]
    return _Line(
        row, cells[first.time], own, [carried.get(at, cell) for (_, at), cell in zip(columns, own, strict=True)]
    )


def _tells_apart(names: list[str]) -> bool:
    return all(names) and len({name.casefold() for name in names}) == len(names)


def _by_ticker(own: _Line | None, lines: list[_Line]) -> tuple[list[str], _Line] | None:
    """Under Bloomberg's tickers, the field joins the name only where a ticker has several."""
    tickers = next(
        (line.spread for line in lines if line is not own and all(map(_TICKER.fullmatch, line.spread))), None
    )
    if own is None or tickers is None:
        return None
    in_capitals = all(one.rpartition(" ")[0].isupper() for one in tickers)
    if not all(
        _FIELD.fullmatch(cell) or (in_capitals and re.fullmatch("[A-Z]+_[A-Z_0-9]+", cell)) for cell in own.cells
    ):
        return None
    fields = Counter(tickers)
    names = [f"{one}_{cell}" if fields[one] > 1 else one for one, cell in zip(tickers, own.cells, strict=True)]
    return (names, own) if _tells_apart(names) else None


def _mended(own: _Line | None, lines: list[_Line], side_by_side: bool) -> tuple[list[str], _Line] | None:
    """Better names than those of the nearest row of words, if it fails and there are any; and their lowest row."""
    codes = _row_of_codes([line for line in lines if line is not own])
    is_distinct = own is not None and _tells_apart(own.cells)
    # Dates under a word that is not one for vintages are a fact about the series, whatever the word.
    is_dated = own is not None and own.has_dates and not own.is_known and headers.word(own.stub) not in headers.VINTAGE
    if own and is_distinct and not (own.is_about or own.has_units or is_dated):
        return (codes.cells, codes) if codes and _yields_to(own, codes, lines) else None
    if codes:
        return codes.cells, codes

    def may_name(line: _Line) -> bool:
        if line.is_about or line.has_dates:
            return False
        if line.has_numbers and not (
            line is lines[0] and _are_terms(line) and not (own and headers.heads_time(own.stub))
        ):
            return False
        is_whole = all(line.cells) and (len(line.cells) > 1 or (own is not None and own.is_about))
        return line is own or line.is_known or side_by_side or (is_whole and (own is not None or line.has_numbers))

    usable = [line for line in lines if may_name(line)]
    words = [line for line in usable if not line.has_units and not set(map(headers.word, line.cells)) <= headers.VALUE]
    if not words and own and "=" in own.cells[0]:  # Index, over 2020=100.
        words = [line for line in usable if line is not own]
    if not words or (own is None and not words[0].has_numbers and not side_by_side):
        return None
    merged = [line.spread for line in words if all(line.spread) and (side_by_side or _is_regular(line, words[0]))]
    ways = [merged, [line.cells for line in words], [line.spread for line in words]]
    ways += [] if is_distinct else [[line.spread for line in usable]]
    names = next(filter(None, map(_joined, ways)), None)
    return (names, words[0]) if names else None


def _yields_to(own: _Line, codes: _Line, lines: list[_Line]) -> bool:
    """Whether a row that tells the columns apart is only one in a list of facts, whose row of codes names them."""
    about = [line for line in lines if line.is_about]
    if own.is_known:
        # Spans of bare years do not pass for words as months do, but names must not hang on the frequency.
        spans = [line.row for line in about if line.has_numbers and all(map(label, line.cells))]
        return bool(spans) and codes.row < own.row < min(spans) and headers.heads_titles(own.stub)
    return len(about) > 1 or (len(own.cells) == 1 and sum(line.stub != "" for line in lines) > 1)


def _row_of_codes(lines: list[_Line]) -> _Line | None:
    """The row that says that it holds codes; else one that heads the periods; else one that looks like codes."""
    distinct = [line for line in lines if line.is_known and _tells_apart(line.cells) and not line.has_units]
    ranked = (
        *(line for line in distinct if headers.heads_codes(line.stub)),
        *(line for line in distinct if headers.heads_time(line.stub) and not line.has_dates),
        *(
            line
            for line in distinct
            if line.stub == "" and all(map(_CODE.fullmatch, line.cells)) and not line.has_dates
        ),
    )
    return ranked[0] if ranked else None


def _are_terms(line: _Line) -> bool:
    """Numbers of years or months, such as maturities, and not values that lack their period."""
    if not all(line.cells) or re.search(r"\d", str(line.stub)) or (line.stub != "" and len(line.cells) == 1):
        return False
    terms = [next(value for value in both_ways(cell) if value is not None) for cell in line.cells]
    is_round = all(abs(term) < 1e6 and abs(12 * term - round(12 * term)) < 0.05 for term in terms)
    is_rising = all(earlier < later for earlier, later in pairwise(terms))
    return is_round and (is_rising or (len(set(terms)) == len(terms) and all(term in range(1000) for term in terms)))


def _is_regular(line: _Line, lowest: _Line) -> bool:
    """Whether a row is full, or each of its cells starts a group that begins alike in the lowest row."""
    return all(line.cells) or len({under for cell, under in zip(line.cells, lowest.cells, strict=True) if cell}) == 1


def _joined(rows: Iterable[list[str]]) -> list[str] | None:
    """From the lowest row up, each that tells more columns apart, until all are."""
    names: list[str] = []
    for cells in rows:
        longer = ["_".join(filter(None, pair)) for pair in zip(cells, names or [""] * len(cells), strict=True)]
        if len(set(longer) - {""}) > len(set(names) - {""}):
            names = longer
        if names and _tells_apart(names):
            return names
    return None
