"""Every draw's historical decomposition, a few periods at a time, so that the whole array never exists."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from shockledger.analytics import lanes
from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var import across_draws
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.work import Workers, blocks

SLAB_PERIODS = 16
"""Longer slabs leave the processor's cache; shorter ones read the coefficients and the lags more often.
Many lags double it."""


@dataclass(frozen=True)
class Sums:
    """Weighted sums of the rows of ``History.values``."""

    terms: Indices
    """(period, component, term)"""
    weights: Array
    """The same shape."""


class History:
    """Components are the named shocks, ``unidentified`` for the other shocks, ``deterministic``, then the dummies.

    The deterministic component is simulated from the initial rows, not taken as a remainder. Each path is a ring
    that holds a slab of periods and the ``memory`` periods before it.
    """

    def __init__(self, data: Regression, shock_names: list[str], draws: StructuralDraws) -> None:
        self.data, self.draws = data, draws
        n = len(data.panel.names)
        self.shock_components = [*shock_names, *(["unidentified"] if len(shock_names) < n else [])]
        self.components = [*self.shock_components, "deterministic", *data.dummies]
        self.deterministic = len(self.shock_components)
        terms = [*[self.deterministic] * data.shared_terms, *range(self.deterministic + 1, len(self.components))]
        self._owners = np.array([*np.minimum(np.arange(n), len(shock_names)), *terms])
        self.memory, self.slab = max(data.lags, data.panel.per_year), SLAB_PERIODS * (1 + (data.lags > 8))
        self._ring = self.memory + self.slab
        # An odd number of groups keeps the rows from competing for the same places in the cache.
        groups = lanes.groups_of(len(draws)) | 1
        self._paths = lanes.empty(n, len(self.components), self._ring + 1, groups)
        self._shocks = lanes.empty(n, self.slab, groups)
        self.values = self._paths.reshape(-1, groups * lanes.LANES)
        """Each row is one variable, component and period of the current slab. Columns beyond the draws are padding."""
        self.shocks = self._shocks.reshape(n * self.slab, -1)
        """The same for the shocks."""

    def filtered(self, position: int, weights: Array, less_kept: bool = False) -> Sums:
        """A variable's components under a filter with these weights on lags 0, 1, ...; less what ``keep`` kept."""
        lags = np.flatnonzero(weights)
        slots, weights = (np.arange(len(self.data.periods))[:, None] - lags) % self._ring, weights[lags]
        if less_kept:
            slots, weights = np.c_[slots, np.full(len(slots), self._ring)], np.r_[weights, -1.0]
        terms = slots[:, None] + self._first_rows(position)[:, None]
        return Sums(terms, np.broadcast_to(weights, terms.shape).copy())

    def shock_rows(self, rows: slice, named: int) -> Indices:
        """Where ``shocks`` holds the current slab, as (period, shock, 1)."""
        return (np.arange(rows.stop - rows.start)[:, None] + self.slab * np.arange(named))[..., None]

    def at(self, sums: Sums, row: int) -> Array:
        """One period of the current slab, as (component, draw)."""
        return np.asarray((self.values[sums.terms[row], : len(self.draws)] * sums.weights[row, ..., None]).sum(axis=1))

    def keep(self, position: int, values: Array) -> None:
        """Set aside (component, draw) values for a variable."""
        self.values[self._first_rows(position) + self._ring, : len(self.draws)] = values

    def sources(self, components: list[int]) -> tuple[list[int], list[int]]:
        """The positions of the shocks, and of the deterministic regressors, that these components are owed to."""
        is_own, n = np.isin(self._owners, components), len(self._paths)
        return np.flatnonzero(is_own[:n]).tolist(), np.flatnonzero(is_own[n:]).tolist()

    def last(self, components: list[int]) -> Array:
        """After the sweep: their sum in the last ``memory`` periods, as (variable, period, draw)."""
        slots = np.arange(len(self.data.periods) - self.memory, len(self.data.periods)) % self._ring
        total = np.sum([self._paths[:, component][:, slots] for component in components], axis=0)
        return np.asarray(total.reshape(len(total), self.memory, -1)[..., : len(self.draws)])

    def swept(self, workers: Workers) -> "History":
        """Itself, at the end of the sample."""
        deque(self.slabs(workers), maxlen=0)
        return self

    def _first_rows(self, position: int) -> Indices:
        count = len(self.components)
        return (position * count + np.arange(count)) * (self._ring + 1)

    def slabs(self, workers: Workers) -> Iterator[slice]:
        """Fill ``values`` and ``shocks`` slab by slab, and yield the rows of Y that they then hold."""
        data, draws = self.data, self.draws
        regressors, outcomes = np.array(data.regressors, order="C"), np.array(data.outcomes, order="C")
        groups, n = lanes.groups_of(len(draws)), outcomes.shape[1]
        parts = blocks(groups, -(-groups // workers.threads))

        def start(part: slice) -> Array:
            before = self._paths[:, :, self._ring - self.memory :, part]
            before[:] = 0.0
            own = draws[part.start * lanes.LANES : part.stop * lanes.LANES]
            initial = np.broadcast_to(data.panel.values[: data.lags], (len(own), data.lags, n))
            before[:, self.deterministic, -1 - data.lags : -1] = lanes.grouped(initial).swapaxes(0, 2)
            return lanes.grouped(np.linalg.inv(own.impact))

        inverse = np.concatenate(workers.map_here(start, parts), out=lanes.empty(groups, n, n))
        coefficients, impact = draws.grouped

        own_residuals = lanes.empty(groups if data.gaps else 0, self.slab, n)

        # In a large VAR the unidentified shocks are what the rest leaves, unless a block must keep its exact zeros.
        is_spared = "unidentified" in self.components and draws.coefficients[0].all()
        remainder = self.components.index("unidentified") if is_spared else -1

        def advance(rows: slice, part: slice) -> None:
            residuals = own_residuals[:0]
            if not data.is_complete[rows].all():
                own, residuals = draws[part.start * lanes.LANES : part.stop * lanes.LANES], own_residuals
                residuals[part, : rows.stop - rows.start] = lanes.grouped(data.residuals(own, rows))
            slots = np.arange(rows.start - data.lags, rows.stop) % self._ring
            given = (regressors[rows], outcomes[rows], residuals, self._owners, slots, part.start, part.stop)
            space = across_draws.space_for(n, data.lags, len(slots))
            rest = remainder if space and not len(residuals) else -1
            across_draws.decompose(coefficients, impact, inverse, *given, self._paths, self._shocks, space, rest)

        spans = blocks(len(outcomes), self.slab)
        with workers.progress("Decomposition" if len(draws) > 1000 else "", len(spans)) as step:
            for rows in spans:
                workers.map_here(partial(advance, rows), parts)
                yield rows
                step()
