"""The data services. Adding one is a module with a ``Service``, and a line here."""

from importlib import import_module
from typing import TYPE_CHECKING

from shockledger.domain.errors import StudyError, did_you_mean, listing

if TYPE_CHECKING:
    from shockledger.ingest.services.base import Service

_PLACES = {
    "fred": "fred:FRED",
    "bea": "bea:BEA",
    "philadelphia-fed": "downloads:PHILADELPHIA_FED",
    "atlanta-fed": "downloads:ATLANTA_FED",
    "imf": "sdmx:IMF",
    "oecd": "oecd:OECD",
    "eurostat": "sdmx:EUROSTAT",
    "ecb": "sdmx:ECB",
    "bis": "sdmx:BIS",
    "norges-bank": "sdmx:NORGES_BANK",
    "ssb": "pxweb:SSB",
    "scb": "pxweb:SCB",
    "ons": "ons:ONS",
    "boe": "banks:BANK_OF_ENGLAND",
    "riksbank": "banks:RIKSBANK",
    "file": "downloads:FILE",
}
NAMES = tuple(_PLACES)


def named(name: str) -> "Service":
    """The service with this name, in any case. Its module is imported only now."""
    if name.lower() not in _PLACES:
        hint = did_you_mean(name, NAMES) or f" The sources are {listing(NAMES, 30)}."
        raise StudyError(f"There is no source '{name}'.{hint}")
    module, _, member = _PLACES[name.lower()].partition(":")
    service: Service = getattr(import_module(f"{__name__}.{module}"), member)
    return service
