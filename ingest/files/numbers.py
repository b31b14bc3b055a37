"""Reading columns of cells as numbers, with any decimal and thousands mark."""

import math
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.ingest.files.dates import Locate
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import Floats

_MISSING = re.compile(
    r"[-–—−.…:?*x]*|:\s*\w{1,2}|[(\[]?#?n[./]?[adm]\.?[)\]]?|[(\[][dx][)\]]|nan|nat|null|none|missing|<na>|\\n"
    r"|not available|#(value!|div/0!|ref!|num!|null!|name\?|nv|saknas!|i/t|n/b)"
)
_FLAG = re.compile(r"(?<=[\d%])(\s*(\*+|[(\[][a-z]{1,4}[)\]]|[¹²³†])|\s+[bdepr]{1,3}|[pr])$")
_SIGNS: dict[int, str | int] = {} | str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", **dict.fromkeys("\xa0\u202f\u2009", " ")}
)
_SIGNS |= {full_width: full_width - 0xFEE0 for full_width in range(0xFF01, 0xFF3B)}
_UNITS = re.compile(r"^([-+]?)[$€£¥]\s*|\s*[%$€£¥]$")
_EXPONENT = r"(?:e[-+]?[0-9]+)?"


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?:[{thousands} '][0-9]{{3}})+|(?:{thousands}[0-9]{{2}})+{thousands}[0-9]{{3}})"
    return re.compile(rf"[-+]?(?:(?:[0-9]+|{grouped})(?:{decimal}[0-9]*)?|{decimal}[0-9]+){_EXPONENT}")


_POINT, _COMMA = _grammar(r"\.", ","), _grammar(",", r"\.")
_PLAIN = re.compile(r"[-+0-9.eE\n]*")
_BARE = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_SURELY_POINT = re.compile(r"\.(?!\d{3}$)|\d{4}\.|^[-+]?(0\d*)?\.", re.MULTILINE)
_SENTINELS = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)


def is_missing(cell: object) -> bool:
    """Whether a cell is empty, or holds a usual mark for no value, such as ``..`` or ``#N/A``."""
    if isinstance(cell, str):
        return bool(_MISSING.fullmatch(cell.strip().lower()))
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def both_ways(cell: object) -> tuple[float | None, float | None]:
    """The cell's value with a decimal point and with a decimal comma; None where it is no number, NaN if missing."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        value = math.inf if abs(cell) > sys.float_info.max else float(cell)  # JSON's whole numbers have no bound.
        return value, value
    if is_missing(cell):
        return math.nan, math.nan
    if not isinstance(cell, str) or len(cell) > 400:
        return None, None
    text = _FLAG.sub("", cell.translate(_SIGNS).strip().lower().lstrip("'"))
    if text[:1] + text[-1:] == "()":
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    text = _UNITS.sub(r"\1", text)
    bare = text.replace(" ", "").replace("'", "")
    return (
        float(bare.replace(",", "")) if _POINT.fullmatch(text) else None,
        float(bare.replace(".", "").replace(",", ".")) if _COMMA.fullmatch(text) else None,
    )


def is_number(cell: object) -> bool:
    """Whether a cell is a number under either decimal mark. A missing value is not."""
    if isinstance(cell, str) and _BARE.fullmatch(cell):
        return True
    return any(value is not None and not math.isnan(value) for value in both_ways(cell))


@dataclass
class _Column:
    cells: Sequence[object]
    locate: Locate
    ways: dict[str, Floats]
    """The values under each decimal mark that every cell allows."""

    def open_cells(self) -> np.ndarray:
        point, comma = self.ways["point"], self.ways["comma"]
        return np.flatnonzero((point < comma) | (point > comma))

    def fault(self, at: int, text: str) -> DataError:
        return DataError(f"{self.locate(int(at))}: {str(self.cells[at])[:60]!r} {text}")


def read_numbers(
    columns: Mapping[int, tuple[Sequence[object], Locate]],
    options: ReadOptions,
    separator: str | None,
    notes: list[str],
) -> dict[int, Floats]:
    """Each column's values. Its own cells settle its decimal mark; else the other columns, else the separator."""
    read = {key: _read(cells, locate, options) for key, (cells, locate) in columns.items()}
    shown = {next(iter(column.ways)) for column in read.values() if len(column.ways) == 1}
    values = {}
    for key, column in read.items():
        if len(column.ways) == 1 or not len(column.open_cells()):
            values[key] = next(iter(column.ways.values()))
        else:
            mark = _settle(column, shown, separator)
            values[key] = column.ways[mark]
            if not shown and separator != ",":
                notes.append(f"The {mark} was taken for the decimal mark, not for thousands. --decimal changes that.")
        _check(column, values[key], options)
    return values


def plain_numbers(cells: Sequence[object], where: str) -> Floats:
    """Values in a format that prescribes the decimal point."""
    column = (cells, lambda at: f"{where}, value {at + 1}")
    return read_numbers({0: column}, _AS_WRITTEN, None, [])[0]


