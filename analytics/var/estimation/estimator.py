"""Estimating the reduced form. An estimator of another kind returns another ``ReducedForm`` from ``estimate``."""

from dataclasses import dataclass
from typing import Protocol

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.draws import ReducedForm, StructuralDraws
from shockledger.analytics.var.estimation import gibbs, hyperparameters
from shockledger.analytics.var.estimation.completing import Completing
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.settings import Prior
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


class Estimated(ReducedForm, Protocol):
    """A reduced form whose draws can be carried over to other data."""

    def scales(self, data: Regression, steps: int = 0) -> Array:
        """s_t as (state, period), over these data's rows and ``steps`` more."""

    def on(
        self, draws: StructuralDraws, data: Regression, steps: int, workers: Workers, *, at_mean: bool = False
    ) -> StructuralDraws:
        """The draws with their filled values in these data, and their volatility up to ``steps`` periods later."""


@dataclass(frozen=True, eq=False)
class Conjugate(Posterior, Completing):
    """The posterior under a conjugate prior, with the hyperparameters of each of its states."""


def estimate(data: Regression, prior: Prior, seed: int, results: Results) -> Conjugate:
    """The posterior on the complete rows, at each value of the hyperparameters. Diagnostics go into ``results``."""
    model = ConjugateModel(data, prior)
    states = hyperparameters.choose(model, seed, results)
    return Conjugate(**vars(model.posterior(states)), hyperparameters=states, seed=seed)


def estimate_by_chains(
    data: Regression, prior: Prior, lengths: gibbs.Lengths, seed: int, workers: Workers, results: Results
) -> gibbs.Chains:
    """The posterior on all rows, with the unknown values drawn in turn with the parameters."""
    return gibbs.sample(ConjugateModel(data, prior), lengths, seed, workers, results)
