"""Where things are in the home folder."""

import logging
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import megabytes

log = logging.getLogger("shockledger.home")
"""Warnings about the state of a home folder, which any job may meet and which belong to no result."""


@dataclass(frozen=True)
class Home:
    """The folder that holds all of one user's data, studies and reports."""

    root: Path

    @classmethod
    def locate(cls, path: str | os.PathLike[str] | None = None) -> "Home":
        """The given folder, else ``SHOCKLEDGER_HOME``, else ``./ledger``."""
        return cls(Path(path or os.environ.get("SHOCKLEDGER_HOME") or "ledger").expanduser().absolute())

    def create(self) -> None:
        """Make the folder and those within it, where they are missing."""
        try:
            for folder in (self.raw, self.draws, self.studies, self.inbox, self.reports):
                folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise WarehouseError(
                f"Cannot use {self.root} as the home folder: {error.strerror}. Choose another with --home."
            ) from error

    def require(self) -> None:
        """Refuse a folder that has never been a home, for jobs to which a new and empty one would mean nothing."""
        try:
            is_home = self.store.exists() or self.published.exists()
        except OSError as error:
            raise WarehouseError(f"Cannot read {self.root}: {error.strerror}. Check its permissions.") from error
        if not is_home:
            raise WarehouseError(
                f"There is no warehouse in {self.root}. Name the home folder with --home or SHOCKLEDGER_HOME."
            )

    @property
    def is_writable(self) -> bool:
        """False for a store that this user may only read, as on a read-only disk or in a colleague's folder."""
        if not os.access(self.store, os.F_OK):
            return True  # Making it will tell.
        return all(os.access(path, os.W_OK) for path in (self.root, self.store, self.lock) if path.exists())

    def obstacle_to_copying(self) -> str | None:
        """Why a copy of the store cannot be made in the folder now, as a clause; None if it can."""
        if not self.is_writable:
            return f"{self.root} is read-only for this user"
        needed, free = self.store.stat().st_size, shutil.disk_usage(self.root).free
        if free < needed:
            return f"a copy needs {megabytes(needed)} of free space in {self.root}, which has {megabytes(free)}"
        return None

    @property
    def lock(self) -> Path:
        """Held by whoever has the store open."""
        return self.root / "store.duckdb.lock"

    @property
    def store(self) -> Path:
        """The private database, which jobs open briefly under a lock."""
        return self.root / "store.duckdb"

    @property
    def published(self) -> Path:
        """The read-only copy of the store, which people query."""
        return self.root / "warehouse.duckdb"

    @property
    def unpublished(self) -> Path:
        """Exists while the store may hold something that the published copy lacks."""
        return self.root / ".unpublished"

    @property
    def damaged(self) -> Path:
        """Exists from when ``verify`` finds changed rows until they are mended. Nothing is published meanwhile."""
        return self.root / ".damaged"

    @property
    def settings(self) -> Path:
        """The user's settings. The file need not exist."""
        return self.root / "shockledger.toml"

    @property
    def raw(self) -> Path:
        """The archive of imported files and services' replies, each named by its hash."""
        return self.root / "raw"

    @property
    def draws(self) -> Path:
        """Posterior draws, which are too large for SQL."""
        return self.root / "draws"

    @property
    def studies(self) -> Path:
        """The user's study files."""
        return self.root / "studies"

    @property
    def inbox(self) -> Path:
        """Where a user leaves files for ``refresh`` to import."""
        return self.root / "inbox"

    @property
    def reports(self) -> Path:
        """Where pages and spreadsheets go unless another place is given."""
        return self.root / "reports"

    @property
    def backups(self) -> Path:
        """Where ``backup`` writes by default, and where the store is copied before an upgrade."""
        return self.root / "backups"

    @property
    def prefect(self) -> Path:
        """The database and the log of the Prefect server that ``serve`` starts."""
        return self.root / "prefect"

    @property
    def pacing(self) -> Path:
        """The recent requests to each data service, and the pauses that it has asked for."""
        return self.root / "pacing"

    @property
    def predictions(self) -> Path:
        """The predictive distributions that ``score`` has computed. Any that is missing is computed again."""
        return self.root / "predictions"

    @property
    def unfinished(self) -> Path:
        """Finished pieces of interrupted runs."""
        return self.root / "unfinished"
