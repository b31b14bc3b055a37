"""Importing the files dropped into ``inbox/``. Each is then moved to ``imported/`` or ``failed/``; none is deleted."""

from pathlib import Path
from time import sleep, time

from filelock import FileLock, Timeout

from shockledger.domain.errors import DataError, LedgerError, StudyError
from shockledger.domain.files import write_bytes
from shockledger.flows.context import Context
from shockledger.flows.data import importing
from shockledger.flows.data.outcomes import Failure, Refreshed
from shockledger.ingest.files.packing import read_bytes
from shockledger.ingest.files.text import storable
from shockledger.warehouse import listings

QUIET_SECONDS = 2.0
"""A file must have stayed as it is for this long."""

_DONE, _FAILED = "imported", "failed"
_UNFINISHED = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp", ".swp", "~")
_CLUTTER = ("thumbs.db", "desktop.ini")


def waiting(context: Context) -> list[Path]:
    """The files to import, oldest first, so that the later of two versions is the one that serves."""
    folder = context.home.inbox
    states = {}
    for top in folder.glob("*"):
        if top.name not in (_DONE, _FAILED):
            for path in top.rglob("*") if top.is_dir() else [top]:
                name = path.name.lower()
                hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
                if not hidden and not name.endswith(_UNFINISHED) and name not in _CLUTTER and (state := _state(path)):
                    states[path] = state
    return sorted(states, key=lambda path: (states[path][0], path))


def import_inbox(context: Context) -> Refreshed:
    """Import each waiting file that has stopped changing, and move it aside. One process does so at a time."""
    outcome = Refreshed("inbox")
    context.home.create()
    try:
        with FileLock(context.home.root / ".inbox.lock", timeout=600):
            states = {path: state for path in waiting(context) if (state := _state(path))}
            youngest = max((changed for changed, _ in states.values()), default=0)
            sleep(min(max(youngest + QUIET_SECONDS - time(), 0), QUIET_SECONDS))
            with context.progress("Importing the inbox", len(states)) as advance:
                for path, state in states.items():
                    _import(context, path, state, outcome)
                    advance()
    except Timeout:
        outcome.failures.append(Failure("inbox", "Another refresh is still importing it. Try again later.", True))
    return outcome


def _state(path: Path) -> tuple[float, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return (found.st_mtime, found.st_size) if path.is_file() else None


def _import(context: Context, path: Path, state: tuple[float, int], outcome: Refreshed) -> None:
    relative = path.relative_to(context.home.inbox)
    name = storable(relative.as_posix())
    imported, fault = None, None
    try:
        body = read_bytes(path)
        # An empty file has only been opened, unless it has lain so for an hour.
        if _state(path) != state or (not body and time() - state[0] < 3600):
            outcome.notes.append(f"{name} is still being written, and was left for the next refresh.")
            return
        imported = importing.import_file(context, path, body=body, unattended=True)
    except DataError as error:
        fault = str(error)
    except StudyError as error:  # The settings are at fault, so the file stays.
        outcome.failures.append(Failure(name, str(error)))
        return
    if imported:
        outcome.new += imported.new
        outcome.held += imported.held
        outcome.unchanged += sorted(
            {series for series, _ in imported.unchanged} - {series for series, _ in imported.new}
        )
        outcome.notes += [f"{name}: {note}" for note in imported.notes]
    try:
        if _state(path) == state:  # Else a newer version has taken its place, and waits its turn.
            moved = _set_aside(path, context.home.inbox / (_FAILED if fault else _DONE), relative)
            if fault:
                write_bytes(moved.with_name(f"{moved.name}.error.txt"), storable(f"{fault}\n").encode())
                fault = f"{fault} The file is now {moved}."
    except (OSError, LedgerError) as error:
        fault = f"{fault or f'{name} was imported.'} It could not be moved aside ({error}). Check the permissions."
    if fault:
        fault = storable(fault)
        outcome.failures.append(Failure(name, fault))
    with context.store.write() as session:
        result = "failed" if fault else "new" if imported and (imported.new or imported.held) else "unchanged"
        listings.record_checks(session, "inbox", [(name, result, fault)])


def _set_aside(path: Path, folder: Path, name: Path) -> Path:
    """A second file of one name goes into a numbered folder: a file's own name can date its vintage."""
    target, number = folder / name, 1
    while target.exists():
        number += 1
        target = folder / str(number) / name
    target.parent.mkdir(parents=True, exist_ok=True)
    return path.rename(target)
