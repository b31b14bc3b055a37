"""Keeping to a service's rate limit and to the pauses that it asks for, across all processes that share a home.

Each service and host has a small file of recent calls. It is changed under a lock that the system frees when a
process dies, and replaced whole. Nobody sleeps while holding the lock.
"""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from time import sleep, time

from filelock import FileLock, Timeout
from pydantic import BaseModel, ConfigDict, ValidationError

from shockledger.domain.errors import SourceError
from shockledger.domain.files import sweep, write_bytes

LONGEST_PAUSE = 24 * 3600.0
"""No pause is kept for longer, whatever a service asks or a wrong clock has written."""
LOCK_SECONDS = 10.0


@dataclass(frozen=True)
class Rate:
    """A service's limit: at most ``calls`` requests within any span of ``seconds``."""

    calls: int
    seconds: float
    ban: float = 60.0
    """Seconds for which it is left alone after it has refused with 429 and named no time."""


class PausedError(SourceError):
    """A service is to be asked nothing until a stated time."""

    def __init__(self, reason: str, until: float) -> None:
        moment = dt.datetime.fromtimestamp(until + 59.999, dt.UTC).astimezone()
        super().__init__(f"{reason} Try again after {moment:%H:%M %Z on %Y-%m-%d}.", passing=True)


class _Record(BaseModel):
    """Times are seconds since 1970."""

    model_config = ConfigDict(allow_inf_nan=False, defer_build=True)

    calls: list[float] = []
    paused_until: float = 0.0
    reason: str = ""


class Pace:
    """The calls to one host of one service. Without a ``path``, only this object knows of them."""

    def __init__(self, path: Path | None, publisher: str, rate: Rate, notes: list[str]) -> None:
        self.path, self.publisher, self.rate, self.notes = path, publisher, rate, notes
        self._record = _Record()
        if path:
            sweep(path.parent)

    def take_turn(self, longest_wait: float) -> None:
        """Wait until a request may go, and count it. Raises ``PausedError`` rather than wait too long."""
        rate = self.rate
        while True:
            with self._changing() as record:
                now = time()
                free = record.calls[-rate.calls] + rate.seconds if len(record.calls) >= rate.calls else now
                due = max(free, record.paused_until)
                if due <= now:
                    record.calls = [*record.calls, now][-rate.calls :]
                    return
            if due - now > longest_wait:
                span = f"{rate.seconds / 60:.0f} minutes" if rate.seconds >= 120 else f"{rate.seconds:.0f} seconds"
                spent = f"{self.publisher} allows {rate.calls} requests in {span}, and they are used up."
                raise PausedError(record.reason if record.paused_until > now else spent, due)
            sleep(max(due - now, 0.001))

    def pause(self, seconds: float, reason: str) -> PausedError:
        """Keep every process away for a while. Returns the error that says so."""
        with self._changing() as record:
            if (until := time() + min(seconds, LONGEST_PAUSE)) > record.paused_until:
                record.paused_until, record.reason = until, reason
        return PausedError(reason, record.paused_until)

    @contextmanager
    def _changing(self) -> Iterator[_Record]:
        if self.path is None:
            yield self._record
            return
        try:
            with FileLock(self.path.with_suffix(".lock"), timeout=LOCK_SECONDS):
                record = self._read(self.path)
                yield record
                write_bytes(self.path, record.model_dump_json().encode(), durable=False)
        except Timeout:
            raise SourceError(
                f"Another command has held {self.path} for {LOCK_SECONDS:.0f} seconds. Stop it, then try again.", True
            ) from None
        except OSError as error:
            raise SourceError(
                f"Cannot keep count of requests in {self.path}: {error.strerror}. Check its permissions, or delete it."
            ) from None

    def _read(self, path: Path) -> _Record:
        try:
            record = _Record.model_validate_json(path.read_bytes())
        except FileNotFoundError:
            return _Record()
        except ValidationError:
            self.notes.append(f"{path} was damaged, so the count of requests starts anew.")
            return _Record()
        # The clock may have been set back since.
        now = time()
        record.calls = sorted(min(call, now) for call in record.calls)
        record.paused_until = min(record.paused_until, now + LONGEST_PAUSE)
        return record
