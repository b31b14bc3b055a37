"""Estimating the reduced form. An estimator of another kind returns another ``ReducedForm`` from ``estimate``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedForm, StructuralDraws
from shockledger.analytics.var.estimation import gibbs, hyperparameters
from shockledger.analytics.var.estimation.completing import ALL, Completing
from shockledger.analytics.var.estimation.foreign import BlockModel, BlockPosterior, model_of
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.settings import Prior
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


class Estimated(ReducedForm, Protocol):
    """A reduced form whose draws can be carried over to other data."""

    def scales(self, data: Regression, steps: int = 0, states: Indices | slice = ALL) -> Array:
        """s_t as (state, period), over these data's rows and ``steps`` more. Name the ``states`` to save memory."""

    def on(
        self, draws: StructuralDraws, data: Regression, steps: int, workers: Workers, *, at_mean: bool = False
    ) -> StructuralDraws:
        """The draws with their filled values in these data, and their volatility up to ``steps`` periods later."""


@dataclass(frozen=True, eq=False)
class Conjugate(Posterior, Completing):
    """The posterior under a conjugate prior, with the hyperparameters of each of its states."""


@dataclass(frozen=True, eq=False)
class InBlocks(BlockPosterior, Completing):
    """The same with a foreign block."""


def estimate(
    data: Regression, prior: Prior, seed: int, results: Results, foreign: Sequence[str] = ()
) -> Conjugate | InBlocks:
    """The posterior on the complete rows, at each value of the hyperparameters. Diagnostics go into ``results``."""
    model = model_of(data, prior, foreign)
    states = hyperparameters.choose(model, seed, results)
    if isinstance(model, BlockModel):
        if prior.kind in ("niw", "minnesota") and len(states) == 1:
            results.statistic("foreign_log_bayes_factor", model.log_bayes_factor(states[0]))
        return InBlocks(**vars(model.block_posterior(states)), hyperparameters=states, seed=seed)
    return Conjugate(**vars(model.posterior(states)), hyperparameters=states, seed=seed)


def estimate_by_chains(
    data: Regression,
    prior: Prior,
    lengths: gibbs.Lengths,
    seed: int,
    workers: Workers,
    results: Results,
    foreign: Sequence[str] = (),
    common_volatility: bool = False,
) -> gibbs.Chains:
    """The posterior on all rows, with any unknown values, steady state and volatility drawn in turn with the rest."""
    return gibbs.sample(model_of(data, prior, foreign), lengths, seed, workers, results, common_volatility)
