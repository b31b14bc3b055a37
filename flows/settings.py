"""``shockledger.toml``: each job validates the tables that are its own."""

from typing import TypeVar

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.home import Home
from shockledger.domain.settings import Settings, read_toml

SECTIONS = ("briefing", "compute", "guard", "import", "network", "series", "serve")

Section = TypeVar("Section", bound=Settings)


def read_section(home: Home, name: str, model: type[Section]) -> Section:
    """One top-level table of the settings file; the model's defaults when it is absent."""
    table = raw_section(home, name)
    return model.read(table, f"{home.settings}, [{name}]")


def raw_section(home: Home, name: str) -> dict[str, object]:
    """One top-level table, not validated; empty when it is absent. An unknown table in the file is an error."""
    settings = read_toml(home.settings) if home.settings.exists() else {}
    for found, table in settings.items():
        if found not in SECTIONS or not isinstance(table, dict):
            hint = did_you_mean(found, set(SECTIONS) - {found}) or f" The tables are {listing(SECTIONS)}."
            raise StudyError(f"{home.settings}: '{found}' is not a table of settings.{hint}")
    return dict(settings.get(name, {}))
