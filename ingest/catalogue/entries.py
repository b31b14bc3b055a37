"""An entry of the catalogue: where a series comes from."""

from collections.abc import Container
from typing import Annotated

from pydantic import Field, PositiveInt, StringConstraints

from shockledger.domain.releases import series_key
from shockledger.domain.settings import Settings
from shockledger.ingest.files.options import FrequencyWord, ReadOptions, Texts

MANUAL = "manual"
"""The source of a series that no service offers."""


class SeriesSettings(Settings):
    """`[series.NAME]`: a series for `refresh` to pull, stored as NAME. It replaces a built-in one of that name."""

    source: str
    """The service, such as `fred`; `file` for a file at an address."""
    code: str = ""
    """What the service calls it; for `file`, the address. Default: NAME."""
    title: str | None = None
    """Its name in words. Default: the publisher's."""
    unit: str | None = None
    """Its unit. Default: the publisher's."""
    frequency: FrequencyWord | None = None
    """D, W, M, Q or A. Default: the highest on offer."""
    history: bool = True
    """Pull past vintages too, where the service has them."""
    also: Texts = ()
    """For `ons`: other paths that publish the same series on other days."""
    column: str | None = None
    """For a file with several series: the one to take."""
    holds: Texts = ()
    """For a file whose series are all stored, under their own names: the names that studies use."""
    sha256: Annotated[str, StringConstraints(pattern=r"^[0-9a-fA-F]{64}$", to_lower=True)] | None = None
    """For a file: the hash that it must have."""
    options: ReadOptions = Field(default_factory=ReadOptions)
    """For a file: how to read it, with the options of `[import]`."""
    final: bool = False
    """It has ended for good, so it is never stale."""
    successor: str | None = None
    """The series that replaces it, if its table was retired."""
    note: str | None = None
    """Shown by `search`."""
    stale_after: PositiveInt | None = None
    """Days from the end of its last period after which it is stale. Default: by its frequency."""


class Former(Settings):
    """The code that an earlier release had for a built-in series."""

    code: str
    unit: str | None = None
    """How its unit starts, where that differs. A home that holds the series in this unit stays with this code."""
    title: str | None = None


class Entry(SeriesSettings):
    """One thing to pull: a series, or a table or file of them, with its source and code."""

    name: str
    whole: bool = False
    """It stands for all the series of a table or a file."""
    optional: bool = False
    """What asked for it can do without it."""
    is_part: bool = False
    """As ``Need.is_part``."""
    is_open: bool = False
    """It is ``whole`` if the reply turns out to hold several series."""
    formerly: Former | None = None
    pattern: str | None = None
    """For one country's series of many: the name that they share, such as ``{country}_CPI_OECD``."""
    may_lack: bool = False
    """Its service is expected not to have it, or not always."""
    on_demand: bool = False
    """It is too costly to come with all of its source's series, until it has been asked for once."""
    is_of_study: bool = False
    """A study asked for it, and not the user by its name."""

    def as_formerly(self) -> "Entry":
        """The entry that goes with its former code: itself, unless that code brings another unit."""
        if self.formerly is None or self.formerly.unit is None:
            return self
        return self.model_copy(update={"code": self.formerly.code, "title": self.formerly.title, "formerly": None})

    def is_succeeded(self, stored: Container[str]) -> bool:
        """Whether it is a country's series whose successor is among these keys, so that its end is no fault."""
        return bool(self.pattern and self.successor and series_key(self.successor) in stored)

    @property
    def stored_names(self) -> tuple[str, ...]:
        """As far as they are known before the pull."""
        return self.holds or (self.name,)

    @property
    def keeps_names(self) -> bool:
        """Whether its series are stored under the publisher's names, and not under the entry's."""
        return self.whole or bool(self.holds)
