"""Private copies of a warehouse file, which can be examined at length without keeping anyone waiting."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from shockledger.domain.errors import WarehouseError
from shockledger.domain.files import flush, remove, scratch_in
from shockledger.domain.home import Home
from shockledger.warehouse import database
from shockledger.warehouse.store import DamageError, Store, advice


class _Suspect(Store):
    """The checks are fixed queries, so if one fails a table or a column has gone."""

    def _is_our_fault(self, error: BaseException) -> bool:
        return False


@contextmanager
def _scratch_store(home: Home) -> Iterator[Store]:
    home.create()
    scratch = Home(scratch_in(home.root))
    try:
        scratch.create()
        yield _Suspect(scratch)
    finally:
        remove(scratch.root)


@contextmanager
def of_store(store: Store) -> Iterator[Store]:
    """A scratch copy of the store, for long reads that must not hold its lock. Damage is reported as the store's."""
    with _scratch_store(store.home) as copy:
        with store.locked():
            store.copy_to(copy.home.store)
        try:
            yield copy
        except DamageError as error:
            message = f"{store.home.store} is damaged: {error.detail}. {advice(store.home)}"
            raise DamageError(message, error.detail) from error


@contextmanager
def of_file(home: Home, path: Path) -> Iterator[Store]:
    """A copy of any store or published copy, brought to this version's format. The file is only read."""
    with _scratch_store(home) as given, _scratch_store(home) as copy:
        try:
            with given.locked():
                copy_with_logs(path, given.home.store)
                given.copy_to(copy.home.store)
            remove(given.home.root)
            yield copy
        except DamageError as error:
            detail = error.detail.replace(str(given.home.store), str(path))
            raise DamageError(f"{path} is damaged, or is no shockledger warehouse: {detail}.", detail) from error
        except WarehouseError as error:
            raise WarehouseError(str(error).replace(str(given.home.store), str(path))) from error


def copy_with_logs(path: Path, target: Path) -> None:
    """Copy a file as it lies, sound or not."""
    for file in (path, *database.logs_of(path)):
        shutil.copyfile(file, target.with_name(target.name + file.name.removeprefix(path.name)))


def install(copy: Store, home: Home) -> None:
    """Make a copy the home's store. Hold the store's lock, and keep the one that it replaces first."""
    flush(copy.home.store)
    home.unpublished.touch()
    database.drop_logs(home.store)
    copy.home.store.replace(home.store)
    home.damaged.unlink(missing_ok=True)