_AS_WRITTEN = ReadOptions(decimal="point", missing=("",))
_ASK = "Say which with --decimal point or --decimal comma."


def _read(cells: Sequence[object], locate: Locate, options: ReadOptions) -> _Column:
    column = _Column(cells, locate, {})
    marks = {mark.strip().lower() for mark in options.missing} - {""}
    if not marks and options.decimal != "comma" and (plain := _plain(cells, options.decimal)):
        column.ways = plain
        return column
    numeric_marks = {both_ways(mark)[0] for mark in marks} - {None}
    known = {}
    for cell in dict.fromkeys(cells):
        pair = both_ways(cell)
        marked = marks and (str(cell).lower() in marks or not numeric_marks.isdisjoint(pair))
        known[cell] = (math.nan, math.nan) if marked else pair
    pairs = [known[cell] for cell in cells]
    refusals = {}
    for side, mark in enumerate(("point", "comma")):
        if options.decimal in (None, mark):
            refusals[mark] = [at for at, pair in enumerate(pairs) if pair[side] is None]
            if not refusals[mark]:
                column.ways[mark] = np.array([pair[side] for pair in pairs], dtype=float)
    if not column.ways:
        mark = min(refusals, key=lambda mark: len(refusals[mark]))
        at = refusals[mark][0]
        if pairs[at] == (None, None):
            raise column.fault(at, "is not a number. Correct it, or declare it a missing value with --missing.")
        raise column.fault(at, f"does not fit the decimal {mark} of its column. Correct it, or check --decimal.")
    if len(column.ways) == 1 and not options.decimal:
        _check_thousands(column, np.array([None not in pair and abs(pair[0] - pair[1]) > 0 for pair in pairs]))  # type: ignore[operator]
    _check_percents(column)
    return column


def _plain(cells: Sequence[object], decimal: str | None) -> dict[str, Floats] | None:
    """The fast path, for text that is all bare numbers and blanks."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
        if not _PLAIN.fullmatch(text):
            return None
        values = np.array([cell or "nan" for cell in cells], dtype=float)
    except (TypeError, ValueError):
        return None
    if "." not in text:
        return {"point": values, "comma": values}
    if decimal or _SURELY_POINT.search(text):
        return {"point": values}
    # Every point has one to three digits before it and three after, so it could as well set off thousands.
    return {"point": values, "comma": np.where(["." in str(cell) for cell in cells], np.rint(1000 * values), values)}


def _settle(column: _Column, shown: set[str], separator: str | None) -> str:
    open_cells = column.open_cells()
    own = "point" if "." in str(column.cells[open_cells[0]]) else "comma"
    if len(shown) == 1:
        mark = next(iter(shown))
    else:
        # Semicolons separate cells because the comma is the decimal mark.
        mark = "comma" if separator == ";" else "point"
        small = np.abs(column.ways[mark])
        whole = np.delete(small, open_cells)
        whole = whole[whole > 0]
        if shown or mark != own or (len(whole) and whole.min() > 20 * small[open_cells].min() and whole.max() < 1000):
            raise column.fault(open_cells[0], f"has a decimal mark or a thousands mark. {_ASK}")
    column.ways = {mark: column.ways[mark]}
    _check_thousands(column, np.isin(np.arange(len(column.cells)), open_cells))
    return mark


def _check_thousands(column: _Column, is_open: np.ndarray) -> None:
    """One stray mark must not turn 1,234 into a thousand times its neighbours."""
    sizes = np.abs(next(iter(column.ways.values())))
    sure = sizes[~is_open & (sizes > 0)]
    if is_open.any() and len(sure) and sizes[is_open].min() / 100 >= max(10, sure.max()):
        at = int(np.argmax(is_open))
        raise column.fault(at, f"would be far above the rest of its column if its mark were for thousands. {_ASK}")


def _check_percents(column: _Column) -> None:
    """A spreadsheet holds 2.6% as 0.026, and a column may have some cells in each form."""
    signed = np.array([isinstance(cell, str) and "%" in cell for cell in column.cells], bool)
    sizes = np.abs(next(iter(column.ways.values())))
    with_sign, bare = signed & (sizes > 0), ~signed & (sizes > 0)
    if with_sign.any() and bare.any() and 20 * np.median(sizes[bare]) < np.median(sizes[with_sign]):
        raise column.fault(
            int(np.argmax(bare)), "looks like a fraction, in a column of percents. Write all its cells in one way."
        )


def _check(column: _Column, values: Floats, options: ReadOptions) -> None:
    if np.isinf(values).any():
        raise column.fault(int(np.argmax(np.isinf(values))), "is not a finite number. Correct it.")
    low = np.fmin.reduce(values, initial=0)
    if low in _SENTINELS and not options.missing and np.min(values[values > low], initial=0) > low / 5:
        raise column.fault(
            int(np.argmax(values == low)),
            f"looks like a mark for a missing value. If so, use --missing={low:g}; if it is a value, --missing=none.",
        )
