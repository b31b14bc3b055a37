"""What ``serve`` refreshes, and when."""

import zoneinfo
from typing import Annotated

from pydantic import AfterValidator, Field, NonNegativeFloat

from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.home import Home
from shockledger.domain.settings import Settings
from shockledger.flows.data.planning import SOURCES
from shockledger.flows.settings import read_section


def _source(name: str) -> str:
    if name.lower() not in SOURCES:
        hint = did_you_mean(name, SOURCES) or f" The sources are {listing(SOURCES, 30)}."
        raise ValueError(f"there is no source '{name}'.{hint}")
    return name.lower()


def _zone(name: str) -> str:
    if name != "UTC" and name not in (known := zoneinfo.available_timezones()):
        raise ValueError(f"there is no time zone '{name}'.{did_you_mean(name, known) or ' One is Europe/Oslo.'}")
    return name


def _cron(text: str) -> str:
    if len(text.split()) != 5:
        raise ValueError(f"'{text}' is not a cron line. Give minute, hour, day, month and weekday: '15 8 * * 1-5'.")
    return text


Source = Annotated[str, AfterValidator(_source)]


class Serve(Settings):
    """The `[serve]` table of `shockledger.toml`."""

    sources: Annotated[list[Source], Field(min_length=1)] | None = None
    """The sources to refresh. Omit for all; `["inbox"]` needs no network."""
    schedules: dict[Source, Annotated[str, AfterValidator(_cron)]] = {}
    """Cron lines by source, such as `fred = "45 14 * * 1-5"`. Other services are asked after 08:00 and 16:00."""
    timezone: Annotated[str, AfterValidator(_zone)] = "UTC"
    """The time zone of the schedules."""
    retry_seconds: list[NonNegativeFloat] = Field([60, 600], max_length=50)
    """The waits before each further attempt after a passing fault."""
    keep_days: int = Field(90, ge=1)
    """How long the server that `serve` starts remembers a flow run. The warehouse forgets nothing."""


def read(home: Home) -> Serve:
    """The ``[serve]`` table of the settings, with defaults for what it omits."""
    return read_section(home, "serve", Serve)
