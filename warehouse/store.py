"""The private store: opened briefly, under a lock, and copied whole for readers.

DuckDB lets one process hold a file. So jobs read their inputs, close, compute, and write in one short
transaction, and people query the published copy, which never blocks anything.
"""

import datetime as dt
import shlex
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import sqlalchemy as sa
from filelock import Timeout

from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import megabytes, replacing, sweep
from shockledger.domain.home import Home, log
from shockledger.warehouse import database, holdings, locking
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


class UnpublishedError(WarehouseError):
    """The store is sound and holds all that was written, but there is no room or no permission to publish it."""

    def __init__(self, home: Home, obstacle: str) -> None:
        super().__init__(
            f"Everything is stored, but not yet published: {obstacle}. SQL shows the older data until a command finds "
            f"room and permission to write {home.published.name}."
        )


class Store:
    """The store of one home folder. Holds nothing open between calls, so threads can share it."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self._is_ready = False
        """It has been seen to exist, in this version's format."""
        self._has_compared = False
        """It has been set against its published copy."""

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A consistent view of the store. Do not nest, download or estimate inside it."""
        with self.locked(), self._transaction() as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction that is committed when the block ends well, and leaves no trace otherwise."""
        if not self.home.is_writable:
            raise WarehouseError(
                f"{self.home.root} is read-only for this user, so nothing was stored. Check its permissions."
            )
        with self.locked():
            self._warn_if_behind()
            with self._transaction() as session:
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
            if home.store.exists() and (obstacle := home.obstacle_to_copying()):
                raise UnpublishedError(home, obstacle)
            self._warn_if_behind()
            if not (self._is_ready and home.store.exists()):
                with self._transaction():
                    pass  # Creates or upgrades it.
            with replacing(home.published) as scratch:
                try:
                    self.copy_to(scratch)
                except OSError as error:
                    raise UnpublishedError(home, failed_copy(home, home.root, error)) from error
                scratch.chmod(0o444)
                # A log left by someone who opened the copy for writing would corrupt the new one.
                database.drop_logs(home.published)
            home.unpublished.unlink(missing_ok=True)

    def copy_to(self, target: Path) -> None:
        """Copy the store as one sound file, in the format that it has, and write nothing to the home.

        Hold the lock, with no connection open: copying drops DuckDB's lock.
        """
        if not self.home.store.exists():
            self._create()
        try:
            database.copy_with_logs(self.home.store, target)
            if database.logs_of(target):
                with database.opened(target) as connection:
                    Session(connection).execute("CHECKPOINT")
            if not database.checksums_hold(target):
                database.read_everything(target)
        finally:
            database.drop_logs(target)

    def lag(self) -> str | None:
        """A sentence on what only the published copy holds, as when an older store was put back. Hold the lock."""
        store, published = self.home.store, self.home.published
        if not (store.exists() and published.exists()) or database.same_headers(store, published):
            return None
        own, shown = holdings.of(store), holdings.of(published)
        if own and shown and (lacking := shown.beyond(own)):
            return f"The published copy is ahead of {store}, which lacks {lacking}."
        return None

    def keep_newer_copy(self) -> str | None:
        """Set aside a published copy that is ahead of the store, and say so. Hold the lock."""
        if (lag := self.lag()) is not None:
            # Named by when it was published, so that two commands that notice it keep it once.
            made = dt.datetime.fromtimestamp(self.home.published.stat().st_mtime, dt.UTC)
            kept = self.home.backups / f"published-{made:%Y%m%dT%H%M%S.%f}.duckdb"
            with replacing(kept) as scratch:
                shutil.copyfile(self.home.published, scratch)
            lag += (
                " The copy has been kept. Unless you meant to go back to an older store, bring it back with: "
                f"shockledger restore {shlex.quote(str(kept))}"
            )
        self._has_compared = True
        return lag

    def overrule_published(self) -> None:
        """Let the store replace its published copy even if that is ahead, since the caller has kept it."""
        self._has_compared = True

    def _warn_if_behind(self) -> None:
        if not self._has_compared and (lag := self.keep_newer_copy()):
            log.warning(lag)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for our turn, and report any fault of the file or the disk as one plain message."""
        if self.home.is_writable:
            self.home.create()
        try:
            with locking.turn(self.home, LOCK_SECONDS), interruptible():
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

    @contextmanager
    def _transaction(self) -> Iterator[Session]:
        if not self.home.store.exists():
            self._create()
        with database.transaction(self.home.store, read_only=not self.home.is_writable) as connection:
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
        if obstacle := self.home.obstacle_to_copying():
            raise WarehouseError(
                f"{self.home.store} must be copied and upgraded for this version, but {obstacle}. Nothing was changed. "
                "Mend that, or use 'shockledger backup' and 'restore' to move to another home."
            )
        with replacing(self.home.backups / f"store-{revision}-{now():%Y%m%dT%H%M%S}.duckdb") as scratch:
            self.copy_to(scratch)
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


def failed_copy(home: Home, folder: Path, error: OSError) -> str:
    """Why the store could not be copied into a folder, as a clause."""
    return f"a copy needs {megabytes(home.store.stat().st_size)} of free space in {folder} ({error.strerror})"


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
