"""Series that many countries have. ``countries.toml`` declares each once, as a pattern such as ``{country}_CPI_OECD``.

A pattern has the keys of an entry, in whose texts ``{country}``, ``{area}`` and ``{frequency}`` are filled in, and:

- ``areas``: the countries that have it, by the service's own codes. Without it, all of the file's ``countries``.
- ``lacking``: those that are known not to have it, and get no entry.
- ``but``: keys that differ for some countries, as in ``but."AUS NZL" = { frequency = "Q" }``.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from shockledger.domain.countries import PLACE, code_of, name_of
from shockledger.domain.errors import listing
from shockledger.domain.settings import read_toml
from shockledger.ingest.catalogue.entries import Entry


@dataclass(frozen=True, eq=False)
class Pattern:
    """One series of many countries. Its entries are made when they are asked for."""

    name: str
    keys: Mapping[str, Any]
    areas: Mapping[str, str]
    """The service's code of each country that has it."""
    exceptions: Mapping[str, Mapping[str, Any]]

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """By country."""
        return {country: self._entry(country) for country in self.areas}

    def _entry(self, country: str) -> Entry:
        keys = {"name": self.name, "pattern": self.name, **self.keys}
        for countries, own in self.exceptions.items():
            keys |= own if country in countries.split() else {}
        places = {"country": country, "area": self.areas[country], "frequency": keys["frequency"]}
        keys |= {key: keys[key].format(**places) for key in ("name", "code", "note", "successor") if key in keys}
        return Entry.model_validate(keys | {"title": f"{name_of(country)} {keys['title']}"})

    def summary(self) -> Entry:
        """One entry for a list, in place of all its countries', with a note of who has it."""
        lacking = [country for country in _declared()["countries"].split() if country not in self.areas]
        if len(lacking) > len(self.areas):
            note = f"For {listing(self.areas, 50)}."
        else:
            note = f"For {len(self.areas)} countries" + (f"; not {listing(lacking, 50)}." if lacking else ".")
        shown = {key: self.keys[key] for key in ("source", "title", "frequency")}
        return Entry(name=self.name, pattern=self.name, note=note, **shown)


@cache
def _declared() -> dict[str, Any]:
    return read_toml(Path(__file__).with_suffix(".toml"))


@cache
def patterns() -> dict[str, Pattern]:
    """By name."""
    found = {}
    for name, table in _declared().items():
        if PLACE in name:
            keys = dict(table)
            areas, lacking = keys.pop("areas", _declared()["countries"]).split(), keys.pop("lacking", "").split()
            exceptions = keys.pop("but", {})
            having = {code_of(area) or area: area for area in areas if area not in lacking}
            found[name] = Pattern(name, keys, having, exceptions)
    return found


def _parsed(name: str) -> tuple[Pattern | None, str]:
    """The pattern that a name has, if any, and its country."""
    parts = re.fullmatch(r"([A-Z]{2,3})(_.+)", name.strip().upper())
    return (patterns().get(PLACE + parts[2]), parts[1]) if parts else (None, "")


def find(name: str) -> Entry | None:
    """The entry of this name, in any case."""
    pattern, country = _parsed(name)
    return pattern.entries.get(country) if pattern else None


def why_not(name: str) -> str | None:
    """For a name that has a pattern's form but no entry: who has that series."""
    pattern, country = _parsed(name)
    if pattern is None or country in pattern.areas:
        return None
    if (code := code_of(country)) in pattern.areas:
        return f"Its country has a code of three letters here: {pattern.name.format(country=code)}."
    return f"The catalogue has {pattern.name}, but not for {name_of(country)}."
