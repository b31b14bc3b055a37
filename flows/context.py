"""What every job works with."""

from dataclasses import dataclass
from functools import cached_property

from shockledger.domain.home import Home
from shockledger.domain.work import Progress, no_progress
from shockledger.warehouse.store import Store


@dataclass(frozen=True)
class Context:
    """A home folder and a way to show progress. Jobs write to the store; their caller publishes, once."""

    home: Home
    progress: Progress = no_progress

    @cached_property
    def store(self) -> Store:
        """The home folder's store. Nothing is opened until it is read or written."""
        return Store(self.home)
