"""What a refresh did."""

import datetime as dt
from dataclasses import dataclass, field

from shockledger.domain.errors import listing


@dataclass(frozen=True)
class Failure:
    """One thing that a refresh could not bring in, and why. It stops nothing else."""

    name: str
    """A series, a study, or a file of the inbox."""
    message: str
    passing: bool = False
    """Trying again later may help."""


@dataclass
class Refreshed:
    """The outcome for one source."""

    source: str
    new: list[tuple[str, dt.date]] = field(default_factory=list)
    """The series and date of each vintage that was added."""
    unchanged: list[str] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    held: list[tuple[str, dt.date]] = field(default_factory=list)
    """The series and date of each vintage that came, and that the guard keeps from runs. ``notes`` says why."""

    @property
    def faults(self) -> list[str]:
        """The failures in words, those with one cause together."""
        names: dict[str, list[str]] = {}
        for failure in self.failures:
            names.setdefault(failure.message, []).append(failure.name)
        return [
            message if len(group) == 1 and message.startswith(group[0]) else f"{listing(group)}: {message}"
            for message, group in names.items()
        ]
