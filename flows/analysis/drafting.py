"""Starting a study file, and listing the studies that exist."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit
from tomlkit.items import Array

from shockledger.analytics.methods import method_named
from shockledger.domain.countries import code_of, name_of
from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.files import file_stem, write_bytes
from shockledger.domain.home import Home
from shockledger.domain.settings import read_toml
from shockledger.flows.analysis import study_files
from shockledger.flows.analysis.expanding import NAME_PLACE, Family, Keys, member, overlay, overlay_country, placed

TEMPLATES = Path(__file__).parents[1] / "library" / "templates"


FOR_A_COUNTRY = {"svar": "world", "ucsv": "world-trend"}
"""By method, the built-in file from which a country's study starts."""

Source = str | os.PathLike[str]


def new_study(
    home: Home, name: str, method: str = "svar", source: Source | None = None, country: str | None = None
) -> Path:
    """Write ``studies/NAME.toml`` from a method's commented template, from another study, or for one country."""
    name = name.removesuffix(".toml")
    if file_stem(name) != name:
        raise StudyError(f"'{name}' cannot name a file. Use letters, digits and hyphens, such as '{file_stem(name)}'.")
    target = home.studies / f"{name}.toml"
    if target.exists() or name in study_files.declared(home) | study_files.users(home):
        raise StudyError(f"A study named '{name}' is already in {home.studies}. Choose another name, or edit that one.")
    origin = _origin(home, method, source, country)
    written = study_files.read(home, origin)
    keys, code = written.keys, written.countries().get(str(source))
    if country is not None:
        code = _code_in(home, written, country, code)
    if code:
        own = member(keys, Family.of(keys, written.where), code, None, written.where)
        keys = placed(own | {key: keys[key] for key in ("variants", "grid") if key in keys}, code)
    # A copy is the user's own, and should not run the companions of its source.
    keys = {key: value for key, value in keys.items() if key != "companions"} | {"name": name}
    text = _commented(home, origin, name, code)
    # A file's layout can defeat editing it in place. Then the copy has the right keys, and no comments.
    return write_bytes(target, (text if _holds(text, keys) else tomlkit.dumps(keys)).encode())


def _origin(home: Home, method: str, source: Source | None, country: str | None) -> Path:
    if source is not None:
        return study_files.locate(home, source)
    method_named(method)
    if country is not None:
        if method not in FOR_A_COUNTRY:
            raise StudyError(
                f"There is no ready study of a country for '{method}', only for {listing(FOR_A_COUNTRY)}. Leave out "
                "--country, and put its series into the template: 'shockledger search COUNTRY' lists them."
            )
        return study_files.built_in()[FOR_A_COUNTRY[method]]
    if not (TEMPLATES / f"{method}.toml").exists():
        raise StudyError(f"'{method}' has no template. Start from one of its built-in studies with --from.")
    return TEMPLATES / f"{method}.toml"


def _code_in(home: Home, written: study_files.Written, country: str, named: str | None) -> str:
    """A file's own code for a country that is given by any code or by name. ``named`` is one that --from chose."""
    codes, study = list(written.countries().values()), written.keys.get("name")
    if named or not codes:
        raise StudyError(
            f"--country picks one country from a study of many, such as 'world', and '{study}"
            f"{f'-{named}' if named else ''}' is a single study. Leave out --country or --from."
        )
    wanted = name_of(country.strip())
    if found := [code for code in codes if name_of(code).casefold() == wanted.casefold()]:
        return found[0]
    if hint := "" if code_of(country) else did_you_mean(wanted, [*map(name_of, codes), *codes], 0.8):
        raise StudyError(f"'{study}' has no country '{country}'.{hint}")
    if code_of(country) in study_files.read(home, study_files.built_in()["world"]).countries().values():
        instead = "Leave out --from for its quarterly study, and change the series there if you have others."
    else:
        instead = (
            "Start from a country that it has, and put in your own series: import them, or find them with "
            "'shockledger search imf:IMF.STA,CPI COUNTRY' and 'shockledger search imf:IMF.STA,QNEA COUNTRY'."
        )
    raise StudyError(f"'{study}' does not cover {wanted or repr(country)}. It has {listing(codes, 50)}. {instead}")


def _commented(home: Home, origin: Path, name: str, country: str | None) -> str:
    """The file that the source descends from, with its comments, and with all that was changed since written in."""
    (_, first), *later = study_files.lineage(home, read_toml(origin), origin)
    draft = tomlkit.parse((first or origin).read_text(encoding="utf-8-sig"))
    for keys, path in later:
        overlay(draft, keys, str(path))
    draft.pop("companions", None)
    if country:
        own = draft.unwrap().get("by_country", {}).get(country, {})
        for key in ("countries", "by_country"):
            draft.pop(key, None)
        draft.setdefault("country", country)
        overlay_country(draft, own, str(origin))
        if isinstance(remarks := draft.get("remarks"), Array):
            remarks.multiline(True)
    draft["name"] = name
    text = re.sub(r"(?m)^([^#\n].*\n)(?=\[)", r"\1\n", tomlkit.dumps(draft))  # An added table has no blank line.
    return str(placed({"text": text.rstrip() + "\n"}, country)["text"])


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
            countries = found.countries()
            written = placed(found.keys, countries.get(name))
            if "title" in written:  # A built-in file of many countries is one row.
                written["title"] = str(written["title"]).replace(NAME_PLACE, f"{len(countries)} countries")
        except StudyError as error:
            written = {"title": str(error)}
        rows.append((name, written.get("method"), "yours" if name in own else "built in", written.get("title")))
    return pd.DataFrame(rows, columns=["study", "method", "origin", "title"])
