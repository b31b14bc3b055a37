"""The regression behind a study: its rows, its deterministic terms and its pandemic scaling."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.series.frequency import label, to_period
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.var import filling
from shockledger.analytics.var.design import lagged
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.settings import Dummy, Pandemic
from shockledger.domain.errors import DataError, listing
from shockledger.domain.periods import Frequency
from shockledger.domain.results import Results

CARRIED = np.nan
"""In place of a pandemic scale that no row shows: it equals the one before."""


@dataclass(frozen=True, eq=False)
class Regression:
    """Y = X B + U. X holds the constant and the trend, if any, then the dummies, then the lags."""

    panel: Panel
    """With the initial rows, and after any demeaning. It is NaN where the draws bring filled values."""
    lags: int
    constant: bool
    dummies: dict[str, Dummy]
    means: Array
    """What was subtracted from each variable."""
    pandemic: Pandemic | None = None
    carries_scales: bool = True
    """Whether pandemic scales that no row shows follow the last one shown. They need not where nothing uses them."""
    by_chain: bool = False
    """Whether all rows enter the estimate, with their unknowns drawn. Otherwise the complete ones alone do."""
    trend_origin: pd.Period | None = None
    """The period in which the trend is 0; None for no trend. Other data must keep that of the estimate."""

    @classmethod
    def of(cls, panel: Panel, lags: int, constant: bool = True, demean: bool = False) -> "Regression":
        """With no trend, no dummies and no pandemic."""
        means = panel.means() * demean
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
    def shared_terms(self) -> int:
        """Number of leading regressors that belong to the component ``deterministic``: the constant and the trend."""
        return self.constant + (self.trend_origin is not None)

    @property
    def terms(self) -> int:
        """Number of deterministic regressors."""
        return self.shared_terms + len(self.dummies)

    @property
    def outcomes(self) -> Array:
        """Y, (period, variable)"""
        return self.panel.values[self.lags :]

    @cached_property
    def regressors(self) -> Array:
        """X, (period, regressor)"""
        return np.hstack([self.deterministic(self.periods), lagged(self.panel.values, self.lags, False)[0]])

    @cached_property
    def is_complete(self) -> Mask:
        """For each row of Y, whether it and its lags are all known."""
        return filling.complete_rows(np.isnan(self.panel.values), self.lags)

    @cached_property
    def gaps(self) -> filling.Gaps | None:
        """The panel's unknowns; None if it has none."""
        return self.gaps_of(self.panel.tracks) if self.panel.tracks else None

    def gaps_of(self, tracks: tuple[Track, ...]) -> filling.Gaps:
        """The unknowns of any data, under this regression's means and deterministic terms."""
        base = np.column_stack([track.base for track in tracks]) - self.means
        return filling.Gaps(tracks, base, self.deterministic(tracks[0].span[tracks[0].initial :]))

    def deterministic(self, periods: pd.PeriodIndex) -> Array:
        """The deterministic regressors in any periods, future ones too."""
        dummies = [_indicator(dummy, periods, self.panel.frequency) for dummy in self.dummies.values()]
        trend = [] if self.trend_origin is None else [periods.asi8 - self.trend_origin.ordinal]
        return np.column_stack([np.ones((len(periods), int(self.constant))), *trend, *dummies])

    def row(self, text: str, edge: str = "start") -> int:
        """Where a period label falls among the rows of Y; it may lie outside them."""
        period = to_period(text, self.panel.frequency, "end" if edge == "end" else "start")
        return int(period.ordinal - self.periods[0].ordinal)

    def values(self, draws: StructuralDraws, rows: slice) -> Array:
        """Some rows of the panel as each draw sees them, (draw or 1, period, variable)."""
        known = self.panel.values[rows]
        if self.gaps is None or not np.isnan(known).any():
            return known[None]
        assert draws.filled is not None
        cells = self.gaps.cells[rows]
        return np.where(cells < 0, known, draws.filled[:, cells])

    def residuals(self, draws: StructuralDraws, rows: slice | Indices = slice(None)) -> Array:
        """U = Y - X B in some rows of Y, as (draw, period, variable), each draw on its own data."""
        if self.gaps is None or self.is_complete[rows].all():
            return self.outcomes[rows] - self.regressors[rows] @ draws.coefficients
        assert draws.filled is not None
        at, (base, terms, *_) = np.arange(len(self.periods))[rows], self.gaps.pattern
        found, coefficients = np.empty((len(draws), len(at), base.shape[1])), np.ascontiguousarray(draws.coefficients)
        filling.residuals_of(base, terms, self.gaps.cells, draws.filled, coefficients, np.array(at), found)
        return found

    def shocks(self, draws: StructuralDraws, rows: slice | Indices = slice(None)) -> Array:
        """s_t e_t = A0^-1 u_t as (draw, period, shock). Volatility stays in, so that contributions add up to u_t."""
        return np.asarray(self.residuals(draws, rows) @ np.linalg.inv(draws.impact).mT)

    def of_variables(self, positions: list[int]) -> "Regression":
        """The same regression among some of the variables."""
        panel, pairs = self.panel, list(self.panel.variables.items())
        values, tracks = panel.values[:, positions], tuple(panel.tracks[at] for at in positions if panel.tracks)
        some = replace(panel, values=values, variables=dict(pairs[at] for at in positions), tracks=tracks)
        return replace(self, panel=some, means=self.means[positions])

    def with_trend(self, results: Results) -> "Regression":
        """With a linear trend, which is 1 in the first row of Y."""
        results.note(
            "trend",
            f"Each equation has a linear trend, which is 1 in {label(self.periods[0])}. It is part of the "
            "deterministic component, and goes on in forecasts.",
            "info",
        )
        return replace(self, trend_origin=self.periods[0] - 1)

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
        seen = {f"the published values of {track.series}": track.traces(terms) for track in self.panel.tracks}
        for where, own in (seen if self.by_chain else {"the complete rows": terms[self.is_complete]}).items():
            if not own[:, -1].any():
                results.note("idle_dummy", f"The dummy '{name}' is left out, since it is 0 in all {where}.")
                return self
            if np.linalg.matrix_rank(own) < own.shape[1]:
                raise DataError(
                    f"In {where}, the dummy '{name}' cannot be told from the constant and the other dummies. "
                    "Join dummies that lie in one quarter into one span, or use [pandemic]."
                )
        return extended

    def with_pandemic(self, pandemic: Pandemic, results: Results) -> "Regression":
        """With the pandemic's volatility, unless the sample ends before it."""
        start, row = pandemic.start, self.row(pandemic.start)
        if row >= len(self.periods):
            results.note("no_pandemic", f"The sample ends before {start}, so no volatility is rescaled.", "info")
            return self
        if row < 8 or not (self.by_chain or self.is_complete[:row].sum() >= 8):
            raise DataError(
                f"Pandemic volatility starts in {start}, but estimation starts in {label(self.periods[0])}: "
                "at least 8 calm periods must come first. Start the sample earlier, or remove [pandemic]."
            )
        monthly = [at for at, track in enumerate(self.panel.tracks) if not track.is_quarterly]
        is_sampled = self.by_chain and pandemic.volatility == "sample"
        needs_complete = monthly and isinstance(pandemic.volatility, str) and not is_sampled
        if needs_complete and (is_short := ~self.of_variables(monthly).is_complete[row : row + 3]).any():
            periods = listing(map(label, self.periods[row : row + 3][is_short]))
            results.note(
                "pandemic_incomplete",
                f"The pandemic's scale cannot be estimated for {periods}, "
                'where values are missing. Give pandemic.volatility as numbers, or as "sample" with model.all_rows.',
            )
        return replace(self, pandemic=pandemic)


def _indicator(dummy: Dummy, periods: pd.PeriodIndex, frequency: Frequency) -> Array:
    last = periods[-1] if dummy.permanent else to_period(dummy.end or dummy.start, frequency, "end")
    return np.asarray((periods >= to_period(dummy.start, frequency)) & (periods <= last), dtype=float)


def pandemic_scale(rows: int, start: int, parameters: Array) -> Array:
    """s_t: 1 before ``start``, then s0, s1, and 1 + (s2 - 1) decay^j.

    ``parameters`` is (..., 4), and may have ``CARRIED`` for s1 or s2.
    """
    since = np.arange(rows) - start
    s0, s1, s2, decay = (parameters[..., at, None] for at in range(4))
    s1 = np.where(np.isnan(s1), s0, s1)
    s2 = np.where(np.isnan(s2), s1, s2)
    later = 1 + (s2 - 1) * decay ** np.maximum(since - 2, 0)
    return np.where(since < 0, 1.0, np.where(since == 0, s0, np.where(since == 1, s1, later)))
