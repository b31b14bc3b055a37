"""Estimating the reduced form. An estimator of another kind returns another ``ReducedForm`` from ``estimate``."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from shockledger.analytics.var.draws import ReducedForm, StructuralDraws
from shockledger.analytics.var.estimation import hyperparameters
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, ConjugateModel, Hyperparameters
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.regression import Regression, pandemic_scale
from shockledger.analytics.var.settings import Prior
from shockledger.domain.results import Results


class Estimated(ReducedForm, Protocol):
    """A reduced form whose draws can be carried over to other data."""

    def on(self, draws: StructuralDraws, data: Regression, steps: int) -> StructuralDraws:
        """The draws with their filled values in these data, and their volatility up to ``steps`` periods later."""


@dataclass(frozen=True, eq=False)
class Conjugate(Posterior):
    """The posterior under a conjugate prior, with the hyperparameters of each of its states."""

    hyperparameters: list[Hyperparameters]

    def on(self, draws: StructuralDraws, data: Regression, steps: int) -> StructuralDraws:
        """With the pandemic's volatility, which only a forecast needs."""
        if data.pandemic_row is None or not steps:
            return draws
        parameters = np.array([[state[name] for name in PANDEMIC] for state in self.hyperparameters])
        scales = pandemic_scale(len(data.periods) + steps, data.pandemic_row, parameters)
        return replace(draws, volatility=scales[draws.states])


def estimate(data: Regression, prior: Prior, seed: int, results: Results) -> Conjugate:
    """Choose or sample the hyperparameters, and find the posterior at each value. Diagnostics go into ``results``."""
    model = ConjugateModel(data, prior)
    states = hyperparameters.choose(model, seed, results)
    return Conjugate(**vars(model.posterior(states)), hyperparameters=states)
