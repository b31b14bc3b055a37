"""Private copies of a warehouse file, which can be examined at length without keeping anyone waiting."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import flush, remove, scratch_in, sweep
from shockledger.domain.home import Home
from shockledger.warehouse import database
from shockledger.warehouse.store import DamageError, Store, advice, failed_copy


class _Suspect(Store):
    """The checks are fixed queries, so if one fails a table or a column has gone."""

    def _is_our_fault(self, error: BaseException) -> bool:
        return False


def roomy_folder(home: Home) -> Path:
    """Where to put scratch copies: the home, unless it lacks permission or room for the four that a check may need."""
    needed = 4 * home.store.stat().st_size if home.store.exists() else 0
    spare = Path(tempfile.gettempdir())
    free_here, free_there = (shutil.disk_usage(folder).free for folder in (home.root, spare))
    return home.root if home.is_writable and free_here >= min(needed, free_there) else spare


@contextmanager
def _scratch_store(folder: Path) -> Iterator[Store]:
    sweep(folder)
    scratch = Home(scratch_in(folder))
    try:
        try:
            scratch.root.mkdir(mode=0o700, parents=True)
        except OSError as error:
            raise WarehouseError(
                f"Cannot write in {folder}: {error.strerror}. Check its permissions and the free space."
            ) from error
        yield _Suspect(scratch)
    finally:
        remove(scratch.root)


@contextmanager
def of_store(store: Store, folder: Path) -> Iterator[Store]:
    """A copy of the store in a folder, for long reads that must not hold its lock. Faults are named as the store's."""
    home = store.home
    with _scratch_store(folder) as copy:
        with store.locked():
            try:
                store.copy_to(copy.home.store)
            except OSError as error:
                raise WarehouseError(
                    f"Cannot copy {home.store}: {failed_copy(home, folder, error)}. Make room, then try again."
                ) from error
        try:
            yield copy
        except DamageError as error:
            raise DamageError(f"{home.store} is damaged: {error.detail}. {advice(home)}", error.detail) from error
        except WarehouseError as error:
            error.args = (str(error).replace(f"{copy.home.store} was written", f"{home.store} was written"),)
            raise


@contextmanager
def of_file(path: Path, folder: Path) -> Iterator[Store]:
    """A copy of any store or published copy, brought to this version's format. The file is only read."""
    with _scratch_store(folder) as given, _scratch_store(folder) as copy:
        try:
            with given.locked():
                database.copy_with_logs(path, given.home.store)
            with given.read():
                pass  # Upgrades it.
            with given.locked():
                given.copy_to(copy.home.store)
            remove(given.home.root)
            yield copy
        except DamageError as error:
            detail = error.detail.replace(str(given.home.store), str(path))
            raise DamageError(f"{path} is damaged, or is no shockledger warehouse: {detail}.", detail) from error
        except WarehouseError as error:
            raise WarehouseError(str(error).replace(str(given.home.store), str(path))) from error


def install(copy: Store, home: Home) -> None:
    """Make a copy the home's store. Hold the store's lock, and keep the one that it replaces first."""
    flush(copy.home.store)
    home.unpublished.touch()
    database.drop_logs(home.store)
    copy.home.store.replace(home.store)
    home.damaged.unlink(missing_ok=True)
