"""What a draw must meet beyond the restrictions that the search builds in."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import is_stable
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results


class Constraint:
    """Accepts and weights candidates. On its own it accepts all alike; each kind overrides what it needs."""

    binds: bool = True
    """False when failures are only counted."""

    def met(self, candidates: StructuralDraws) -> Mask:
        """(test, draw): whether each candidate passes each of this constraint's tests."""
        return np.ones((0, len(candidates)), bool)

    def log_weights(self, draws: StructuralDraws, first: int = 0) -> Array | None:
        """The log importance weights of accepted draws, numbered from ``first``; None for a kind that needs none."""
        return None

    def report(self, missed: Indices, candidates: int, results: Results) -> None:
        """Record diagnostics, given how many of the candidates failed each test."""

    def blame(self, missed: Indices, candidates: int) -> str | None:
        """Why a search found nothing, if this constraint is the cause."""
        return None


@dataclass
class Stability(Constraint):
    """Every root of the VAR lies inside the unit circle."""

    binds: bool
    is_for_long_run: bool = False

    def met(self, candidates: StructuralDraws) -> Mask:
        """One test."""
        return is_stable(candidates.lag_matrices)[None]

    def report(self, missed: Indices, candidates: int, results: Results) -> None:
        """The share of explosive draws among those that met the signs."""
        results.statistic("unstable_share", int(missed[0]) / candidates)

    def blame(self, missed: Indices, candidates: int) -> str | None:
        """Only when nearly all candidates are explosive."""
        if missed[0] > 0.99 * candidates:
            return self.advice(f"{missed[0]:,} of {candidates:,} draws of the VAR are explosive")
        return None

    def advice(self, found: str) -> str:
        """What was found, and what to do about it."""
        if self.is_for_long_run:
            return f"{found}, and long-run identification needs a stable one. Enter the variables in growth rates."
        return f"{found}. Enter the variables in growth rates, or set prior.stable = false."


class Tally:
    """What became of the candidates, which are the tries that met the search's own restrictions."""

    def __init__(self, constraints: Sequence[Constraint], max_tries: int, enough: float = np.inf) -> None:
        """A constraint that does not bind is tested on ``enough`` candidates, and until some pass and some fail."""
        self.enough, self.tested = enough, [0] * len(constraints)
        self.constraints, self.max_tries, self.candidates, self.kept = constraints, max_tries, 0, 0
        self.missed: list[Indices] = [np.zeros(1, np.int64) for _ in constraints]

    def accepted(self, candidates: StructuralDraws) -> Mask:
        """Which of them pass every constraint that binds. Gives up when next to none has."""
        if self.candidates >= max(self.max_tries, len(candidates)) * (1 + self.kept / 10):
            raise EstimationError(self.blame() or "No stable draw was found within identification.max_tries. Raise it.")
        self.candidates += len(candidates)
        passes = np.ones(len(candidates), bool)
        for at, constraint in enumerate(self.constraints):
            if not constraint.binds and self.tested[at] >= self.enough and 0 < self.missed[at].max() < self.tested[at]:
                continue
            met, self.tested[at] = constraint.met(candidates), self.tested[at] + len(candidates)
            self.missed[at] = self.missed[at] + (~met).sum(axis=1)
            passes &= met.all(axis=0) | (not constraint.binds)
        self.kept += int(passes.sum())
        return passes

    def blame(self) -> str | None:
        """Why so few were kept, if a constraint is the cause."""
        binding = [pair for pair in zip(self.constraints, self.missed, strict=True) if pair[0].binds and pair[1].any()]
        causes = (
            one.blame(missed, self.candidates) for one, missed in sorted(binding, key=lambda pair: -pair[1].max())
        )
        return next(filter(None, causes), None)

    def add(self, other: "Tally") -> None:
        """Count in another part of the same search."""
        self.candidates, self.kept = self.candidates + other.candidates, self.kept + other.kept
        self.tested = [own + more for own, more in zip(self.tested, other.tested, strict=True)]
        self.missed = [own + more for own, more in zip(self.missed, other.missed, strict=True)]

    def report(self, results: Results) -> None:
        """Each constraint's diagnostics."""
        for constraint, missed, tested in zip(self.constraints, self.missed, self.tested, strict=True):
            constraint.report(missed, tested, results)
