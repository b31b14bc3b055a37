"""The private store: opened briefly, under a lock, and copied whole for readers.

DuckDB lets one process hold a file. So jobs read their inputs, close, compute, and write in one short
transaction, and people query the published copy, which never blocks anything.
"""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import sqlalchemy as sa
from filelock import FileLock, Timeout

from domain.errors import WarehouseError
from domain.files import replacing
from domain.home import Home
from warehouse.engine import CONFIG, REVISION
from warehouse.session import Session, now

LOCK_SECONDS = 600
OUTSIDER_SECONDS = 10


class Store:
    """The store of one home folder. Holds nothing open between calls, so threads can share it."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self._engine = sa.create_engine(
            sa.URL.create("duckdb", database=str(home.store)),
            poolclass=sa.NullPool,
            connect_args={"config": CONFIG},
        )

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A consistent view of the store. Do not nest, download or estimate inside it."""
        with self.locked(), self._transaction() as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction that is committed when the block ends well, and leaves no trace otherwise."""
        with self.locked(), self._transaction() as session:
            # Marked first: after a crash at any later moment, the next command still publishes.
            self.home.unpublished.touch()
            yield session

    def publish(self, always: bool = False) -> None:
        """Replace the published copy, if the store has changed since it was made."""
        if not always and self.home.published.exists() and not self.home.unpublished.exists():
            return
        with self.locked():
            with self._transaction():
                pass  # Creates or upgrades the store; closing it folds the log into the file.
            with replacing(self.home.published) as scratch:
                self.copy_to(scratch)
                scratch.chmod(0o444)
                # A log left by someone who opened the copy for writing would corrupt the new one.
                _log_of(self.home.published).unlink(missing_ok=True)
            self.home.unpublished.unlink(missing_ok=True)

    def copy_to(self, target: Path) -> None:
        """Copy the store as one file. Hold the lock, with no connection open: copying drops DuckDB's lock."""
        if _log_of(self.home.store).exists():
            with self._connect() as connection:
                connection.exec_driver_sql("CHECKPOINT")
        shutil.copyfile(self.home.store, target)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for our turn, and report any fault of the file or the disk as one plain message."""
        self.home.create()
        try:
            with FileLock(f"{self.home.store}.lock", timeout=LOCK_SECONDS):
                yield
        except Timeout:
            raise WarehouseError(
                f"Another command has held {self.home.store} for {LOCK_SECONDS} seconds. "
                "Let it finish or stop it, then try again."
            ) from None
        except (duckdb.Error, sa.exc.DBAPIError, OSError) as error:
            raise _explained(self.home, getattr(error, "orig", error)) from error

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        if not self.home.store.exists():
            self._create()
        with self._connect() as connection, connection.begin():
            session = Session(connection)
            revision = session.value("SELECT version_num FROM alembic_version")
            if revision == REVISION:
                yield session
                return
        self._upgrade(revision)
        with self._connect() as connection, connection.begin():
            yield Session(connection)

    def _connect(self) -> sa.Connection:
        """Connect, waiting a little for an outsider who has opened the store directly."""
        deadline = time.monotonic() + OUTSIDER_SECONDS
        while True:
            try:
                return self._engine.connect()
            except sa.exc.DBAPIError as error:
                if "lock" not in str(error.orig).lower().split() or time.monotonic() > deadline:
                    raise
                time.sleep(0.2)

    def _create(self) -> None:
        from warehouse import upgrade

        if self.home.published.exists():
            raise WarehouseError(
                f"{self.home.store} is missing, though its published copy exists. "
                f"Bring it back with: shockledger restore {self.home.published}"
            )
        _log_of(self.home.store).unlink(missing_ok=True)
        with replacing(self.home.store) as scratch:
            upgrade.migrate(scratch)

    def _upgrade(self, revision: str) -> None:
        from warehouse import upgrade

        upgrade.refuse_unknown(revision, self.home.store)
        with replacing(self.home.backups / f"store-{revision}-{now():%Y%m%dT%H%M%S}.duckdb") as scratch:
            self.copy_to(scratch)
        self.home.unpublished.touch()
        upgrade.migrate(self.home.store)


def _log_of(database: Path) -> Path:
    return database.with_name(f"{database.name}.wal")


def _explained(home: Home, error: BaseException) -> WarehouseError:
    detail = str(error).splitlines()[0]
    if "lock" in detail.lower().split():
        advice = f"Close the program that holds it, and query {home.published.name} instead."
    elif any(sign in detail for sign in ("No space left", "File too large", "quota", "Permission", "Read-only")):
        advice = "Nothing was half written. Check the free space and the permissions, then try again."
    else:
        advice = (
            "The store may be damaged; it has not been published. Check it with 'shockledger verify', "
            f"and go back to the last good state with: shockledger restore {home.published}"
        )
    return WarehouseError(f"Cannot use {home.store}: {detail}. {advice}")
