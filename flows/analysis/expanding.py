"""From one study file to many studies: what it inherits, its countries and its variants.

All of this happens before a study is validated and hashed, so a study has the same ids however it was written.
"""

import copy
import itertools
from collections.abc import Iterator, Mapping, MutableMapping
from typing import Any

from pydantic import field_validator

from shockledger.domain.countries import PLACE, name_of
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.files import file_stem
from shockledger.domain.settings import Settings

Keys = dict[str, Any]

NAME_PLACE = "{country_name}"
MOST_VARIANTS = 10_000


class Family(Settings):
    """The keys with which one file describes several studies."""

    extends: str | None = None
    """A study to start from: its name, or a path relative to this file. Tables merge key by key; `name` is not
    inherited."""
    unset: list[str] = []
    """Inherited keys or tables to remove first, as in `["sample.end"]`."""
    countries: list[str] = []
    """Codes. Each makes a study named `NAME-CODE`, with the code in place of `{country}` in every text, and the
    country's name in place of `{country_name}`. The code is also its `country`."""
    by_country: dict[str, Keys] = {}
    """`[by_country.CODE]` holds one country's own settings. It may have an `unset`, and `more_remarks` to add to
    the file's remarks."""
    variants: dict[str, Keys] = {}
    """`[variants.NAME]` holds changes to the study, and may have an `unset`. `run --variant NAME` runs it."""
    grid: Keys = {}
    """Keys with lists of values, as in `model.lags = [2, 4]`. Each combination is a variant."""
    companions: list[str] = []
    """Other studies that `refresh`, `status`, `run` and `report` take along with this file. It is not inherited."""

    @field_validator("countries")
    @classmethod
    def _check_codes(cls, codes: list[str]) -> list[str]:
        for code in codes:
            if file_stem(code) != code:
                raise ValueError(f"'{code}' cannot end a study's name. Use a code such as 'SWE'.")
            if codes.count(code) > 1:
                raise ValueError(f"'{code}' is listed twice. Keep one.")
        return codes

    @classmethod
    def of(cls, keys: Mapping[str, Any], where: str) -> "Family":
        """These keys of a study file, validated."""
        for name in keys.keys() - cls.model_fields.keys():
            if "." in name:
                raise StudyError(f"{where}: unknown key '{name}'. Nest it in its table, or give it as an override.")
            if hint := did_you_mean(name, cls.model_fields, 0.85):
                raise StudyError(f"{where}: unknown key '{name}'.{hint}")
        return cls.read({name: keys[name] for name in cls.model_fields if name in keys}, where)

    def all_variants(self, where: str) -> dict[str, Keys]:
        """The named variants, then the grid's, which are named as in ``lags=2,kind=diffuse``."""
        found, axes = dict(self.variants), dict(_axes(self.grid, (), where))
        ends = [path[-1] for path in axes]
        labels = [path[-1] if ends.count(path[-1]) == 1 else ".".join(path) for path in axes]
        for values in itertools.product(*axes.values()) if axes else ():
            name, changes = ",".join(f"{key}={_text(one)}" for key, one in zip(labels, values, strict=True)), Keys()
            for path, value in zip(axes, values, strict=True):
                _merge(changes, _nested(path, value), keep_none=True)
            if name in found:
                raise StudyError(f"{where}: there are two variants named '{name}'. Remove one.")
            if len(found) >= MOST_VARIANTS:
                raise StudyError(f"{where}: [grid] has over {MOST_VARIANTS:,} combinations. List fewer values.")
            found[name] = changes
        return found


def _axes(table: Keys, above: tuple[str, ...], where: str) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    for key, values in table.items():
        path = (*above, *key.split("."))
        if isinstance(values, dict):
            yield from _axes(values, path, where)
        elif isinstance(values, list) and values:
            yield path, values
        else:
            raise StudyError(f"{where}: grid.{'.'.join(path)} is {values!r}. Give a list of values, such as [2, 4].")


