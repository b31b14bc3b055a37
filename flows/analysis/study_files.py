"""Finding study files, and reading them with what they extend."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shockledger.domain.errors import StudyError, did_you_mean
from shockledger.domain.home import Home
from shockledger.domain.settings import read_toml
from shockledger.flows.analysis.expanding import Family, Keys, overlay, require_known
from shockledger.flows.analysis.overrides import plain

BUILT_IN = Path(__file__).parents[1] / "library" / "studies"

StudyLike = str | os.PathLike[str] | Mapping[str, Any]
"""A study's name, the path of its file, or the file's keys."""

_A_DICT = "The study's dict"


@dataclass(frozen=True)
class Written:
    """A study file with all that it inherits."""

    keys: Keys
    path: Path | None
    """None for a dict."""
    folder: Path
    """Where a basket's file is looked for: beside the study file that names it."""

    @property
    def where(self) -> str:
        """How messages name it."""
        return str(self.path or _A_DICT)

    def countries(self) -> dict[str, str]:
        """Each country's code, by the name of its study."""
        return {f"{self.keys.get('name')}-{code}": code for code in Family.of(self.keys, self.where).countries}


def built_in() -> dict[str, Path]:
    """Built-in studies by name, which is also their file's name."""
    return {path.stem: path for path in sorted(BUILT_IN.rglob("*.toml"))}


def _add(found: dict[str, Path], name: str, path: Path) -> None:
    if found.setdefault(name, path) != path:
        raise StudyError(f"{found[name]} and {path} are both named '{name}'. Rename one of the studies.")


def declared(home: Home) -> dict[str, Path]:
    """The files in ``studies/`` by the name that each states. One that cannot be read goes by its file name."""
    found: dict[str, Path] = {}
    for path in sorted(home.studies.glob("[!.]*.toml")):
        name = path.stem
        with suppress(StudyError):  # Its fault is reported when it is loaded.
            name = str(read_toml(path).get("name", name))
        _add(found, name, path)
    return found


def users(home: Home) -> dict[str, Path]:
    """The studies in ``studies/`` by name. A file with countries is a study for each."""
    found: dict[str, Path] = {}
    for name, path in declared(home).items():
        own = [name]
        with suppress(StudyError):
            own = list(read(home, path).countries()) or own
        for one in own:
            _add(found, one, path)
    return found


def names(home: Home) -> list[str]:
    """Every name that stands for a study, or for all the countries of one."""
    return [*(declared(home) | users(home) | built_in())]


def _is_path(name: str | os.PathLike[str]) -> bool:
    return not isinstance(name, str) or name.lower().endswith(".toml")


def _by_name(home: Home, name: str, but: Path | None = None) -> dict[str, Path]:
    """Enough of the known files to find this name. The user's come before built-in ones of the same name."""
    own = {key: path for key, path in declared(home).items() if but is None or path.resolve() != but.resolve()}
    return own if name in own else built_in() | {path.stem: path for path in own.values()} | own


def locate(home: Home, name: str | os.PathLike[str]) -> Path:
    """The file of a study, or of the study that it is one country of."""
    text = os.fspath(name)
    if _is_path(name):
        beside = home.studies / text
        return beside if not Path(text).exists() and beside.exists() else Path(text)
    known = _by_name(home, text)
    if text in known and not known[text].is_relative_to(BUILT_IN):
        return known[text]
    for family in sorted((one for one in known if text.startswith(f"{one}-")), key=len, reverse=True):
        with suppress(StudyError):
            if text in read(home, known[family]).countries():
                return known[family]
    if text not in known:
        raise StudyError(
            f"There is no study named '{text}'.{did_you_mean(text, known | users(home))} "
            "See them with 'shockledger list studies', or give the path of a .toml file."
        )
    return known[text]


def lineage(home: Home, keys: Keys, path: Path | None) -> list[tuple[Keys, Path | None]]:
    """Each file's own keys and path, from the one that extends nothing down to this one."""
    line = [(keys, path)]
    while (parent := Family.of(keys, where := str(path or _A_DICT)).extends) is not None:
        if _is_path(parent):
            found = (path.parent if path else Path()) / Path(parent).expanduser()
            if not found.is_file():
                raise StudyError(f"{where} extends '{parent}', but there is no file {found}. Correct the path.")
        elif parent in (known := _by_name(home, parent, but=path)):
            found = known[parent]
        elif parent == keys.get("name") and path:
            found = path
        else:
            hint = did_you_mean(parent, known) or " See the studies with 'shockledger list studies'."
            hint += " For one country, extend its file and set countries." * (parent.rpartition("-")[0] in known)
            raise StudyError(f"{where} extends '{parent}', but no study file has that name.{hint}")
        seen = [one for _, one in reversed(line) if one]
        if found.resolve() in [one.resolve() for one in seen]:
            circle = " extends ".join(one.name for one in (*seen, found))
            raise StudyError(f"{seen[0]}: the studies extend each other in a circle: {circle}. Remove one 'extends'.")
        keys, path = read_toml(found), found
        line.insert(0, (keys, path))
    return line


def read(home: Home, study: StudyLike) -> Written:
    """A study's keys, merged over those of what it extends. A dict may inherit its name; a file may not."""
    if not isinstance(study, str | os.PathLike | Mapping):
        raise StudyError(
            f"The study is given as {type(study).__name__}. Give its name, the path of its file, or a dict of its keys."
        )
    path = None if isinstance(study, Mapping) else locate(home, study)
    merged, folder = Keys(), Path()
    for keys, source in lineage(home, read_toml(path) if path else plain(study, keep_none=True), path):
        if source and "extends" in keys and "name" not in keys:
            raise StudyError(f"{source}: 'name' is missing, and is not inherited. Add it.")
        merged.pop("companions", None)
        overlay(merged, keys, str(source or _A_DICT))
        for code in keys.get("by_country", ()):  # Inherited ones may be of countries that this file leaves out.
            require_known(code, merged.get("countries", []), f"{source or _A_DICT}, [by_country]: there is no country")
        if isinstance(keys.get("basket"), dict) and "file" in keys["basket"]:
            folder = source.parent if source else Path()
    return Written(merged, path, folder)
