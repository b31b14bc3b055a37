"""A study's restrictions, arranged for the search."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.var.identification.grammar import Restriction


@dataclass(frozen=True, eq=False)
class SignTable:
    """Shocks in the order in which their columns are built: most zeros first, unrestricted ones last."""

    order: Indices
    """The study's position of each."""
    restrictions: list[Restriction]
    """Shock by shock: its inequalities, then its zeros."""
    weights: Array
    """(restriction, horizon, variable)"""
    edges: Indices
    """(shock, 3): where its inequalities start, where its zeros start, and where they end."""
    flips: Mask
    """Whether at most one of a column and its negative can pass, so that both may be tried."""
    most_matches: int
    """The most ways in which one rotation's columns can be matched to the shocks; 0 to keep them in order."""

    @classmethod
    def of(cls, restrictions: Sequence[Restriction], n: int) -> "SignTable":
        """Arrange the restrictions of a VAR with ``n`` variables."""
        signs = [[one for one in restrictions if one.shock == shock and not one.is_zero] for shock in range(n)]
        zeros = [[one for one in restrictions if one.shock == shock and one.is_zero] for shock in range(n)]
        order = sorted(range(n), key=lambda shock: (-len(zeros[shock]), not signs[shock]))
        arranged = [one for shock in order for one in (*signs[shock], *zeros[shock])]
        weights = np.zeros((len(arranged), max((len(one.weights) for one in arranged), default=1), n))
        for row, one in zip(weights, arranged, strict=True):
            row[: len(one.weights)] = one.weights
        ends = np.cumsum([0, *(len(part[shock]) for shock in order for part in (signs, zeros))])
        edges = np.column_stack([ends[:-1:2], ends[1::2], ends[2::2]])
        flips = np.array([any(one.bound >= 0 for one in signs[shock]) for shock in order])

        restricted = [own for own in signs if own]
        exclusive = all(exclude_each_other(*pair) for pair in itertools.combinations(restricted, 2))
        most = 0
        if restricted and exclusive and not any(zeros) and flips[: len(restricted)].all():
            each, extra = divmod(n, len(restricted))
            most = (each + 1) ** extra * each ** (len(restricted) - extra)
        return cls(np.array(order), arranged, weights, edges, flips, most)

    @property
    def has_zeros(self) -> bool:
        """Whether any response is restricted to be exactly zero."""
        return any(one.is_zero for one in self.restrictions)

    @property
    def bounds(self) -> Array:
        """What each restriction's weighted sum of responses must exceed."""
        return np.array([one.bound for one in self.restrictions], dtype=float)

    def for_kernel(self) -> tuple[Array, Array, Indices, Mask, int]:
        """Weights, bounds, edges, flips and the most matches, as compiled code takes them."""
        return self.weights, self.bounds, self.edges, self.flips, self.most_matches


def exclude_each_other(first: list[Restriction], second: list[Restriction]) -> bool:
    """No column serves both, in either sign, if they share a row with equal signs and one with opposite signs."""
    pairs = [(a.weights, b.weights) for a in first for b in second if a.bound >= 0 and b.bound >= 0]
    return any(np.array_equal(a, b) for a, b in pairs) and any(np.array_equal(a, -b) for a, b in pairs)
