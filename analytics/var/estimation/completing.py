"""Carrying draws of the parameters over to some data: their volatility there, and the values that those data lack."""

from dataclasses import dataclass, replace

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, Hyperparameters
from shockledger.analytics.var.estimation.regression import Regression, pandemic_scale
from shockledger.domain.work import Workers, blocks

ALL = slice(None)
_DRAWS_PER_BLOCK = 2500


@dataclass(frozen=True, eq=False, kw_only=True)
class Completing:
    """What all estimators share. Volatility is fixed or the pandemic's, unless ``scales`` is overridden."""

    hyperparameters: list[Hyperparameters]
    """By the draws' ``states``."""
    seed: int

    def is_scaled(self, data: Regression) -> bool:
        """Whether s_t is ever other than 1."""
        return data.pandemic_row is not None

    def scales(self, data: Regression, steps: int = 0, states: Indices | slice = ALL) -> Array:
        """s_t as (state, period), over the rows of Y and ``steps`` more."""
        length = len(data.periods) + steps
        if data.pandemic_row is None:
            return np.broadcast_to(1.0, (len(np.arange(len(self.hyperparameters))[states]), length))
        parameters = np.array([[state[name] for name in PANDEMIC] for state in self.hyperparameters])
        return pandemic_scale(length, data.pandemic_row, parameters[states])

    def on(
        self, draws: StructuralDraws, data: Regression, steps: int, workers: Workers, *, at_mean: bool = False
    ) -> StructuralDraws:
        """The draws with the unknown values of these data drawn, or ``at_mean``; and the volatility of a forecast."""
        if self.is_scaled(data) and steps:
            draws = replace(draws, volatility=self.scales(data, steps, draws.states))
        if (gaps := data.gaps) is None:
            return draws

        def fill(part: slice) -> tuple[Array, Array]:
            own = draws.states[part]
            states, places = np.unique(own if self.is_scaled(data) else 0 * own, return_inverse=True)
            given = (draws.coefficients[part], draws.impact[part], self.scales(data, 0, states), places)
            return gaps.fill(*given, None if at_mean else self.seed, part.start)

        filled, densities = zip(*workers.map_here(fill, blocks(len(draws), _DRAWS_PER_BLOCK)), strict=True)
        return replace(draws, filled=np.concatenate(filled), densities=np.concatenate(densities))
