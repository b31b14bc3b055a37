"""What a draw must meet beyond the signs and zeros that the search builds in."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import is_stable
from shockledger.domain.results import Results


class Constraint:
    """Accepts and weights candidates. On its own it accepts all alike; each kind overrides what it needs."""

    binds: bool = True
    """False when failures are only counted."""

    def met(self, candidates: StructuralDraws) -> Mask:
        """(test, draw): whether each candidate passes each of this constraint's tests."""
        return np.ones((0, len(candidates)), bool)

    def log_weights(self, draws: StructuralDraws) -> Array | None:
        """The log importance weights of accepted draws, up to a constant; None for a kind that needs none."""
        return None

    def report(self, missed: Indices, candidates: int, results: Results) -> None:
        """Record diagnostics, given how many of the candidates failed each test."""

    def blame(self, missed: Indices, candidates: int, tries: int) -> str | None:
        """Why a search that was allowed ``tries`` found nothing, if this constraint is the cause."""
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

    def blame(self, missed: Indices, candidates: int, tries: int) -> str | None:
        """Only when nearly all candidates are explosive."""
        if missed[0] > 0.99 * candidates:
            return self.advice(f"{missed[0]:,} of {candidates:,} draws of the VAR are explosive")
        return None

    def advice(self, found: str) -> str:
        """What was found, and what to do about it."""
        if self.is_for_long_run:
            return f"{found}, and long-run identification needs a stable one. Enter the variables in growth rates."
        return f"{found}. Enter the variables in growth rates, or set prior.stable = false."


def none_met(tries: int, worst: str, share: float) -> str:
    """The message of a search that gave up, naming the restriction that rejected the greatest share."""
    return (
        f"No rotation met the restrictions in {tries:,} tries. The one that fails most is {worst}, which rejected "
        f"{share:.0%} of them. Check it, or raise identification.max_tries."
    )
