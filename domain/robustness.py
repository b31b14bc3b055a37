"""A run with its variants, as a job gathers them and a page shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from shockledger.domain.results import Run


@dataclass(frozen=True, eq=False)
class Varied:
    """One variant: its run, or why it has none."""

    name: str
    changes: Mapping[str, Any]
    """The keys that it sets, as they were written."""
    run: Run | None = None
    reused: bool = True
    """Its run was already stored."""
    fault: str | None = None


@dataclass(frozen=True, eq=False)
class Robustness:
    """A baseline and its variants. All the runs have their outlines."""

    baseline: Run
    variants: Sequence[Varied]
    reused: bool = True
    """The baseline was already stored."""
