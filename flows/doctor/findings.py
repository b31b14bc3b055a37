"""What ``doctor`` found."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """One thing that ``doctor`` checked."""

    subject: str
    """``versions``, ``home``, ``settings``, ``space`` or a source."""
    state: Literal["ok", "warning", "failed"]
    detail: str
    """What was found, and what to do if anything."""

    def __str__(self) -> str:
        return f"{self.state:<8}{self.subject:<18}{' '.join(self.detail.split())}"


@dataclass(frozen=True)
class Diagnosis:
    """All that ``doctor`` found. Printing it gives a line for each finding."""

    findings: list[Finding]
    saved: Path | None = None
    """The folder with the replies, if they were asked for."""

    @property
    def faults(self) -> list[str]:
        """The failures in words."""
        return [f"{found.subject}: {found.detail}" for found in self.findings if found.state == "failed"]

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings))
