"""Carrying draws of the parameters over to some data: their volatility there, and the values that those data lack."""

from dataclasses import dataclass, replace

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, Hyperparameters
from shockledger.analytics.var.estimation.regression import Regression, pandemic_scale
from shockledger.domain.work import Workers, blocks

_DRAWS_PER_BLOCK = 2500


@dataclass(frozen=True, eq=False, kw_only=True)
class Completing:
    """What the estimators with fixed or pandemic volatility share."""

    hyperparameters: list[Hyperparameters]
    """By the draws' ``states``."""
    seed: int

    def scales(self, data: Regression, steps: int = 0) -> Array:
        """s_t as (state, period), over the rows of Y and ``steps`` more."""
        length = len(data.periods) + steps
        if data.pandemic_row is None:
            return np.broadcast_to(1.0, (len(self.hyperparameters), length))
        parameters = np.array([[state[name] for name in PANDEMIC] for state in self.hyperparameters])
        return pandemic_scale(length, data.pandemic_row, parameters)

    def on(
        self, draws: StructuralDraws, data: Regression, steps: int, workers: Workers, *, at_mean: bool = False
    ) -> StructuralDraws:
        """The draws with the unknown values of these data drawn, or ``at_mean``; and the volatility of a forecast."""
        if data.pandemic_row is not None and steps:
            draws = replace(draws, volatility=self.scales(data, steps)[draws.states])
        if (gaps := data.gaps) is None:
            return draws
        scales = self.scales(data)
        scales, states = (scales[:1], 0 * draws.states) if data.pandemic_row is None else (scales, draws.states)

        def fill(part: slice) -> tuple[Array, Array]:
            given = (draws.coefficients[part], draws.impact[part], scales, states[part])
            return gaps.fill(*given, None if at_mean else self.seed, part.start)

        filled, densities = zip(*workers.map_here(fill, blocks(len(draws), _DRAWS_PER_BLOCK)), strict=True)
        return replace(draws, filled=np.concatenate(filled), densities=np.concatenate(densities))
