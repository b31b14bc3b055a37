"""Reading columns of cells as numbers, with any decimal and thousands mark."""

import math
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shockledger.domain.errors import DataError
from shockledger.ingest.files.cells import Held, Mask, coded, held
from shockledger.ingest.files.dates import Locate
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import Floats

_MISSING = re.compile(
    r"[-–—−.…:?*x]*|/|:\s*(\w{1,3}|\w{0,3}\s*@\w)|[(\[]?#?(n[./]?[acdm]|n[./][ev]|s[./]d)\.?[)\]]?|[(\[][dx][)\]]"
    r"|nan|nat|null|none|missing|<na>|\\n|not available|#n/a .*|\$\$er:.*"
    r"|#(value!|div/0!|ref!|num!|null!|name\?|nv|saknas!|i/t|n/b)"
)
# The letters are Eurostat's flags. Its pair bn could as well be billions.
_FLAG = re.compile(r"(?<=[\d%])(\s*(\*+|[(\[][a-z]{1,4}[)\]]|[¹²³†])|\s+(?!bn$)[bcdefnprsuz]{1,3}|[pr])$")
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
_BARE = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_SURELY_POINT = re.compile(r"\.(?!\d{3}$)|\d{4}\.|^[-+]?(0\d*)?\.", re.MULTILINE)
_SIMPLE = r"^-?[0-9]{1,30}([.,][0-9]{1,30})?$"
_MAY_BE_THOUSANDS = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_TO_FLOATS = pc.CastOptions.unsafe(pa.float64())
_NINES = (999.0, 999.9, 999.99, 9999.0, 9999.9, 9999.99, *(10.0**digits - 1 for digits in range(5, 11)), 123456789.0)
_SENTINELS = (-99.0, -99.9, -99.99, *(-number for number in _NINES))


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
        return np.flatnonzero(point is not comma and (point < comma) | (point > comma))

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
    for key in columns:
        column = read.pop(key)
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
    column, contents = _Column(cells, locate, {}), _in_arrow(held(cells))
    marks = {mark.strip().lower() for mark in options.missing} - {""}
    numeric_marks = [number for mark in marks if (number := both_ways(mark)[0]) is not None]
    if plain := _plain(contents, options.decimal):
        if numeric_marks:
            marked = np.isin(list(plain.values()), numeric_marks).any(axis=0)
            plain = {mark: np.where(marked, math.nan, values) for mark, values in plain.items()}
        column.ways = plain
        return column
    pairs, refused, percents = _each_both_ways(contents, marks)
    marked = np.isin(pairs, numeric_marks).any(axis=0)
    pairs[:, marked], refused[:, marked] = math.nan, False
    sides = {mark: side for side, mark in enumerate(("point", "comma")) if options.decimal in (None, mark)}
    column.ways = {mark: pairs[side].copy() for mark, side in sides.items() if not refused[side].any()}
    if not column.ways:
        mark = min(sides, key=lambda mark: refused[sides[mark]].sum())
        at = int(np.argmax(refused[sides[mark]]))
        if refused[:, at].all():
            raise column.fault(at, "is not a number. Correct it, or declare it a missing value with --missing.")
        raise column.fault(at, f"does not fit the decimal {mark} of its column. Correct it, or check --decimal.")
    if len(column.ways) == 1 and not options.decimal:
        _check_thousands(column, (pairs[0] < pairs[1]) | (pairs[0] > pairs[1]))
    _check_percents(column, percents)
    return column


def _in_arrow(cells: Held) -> Held:
    """A list that is all text as an Arrow array, which is read at once and not cell by cell."""
    try:
        is_text = isinstance(cells, list) and "".join(cells).isascii()
    except TypeError:
        return cells
    return pa.array(cells, pa.string(), from_pandas=False) if is_text else cells


def _plain(cells: Held, decimal: str | None) -> dict[str, Floats] | None:
    """The fast path: typed numbers, or text that is all bare numbers and blanks."""
    if isinstance(cells := _in_arrow(cells), list):
        return None
    if pa.types.is_floating(cells.type) or pa.types.is_integer(cells.type):
        return dict.fromkeys(("point", "comma"), _floats(cells))
    if not pa.types.is_string(cells.type) or decimal == "comma" or not len(cells):
        return None
    ends = np.frombuffer(cells.buffers()[1], np.int32)[cells.offset :][: len(cells) + 1]
    text = cells.buffers()[2][ends[0] : ends[-1]].to_pybytes()
    if text.translate(None, b"-+0123456789.eE"):
        return None
    filled = ends[1:] > ends[:-1]
    valid = pa.py_buffer(np.packbits(np.append(np.zeros(cells.offset, bool), filled), bitorder="little"))
    try:  # With its blanks as nulls.
        values = _floats(pa.Array.from_buffers(cells.type, len(cells), [valid, *cells.buffers()[1:]], -1, cells.offset))
    except pa.ArrowInvalid:
        return None
    if b"." not in text:
        return {"point": values, "comma": values}
    if decimal or _SURELY_POINT.search("\n".join(cells[:20].to_pylist())):
        return {"point": values}
    has_point = _mask(pc.match_substring(cells, "."))
    if (has_point & ~_mask(pc.match_substring_regex(cells, _MAY_BE_THOUSANDS))).any():
        return {"point": values}
    # Every point has one to three digits before it and three after, so it could as well set off thousands.
    return {"point": values, "comma": np.where(has_point, np.rint(1000 * values), values)}


