"""What every verb shares."""

import datetime as dt
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from domain.errors import LedgerError, WarehouseError
from domain.home import Home
from domain.periods import parse_date
from domain.work import Progress, no_progress

if TYPE_CHECKING:
    from flows.context import Context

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

    @contextmanager
    def _job(self) -> Iterator["Context"]:
        """Run a job, then publish what it stored, even if a later part of it failed or was interrupted."""
        from flows.context import Context

        context = Context(self._home, self._progress)
        try:
            yield context
        except WarehouseError:
            raise
        except (LedgerError, KeyboardInterrupt):
            if self._home.unpublished.exists():
                with suppress(LedgerError):  # The first failure is the one to report.
                    context.store.publish()
            raise
        context.store.publish()
