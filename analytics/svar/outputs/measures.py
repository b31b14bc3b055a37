"""The ways in which a variable is shown: as it enters the model, and over a year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.summaries import Summary, summarise
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression


@dataclass(frozen=True, eq=False)
class Measure:
    """A linear filter of one variable. It is applied to each draw, before any median is taken."""

    variable: str
    position: int
    name: str
    unit: str
    weights: Array
    """On lags 0, 1, and so on."""
    offset: float
    """What demeaning took away, which goes back into the data and the deterministic component."""
    first_row: int
    """The first row of Y that has enough data before it."""
    data: Regression
    draws: StructuralDraws
    base_row: int | None = None
    """A row of Y whose value is taken from all."""

    def of(self, paths: Array, length: int) -> Array:
        """A new array: the measure of the last ``length`` periods of (..., period, draw) paths, without the offset."""
        return _filtered(self.weights, paths, length)

    def _on_rows(self, values: Array, before: float, offset: float) -> Array:
        """From (period of the panel, any) values to the rows of Y."""
        padded = np.pad(values, [(self.data.panel.per_year, 0), (0, 0)], constant_values=before)
        measured = self.of(padded, len(self.data.periods)) + offset
        return measured if self.base_row is None else measured - measured[self.base_row]

    @cached_property
    def _known(self) -> Array:
        """On the rows of Y, with every unknown at zero."""
        values = self.data.panel.values if self.data.gaps is None else self.data.gaps.base
        return self._on_rows(values[:, self.position, None], np.nan, self.offset)[:, 0]

    @cached_property
    def is_estimated(self) -> Mask:
        """On the rows of Y, whether it depends on an unknown. A change over a year can be known across a hole."""
        if self.data.gaps is None:
            return np.zeros(len(self.data.periods), bool)
        loadings = self._on_rows(self.data.gaps.tracks[self.position].loadings.toarray(), 0.0, 0.0)
        return np.asarray(
            (np.abs(loadings) > 1e-9 * np.abs(loadings).max(initial=0)).any(axis=1) & ~np.isnan(self._known)
        )

    @cached_property
    def drawn(self) -> Array:
        """Where it is estimated, its value in each draw's own data, as (period, draw)."""
        gaps, filled = self.data.gaps, self.draws.filled
        if gaps is None or filled is None:
            return np.empty((0, 1))
        own = gaps.is_cell[:, self.position]
        effects = sparse.csr_array(self._on_rows(np.eye(len(own))[:, own], 0.0, 0.0)[self.is_estimated])
        moves = filled.T[gaps.cells[own, self.position]] - gaps.base[own, self.position, None]
        return np.asarray(self._known[self.is_estimated, None] + effects @ moves)

    @cached_property
    def summary(self) -> Summary:
        """Of ``drawn``, over draws."""
        return summarise(self.drawn)

    @cached_property
    def observed(self) -> Array:
        """On the rows of Y; NaN before ``first_row``. Where it is estimated, the median over draws."""
        observed = self._known.copy()
        if self.is_estimated.any():
            observed[self.is_estimated] = self.summary["median"]
        return observed

    def each(self) -> Array:
        """Its value in each draw's own data, as (row of Y, draw or 1)."""
        if not self.is_estimated.any():
            return self._known[:, None]
        values = np.repeat(self._known[:, None], self.drawn.shape[1], axis=1)
        values[self.is_estimated] = self.drawn
        return values


def _filtered(weights: Array, paths: Array, length: int) -> Array:
    end = paths.shape[-2]
    result = weights[0] * paths[..., end - length :, :]
    for lag in np.flatnonzero(weights[1:]) + 1:
        earlier = paths[..., end - length - lag : end - lag, :]
        if abs(weights[lag]) == 1:
            (np.add if weights[lag] > 0 else np.subtract)(result, earlier, out=result)
        else:
            result += weights[lag] * earlier
    return np.asarray(result)


def measures_of(data: Regression, draws: StructuralDraws, variable: str) -> list[Measure]:
    """``model`` first, and last ``yoy`` if the variable is in logs."""
    panel, position = data.panel, data.panel.names.index(variable)
    found = []
    for name, (unit, weights) in panel.measures(variable).items():
        if len(weights) <= len(panel.periods):
            offset = 0.0 if name == "model" else float(weights.sum() * data.means[position])
            first_row = max(len(weights) - 1 - data.lags, 0)
            found.append(Measure(variable, position, name, unit, weights, offset, first_row, data, draws))
    return found


def is_rate(data: Regression, measure: Measure) -> bool:
    """Whether it is the measure in which its variable has no trend: ``yoy`` for a log level, else ``model``."""
    return measure.name == ("yoy" if data.panel.variables[measure.variable].transform == "log" else "model")
