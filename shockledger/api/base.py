"""What every verb shares."""

import datetime as dt
import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from shockledger.domain.home import Home
from shockledger.domain.periods import parse_date
from shockledger.domain.work import Progress, no_progress

if TYPE_CHECKING:
    from shockledger.flows.context import Context

PathLike = str | os.PathLike[str]
DateLike = str | dt.date


def optional_date(value: DateLike | None) -> dt.date | None:
    return None if value is None else parse_date(value)


def optional_path(value: PathLike | None) -> Path | None:
    return None if value is None else Path(value)


class Verbs:
    def __init__(self, home: PathLike | None = None, *, progress: Progress = no_progress) -> None:
        self._home = Home.locate(home)
        self._progress = progress

    @property
    def home(self) -> Path:
        return self._home.root

    def __repr__(self) -> str:
        return f"Ledger({str(self.home)!r})"

    def _job(self) -> AbstractContextManager["Context"]:
        from shockledger.flows.jobs import job

        return job(self._home, self._progress)
