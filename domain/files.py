"""Writing files so that nobody ever sees half of one."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from domain.errors import LedgerError

_RESERVED = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path to write; when the block ends well it takes the place of ``path`` in one step.

    ``durable`` flushes it to disk first. Leave that out only for files that can be made again.
    """
    scratch = path.with_name(f".{uuid.uuid4().hex[:12]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        if durable:
            descriptor = os.open(scratch, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        scratch.replace(path)
    except OSError as error:
        raise LedgerError(
            f"Could not write {path}: {error.strerror or error}. "
            "Check the folder, its permissions and the free space, then try again."
        ) from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_bytes(path: Path, body: bytes, durable: bool = True) -> Path:
    with replacing(path, durable) as scratch:
        scratch.write_bytes(body)
    return path


def file_stem(text: str) -> str:
    """Turn a user's text into a file name that stays in its folder on every system."""
    stem = re.sub(r"[^\w.-]+", "-", text).strip(".-")[:80] or "untitled"
    return f"_{stem}" if _RESERVED.fullmatch(stem) else stem
