"""How a computation spreads its work and shows progress, without knowing where it runs."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_STEPS_OF_A_COUNT = 1000

Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
"""Called with a label and a number of steps; yields the function to call after each step. An empty label
shows nothing."""


@contextmanager
def no_progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """The ``Progress`` that shows nothing."""
    yield lambda: None


@dataclass(frozen=True)
class Workers:
    """Maps work over threads. Results never depend on how many there are.

    Cut work into pieces whose number and seeds follow from the study alone, and combine them in order.
    """

    threads: int = 1
    progress: Progress = no_progress
    is_remote: ClassVar[bool] = False
    """Whether mapped jobs leave this process."""

    def map(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str, keep: bool = False
    ) -> list[Outcome]:
        """Run sizeable, independent jobs, perhaps on other machines, and return their outcomes in order.

        The function, items and outcomes must pickle. With ``keep``, finished outcomes survive an
        interruption and are not computed again; ``label`` must then be unique within the run.
        """
        outcomes = dict(self.completed(function, items, label=label))
        return [outcomes[index] for index in range(len(items))]

    def completed(
        self, function: Callable[[Item], Outcome], items: Sequence[Item], *, label: str
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield ``(position, outcome)`` as jobs finish. Other ways of running jobs override this."""
        with self.progress(label, len(items)) as advance:
            for position, outcome in enumerate(self._in_threads(function, items)):
                yield position, outcome
                advance()

    def map_here(self, function: Callable[[Item], Outcome], items: Sequence[Item], label: str = "") -> list[Outcome]:
        """Run short jobs in this process, where they can share arrays. They must not map in turn."""
        outcomes = []
        with self.progress(label, len(items)) as advance:
            alone = self.threads == 1 or len(items) < 2
            for outcome in (map if alone else _standing_pool(self.threads, os.getpid()).map)(function, items):
                outcomes.append(outcome)
                advance()
        return outcomes

    @contextmanager
    def counting(self, label: str, wanted: int) -> Iterator[Callable[[int], bool]]:
        """Progress toward a number that is reached in uneven steps. Yields a function of the number so far, which
        says whether it is enough."""
        steps, shown = min(wanted, _STEPS_OF_A_COUNT), 0
        with self.progress(label, steps) as advance:

            def reached(count: int) -> bool:
                nonlocal shown
                while shown < min(count, wanted) * steps // wanted:
                    shown += 1
                    advance()
                return count >= wanted

            yield reached

    def both(self, first: Callable[[], Item], second: Callable[[], Outcome]) -> tuple[Item, Outcome]:
        """Run two unlike jobs side by side in this process. The first must not map in turn."""
        if self.threads == 1:
            return first(), second()
        pending = _standing_pool(self.threads, os.getpid()).submit(first)
        try:
            outcome = second()
        finally:
            wait([pending])
        return pending.result(), outcome

    def _in_threads(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        if self.threads == 1 or len(items) < 2:
            yield from map(function, items)
            return
        pool = ThreadPoolExecutor(self.threads)
        try:
            # A short queue, so that outcomes do not pile up ahead of a slow consumer.
            ahead = 4 * self.threads
            pending = [pool.submit(function, item) for item in items[:ahead]]
            for position in range(len(items)):
                if position + ahead < len(items):
                    pending.append(pool.submit(function, items[position + ahead]))
                yield pending.pop(0).result()
        finally:
            pool.shutdown(cancel_futures=True)


@cache
def _standing_pool(threads: int, process: int) -> ThreadPoolExecutor:
    """New threads start on their parent's core, and a short job is over before they are moved. These stay."""
    return ThreadPoolExecutor(threads)


def blocks(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into consecutive slices of at most ``size``."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