def _nested(path: tuple[str, ...], value: Any) -> Any:
    return {path[0]: _nested(path[1:], value)} if path else value


def _text(value: Any) -> str:
    if isinstance(value, dict | list):
        return "+".join(map(_text, value.values() if isinstance(value, dict) else value))
    return str(value).lower() if isinstance(value, bool) else str(value)


def overlay(keys: MutableMapping[str, Any], changes: Mapping[str, Any], where: str) -> None:
    """Remove what ``changes`` unsets, then merge in the rest. Keys keep their places, and new ones go last."""
    for dotted in Family.read({"unset": changes.get("unset", [])}, where).unset:
        *tables, last = dotted.split(".")
        table: Any = keys
        for name in tables:
            table = table.get(name) if isinstance(table, Mapping) else None
        if not isinstance(table, MutableMapping) or last not in table:
            hint = did_you_mean(last, table) if isinstance(table, Mapping) else ""
            raise StudyError(f"{where}: unset names '{dotted}', which is not set.{hint or ' Remove it from the list.'}")
        del table[last]
    _merge(keys, {name: value for name, value in changes.items() if name not in ("extends", "unset")})


class _Additions(Settings):
    more_remarks: list[str] = []


def overlay_country(keys: MutableMapping[str, Any], changes: Mapping[str, Any], where: str) -> None:
    """Likewise for a country's own table, whose ``more_remarks`` go after the file's remarks."""
    overlay(keys, {name: value for name, value in changes.items() if name != "more_remarks"}, where)
    more = _Additions.read({"more_remarks": changes.get("more_remarks", [])}, where).more_remarks
    if more and isinstance(remarks := keys.get("remarks", []), list):
        keys["remarks"] = [*remarks, *more]


def _merge(table: MutableMapping[str, Any], changes: Mapping[str, Any], keep_none: bool = False) -> None:
    """None, which only a dict can hold, removes a key. Within a variant or a country it is kept for later."""
    for name, value in changes.items():
        if isinstance(value, Mapping):
            if not isinstance(table.get(name), MutableMapping):
                table[name] = {}
            _merge(table[name], value, keep_none or name in Family.model_fields)
        elif value is None and not keep_none:
            table.pop(name, None)
        else:
            table[name] = copy.deepcopy(value)


def _has_place(text: str) -> bool:
    return PLACE in text or NAME_PLACE in text


def member(keys: Keys, family: Family, country: str | None, variant: tuple[str, Keys] | None, where: str) -> Keys:
    """One study's keys: the file's, then its country's, then its variant's. ``placed`` finishes them."""
    own = copy.deepcopy({name: value for name, value in keys.items() if name not in Family.model_fields})
    if country is not None:
        own["country"] = own["country"] if _has_place(str(own.get("country"))) else country
        overlay_country(own, family.by_country.get(country, {}), f"{where}, [by_country.{country}]")
    if variant is not None:
        overlay(own, variant[1], f"{where}, variant {variant[0]}")
    if own.get("name") != keys.get("name"):
        raise StudyError(f"{where}: a country or a variant cannot set 'name', which follows from the study's.")
    return own


def placed(keys: Keys, country: str | None) -> Keys:
    """With the country's code after the name, and in place of ``{country}`` in every key and text."""

    def filled(value: Any) -> Any:
        if isinstance(value, dict):
            return {filled(name): filled(item) for name, item in value.items()}
        if isinstance(value, list):
            return list(map(filled, value))
        if isinstance(value, str) and country:
            return value.replace(PLACE, country).replace(NAME_PLACE, name_of(country))
        return value

    return dict(filled(keys)) | ({"name": f"{keys['name']}-{country}"} if country and "name" in keys else {})


def require_known(name: str, known: Mapping[str, Any] | list[str], fault: str) -> None:
    """Complain about a name that is not among the known ones, with the nearest or with all of them."""
    if name not in known:
        listed = f" It has {listing(known)}." if known else " It has none."
        raise StudyError(f"{fault} '{name}'.{did_you_mean(name, known) or listed}")
