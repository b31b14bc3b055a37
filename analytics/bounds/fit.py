"""The reduced form that every identified set starts from, and the series that it decomposes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.bounds.study import BoundsStudy
from shockledger.analytics.series.frequency import label, to_period
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.sources import Sources
from shockledger.analytics.var.design import Fit, lagged, require_estimable
from shockledger.analytics.var.identification.forms import filtered, history_forms
from shockledger.domain.errors import DataError
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results


@dataclass(frozen=True, eq=False)
class Target:
    """One variable in one measure, over the periods from the origin."""

    variable: str
    column: int
    measure: str
    unit: str
    weights: Array
    """On lags 0, 1, ... of the variable as it enters."""
    observed: Array
    """NaN where the measure reaches back before the sample."""


@dataclass(frozen=True, eq=False)
class History:
    """The rows from the origin on."""

    panel: Panel
    periods: pd.PeriodIndex
    regressors: Array
    outcomes: Array
    targets: list[Target]

    def residuals(self, coefficients: Array, rows: slice = slice(None)) -> Array:
        """U = Y - X B as (..., period, variable), for (..., regressor, variable) coefficients."""
        return self.outcomes[rows] - self.regressors[rows] @ coefficients

    def forms(self, fit: Fit) -> Array:
        """M as (period, target, n, n)."""
        forms = history_forms(fit.lags, fit.cholesky, self.residuals(fit.coefficients))
        return np.stack([filtered(forms[:, target.column], target.weights) for target in self.targets], axis=1)


def read_panel(study: BoundsStudy, inputs: Inputs, results: Results) -> Panel:
    """Price first and quantity second, unless the study has its own restrictions."""
    sources = Sources.of(study, study.ordered_variables(), inputs, results)
    panel = sources.panel(results)
    sources.note_unused(panel.periods[-1], results)
    return panel


def estimate(study: BoundsStudy, panel: Panel, results: Results) -> Fit:
    """Least squares on the rows up to ``model.estimation_end``."""
    order, n = study.model.lags_at(panel.frequency), len(panel.names)
    rows = study.model.estimation_rows(panel.periods, panel.frequency, results)
    sample = Panel(panel.frequency, panel.periods[:rows], panel.values[:rows], panel.variables)
    require_estimable(sample, order, n * order + n + 3)
    return Fit.of(sample.values, order)


def history(study: BoundsStudy, panel: Panel) -> History:
    """The rows to decompose, from ``model.origin`` on, with each variable in each of its measures."""
    order = study.model.lags_at(panel.frequency)
    first = _origin(study, panel, order)
    targets = []
    for column, name in enumerate(panel.names):
        for measure, (unit, weights) in panel.measures(name).items():
            observed = filtered(panel.values[:, column], weights)
            observed[: len(weights) - 1] = np.nan
            targets.append(Target(name, column, measure, unit, weights, observed[first:]))
    return History(panel, panel.periods[first:], *lagged(panel.values[first - order :], order), targets)


def _origin(study: BoundsStudy, panel: Panel, order: int) -> int:
    if study.model.origin is None:
        return order
    origin, first, last = to_period(study.model.origin, panel.frequency), panel.periods[order], panel.periods[-1]
    if not first <= origin <= last:
        raise DataError(
            f"model.origin is {label(origin)}, but the residuals run from {label(first)} to {label(last)}. "
            "Choose a period in that span."
        )
    return int(panel.periods.get_loc(origin))
