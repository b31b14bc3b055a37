"""The private store: opened briefly, under a lock, and copied whole for readers.

DuckDB lets one process hold a file. So jobs read their inputs, close, compute, and write in one short
transaction, and people query the published copy, which never blocks anything.
"""

import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import sqlalchemy as sa
from filelock import FileLock, Timeout

from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import replacing, sweep
from shockledger.domain.home import Home
from shockledger.warehouse import database
from shockledger.warehouse.engine import REVISION
from shockledger.warehouse.interrupts import interruptible
from shockledger.warehouse.session import Session, now

LOCK_SECONDS = 600

_DISK_FAULTS = ("No space left", "File too large", "quota exceeded", "Permission denied", "Read-only file system")
_WRONG_QUERY = (duckdb.ProgrammingError, duckdb.DataError, duckdb.IntegrityError, duckdb.NotSupportedError)


class DamageError(WarehouseError):
    """The store cannot be read as a warehouse."""

    def __init__(self, message: str, detail: str = "") -> None:
        super().__init__(message)
        self.detail = detail
        """What DuckDB found."""


class Store:
    """The store of one home folder. Holds nothing open between calls, so threads can share it."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self._is_ready = False
        """It has been seen to exist, in this version's format."""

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
        """Replace the published copy, if the store has changed since it was made. Never with a damaged one."""
        home = self.home
        if not always and home.published.exists() and not home.unpublished.exists():
            return
        with self.locked():
            for folder in (home.root, home.raw, home.draws, home.backups):
                sweep(folder)
            if home.damaged.exists():
                raise WarehouseError(
                    f"{home.store} is damaged, as 'shockledger verify' found, so it was not published. "
                    f"To publish it as it is, delete {home.damaged}. {advice(home)}"
                )
            with replacing(home.published) as scratch:
                self.copy_to(scratch)
                scratch.chmod(0o444)
                # A log left by someone who opened the copy for writing would corrupt the new one.
                database.drop_logs(home.published)
            home.unpublished.unlink(missing_ok=True)

    def copy_to(self, target: Path) -> None:
        """Copy the store as one sound file. Hold the lock, with no connection open: copying drops DuckDB's lock."""
        if not (self._is_ready and self.home.store.exists()):
            with self._transaction():
                pass  # Creates or upgrades it.
        self._copy(target)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for our turn, and report any fault of the file or the disk as one plain message."""
        self.home.create()
        try:
            with FileLock(f"{self.home.store}.lock", timeout=LOCK_SECONDS), interruptible():
                yield
        except Timeout:
            raise WarehouseError(
                f"Another command has held {self.home.store} for {LOCK_SECONDS} seconds. "
                "Let it finish or stop it, then try again."
            ) from None
        except (duckdb.Error, sa.exc.DBAPIError, OSError) as error:
            cause = getattr(error, "orig", error)
            if self._is_our_fault(cause):
                raise
            raise _explained(self.home, cause) from error

    def _is_our_fault(self, error: BaseException) -> bool:
        """A query that is wrong says nothing about the file, unless the file is no warehouse at all."""
        return isinstance(error, _WRONG_QUERY) and "alembic_version" not in str(error)

    def _copy(self, target: Path) -> None:
        if database.logs_of(self.home.store):
            with database.opened(self.home.store) as connection:
                Session(connection).execute("CHECKPOINT")
        shutil.copyfile(self.home.store, target)
        if not database.checksums_hold(target):
            database.read_everything(target)

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        if not self.home.store.exists():
            self._create()
        with database.transaction(self.home.store) as connection:
            session = Session(connection)
            revision = session.value("SELECT version_num FROM alembic_version")
            if revision == REVISION:
                self._is_ready = True
                yield session
                return
        self._upgrade(revision)
        with database.transaction(self.home.store) as connection:
            yield Session(connection)

    def _create(self) -> None:
        from shockledger.warehouse import upgrade

        if self.home.published.exists():
            raise WarehouseError(
                f"{self.home.store} is missing, though its published copy exists. "
                f"Bring it back with: shockledger restore {shlex.quote(str(self.home.published))}"
            )
        database.drop_logs(self.home.store)
        with replacing(self.home.store) as scratch:
            try:
                upgrade.migrate(scratch)
            finally:
                database.drop_logs(scratch)

    def _upgrade(self, revision: str) -> None:
        from shockledger.warehouse import upgrade

        upgrade.refuse_unknown(revision, self.home.store)
        with replacing(self.home.backups / f"store-{revision}-{now():%Y%m%dT%H%M%S}.duckdb") as scratch:
            self._copy(scratch)
        self.home.unpublished.touch()
        try:
            upgrade.migrate(self.home.store)
        except sa.exc.DBAPIError as error:
            if not isinstance(error.orig, _WRONG_QUERY):
                raise
            raise WarehouseError(
                f"Cannot upgrade {self.home.store}: {_first_line(error.orig)}. That step was undone. "
                "Report this, and go on with the version of shockledger that you had."
            ) from error


def advice(home: Home) -> str:
    """What to do about a damaged store."""
    if not home.published.exists():
        return "Go back to a backup with: shockledger restore BACKUP"
    return f"Go back to a backup, or to the published copy with: shockledger restore {shlex.quote(str(home.published))}"


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0].rstrip(".!")


def _explained(home: Home, error: BaseException) -> WarehouseError:
    detail = _first_line(error)
    if database.is_held(error):
        what_next = f"Close the program that holds it, and query {home.published.name} instead."
    elif isinstance(error, OSError) or any(sign in str(error) for sign in _DISK_FAULTS):
        what_next = "Nothing was half written. Check the free space and the permissions, then try again."
    elif isinstance(error, duckdb.OutOfMemoryException):
        what_next = "Nothing was half written. Free some memory, then try again."
    else:
        return DamageError(f"{home.store} seems damaged, and was not published: {detail}. {advice(home)}", detail)
    return WarehouseError(f"Cannot use {home.store}: {detail}. {what_next}")
