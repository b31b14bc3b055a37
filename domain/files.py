"""Writing files so that nobody ever sees half of one."""

import os
import platform
import re
import shutil
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from shockledger.domain.errors import LedgerError

_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")
_SCRATCH = re.compile(r"\.(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-[0-9a-f]{12}\.partial")
_MACHINE = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_ABANDONED_SECONDS = 24 * 3600
_STEM_BYTES = 80


def scratch_in(folder: Path) -> Path:
    """An unused path that names this process, so that ``sweep`` can tell when it is abandoned."""
    return folder / f".{_MACHINE}-{os.getpid()}-{uuid.uuid4().hex[:12]}.partial"


def flush(path: Path) -> None:
    """Wait until the system has written a file, or a folder's entries, to the disk."""
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def remove(path: Path) -> None:
    """Delete a scratch file or folder, if it is there and can be deleted."""
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a path at which to make a file or a folder; when the block ends well it becomes ``path`` in one step.

    ``durable`` flushes it to disk first. Leave that out only for files that can be made again.
    """
    scratch = scratch_in(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if durable:
            for file in filter(Path.is_file, scratch.rglob("*")) if scratch.is_dir() else [scratch]:
                flush(file)
        scratch.replace(path)
    except OSError as error:
        raise LedgerError(
            f"Could not write {path}: {error.strerror or error}. "
            "Check the folder, its permissions and the free space, then try again."
        ) from error
    finally:
        remove(scratch)


def write_bytes(path: Path, body: bytes, durable: bool = True) -> Path:
    """Write a file whole or not at all. Unless ``durable``, do not wait for the disk."""
    with replacing(path, durable) as scratch:
        scratch.write_bytes(body)
    return path


def sweep(folder: Path, deep: bool = False) -> None:
    """Delete the scratch files and folders that killed commands left in a folder."""
    for parent, folders, files in os.walk(folder):
        for name in (*folders, *files):
            if name[0] == "." and (found := _SCRATCH.match(name)) and _is_abandoned(Path(parent, name), found):
                remove(Path(parent, name))
        if not deep:
            return


def _is_abandoned(path: Path, name: re.Match[str]) -> bool:
    try:
        if name["machine"] == _MACHINE and os.name == "posix":
            os.kill(int(name["process"]), 0)  # Signal 0 only asks whether the process exists.
        return time.time() - path.stat().st_mtime > _ABANDONED_SECONDS
    except OSError as error:
        return isinstance(error, ProcessLookupError)


def megabytes(size: int) -> str:
    """A size in bytes as messages give it."""
    return f"{size / 1e6:,.1f} MB"


def file_stem(text: str) -> str:
    """Turn a user's text into a file name that stays in its folder on every system."""
    stem = re.sub(r"[^\w.-]+", "-", text).encode()[:_STEM_BYTES].decode(errors="ignore").strip(".-") or "untitled"
    return f"_{stem}" if _RESERVED.fullmatch(stem) else stem
