"""Deleting what killed runs left behind, while other runs go on.

Raw files are never deleted: unlike draws, they cannot be made again.
"""

import time
from contextlib import suppress
from pathlib import Path

from shockledger.domain.files import remove
from shockledger.domain.home import Home
from shockledger.warehouse import archive, holdings
from shockledger.warehouse.store import Store

RESUMABLE_DAYS = 30
"""Days for which the pieces of an interrupted run are kept."""

_IDLE_SECONDS = 3600


def clear(store: Store) -> list[Path]:
    """Delete the files of draws that no run points to, and the pieces of runs that will not resume."""
    home = store.home
    # A run writes its draws and its rows under this lock, so none is seen between the two.
    with store.locked():
        if (held := holdings.of(home.store)) is None:
            return []
        orphans = set(archive.stored_draws(home)) - held.draws
        for path in _other_databases(home):
            if orphans and (kept := holdings.of(path)):
                orphans -= kept.draws
        paths = [archive.draws_path(home, sha256) for sha256 in sorted(orphans)]
        paths += [folder for folder in home.unfinished.glob("*") if _is_spent(folder, folder.name in held.runs)]
        for path in paths:
            remove(path)
    return [path for path in paths if not path.exists()]


def _other_databases(home: Home) -> list[Path]:
    """Those that were set aside without their draws. Going back to one must find them."""
    return [home.published, *home.backups.glob("*.duckdb"), *home.backups.glob("replaced-*/*.duckdb")]


def _is_spent(folder: Path, is_stored: bool) -> bool:
    """Even a stored run's folder may be in use, by a second process that is computing the same run."""
    with suppress(FileNotFoundError):
        return time.time() - folder.stat().st_mtime > (_IDLE_SECONDS if is_stored else RESUMABLE_DAYS * 86_400)
    return False
