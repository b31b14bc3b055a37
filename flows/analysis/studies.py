"""Finding study files, applying overrides and validating the result."""

import copy
import os
import shlex
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from shockledger.analytics.methods import method_named
from shockledger.analytics.study import Study
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.home import Home
from shockledger.domain.releases import series_key
from shockledger.domain.settings import read_toml

BUILT_IN = Path(__file__).parents[1] / "library" / "studies"

StudyName = str | os.PathLike[str]


@dataclass(frozen=True)
class Resolved:
    """A validated study, and how it was asked for."""

    study: Study
    has_overrides: bool
    command: str


def spec_of(study: Study) -> dict[str, Any]:
    """The study as it is hashed and stored: every default written out, except those of keys declared ``added``."""
    return study.model_dump(mode="json", exclude_none=True, by_alias=True)


def from_spec(spec: dict[str, Any], where: str) -> Study:
    try:
        method = method_named(spec.get("method"))
    except StudyError as error:
        raise StudyError(f"{where}: {error}") from None
    study: Study = method.settings.read(spec, where)
    return study


def built_in() -> dict[str, Path]:
    """Built-in studies by name, which is also their file's name."""
    return {path.stem: path for path in sorted(BUILT_IN.rglob("*.toml"))}


def users(home: Home) -> dict[str, Path]:
    """The studies in ``studies/`` by name. A file that cannot be read goes by its file name."""
    found: dict[str, Path] = {}
    for path in sorted(home.studies.glob("[!.]*.toml")):
        try:
            name = str(read_toml(path).get("name", path.stem))
        except StudyError:
            name = path.stem  # Its fault is reported when it is loaded.
        if found.setdefault(name, path) != path:
            raise StudyError(f"{found[name]} and {path} are both named '{name}'. Rename one of the studies.")
    return found


def locate(home: Home, name: StudyName) -> Path:
    """A study's file. The user's studies come before built-in ones of the same name."""
    text = os.fspath(name)
    if text.lower().endswith(".toml") or not isinstance(name, str):
        beside = home.studies / text
        return beside if not Path(text).exists() and beside.exists() else Path(text)
    own = users(home)
    known = own if text in own else built_in() | {path.stem: path for path in own.values()} | own
    if text not in known:
        raise StudyError(
            f"There is no study named '{text}'.{did_you_mean(text, known)} "
            "See them with 'shockledger list studies', or give the path of a .toml file."
        )
    return known[text]


def load(
    home: Home,
    name: StudyName,
    overrides: Mapping[str, Any] | None = None,
    use: Mapping[str, str] | None = None,
    *,
    ignore_unused: bool = False,
) -> Resolved:
    """Read a study with ``--set`` and ``--use`` applied.

    ``ignore_unused`` drops substitutions for series that this study does not name, as a paper's many studies need.
    """
    path, overrides = locate(home, name), {key: _plain(value) for key, value in (overrides or {}).items()}
    written = read_toml(path)
    changed = copy.deepcopy(written)
    for key, value in overrides.items():
        assign(changed, key, value)
    where = f"{path} with --set" if overrides else str(path)
    study = _resolve(changed, path, where)
    substitutions = _applicable(study, use or {}, ignore_unused)
    if substitutions:
        study = from_spec(spec_of(study) | {"use": study.use | substitutions}, where)

    typed = path.stem if path.is_relative_to(BUILT_IN) else os.fspath(name)
    words = ["shockledger", "run", typed, *option_words(overrides, substitutions)]
    differs = bool(substitutions) or (changed != written and not _same_as_written(study, written, path))
    return Resolved(study, differs, shlex.join(words))


def option_words(overrides: Mapping[str, Any], use: Mapping[str, str]) -> list[str]:
    """The same overrides as they are typed on the command line."""
    words = [part for key, value in overrides.items() for part in ("--set", f"{key}={_toml(_plain(value))}")]
    return words + [part for old, new in use.items() for part in ("--use", f"{old}={new}")]


def parse_value(text: str) -> Any:
    """The value of ``--set``: TOML where it parses, else text. Nothing at all removes the key."""
    if not text:
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _resolve(spec: dict[str, Any], path: Path, where: str) -> Study:
    """Validate a study, first reading any file that it points to, since analytics reads none."""
    if isinstance(spec.get("basket"), dict):
        from shockledger.flows.analysis.baskets import with_categories

        spec = spec | {"basket": with_categories(spec["basket"], path.parent, where)}
    return from_spec(spec, where)


def _same_as_written(study: Study, written: dict[str, Any], path: Path) -> bool:
    try:
        return repr(spec_of(study)) == repr(spec_of(_resolve(written, path, str(path))))
    except StudyError:
        return False  # Only the overrides make it valid.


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


def _applicable(study: Study, use: Mapping[str, str], ignore_unused: bool) -> dict[str, str]:
    named = {series_key(name): name for need in study.named() for name, _ in study.walk(need)} if use else {}
    for old in use:
        if series_key(old) not in named and not ignore_unused:
            hint = did_you_mean(old, named.values()) or f" It names {listing(named.values())}."
            raise StudyError(f"--use {old}=...: the study '{study.name}' names no series {old}.{hint}")
    return {named[series_key(old)]: new for old, new in use.items() if series_key(old) in named}


def _plain(value: Any) -> Any:
    """A value as TOML can hold it: numpy's become Python's, and a period or a path becomes text."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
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
