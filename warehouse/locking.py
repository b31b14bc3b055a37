"""Taking turns at a home's store."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from shockledger.domain.home import Home


def turn(home: Home, seconds: float) -> AbstractContextManager[object]:
    """Holds the store's lock, or raises ``Timeout`` after waiting this long."""
    return FileLock(home.lock, timeout=seconds) if home.is_writable else _as_reader(home.lock, seconds)


@contextmanager
def _as_reader(lock: Path, seconds: float) -> Iterator[None]:
    """``FileLock`` opens its file for writing. The system's lock does not need that, and keeps writers out as well."""
    if sys.platform == "win32" or not lock.exists():
        yield
        return
    import fcntl

    deadline = time.monotonic() + seconds
    with lock.open("rb") as file:
        while True:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise Timeout(str(lock)) from None
                time.sleep(0.05)
        yield
