"""The series that can be refreshed by name: the built-in ones, the user's, and any code of a service."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from shockledger.domain.errors import StudyError
from shockledger.domain.periods import FREQUENCIES
from shockledger.domain.releases import series_key
from shockledger.domain.settings import read_toml
from shockledger.ingest import services
from shockledger.ingest.catalogue import countries, pce
from shockledger.ingest.catalogue.entries import MANUAL, Entry, SeriesSettings
from shockledger.ingest.layouts import bea
from shockledger.ingest.readings import Reading

_PCE_CATEGORY = re.compile(r"D[A-Z0-9]{3}R[GCA]", re.IGNORECASE)


@cache
def _built_in() -> tuple[Entry, ...]:
    tables = read_toml(Path(__file__).with_name("series.toml"))
    return tuple(Entry.model_validate({"name": name, "code": name} | table) for name, table in tables.items())


def _users(name: str, table: Any, where: str) -> Entry:
    where = f"{where}, [series.{name}]"
    if not isinstance(table, dict):
        raise StudyError(f'{where} must be a table, as in {name} = {{ source = "fred", code = "GDP" }}.')
    given = SeriesSettings.read(table, where)
    entry = Entry(**dict(given) | {"name": name, "source": given.source.lower(), "code": given.code or name})
    try:
        if entry.source != MANUAL:
            services.named(entry.source).check(entry.code)
    except StudyError as error:
        raise StudyError(f"{where}: {error}") from None
    return entry


class Catalogue:
    """Where each known series comes from. A user's entry replaces a built-in one of the same name.

    The series of many countries are not among its ``entries``. They are found by name alone, and never claim a
    ``source:code`` or a downloaded series, which keep the names that they have always been stored under.
    """

    def __init__(self, own: Mapping[str, Any] | None = None, where: str = "") -> None:
        """``own`` is the ``[series]`` table of the settings file at ``where``."""
        entries = (*_built_in(), *(_users(name, table, where) for name, table in (own or {}).items()))
        self.entries = list({series_key(entry.name): entry for entry in entries}.values())
        self._by_name = {series_key(name): entry for entry in entries for name in (entry.name, *entry.holds)}
        self._forms = {entry.name: (entry, entry.as_formerly()) if entry.formerly else (entry,) for entry in entries}

    def names(self) -> list[str]:
        """Every name that finds an entry: its own, and those of the series that it holds."""
        return [name for entry in (*self.entries, *self.of_countries()) for name in (entry.name, *entry.holds)]

    def of_countries(self) -> list[Entry]:
        """Each country's entry of each pattern, less those that the user has replaced."""
        entries = (entry for pattern in countries.patterns().values() for entry in pattern.entries.values())
        return [entry for entry in entries if series_key(entry.name) not in self._by_name]

    def find(self, name: str) -> Entry | None:
        """The entry that brings a stored series. BEA's consumption categories are known by their form."""
        if entry := self._by_name.get(series_key(name)) or countries.find(name):
            return entry
        if _PCE_CATEGORY.fullmatch(name):
            return Entry(name=name.upper(), source="bea", code=name.upper(), frequency="M")
        return None

    def of_service(self, source: str, code: str) -> Entry:
        """The entry for ``source:code``: the catalogue's own if it has that code."""
        service = services.named(source)
        service.check(code)
        for entry in self.entries:
            if (entry.source, entry.code.casefold()) == (service.name, code.casefold()):
                return entry
        for entry in self.entries:
            if entry.formerly and (entry.source, entry.formerly.code.casefold()) == (service.name, code.casefold()):
                return entry.as_formerly()
        name = service.stored_name(code)
        is_open = name is not None and service.is_open(code)
        return Entry(name=name or code, source=service.name, code=code, whole=name is None, is_open=is_open)

    def recognise(self, reading: Reading) -> Reading:
        """Give a series in a downloaded data set the name under which a refresh stores it."""
        served = (entry for entry in self.entries if entry.source != MANUAL) if reading.codes else ()
        names = [
            entry.name
            for entry in served
            if any(services.named(entry.source).is_entry(one, reading) for one in self._forms[entry.name])
        ]
        return replace(reading, name=names[0], header=reading.name) if len(names) == 1 else self.set_apart(reading)

    def set_apart(self, reading: Reading) -> Reading:
        """The BEA has one code for all frequencies. A lower one gets a suffix, or it would take the name for good."""
        is_read = reading.dataset == bea.DATASET and (
            series_key(reading.name) in self._by_name or reading.name in pce.codes()
        )
        entry = self.find(reading.name) if is_read else None
        if entry and entry.frequency and FREQUENCIES.index(reading.frequency) > FREQUENCIES.index(entry.frequency):
            return replace(reading, name=f"{reading.name}_{reading.frequency}", header=reading.name)
        return reading
