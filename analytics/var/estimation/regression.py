"""The regression behind a study: its rows, its deterministic terms and its pandemic scaling."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.series.frequency import label, to_period
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.var.design import lagged
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.settings import Dummy, Pandemic
from shockledger.domain.errors import DataError
from shockledger.domain.periods import Frequency
from shockledger.domain.results import Results


@dataclass(frozen=True, eq=False)
class Regression:
    """Y = X B + U. X holds the constant, if any, then the dummies, then the lags."""

    panel: Panel
    """With the initial rows, and after any demeaning. It may hold NaN where the draws bring filled data."""
    lags: int
    constant: bool
    dummies: dict[str, Dummy]
    means: Array
    """What was subtracted from each variable."""
    pandemic: Pandemic | None = None

    @classmethod
    def of(cls, panel: Panel, lags: int, constant: bool = True, demean: bool = False) -> "Regression":
        """With no dummies and no pandemic."""
        means = np.nanmean(panel.values, axis=0) * demean
        return cls(replace(panel, values=panel.values - means), lags, constant, {}, means)

    @cached_property
    def pandemic_row(self) -> int | None:
        """The row of Y at which pandemic volatility starts."""
        return self.row(self.pandemic.start) if self.pandemic else None

    @cached_property
    def periods(self) -> pd.PeriodIndex:
        """Those of the rows of Y: the panel's, less the initial ones."""
        return self.panel.periods[self.lags :]

    @property
    def terms(self) -> int:
        """Number of deterministic regressors."""
        return self.constant + len(self.dummies)

    @property
    def outcomes(self) -> Array:
        """Y, (period, variable)"""
        return self.panel.values[self.lags :]

    @cached_property
    def regressors(self) -> Array:
        """X, (period, regressor)"""
        return np.hstack([self.deterministic(self.periods), lagged(self.panel.values, self.lags, False)[0]])

    def deterministic(self, periods: pd.PeriodIndex) -> Array:
        """The deterministic regressors in any periods, future ones too."""
        dummies = [_indicator(dummy, periods, self.panel.frequency) for dummy in self.dummies.values()]
        return np.column_stack([np.ones((len(periods), int(self.constant))), *dummies])

    def row(self, text: str, edge: str = "start") -> int:
        """Where a period label falls among the rows of Y; it may lie outside them."""
        period = to_period(text, self.panel.frequency, "end" if edge == "end" else "start")
        return int(period.ordinal - self.periods[0].ordinal)

    def values(self, draws: StructuralDraws) -> Array:
        """The panel as each draw sees it, (draw or 1, period, variable)."""
        return self.panel.values[None] if draws.data is None else draws.data

    def residuals(self, draws: StructuralDraws, rows: slice | Indices = slice(None)) -> Array:
        """U = Y - X B in some rows of Y, as (draw, period, variable), each draw on its own data."""
        if draws.data is None:
            return self.outcomes[rows] - self.regressors[rows] @ draws.coefficients
        at = np.arange(len(self.periods))[rows] + self.lags
        left = draws.data[:, at] - self.regressors[rows, : self.terms] @ draws.coefficients[:, : self.terms]
        for lag, matrices in enumerate(draws.lag_matrices.swapaxes(0, 1), 1):
            left -= draws.data[:, at - lag] @ matrices.mT
        return left

    def shocks(self, draws: StructuralDraws, rows: slice | Indices = slice(None)) -> Array:
        """s_t e_t = A0^-1 u_t as (draw, period, shock). Volatility stays in, so that contributions add up to u_t."""
        return np.asarray(self.residuals(draws, rows) @ np.linalg.inv(draws.impact).mT)

    def with_dummy(self, name: str, dummy: Dummy, results: Results) -> "Regression":
        """With one more dummy among the regressors, unless it lies outside the sample."""
        extended = replace(self, dummies={**self.dummies, name: dummy})
        terms = extended.deterministic(self.periods)
        if not terms[:, -1].any():
            results.note("idle_dummy", f"The dummy '{name}' lies outside the estimation sample and is left out.")
            return self
        if np.linalg.matrix_rank(terms) < terms.shape[1]:
            raise DataError(
                f"Over this sample the dummy '{name}' repeats the constant or other dummies. "
                "Change its span or drop it."
            )
        return extended

    def with_pandemic(self, pandemic: Pandemic, results: Results) -> "Regression":
        """With the pandemic's volatility, unless the sample ends before it."""
        start, row = pandemic.start, self.row(pandemic.start)
        if row >= len(self.periods):
            results.note("no_pandemic", f"The sample ends before {start}, so no volatility is rescaled.", "info")
            return self
        if row < 8:
            raise DataError(
                f"Pandemic volatility starts in {start}, but estimation starts in {label(self.periods[0])}: "
                "at least 8 calm periods must come first. Start the sample earlier, or remove [pandemic]."
            )
        return replace(self, pandemic=pandemic)


def _indicator(dummy: Dummy, periods: pd.PeriodIndex, frequency: Frequency) -> Array:
    last = periods[-1] if dummy.permanent else to_period(dummy.end or dummy.start, frequency, "end")
    return np.asarray((periods >= to_period(dummy.start, frequency)) & (periods <= last), dtype=float)


def pandemic_scale(rows: int, start: int, parameters: Array) -> Array:
    """s_t: 1 before ``start``, then s0, s1, and 1 + (s2 - 1) decay^j. ``parameters`` is (..., 4)."""
    since = np.arange(rows) - start
    s0, s1, s2, decay = (parameters[..., at, None] for at in range(4))
    later = 1 + (s2 - 1) * decay ** np.maximum(since - 2, 0)
    return np.where(since < 0, 1.0, np.where(since == 0, s0, np.where(since == 1, s1, later)))
