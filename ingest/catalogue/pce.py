"""The built-in baskets of US consumption, by the BEA's codes."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from shockledger.domain.settings import read_toml
from shockledger.ingest.baskets import Category


@cache
def codes() -> frozenset[str]:
    """Every series that a built-in basket may read."""
    categories = (category for basket in baskets().values() for category in basket)
    return frozenset(category[kind] for category in categories for kind in ("price", "spending", "quantity"))


def baskets() -> dict[str, list[Category]]:
    """The built-in baskets of US consumption categories, by name."""
    facts = read_toml(Path(__file__).with_suffix(".toml"))
    return {name: list(_categories(facts, whole)) for name, whole in facts["whole"].items()}


def _categories(facts: dict[str, Any], whole: list[str]) -> Iterator[Category]:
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
