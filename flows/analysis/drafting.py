"""Starting a study file, and listing the studies that exist."""

import os
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

from shockledger.analytics.methods import method_named
from shockledger.domain.errors import StudyError
from shockledger.domain.files import file_stem, write_bytes
from shockledger.domain.home import Home
from shockledger.domain.settings import read_toml
from shockledger.flows.analysis import study_files
from shockledger.flows.analysis.expanding import Family, Keys, member, overlay, placed

TEMPLATES = Path(__file__).parents[1] / "library" / "templates"


def new_study(home: Home, name: str, method: str = "svar", source: str | os.PathLike[str] | None = None) -> Path:
    """Write ``studies/NAME.toml`` from a method's commented template, or from another study."""
    name = name.removesuffix(".toml")
    if file_stem(name) != name:
        raise StudyError(f"'{name}' cannot name a file. Use letters, digits and hyphens, such as '{file_stem(name)}'.")
    target = home.studies / f"{name}.toml"
    if target.exists() or name in study_files.declared(home) | study_files.users(home):
        raise StudyError(f"A study named '{name}' is already in {home.studies}. Choose another name, or edit that one.")
    if source is None:
        method_named(method)
        origin = TEMPLATES / f"{method}.toml"
        if not origin.exists():
            raise StudyError(f"'{method}' has no template. Start from one of its built-in studies with --from.")
    else:
        origin = study_files.locate(home, source)
    written = study_files.read(home, origin)
    keys = written.keys
    if code := written.countries().get(str(source)):
        own = member(keys, Family.of(keys, written.where), code, None, written.where)
        keys = placed(own | {key: keys[key] for key in ("variants", "grid") if key in keys}, code)
    text = _commented(home, origin, name)
    # A file's layout can defeat editing it in place. Then the copy has the right keys, and no comments.
    if not _holds(text, keys | {"name": name}):
        text = tomlkit.dumps(keys | {"name": name})
    return write_bytes(target, text.encode())


def _commented(home: Home, origin: Path, name: str) -> str:
    """The file that the source descends from, with its comments, and with all that was changed since written in."""
    (_, first), *later = study_files.lineage(home, read_toml(origin), origin)
    draft = tomlkit.parse((first or origin).read_text(encoding="utf-8-sig"))
    for keys, path in later:
        overlay(draft, keys, str(path))
    draft["name"] = name
    return tomlkit.dumps(draft)


def _holds(text: str, keys: Keys) -> bool:
    """Whether TOML text has these keys, in the same order within each table."""

    def ordered(table: Any, depth: int = 0) -> Any:
        if not isinstance(table, dict):
            return table
        pairs = [(key, ordered(value, depth + 1)) for key, value in table.items()]
        return pairs if depth else dict(pairs)

    try:
        return bool(ordered(tomllib.loads(text)) == ordered(keys))
    except tomllib.TOMLDecodeError:
        return False


def overview(home: Home) -> pd.DataFrame:
    """A row for each of the user's studies, then for each built-in one."""
    own = study_files.users(home)
    rows = []
    for name, path in (own | {name: path for name, path in study_files.built_in().items() if name not in own}).items():
        try:
            found = study_files.read(home, path)
            written = placed(found.keys, found.countries().get(name))
        except StudyError as error:
            written = {"title": str(error)}
        rows.append((name, written.get("method"), "yours" if name in own else "built in", written.get("title")))
    return pd.DataFrame(rows, columns=["study", "method", "origin", "title"])
