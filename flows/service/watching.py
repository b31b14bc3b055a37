"""Noticing when a refresh is worth starting. Looking is no flow run, so an idle service leaves no trace."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from shockledger.flows.analysis import rerunning
from shockledger.flows.context import Context
from shockledger.flows.data import inbox

_Marks = set[tuple[Path, int, int]]


def _marks(paths: Iterable[Path]) -> _Marks:
    found = set()
    for path in paths:
        with suppress(OSError):  # It has just been moved away.
            state = path.stat()
            found.add((path, state.st_ctime_ns, state.st_size))
    return found


class Arrivals:
    """Tells once of each file that is new or changed, when it has stayed the same between two looks."""

    def __init__(self, known: Iterable[Path]) -> None:
        self._seen = self._told = _marks(known)

    def among(self, paths: Iterable[Path]) -> bool:
        """Whether a file is new or changed, and has stayed the same since the last look. Each is told of once."""
        now = _marks(paths)
        arrived = (now & self._seen) - self._told
        self._seen, self._told = now, (self._told & now) | arrived
        return bool(arrived)


class Watch:
    """What is there when it is made counts as known, since the service starts with a refresh."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._inbox = Arrivals(inbox.waiting(context))
        self._studies = Arrivals(self._study_files())
        self._waiting: set[str] = set()
        self._told: set[str] = set()

    def _study_files(self) -> list[Path]:
        return [self._context.home.settings, *self._context.home.studies.glob("[!.]*.toml")]

    def inbox_has_news(self) -> bool:
        """Whether a file has arrived in the inbox and stopped changing. True once for each."""
        return self._inbox.among(inbox.waiting(self._context))

    def studies_have_changed(self) -> bool:
        """Whether a study or the settings file was edited or added, and has stopped changing. True once for each."""
        return self._studies.among(self._study_files())

    def study_is_left_behind(self) -> bool:
        """Whether a run was due at the last look too, with nobody working on it: as after an import by hand."""
        if rerunning.is_analysing(self._context.home):
            self._waiting = set()
            return False
        due = set(rerunning.affected(self._context).run_ids.values())
        left = (due & self._waiting) - self._told
        self._waiting, self._told = due, (self._told & due) | left
        return bool(left)
