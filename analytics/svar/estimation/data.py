"""The regression behind a study: its rows, its deterministic terms and its pandemic scaling."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.frequency import label, to_period
from shockledger.analytics.series.panel import Panel, prepare
from shockledger.analytics.svar.settings import Dummy, SvarStudy
from shockledger.analytics.var.design import lagged, require_estimable
from shockledger.domain.errors import DataError
from shockledger.domain.inputs import Inputs
from shockledger.domain.periods import Frequency
from shockledger.domain.results import Results

_FEWEST_ROWS_WITH_SHRINKAGE = 30


@dataclass(frozen=True, eq=False)
class Regression:
    """Y = X B + U. X holds the constant, if any, then the dummies, then the lags."""

    panel: Panel
    """With the initial rows, and after any demeaning."""
    lags: int
    constant: bool
    dummies: dict[str, Dummy]
    means: Array
    """What was subtracted from each variable."""
    pandemic_row: int | None = None
    """The row of Y at which pandemic volatility starts."""

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        return self.panel.periods[self.lags :]

    @property
    def terms(self) -> int:
        """Number of deterministic regressors."""
        return self.constant + len(self.dummies)

    @property
    def outcomes(self) -> Array:
        return self.panel.values[self.lags :]

    @cached_property
    def regressors(self) -> Array:
        return np.hstack([self.deterministic(self.periods), lagged(self.panel.values, self.lags, False)[0]])

    def deterministic(self, periods: pd.PeriodIndex) -> Array:
        """The deterministic regressors in any periods, future ones too."""
        dummies = [_indicator(dummy, periods, self.panel.frequency) for dummy in self.dummies.values()]
        return np.column_stack([np.ones((len(periods), int(self.constant))), *dummies])

    def row(self, text: str, edge: str = "start") -> int:
        """Where a period label falls among the rows of Y; it may lie outside them."""
        period = to_period(text, self.panel.frequency, "end" if edge == "end" else "start")
        return int(period.ordinal - self.periods[0].ordinal)


def _indicator(dummy: Dummy, periods: pd.PeriodIndex, frequency: Frequency) -> Array:
    last = periods[-1] if dummy.permanent else to_period(dummy.end or dummy.start, frequency, "end")
    return np.asarray((periods >= to_period(dummy.start, frequency)) & (periods <= last), dtype=float)


def pandemic_scale(rows: int, start: int, parameters: Array) -> Array:
    """s_t: 1 before ``start``, then s0, s1, and 1 + (s2 - 1) decay^j. ``parameters`` is (..., 4)."""
    since = np.arange(rows) - start
    s0, s1, s2, decay = (parameters[..., at, None] for at in range(4))
    later = 1 + (s2 - 1) * decay ** np.maximum(since - 2, 0)
    return np.where(since < 0, 1.0, np.where(since == 0, s0, np.where(since == 1, s1, later)))


def regression(study: SvarStudy, inputs: Inputs, results: Results) -> Regression:
    panel, model = prepare(study, study.variables, inputs, results), study.model
    n = len(panel.names)
    k = n * model.lags + model.constant + len(study.dummies)
    flat = study.prior.kind in ("ols", "diffuse")
    spare = k + 2 * n + 1 if flat else min(k + 2 * n + 1, _FEWEST_ROWS_WITH_SHRINKAGE)
    require_estimable(panel, model.lags, spare, full_rank=len(panel.periods) - model.lags > k + n)
    means = panel.values.mean(axis=0) * model.demean
    data = Regression(replace(panel, values=panel.values - means), model.lags, model.constant, {}, means)
    for name, dummy in study.dummies.items():
        data = _with_dummy(data, name, dummy, results)
    return _with_pandemic(data, study.pandemic.start, results) if study.pandemic else data


def _with_dummy(data: Regression, name: str, dummy: Dummy, results: Results) -> Regression:
    extended = replace(data, dummies={**data.dummies, name: dummy})
    terms = extended.deterministic(data.periods)
    if not terms[:, -1].any():
        results.note("idle_dummy", f"The dummy '{name}' lies outside the estimation sample and is left out.")
        return data
    if np.linalg.matrix_rank(terms) < terms.shape[1]:
        raise DataError(
            f"Over this sample the dummy '{name}' repeats the constant or other dummies. Change its span or drop it."
        )
    return extended


def _with_pandemic(data: Regression, start: str, results: Results) -> Regression:
    row = data.row(start)
    if row >= len(data.periods):
        results.note("no_pandemic", f"The sample ends before {start}, so no volatility is rescaled.", "info")
        return data
    if row < 8:
        raise DataError(
            f"Pandemic volatility starts in {start}, but estimation starts in {label(data.periods[0])}: "
            "at least 8 calm periods must come first. Start the sample earlier, or remove [pandemic]."
        )
    return replace(data, pandemic_row=row)
