"""One variable's levels when some are unknown: at the edge, in a hole, or between quarterly values.

With z the published values and w the unknowns, the levels and the variable as it enters the model are

    ℓ = P z + M w,    y = D ℓ

Every w meets the published values exactly, so nothing has to be imposed later. Levels are 100 × ln where the variable
is in logs, which makes a quarter's mean a geometric one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.study import Variable

_MONTHS = np.arange(3)


@dataclass(frozen=True, eq=False)
class Track:
    """The published values of one variable, placed on the periods of a model."""

    series: str
    """The name under which they are published."""
    variable: Variable
    published: pd.Series
    """z, by the periods of its own frequency that lie wholly within ``span``. The initial ones must be there."""
    span: pd.PeriodIndex
    """The periods of ℓ."""
    initial: int
    """How many of them come before the first row that the model explains."""
    lags: int
    reach: int
    """The periods over which the variable is differenced; 0 if it is not."""

    def on(self, span: pd.PeriodIndex, published: pd.Series | None = None) -> "Track":
        """The same on other periods, and perhaps with other published values."""
        values = self.published if published is None else published
        starts, ends = (values.index.asfreq(span.freq, edge) for edge in ("start", "end"))
        return replace(self, span=span, published=values[(starts >= span[0]) & (ends <= span[-1])])

    @property
    def is_quarterly(self) -> bool:
        """Whether it is a quarterly series among months."""
        return bool(self.published.index.freq != self.span.freq)

    @cached_property
    def starts(self) -> Indices:
        """Where in ``span`` each published value's period starts."""
        return np.asarray(self.published.index.asfreq(self.span.freq, "start").asi8 - self.span[0].ordinal)

    @property
    def has_initial_values(self) -> bool:
        """Whether all was published that the initial rows are made of."""
        needed = np.arange(0, self.initial + self.is_quarterly, len(self._shares))
        return bool(np.array_equal(self.starts[: len(needed)], needed))

    @property
    def _shares(self) -> Array:
        """What each level of its period counts for in a published value."""
        if not self.is_quarterly:
            return np.ones(1)
        return np.full(3, 1 / 3) if self.variable.aggregate == "mean" else np.array([0.0, 0.0, 1.0])

    def reading(self, starts: Indices) -> sparse.csr_array:
        """C, (value, level): the values that would be published for the periods which start there are C ℓ."""
        columns = starts[:, None] + np.arange(len(self._shares))
        rows = np.broadcast_to(np.arange(len(starts))[:, None], columns.shape)
        return _matrix(np.broadcast_to(self._shares, columns.shape), rows, columns, (len(starts), len(self.span)))

    @cached_property
    def pinned(self) -> sparse.csr_array:
        """P: each level takes the last value published by then.

        A quarterly series' initial months are fixed, on the slope from their quarter to the next.
        """
        levels = np.arange(len(self.span))
        latest = np.searchsorted(self.starts, levels, side="right") - 1
        shape = (len(levels), len(self.published))
        pinned = _matrix(np.ones(len(levels)), levels, latest, shape)
        if not self.is_quarterly:
            return pinned
        fixed = levels[: self.initial]
        lean = (fixed % 3 - _MONTHS @ self._shares) / 3
        return pinned + _matrix(lean, fixed, fixed // 3 + 1, shape) - _matrix(lean, fixed, fixed // 3, shape)

    @cached_property
    def free(self) -> sparse.csr_array:
        """M: an unknown for each level that nothing was published for, and two for each published quarter."""
        is_covered = np.zeros(len(self.span), bool)
        is_covered[self.starts[:, None] + np.arange(len(self._shares))] = True
        levels = np.flatnonzero(~is_covered)
        early = (self.starts[self.starts >= self.initial, None] + _MONTHS[: 2 * self.is_quarterly]).ravel()
        shape = (len(self.span), len(levels) + len(early))
        free = _matrix(np.ones(shape[1]), np.r_[levels, early], np.arange(shape[1]), shape)
        if self.variable.aggregate == "last":
            return free
        # The third month gives way, so that the quarter keeps its mean.
        return free - _matrix(np.ones(len(early)), early // 3 * 3 + 2, np.arange(len(levels), shape[1]), shape)

    @cached_property
    def transforming(self) -> sparse.csr_array:
        """D, (row, level), for the model's rows with their initial ones."""
        levels = np.arange(self.initial - self.lags, len(self.span))
        rows, shape = np.arange(len(levels)), (len(levels), len(self.span))
        scale = np.full(len(levels), self.variable.scale)
        own = _matrix(scale, rows, levels, shape)
        return own - _matrix(scale, rows, levels - self.reach, shape) if self.reach else own

    @cached_property
    def base(self) -> Array:
        """y° = D P z: the variable when every unknown is zero."""
        levels, first = self.pinned @ self.published.to_numpy(), self.initial - self.lags
        earlier = levels[first - self.reach : -self.reach] if self.reach else 0.0
        return np.asarray(self.variable.scale * (levels[first:] - earlier))

    @cached_property
    def loadings(self) -> sparse.csc_array:
        """N = D M, (row, unknown), so that y = y° + N w."""
        loadings = sparse.csc_array(self.transforming @ self.free)
        loadings.eliminate_zeros()
        loadings.sort_indices()
        return loadings

    @cached_property
    def values(self) -> Array:
        """y, with NaN where it depends on an unknown."""
        values = self.base.copy()
        if len(self.published) < len(self.span):
            values[self.loadings.indices] = np.nan
        return values

    def traces(self, terms: Array) -> Array:
        """What (row of Y, any) additions to the variable would add to each published value, dynamics apart."""
        levels = np.pad(terms, [(self.initial, 0), (0, 0)])
        for period in range(self.initial, len(levels)) if self.reach else ():
            levels[period] += levels[period - self.reach]
        return np.asarray(self.reading(self.starts) @ levels)

    def quarterly_changes(self) -> pd.Series:
        """The changes between quarters in a row, in the model's units; NaN beside a missing quarter."""
        quarters = pd.period_range(self.published.index[0], self.published.index[-1])
        return self.variable.scale * self.published.reindex(quarters).diff().iloc[1:]

    def mean(self) -> float:
        """The variable's mean by its published values alone."""
        if not self.is_quarterly:
            return float(np.nanmean(self.values))
        return float(self.quarterly_changes().mean() / 3 if self.reach else self.variable.scale * self.published.mean())

    def quarterly_filter(self) -> Array | None:
        """Weights on lags 0, 1, ... that give the quarter's own figure in its last month. None if no other is needed.

        That is the change on the quarter before, or for the transform ``level`` the quarter's value.
        """
        weights = np.trim_zeros(self._shares[::-1], "b")
        if self.variable.transform == "level":
            return weights if len(weights) > 1 else None
        return np.convolve(weights, np.ones(3) if self.reach else [1.0, 0.0, 0.0, -1.0])


def _matrix(entries: Array, rows: Indices, columns: Indices, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((entries.ravel(), (rows.ravel(), columns.ravel())), shape=shape)
