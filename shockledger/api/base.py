"""What every verb shares."""

import datetime as dt
import inspect
import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.arguments import checked
from shockledger.domain.home import Home
from shockledger.domain.periods import parse_date, parse_period
from shockledger.domain.work import Progress, no_progress

if TYPE_CHECKING:
    from shockledger.flows.context import Context

PathLike = str | os.PathLike[str]
StudyLike = str | os.PathLike[str] | Mapping[str, Any]
DateLike = str | dt.date


def optional_date(value: DateLike | None) -> dt.date | None:
    """A month, a quarter or a year means its last day."""
    return None if value is None else parse_date(value)


def optional_start(value: DateLike | None) -> dt.date | None:
    """At the start of a range, it means its first day."""
    return parse_period(value)[0] if isinstance(value, str) else optional_date(value)


def optional_path(value: PathLike | None) -> Path | None:
    """As a ``Path``, unless it is None."""
    return None if value is None else Path(value)


class Verbs:
    """The base of each group of ``Ledger``'s methods. Their arguments are checked against their annotations."""

    def __init_subclass__(cls) -> None:
        for name, member in list(vars(cls).items()) if cls.__module__.startswith("shockledger.") else ():
            if inspect.isfunction(member) and not name.startswith("_"):
                setattr(cls, name, checked(member))

    @checked
    def __init__(self, home: PathLike | None = None, *, progress: Progress | None = no_progress) -> None:
        self._home = Home.locate(home)
        self._progress = progress or no_progress

    @property
    def home(self) -> Path:
        """The home folder."""
        return self._home.root

    def __repr__(self) -> str:
        return f"Ledger({str(self.home)!r})"

    def _job(self) -> AbstractContextManager["Context"]:
        from shockledger.flows.jobs import job

        return job(self._home, self._progress, attended=True)
