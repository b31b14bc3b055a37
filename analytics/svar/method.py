"""The ``svar`` method."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.methods import Method
from shockledger.analytics.svar.estimation import hyperparameters
from shockledger.analytics.svar.estimation.conjugate import PANDEMIC, ConjugateModel, Hyperparameters
from shockledger.analytics.svar.estimation.data import Regression, pandemic_scale, regression
from shockledger.analytics.svar.identification.draws import Draws
from shockledger.analytics.svar.identification.sampler import Sampler
from shockledger.analytics.svar.outputs import decomposition, single_draws
from shockledger.analytics.svar.outputs.counterfactuals import add_counterfactual
from shockledger.analytics.svar.outputs.forecasts import Forecaster
from shockledger.analytics.svar.outputs.identified_set import IdentifiedSet, roles_of
from shockledger.analytics.svar.outputs.multipliers import add_multipliers
from shockledger.analytics.svar.outputs.responses import summarise_responses
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.posterior import Posterior
from shockledger.domain.errors import listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


@dataclass(frozen=True, eq=False)
class Estimated:
    data: Regression
    states: list[Hyperparameters]
    posterior: Posterior
    draws: Draws

    def future_scales(self, steps: int) -> Array:
        """Residual volatility in the periods after the sample, as (state, step)."""
        if self.data.pandemic_row is None:
            return np.ones((len(self.states), steps))
        parameters = np.array([[state[name] for name in PANDEMIC] for state in self.states])
        return pandemic_scale(len(self.data.periods) + steps, self.data.pandemic_row, parameters)[:, -steps:]


def _note_idle_settings(study: SvarStudy, results: Results) -> None:
    if idle := study.prior.without_effect():
        keys = listing(f"prior.{key}" for key in idle)
        results.note("unused_setting", f'The prior "{study.prior.kind}" does not use {keys}.')
    scheme, shocks = study.identification.scheme, study.identification.shocks
    if scheme != "signs" and isinstance(shocks, dict) and any(shocks.values()):
        results.note(
            "unused_restrictions",
            f'The scheme "{scheme}" does not impose the restrictions in [identification.shocks]; it only borrows the '
            'names, in order. To impose them, use the scheme "signs".',
        )
    written = {
        name: sorted("".join(text.split()) for text in shocks[name]) for name in shocks if isinstance(shocks, dict)
    }
    if twins := [name for name, own in written.items() if own and list(written.values()).count(own) > 1]:
        results.note(
            "same_restrictions", f"{listing(twins)} have the same restrictions, so those cannot tell them apart."
        )


def estimate(study: SvarStudy, inputs: Inputs, workers: Workers, results: Results) -> Estimated:
    """Draw from the posterior. Diagnostics go into ``results``."""
    _note_idle_settings(study, results)
    data = regression(study, inputs, results)
    model = ConjugateModel(data, study.prior)
    states = hyperparameters.choose(study, model, results)
    posterior = model.posterior(states)
    return Estimated(data, states, posterior, Sampler(study, data, posterior).draw(workers, results))


def run(study: SvarStudy, inputs: Inputs, workers: Workers) -> Results:
    results = Results()
    estimated = estimate(study, inputs, workers, results)
    data, draws = estimated.data, estimated.draws
    results.arrays |= {"coefficients": draws.coefficients, "impact": draws.impact}
    _add_main_tables(study, estimated, workers, results)
    if study.decomposition.closest_draws and len(draws) > 1:
        single_draws.add_closest(study, data, draws, workers, results)
    if study.decomposition.fan_draws:
        single_draws.add_fan(study, data, draws, results)
    for name, wanted in study.counterfactuals.items():
        add_counterfactual(name, wanted, study, data, draws, workers, results)
    if study.forecast:
        scales = estimated.future_scales(study.forecast.horizon)
        Forecaster(study, study.forecast, data, draws, scales).add_all(workers, results)
    return results


def _add_main_tables(study: SvarStudy, estimated: Estimated, workers: Workers, results: Results) -> None:
    data, draws, roles = estimated.data, estimated.draws, roles_of(study)
    allowed = IdentifiedSet(roles, data, estimated.posterior) if roles else None
    decomposed = decomposition.Decomposed(study, data, draws, workers, results)
    extremes = bool(study.decomposition.closest_draws) and len(draws) > 1
    names = data.panel.names, study.shock_names
    # Labelling cannot be spread over threads, so the others get on with the responses.
    _, found = workers.both(
        lambda: decomposed.add_tables(allowed, results),
        lambda: summarise_responses(draws, *names, study.model.horizon, workers, extremes, allowed),
    )
    results.add("impulse_responses", found.impulse_responses)
    results.add("variance_shares", found.variance_shares)
    if allowed:
        results.statistic("residual_correlation", float(allowed.arc.correlation))
    if study.multipliers:
        add_multipliers(study.multipliers, study, data, draws, workers, results)


def hold(study: SvarStudy, estimated_on: Inputs, inputs: Inputs, workers: Workers) -> Results:
    results = Results()
    draws = estimate(study, estimated_on, workers, Results()).draws
    results.add(
        "decompositions", decomposition.decompositions(study, regression(study, inputs, results), draws, workers)
    )
    return results


SVAR = Method(SvarStudy, run, hold=hold, simulated_draws=lambda study: 0 if study.is_exact else study.model.draws)
