"""Everything that a study asks of the rotation, and its arrangement for the search in stages.

With L a root of Sigma and q a shock's column of the rotation, every sign, zero and narrative sign reads ``row · q``
for a row that depends on the reduced form alone. So do the responses and shocks whose products are contributions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedDraws, StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification import columns
from shockledger.analytics.var.identification.grammar import Restriction
from shockledger.analytics.var.identification.narrative import Episode
from shockledger.analytics.var.identification.table import exclude_each_other


@dataclass(frozen=True, eq=False)
class Scheme:
    """Shocks and variables are counted as in the study. Shocks that it does not name come last."""

    size: int
    """The number of variables."""
    restrictions: Sequence[Restriction]
    episodes: Sequence[Episode] = ()
    data: Regression | None = None
    """In which the episodes lie."""
    foreign_variables: Sequence[int] = ()
    foreign_shocks: Sequence[int] = ()
    """As many, so with any unnamed ones."""

    def of_shock(self, shock: int, *, zeros: bool) -> list[Restriction]:
        """One shock's zeros, or its inequalities."""
        return [one for one in self.restrictions if one.shock == shock and one.is_zero == zeros]

    @property
    def claims(self) -> list[Restriction | Episode]:
        """The restrictions, then the episodes."""
        return [*self.restrictions, *self.episodes]

    @property
    def has_zeros(self) -> bool:
        """Whether any response is restricted to be exactly zero."""
        return any(one.is_zero for one in self.restrictions)

    @cached_property
    def blocks(self) -> list[list[int]]:
        """The foreign shocks, if any, and the others. In each: most zeros first, then most inequalities."""
        domestic = [shock for shock in range(self.size) if shock not in self.foreign_shocks]
        return [
            sorted(block, key=lambda shock: (-len(self.of_shock(shock, zeros=True)), -self.inequalities(shock)))
            for block in (sorted(self.foreign_shocks), domestic)
            if block
        ]

    def inequalities(self, shock: int) -> int:
        """How many a shock's column must meet, with its signs in episodes."""
        signs = sum(len(one.rows) for one in self.episodes if one.shock == shock and one.sign)
        return len(self.of_shock(shock, zeros=False)) + signs

    def is_restricted(self, shock: int) -> bool:
        """Whether anything at all is asked of a shock."""
        return any(one.shock == shock for one in self.claims)

    @property
    def most_matches(self) -> float:
        """The most ways in which one rotation's columns, with their signs, can be matched to shocks without zeros.

        Shocks that exclude each other share no column. So the columns fall to the groups of shocks that overlap, and a
        group of s shocks with c columns has at most c (c - 1) ... (c - s + 1) matches.
        """
        most = 1.0
        for block in self.blocks:
            if not (signs := [own for shock in block if (own := self.of_shock(shock, zeros=False))]):
                continue
            overlap = np.array([[not exclude_each_other(first, second) for second in signs] for first in signs])
            sizes = np.bincount(connected_components(overlap)[1])
            given = sizes.copy()
            for _ in range(len(block) - len(signs)):
                given[np.argmax((given + 1) / (given + 1 - sizes))] += 1
            either_sign = sum(all(one.bound < 0 for one in own) for own in signs)
            most *= math.prod(map(math.perm, given, sizes)) * 2**either_sign
        return most

    def without(self, dropped: Sequence[Restriction | Episode]) -> "Scheme":
        """The same, less some restrictions and episodes."""
        restrictions = [one for one in self.restrictions if one not in dropped]
        return replace(self, restrictions=restrictions, episodes=[one for one in self.episodes if one not in dropped])


class Stage(NamedTuple):
    """Builds ``columns`` columns from position ``first`` on, and matches the first ``shocks`` shocks there to them."""

    first: int
    shocks: int
    columns: int
    low: int
    """Its block's first position."""
    high: int
    """The position after its block's last."""


