"""The ways in which a variable is shown: as it enters the model, and over a year."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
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
    observed: Array
    """On the rows of Y; NaN before ``first_row``. Where it was not observed, the median over draws."""
    drawn: Array
    """The same in each draw's own data, as (period, draw or 1)."""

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


def measures_of(data: Regression, draws: StructuralDraws, variable: str) -> list[Measure]:
    """``model``, then ``yoy`` if the variable is in logs."""
    panel, position = data.panel, data.panel.names.index(variable)
    values = np.pad(data.values(draws)[..., position].T, [(panel.per_year, 0), (0, 0)], constant_values=np.nan)
    found = []
    for name, (unit, weights) in panel.measures(variable).items():
        if len(weights) <= len(panel.periods):
            offset = float(weights.sum() * data.means[position]) if name == "yoy" else 0.0
            drawn = _filtered(weights, values, len(data.periods)) + offset
            observed = drawn[:, 0] if drawn.shape[1] == 1 else np.median(drawn, axis=1)
            first_row = max(len(weights) - 1 - data.lags, 0)
            found.append(Measure(variable, position, name, unit, weights, offset, first_row, observed, drawn))
    return found


def is_rate(data: Regression, measure: Measure) -> bool:
    """Whether it is the measure in which its variable has no trend: ``yoy`` for a log level, else ``model``."""
    return measure.name == ("yoy" if data.panel.variables[measure.variable].transform == "log" else "model")
