"""Turning ``[basket] file`` into categories: a built-in basket, or the user's CSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from domain.errors import DataError, StudyError, did_you_mean, listing
from domain.settings import read_toml
from ingest.baskets import Category, read_categories
from ingest.files.packing import read_bytes

_PCE = Path(__file__).parents[1] / "library" / "baskets" / "pce.toml"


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
    try:
        return {**basket, "categories": read_categories(path, read_bytes(path))}
    except DataError as error:
        raise StudyError(str(error)) from None  # The basket is part of the study.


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
