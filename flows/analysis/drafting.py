"""Starting a study file, and listing the studies that exist."""

from pathlib import Path

import pandas as pd
import tomlkit

from shockledger.analytics.methods import method_named
from shockledger.domain.errors import StudyError
from shockledger.domain.files import file_stem, write_bytes
from shockledger.domain.home import Home
from shockledger.domain.settings import read_toml
from shockledger.flows.analysis import studies

TEMPLATES = Path(__file__).parents[1] / "library" / "templates"


def new_study(home: Home, name: str, method: str = "svar", source: str | None = None) -> Path:
    """Write ``studies/NAME.toml`` from a method's commented template, or from another study."""
    name = name.removesuffix(".toml")
    if file_stem(name) != name:
        raise StudyError(f"'{name}' cannot name a file. Use letters, digits and hyphens, such as '{file_stem(name)}'.")
    target = home.studies / f"{name}.toml"
    if target.exists() or name in studies.users(home):
        raise StudyError(f"A study named '{name}' is already in {home.studies}. Choose another name, or edit that one.")
    if source is None:
        method_named(method)
        origin = TEMPLATES / f"{method}.toml"
        if not origin.exists():
            raise StudyError(f"'{method}' has no template. Start from one of its built-in studies with --from.")
    else:
        origin = studies.locate(home, source)
    read_toml(origin)  # Reports an unreadable source in plain words.
    draft = tomlkit.parse(origin.read_text(encoding="utf-8-sig"))
    draft["name"] = name
    return write_bytes(target, tomlkit.dumps(draft).encode())


def overview(home: Home) -> pd.DataFrame:
    own = studies.users(home)
    rows = []
    for name, path in (own | {name: path for name, path in studies.built_in().items() if name not in own}).items():
        try:
            written = read_toml(path)
        except StudyError as error:
            written = {"title": str(error)}
        rows.append((name, written.get("method"), "yours" if name in own else "built in", written.get("title")))
    return pd.DataFrame(rows, columns=["study", "method", "origin", "title"])
