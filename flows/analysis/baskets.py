"""Turning ``[basket] file`` into categories: a built-in basket, or the user's CSV."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from domain.errors import StudyError, did_you_mean, listing
from domain.releases import series_key
from domain.settings import read_toml

Category = dict[str, Any]

_PCE = Path(__file__).parents[1] / "library" / "baskets" / "pce.toml"
_COLUMNS = ("price", "spending", "sign", "group", "core", "quantity", "title")
_WORDS: dict[str, dict[str, int | bool]] = {
    "sign": {"1": 1, "+1": 1, "+": 1, "-1": -1, "-": -1, "(1)": -1},
    "core": dict.fromkeys(("1", "true", "yes", "y"), True) | dict.fromkeys(("0", "false", "no", "n"), False),
}
_ADVICE = {"sign": "Write 1, or -1 for a line that is subtracted.", "core": "Write 1 or 0."}
_CONTROL = re.compile(r"[\x00-\x1f]")
_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]|[\ufffd¹³]")
"""What other code pages, or damaged UTF-8, look like when read as Windows' Western one."""


def with_categories(basket: dict[str, Any], study_folder: Path, where: str) -> dict[str, Any]:
    """The table with its categories written in, so that a run's id covers them and needs no file later."""
    name = basket.get("file")
    if "categories" in basket or not isinstance(name, str):
        return basket  # Already written in, or a fault that validation will name.
    known = built_in()
    if name.casefold() in known:
        return {"allow_absent": True, **basket, "categories": known[name.casefold()]}
    given = Path(name).expanduser()
    path = next((path for path in (study_folder / given, given) if path.is_file()), None)
    if path is None:
        hint = did_you_mean(name, known) or f" The built-in ones are {listing(known)}."
        raise StudyError(
            f"{where}: basket.file is '{name}', which is neither a built-in basket nor a file in "
            f"{study_folder.absolute()} or the current folder.{hint}"
        )
    return {**basket, "categories": read_categories(path)}


def built_in() -> dict[str, list[Category]]:
    facts = read_toml(_PCE)
    return {name: list(_pce_categories(facts, whole)) for name, whole in facts["whole"].items()}


def _pce_categories(facts: dict[str, Any], whole: list[str]) -> Iterator[Category]:
    replaced: dict[str, list[str]] = {}
    for line, parts in facts["parts"].items():
        replaced |= {part: [line] for part in parts} if line in whole else {line: parts}
    for group, titles in facts["groups"].items():
        for stem, title in titles.items():
            yield {
                "price": f"{stem}RG",
                "spending": f"{stem}RC",
                "quantity": f"{stem}RA",
                "sign": -1 if stem in facts["subtracted"] else 1,
                "group": group,
                "core": stem not in facts["food_and_energy"],
                "title": title,
                "instead_of": [f"{other}RG" for other in replaced.get(stem, [])],
            }


def read_categories(path: Path) -> list[Category]:
    """A basket's CSV as people save it: any usual encoding and separator, with a title or blank rows."""
    header, rows = _table(path)
    categories, lines = [], dict[str, int]()
    for line, cells in rows:
        where = f"{path}, line {line}"
        if any(cells[len(header) :]):
            raise StudyError(f"{where}: {len(cells)} cells under {len(header)} headings. Put quotes around text.")
        given = dict(zip(header, cells + [""] * len(header), strict=False))
        category = {name: _value(name, given[name], where) for name in _COLUMNS if name in given}
        if (earlier := lines.setdefault(series_key(given["price"]), line)) != line:
            raise StudyError(f"{where}: the price series {given['price']} is on line {earlier} too. Keep one.")
        categories.append({name: value for name, value in category.items() if value != ""})
    if not categories:
        raise StudyError(f"{path} has headings but no categories. Add a row for each.")
    return categories


def _value(column: str, cell: str, where: str) -> str | int | bool:
    if column in ("price", "spending") and not cell:
        raise StudyError(f"{where}: {column} is empty. Give the name of a series, or remove the row.")
    if column not in _WORDS:
        return cell
    word = cell.casefold().replace("−", "-").replace("–", "-").lstrip("'")
    word = re.sub(r"([.,]0*)?(e\+?0+)?$", "", word)
    if word not in _WORDS[column]:
        raise StudyError(f"{where}: {column} is {repr(cell) if cell else 'empty'}. {_ADVICE[column]}")
    return _WORDS[column][word]


def _table(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The headings, found by ``price`` and ``spending`` among them, and the numbered rows below that hold text."""
    text = _text(path)
    for separator in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [" ".join(_CONTROL.sub(" ", cell).split()) for cell in row]) for row in reader]
        except csv.Error as error:
            raise StudyError(f"{path}, line {reader.line_num}: {error}. Save the basket as CSV.") from None
        for at, (line, cells) in enumerate(rows):
            header = [cell.casefold() for cell in cells]
            if {"price", "spending"} <= set(header):
                _check_header(header, f"{path}, line {line}")
                return header, [row for row in rows[at + 1 :] if any(row[1]) and not row[1][0].startswith("#")]
    raise StudyError(
        f"{path} has no row with the headings price and spending. "
        "Start it with price,spending,sign,group,core; quantity and title are optional."
    )


def _check_header(header: list[str], where: str) -> None:
    """Other columns are the user's own, unless one looks like a misspelling of a column that is absent."""
    absent = [name for name in _COLUMNS if name not in header]
    for name in header:
        if name in _COLUMNS and header.count(name) > 1:
            raise StudyError(f"{where}: the heading '{name}' appears twice. Keep one.")
        if name not in _COLUMNS and (hint := did_you_mean(name, absent, 0.7)):
            raise StudyError(f"{where}: unknown heading '{name}'.{hint}")


def _text(path: Path) -> str:
    try:
        body = path.read_bytes()
    except OSError as error:
        raise StudyError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if body.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise StudyError(f"{path} is a workbook. Save the basket as CSV.")
    marked = next((encoding for mark, encoding in _MARKS.items() if body.startswith(mark)), "utf-8-sig")
    try:
        return body.decode(marked)
    except UnicodeDecodeError as error:
        text = body.decode("cp1252", "replace")
        if marked == "utf-8-sig" and not _NOT_WESTERN.search(text):
            return text
        line = body[: error.start].count(b"\n") + 1
        raise StudyError(f"{path}, line {line}: this is not UTF-8 text. Save the basket as CSV in UTF-8.") from None
