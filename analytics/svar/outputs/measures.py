"""The ways in which a variable is shown: as it enters the model, and over a year."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.svar.estimation.data import Regression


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
    observed: Array
    """On the rows of Y; NaN before ``first_row``."""

    def of(self, paths: Array, length: int) -> Array:
        """A new array: the measure of the last ``length`` periods of (..., period, draw) paths, without the offset."""
        return _filtered(self.weights, paths, length)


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


def measures_of(data: Regression, variable: str) -> list[Measure]:
    """``model``, then ``yoy`` if the variable is in logs."""
    panel, position = data.panel, data.panel.names.index(variable)
    values = np.r_[np.full(panel.per_year, np.nan), panel.values[:, position]][:, None]
    found = []
    for name, (unit, weights) in panel.measures(variable).items():
        if len(weights) <= len(panel.periods):
            offset = float(weights.sum() * data.means[position]) if name == "yoy" else 0.0
            observed = _filtered(weights, values, len(data.periods))[:, 0] + offset
            first_row = max(len(weights) - 1 - data.lags, 0)
            found.append(Measure(variable, position, name, unit, weights, offset, first_row, observed))
    return found


def rate_measure(data: Regression, variable: str) -> Measure:
    """The measure in which a variable has no trend: ``yoy`` for a log level, else ``model``."""
    return measures_of(data, variable)[-1 if data.panel.variables[variable].transform == "log" else 0]