class Layout:
    """A scheme's shocks in the order in which their columns are built, and its rows.

    The rows are, shock by shock, the inequalities and then the zeros. After them, each period of an episode on
    contributions has two: the variable's response at the episode's end, and the shock.
    """

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, n = scheme, scheme.size
        self.order = np.concatenate(scheme.blocks)
        """The study's position of the shock at each position."""
        self.dates = np.unique(np.concatenate([np.zeros(0, int), *(one.rows for one in scheme.episodes)]))
        spans = [len(one.rows) for one in scheme.episodes if one.variable is not None]
        self.horizons = max([1, *(len(one.weights) for one in scheme.restrictions), *spans])
        self._terms: list[tuple[int, int, float]] = []
        self._bounds: list[float] = []
        edges = np.array([self._add_shock(shock) for shock in self.order])
        episodes = [self._add_episode(one) for one in scheme.episodes if one.variable is not None]
        self.tests = np.array(self._bounds, float), edges, np.array(episodes, np.int64).reshape(-1, 4)
        """As ``columns`` describes them."""
        self._variables = np.array([*scheme.foreign_variables, *np.setdiff1d(range(n), scheme.foreign_variables)])

    def _add_row(self, sources: Sequence[int] | Indices, weights: Sequence[float] | Array, bound: float = 0.0) -> None:
        self._terms += [(len(self._bounds), *term) for term in zip(sources, weights, strict=True)]
        self._bounds.append(bound)

    def _shock_at(self, row: int) -> int:
        """The sources of rows are the responses to Cholesky shocks, by horizon and variable; then those shocks."""
        return self.horizons * self.scheme.size + int(np.searchsorted(self.dates, row))

    def _add_shock(self, shock: int) -> list[int]:
        edges = [len(self._bounds)]
        for zeros in (False, True):
            for one in self.scheme.of_shock(shock, zeros=zeros):
                self._add_row(np.flatnonzero(one.weights), one.weights[one.weights != 0], one.bound)
            for episode in self.scheme.episodes:
                for row in episode.rows if episode.shock == shock and episode.sign and not zeros else ():
                    self._add_row([self._shock_at(row)], [episode.sign])
            edges.append(len(self._bounds))
        return edges

    def _add_episode(self, episode: Episode) -> list[int]:
        first, variable = len(self._bounds), episode.variable or 0
        for row in episode.rows:
            self._add_row([(episode.rows[-1] - row) * self.scheme.size + variable], [1.0])
            self._add_row([self._shock_at(row)], [1.0])
        return [int(np.argmax(self.order == episode.shock)), first, len(episode.rows), episode.comparison]

    def stages(self, matched: bool) -> list[Stage]:
        """Each shock with zeros has a stage of its own. The others of a block are ``matched``, or have one each too.

        Episodes on contributions need all columns, so a last stage, which builds none, tests them.
        """
        stages, low, (_, edges, episodes) = [], 0, self.tests
        for block in self.scheme.blocks:
            high = low + len(block)
            restricted = int((edges[low:high, 2] > edges[low:high, 0]).sum())
            alone = int((edges[low:high, 2] > edges[low:high, 1]).sum()) if matched else restricted
            stages += [Stage(at, 1, 1, low, high) for at in range(low, low + alone)]
            stages += [Stage(low + alone, restricted - alone, len(block) - alone, low, high)] * (alone < len(block))
            low = high
        return stages + [Stage(low, 0, 0, low, low)] * bool(len(episodes))

    def roots(self, forms: ReducedDraws) -> Array:
        """L. Under a foreign block it is the Cholesky factor with that block first, in the study's order of rows."""
        if not self.scheme.foreign_variables:
            return np.ascontiguousarray(forms.root)
        sorted_rows = forms.root[:, self._variables]
        return np.ascontiguousarray(np.linalg.cholesky(sorted_rows @ sorted_rows.mT)[:, np.argsort(self._variables)])

    @cached_property
    def _term_arrays(self) -> tuple[Indices, Array]:
        terms = np.array(self._terms, float).reshape(-1, 3)
        return terms[:, :2].astype(np.int64), terms[:, 2].copy()

    def rows(self, forms: ReducedDraws) -> Array:
        """(draw, row, column of L)"""
        roots, n, data = self.roots(forms), self.scheme.size, self.scheme.data
        shocks = np.empty((len(forms), 0, n))
        if data is not None and len(self.dates):
            residuals = data.outcomes[self.dates] - data.regressors[self.dates] @ forms.coefficients
            shocks = np.ascontiguousarray(np.linalg.solve(roots, residuals.mT).mT)
        rows = np.zeros((len(forms), len(self._bounds), n))
        given = (np.ascontiguousarray(forms.coefficients), forms.lags, roots, shocks, *self._term_arrays)
        columns.fill_rows(*given, np.empty((self.horizons * n, n)), rows)
        return rows

    def rotated(self, forms: ReducedDraws, built: Array) -> StructuralDraws:
        """With A0 = L Q, given Q's columns as (draw, position, entry)."""
        return forms.with_impact(self.roots(forms) @ built[:, np.argsort(self.order)].mT)
