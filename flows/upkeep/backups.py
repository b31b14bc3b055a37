"""Backing a home folder up, and going back. A backup is a folder laid out as a home is."""

import filecmp
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from shockledger.domain.errors import LedgerError, WarehouseError, listing
from shockledger.domain.files import replacing
from shockledger.domain.home import Home
from shockledger.flows.context import Context
from shockledger.flows.upkeep.verifying import file_faults
from shockledger.warehouse import archive, database, holdings, integrity, snapshots
from shockledger.warehouse.session import now
from shockledger.warehouse.store import DamageError, Store, UnpublishedError, advice


@dataclass(frozen=True)
class Backup:
    """The folder that a backup made, and how many vintages and runs it holds."""

    path: Path
    vintages: int
    runs: int
    warnings: list[str]


@dataclass(frozen=True)
class Restored:
    """Where a restore read from, and how many vintages and runs the store now holds."""

    source: Path
    vintages: int
    runs: int
    replaced: Path | None
    """A folder with what was there before. Restoring it undoes this."""
    warnings: list[str]


def backup(context: Context, target: Path | None = None) -> Backup:
    """Make ``target``; or, in a folder that is in use (by default ``backups/``), a new dated one."""
    home = context.home
    home.require()
    path = _new_folder(home, target)
    with snapshots.of_store(context.store, path.parent) as copy:
        held, damage = _examined(copy, context)
        if damage:
            raise WarehouseError(f"{home.store} is damaged, so it was not backed up. {' '.join(damage)} {advice(home)}")
        with replacing(path) as scratch:
            saved = Home(scratch)
            scratch.mkdir()
            shutil.move(copy.home.store, saved.store)
            _bring_archive(home, saved, held)
            for file in _written_by_user(home):
                _copy(home.root / file, scratch / file)
    warnings = file_faults(home, held)
    if not (held.vintages or held.runs):
        warnings.append(f"{home.root} holds no vintage and no run. Check that it is the home that you meant.")
    with context.store.locked():
        if lag := context.store.lag():
            warnings.append(f"{lag} So does this backup. Run 'shockledger verify'.")
    return Backup(path, held.vintages, len(held.runs), warnings)


def restore(context: Context, source: Path, force: bool = False) -> Restored:
    """Go back to a backup or to one warehouse file, once it has been checked. ``force`` accepts changed rows."""
    home = context.home
    file, warnings = _warehouse_file(source.absolute())
    home.create()
    origin = Home(file.parent)
    try:
        with snapshots.of_file(file, home.root) as copy:
            held, damage = _examined(copy, context)
            if damage and not force:
                raise WarehouseError(
                    f"{file} is damaged. {' '.join(damage)} Nothing was changed. "
                    "Choose another backup, or accept this one with --force."
                )
            files = list(_written_by_user(origin)) if source.is_dir() else []
            # Under the lock throughout, or ``verify`` could take the draws that have just come for orphans.
            with context.store.locked():
                _bring_archive(origin, home, held)
                replaced = _replace(home, copy, files, origin)
    except DamageError as error:
        raise WarehouseError(f"{error} Nothing was changed. Choose another backup.") from error
    context.store.overrule_published()
    try:
        context.store.publish(always=True)
    except UnpublishedError as error:
        warnings.append(str(error))
    return Restored(file, held.vintages, len(held.runs), replaced, warnings + damage + file_faults(home, held))


def _replace(home: Home, copy: Store, files: list[Path], origin: Home) -> Path | None:
    """Put a checked store and the user's files in place, after keeping all that they replace. Hold the lock."""
    kept = None
    databases = [path for path in (home.store, home.published) if path.exists()]
    own = list(_written_by_user(home))
    if databases or own:
        kept = _dated(home.backups, "replaced")
        with replacing(kept) as scratch:
            scratch.mkdir()
            for path in databases:
                database.copy_with_logs(path, scratch / path.name)
            for file in own:
                _copy(home.root / file, scratch / file)
    for file in files:
        if file not in own or not filecmp.cmp(origin.root / file, home.root / file, shallow=False):
            _copy(origin.root / file, home.root / file)
    snapshots.install(copy, home)
    return kept


def _examined(copy: Store, context: Context) -> tuple[integrity.Contents, list[str]]:
    with copy.read() as session:
        held = integrity.contents(session)
        return held, integrity.faults(session, held.runs, context.progress)


def _bring_archive(origin: Home, target: Home, held: integrity.Contents) -> None:
    for hashes, path_of, is_whole in (
        (held.raws, archive.raw_path, archive.raw_is_whole),
        (held.draws, archive.draws_path, archive.draws_are_whole),
    ):
        for sha256 in hashes:
            if not is_whole(target, sha256) and is_whole(origin, sha256):
                _copy(path_of(origin, sha256), path_of(target, sha256))


def _written_by_user(home: Home) -> Iterator[Path]:
    """The settings and everything in ``studies/``, relative to the home."""
    for path in (home.settings, *sorted(home.studies.rglob("*"))):
        relative = path.relative_to(home.root)
        if path.is_file() and not any(part.startswith(".") for part in relative.parts):
            yield relative


def _copy(path: Path, target: Path) -> None:
    with replacing(target) as scratch:
        shutil.copyfile(path, scratch)


def _dated(folder: Path, kind: str) -> Path:
    return folder / f"{kind}-{now():%Y%m%dT%H%M%S.%f}"


def _new_folder(home: Home, target: Path | None) -> Path:
    if target is None:
        return _dated(home.backups, "backup")
    target = target.resolve()
    if any(target.is_relative_to(folder.resolve()) for folder in (home.studies, home.inbox)):
        raise LedgerError(f"{target} lies in a folder that shockledger reads. Choose another place for the backup.")
    if target.is_file() or Home(target).store.exists():
        raise LedgerError(f"{target} already exists, and a backup replaces nothing. Give a new name, or a folder.")
    return _dated(target, "backup") if target.exists() else target


def _warehouse_file(source: Path) -> tuple[Path, list[str]]:
    """A file itself; a backup's store; or, among dated backups, the newest that is not empty. Also any warning."""
    for path in (source, Home(source).store, Home(source).published):
        if path.is_file():
            return path, []
    empty: list[str] = []
    for path in sorted(source.glob(f"backup-*/{Home(source).store.name}"), reverse=True):
        held = holdings.of(path)
        if held is None or not held.is_empty:  # A damaged one is reported, never passed over.
            return path, [
                f"Newer backups that hold no vintage and no run were passed over: {listing(empty, 3)}."
            ] if empty else []
        empty.append(path.parent.name)
    if empty:
        raise LedgerError(
            f"No backup in {source} holds a vintage or a run. Nothing was changed. "
            f"To restore an empty one, name it: {source / empty[0]}"
        )
    raise LedgerError(
        f"There is no backup at {source}. Give a folder that 'shockledger backup' made, or a warehouse.duckdb."
    )
