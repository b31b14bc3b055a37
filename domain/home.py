"""Where things are in the home folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from shockledger.domain.errors import WarehouseError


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
    def unfinished(self) -> Path:
        """Finished pieces of interrupted runs."""
        return self.root / "unfinished"
