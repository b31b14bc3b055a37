"""Structural draws, each holding its own coefficients and impact matrix together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shockledger.analytics import lanes
from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.design import lag_matrices


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally weighted draws. Shocks that the study does not name come last."""

    coefficients: Array
    """B, (draw, regressor, variable)"""
    impact: Array
    """A0, (draw, variable, shock)"""
    states: Indices
    """Each draw's position among the hyperparameter states."""
    lags: int
    effective_size: float

    def __len__(self) -> int:
        return len(self.impact)

    def __getitem__(self, chosen: slice | Indices) -> "Draws":
        states = self.states[chosen]
        return Draws(self.coefficients[chosen], self.impact[chosen], states, self.lags, len(states))

    @property
    def lag_matrices(self) -> Array:
        return lag_matrices(self.coefficients, self.lags)

    @cached_property
    def grouped(self) -> tuple[Array, Array]:
        """B and A0 as ``across_draws`` takes them."""
        return lanes.grouped(self.coefficients), lanes.grouped(self.impact)

    def shocks(self, regressors: Array, outcomes: Array) -> Array:
        """The (draw, period, shock) shocks that each draw finds in these rows."""
        return np.asarray((outcomes - regressors @ self.coefficients) @ np.linalg.inv(self.impact).mT)
