"""A model's variables side by side, and the measures in which each is shown."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.study import LOGGED, OVER_A_YEAR, Variable
from shockledger.domain.periods import (
    PER_YEAR,
    Frequency,
)


@dataclass(frozen=True, eq=False)
class Panel:
    """Transformed variables on consecutive periods."""

    frequency: Frequency
    periods: pd.PeriodIndex
    values: Array
    """(period, variable)"""
    variables: Mapping[str, Variable]
    tracks: tuple[Track, ...] = ()
    """Where values are NaN for a VAR to estimate: each variable's published values, which those depend on."""

    @property
    def names(self) -> list[str]:
        """The variables, in the order of the columns."""
        return list(self.variables)

    @property
    def per_year(self) -> int:
        """Periods in a year."""
        return PER_YEAR[self.frequency]

    @property
    def not_quarterly(self) -> list[int]:
        """The positions of all variables but the quarterly series among months."""
        return [at for at in range(len(self.variables)) if not (self.tracks and self.tracks[at].is_quarterly)]

    def means(self) -> Array:
        """Each variable's mean, by what was published."""
        return np.array([track.mean() for track in self.tracks]) if self.tracks else self.values.mean(axis=0)

    def unit(self, name: str) -> str:
        """The unit of a variable as it enters the model."""
        return self.variables[name].unit_at(self.frequency).stored

    def yearly_filter(self, name: str) -> Array | None:
        """Weights on lags 0, 1, ... that turn a variable into 100 × its log change over a year.

        None for a variable that is not in logs.
        """
        variable, n = self.variables[name], self.per_year
        weights = {"dlog": np.ones(n), "log": np.r_[1.0, np.zeros(n - 1), -1.0], "yoy": np.ones(1)}
        return weights[variable.transform] / variable.scale if variable.transform in weights else None

    def measures(self, name: str) -> dict[str, tuple[str, Array]]:
        """The unit and the weights on lags 0, 1, ... of ``model``, and of ``yoy`` if the variable is in logs.

        Between them, a quarterly series among months has ``quarterly``: in a quarter's last month, its own figure.
        """
        found: dict[str, tuple[str, Array]] = {"model": (self.unit(name), np.ones(1))}
        track = self.tracks[self.names.index(name)] if self.tracks else None
        if track and track.is_quarterly and (weights := track.quarterly_filter()) is not None:
            variable = self.variables[name]
            in_logs = variable.transform in LOGGED
            found["quarterly"] = (variable.quarterly_unit().stored, weights / variable.scale if in_logs else weights)
        yearly = self.yearly_filter(name)
        return found | ({} if yearly is None else {"yoy": (YOY_UNIT, yearly)})


YOY_UNIT = OVER_A_YEAR.stored
