"""The values of ``--set`` and ``--use``: reading them, applying them, and writing them back as a command."""

import copy
import datetime as dt
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit

from shockledger.domain.errors import StudyError


def option_words(overrides: Mapping[str, Any], use: Mapping[str, str]) -> list[str]:
    """The same overrides as they are typed on the command line."""
    words = [part for key, value in overrides.items() for part in ("--set", f"{key}={_toml(plain(value))}")]
    return words + [part for old, new in use.items() for part in ("--use", f"{old}={new}")]


def parse_value(text: str) -> Any:
    """The value of ``--set``: TOML where it parses, else text. Nothing at all removes the key."""
    if not text:
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def assign(spec: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key; None removes it."""
    *tables, last = key.split(".")
    for name in tables:
        spec = spec.setdefault(name, {})
        if not isinstance(spec, dict):
            raise StudyError(f"--set {key}: '{name}' is a value, not a table. Set it as a whole.")
    if value is None:
        spec.pop(last, None)
    else:
        spec[last] = copy.deepcopy(value)


def leaves(table: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    """The path to each value in nested tables. An empty table is a value."""
    for name, value in table.items():
        below = leaves(value) if isinstance(value, Mapping) and value else [()]
        yield from ((name, *path) for path in below)


def value_at(table: Any, path: tuple[str, ...]) -> Any:
    """What nested tables hold at a path; None if nothing."""
    for name in path:
        table = table.get(name) if isinstance(table, Mapping) else None
    return table


def plain(value: Any, keep_none: bool = False) -> Any:
    """A value as TOML can hold it: numpy's become Python's, and a date, a period or a path becomes text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): plain(item, keep_none) for name, item in value.items() if keep_none or item is not None}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, dt.datetime):
        value = value.date()
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _toml(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, str) and value and parse_value(value) == value:
        return value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{tomlkit.key(name).as_string()} = {_item(item)}" for name, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_item, value))}]"
    return str(tomlkit.item(value).as_string())


def _item(value: Any) -> str:
    return tomlkit.item(value).as_string() if isinstance(value, str) else _toml(value)