def _floats(cells: pa.Array) -> Floats:
    return np.array(pc.call_function("cast", [cells], _TO_FLOATS).to_numpy(zero_copy_only=False))


def _each_both_ways(cells: Held, marks: set[str]) -> tuple[Floats, Mask, Mask]:
    """``both_ways`` for a column: (2, cell) values, (2, cell) refusals, and the cells with a percent sign.

    Floats, and digits around one mark, are read at once; any other cell is read once for each distinct text.
    """
    pairs, refused = np.full((2, len(cells)), math.nan), np.zeros((2, len(cells)), bool)
    others, percents = np.ones(len(cells), bool), np.zeros(len(cells), bool)
    if isinstance(cells, list):
        others = np.array([type(cell) is not float for cell in cells], bool)
        pairs[:, ~others], cells = list(compress(cells, ~others)), list(compress(cells, others))
    elif pa.types.is_string(cells.type):
        others = ~_mask(pc.match_substring_regex(cells, _SIMPLE))
        simple, cells = cells.filter(~others), cells.filter(others)
        values = _floats(pc.replace_substring(simple, ",", "."))
        may_be_thousands = _mask(pc.match_substring_regex(simple, _MAY_BE_THOUSANDS))
        for side, other_mark in enumerate(",."):
            has_other = _mask(pc.match_substring(simple, other_mark))
            refused[side, ~others] = has_other & ~may_be_thousands
            pairs[side, ~others] = np.where(has_other, np.rint(1000 * values), values)
    distinct, codes = coded(cells)
    read = ((math.nan, math.nan) if marks and str(cell).lower() in marks else both_ways(cell) for cell in distinct)
    known = np.fromiter(
        (part for pair in read for value in pair for part in (math.nan if value is None else value, value is None)),
        float,
    ).reshape(-1, 2, 2)
    pairs[:, others], refused[:, others] = known[:, :, 0].T[:, codes], known[:, :, 1].T[:, codes]
    pairs[refused] = math.nan
    percents[others] = np.array([isinstance(cell, str) and "%" in cell for cell in distinct], bool)[codes]
    return pairs, refused, percents


def _mask(flags: pa.Array) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), bool)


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
    _check_thousands(column, np.bincount(open_cells, minlength=len(column.cells)) > 0)
    return mark


def _check_thousands(column: _Column, is_open: np.ndarray) -> None:
    """One stray mark must not turn 1,234 into a thousand times its neighbours."""
    sizes = np.abs(next(iter(column.ways.values())))
    sure = sizes[~is_open & (sizes > 0)]
    if is_open.any() and len(sure) and sizes[is_open].min() / 100 >= max(10, sure.max()):
        at = int(np.argmax(is_open))
        raise column.fault(at, f"would be far above the rest of its column if its mark were for thousands. {_ASK}")


def _check_percents(column: _Column, signed: Mask) -> None:
    """A spreadsheet holds 2.6% as 0.026, and a column may have some cells in each form."""
    sizes = np.abs(next(iter(column.ways.values())))
    with_sign, bare = signed & (sizes > 0), ~signed & (sizes > 0)
    if with_sign.any() and bare.any() and 20 * np.median(sizes[bare]) < np.median(sizes[with_sign]):
        raise column.fault(
            int(np.argmax(bare)), "looks like a fraction, in a column of percents. Write all its cells in one way."
        )


def _stands_out(high: float, values: Floats) -> bool:
    """Far above the rest. A short run of nines could be a value, unless it recurs among other values."""
    rest = np.abs(values[values < high])
    recurs = len(rest) > 0 and np.count_nonzero(values == high) > 1
    return bool(rest.max(initial=0) < high / 20 and (recurs or high > 10_000))


def _check(column: _Column, values: Floats, options: ReadOptions) -> None:
    if np.isinf(values).any():
        raise column.fault(int(np.argmax(np.isinf(values))), "is not a finite number. Correct it.")
    if options.missing:
        return
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    if low in _SENTINELS and np.min(values[values > low], initial=0) > low / 5:
        mark = low
    elif high in _NINES and _stands_out(high, values):
        mark = high
    else:
        return
    raise column.fault(
        int(np.argmax(values == mark)),
        f"looks like a mark for a missing value. If so, use --missing={mark:.15g}; if it is a value, --missing=none.",
    )
