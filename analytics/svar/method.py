"""The ``svar`` method: a Bayesian structural VAR."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.series.ragged import tracks_of
from shockledger.analytics.svar import stages
from shockledger.analytics.svar.estimating import estimated
from shockledger.analytics.svar.identifying import identified
from shockledger.analytics.svar.news import MOST_DRAWS, Tracer
from shockledger.analytics.svar.outputs import beliefs
from shockledger.analytics.svar.outputs.counterfactuals import add_counterfactual
from shockledger.analytics.svar.outputs.decomposition import Decomposed, decompositions
from shockledger.analytics.svar.outputs.fan import add_fan
from shockledger.analytics.svar.outputs.filled import add_filled, judge_left_out
from shockledger.analytics.svar.outputs.identified_set import IdentifiedSet, roles_of
from shockledger.analytics.svar.outputs.multipliers import add_multipliers
from shockledger.analytics.svar.outputs.outlook import add_outlook
from shockledger.analytics.svar.outputs.responses import closest_draws, summarise_responses
from shockledger.analytics.svar.outputs.restated import restated
from shockledger.analytics.svar.outputs.scenarios import scenarios_of
from shockledger.analytics.svar.predicting import predict
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.svar.versions import version_of
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.estimator import Estimated
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification.zeros import require_compatible
from shockledger.domain.comparison import News
from shockledger.domain.errors import listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


@dataclass(frozen=True, eq=False)
class FittedSvar(Fitted[SvarStudy]):
    """The structural draws, and what they were drawn from."""

    inputs: Inputs
    data: Regression
    reduced: Estimated
    draws: StructuralDraws
    closest: dict[str, slice]
    """The draws nearest the median responses, by their estimator: ``closest_1``, ``closest_2``, ..."""

    def identified_set(self, data: Regression, draws: StructuralDraws) -> IdentifiedSet | None:
        """What the signs alone allow in these data; None unless the model is one of demand and supply."""
        roles = roles_of(self.study)
        return IdentifiedSet(roles, data, draws, self.reduced.centre()) if roles else None


def fit(study: SvarStudy, inputs: Inputs, workers: Workers) -> FittedSvar:
    """Estimate the reduced form, and identify it."""
    results = Results()
    require_compatible(study.restrictions())  # Not among the checks, since stored runs must still open.
    _note_idle_settings(study, results)
    data = stages.regression(study, inputs, results)
    scenarios_of(study, data)  # One that cannot be met is refused before any estimation.
    reduced = estimated(study, data, workers, results)
    draws = identified(study, data, reduced, workers, results)
    results.arrays |= {"coefficients": draws.coefficients, "impact": draws.impact}
    wanted = study.decomposition.closest_draws if len(draws) > 1 else 0
    nearest = closest_draws(draws, len(study.shock_names), wanted, workers).tolist() if wanted else []
    closest = {f"closest_{rank}": slice(at, at + 1) for rank, at in enumerate(nearest, 1)}
    return FittedSvar(study, results, inputs, data, reduced, draws, closest)


def apply(fitted: FittedSvar, inputs: Inputs, workers: Workers, *, brief: bool = False) -> Results:
    """Everything that the draws say about these data: decompositions, shares, counterfactuals and forecasts."""
    study, results = fitted.study, Results()
    data = fitted.data if inputs is fitted.inputs else stages.regression_like(study, inputs, fitted.data, results)
    steps = study.forecast.horizon if study.forecast and not brief else 0
    carried = partial(fitted.reduced.on, data=data, steps=steps, workers=workers)
    draws = carried(fitted.draws, at_mean=study.is_exact)
    if brief:
        results.add("decompositions", decompositions(study, data, draws, workers, with_groups=True))
        return results
    decomposed = Decomposed(study, data, draws, workers, results, with_groups=True)
    decomposed.add_tables(fitted.identified_set(data, draws), results)
    # One exact estimate still leaves the unknown values uncertain.
    spread = (
        carried(fitted.draws[np.zeros(study.model.draws, int)])
        if study.is_exact and data.gaps and study.model.draws
        else draws
    )
    if draws.densities is not None:
        add_filled((split.measure for split in decomposed.splits), spread, results)
        if data is fitted.data and not data.by_chain and study.prior.kind != "ols":
            judge_left_out(draws.densities, int((~data.is_complete).sum()), results)
    if study.multipliers:
        add_multipliers(study.multipliers, study, data, draws, workers, results)
    for estimator, one in fitted.closest.items():
        results.add("decompositions", decompositions(study, data, draws[one], Workers()).assign(estimator=estimator))
    if study.decomposition.fan_draws:
        add_fan(study, data, draws, results)
    for name, wanted in study.counterfactuals.items():
        add_counterfactual(name, wanted, study, data, draws, workers, results)
    if study.forecast:
        point = carried(fitted.draws[:1], at_mean=True) if study.prior.kind == "ols" else None
        add_outlook(study, decomposed.history, spread, point, workers, results)
    beliefs.add_rows(study, decomposed, workers, results, carried)
    return results


def describe(fitted: FittedSvar, workers: Workers) -> Results:
    """Impulse responses and variance shares."""
    study, draws, results = fitted.study, fitted.draws, Results()
    allowed = fitted.identified_set(fitted.data, draws)
    axes = list(study.variables), study.shock_names, study.model.horizon
    restate = partial(restated, study, workers=workers, results=results)
    found = summarise_responses(draws, *axes, workers, bool(fitted.closest), allowed, restate)
    results.add("impulse_responses", found.impulse_responses)
    results.add("variance_shares", found.variance_shares)
    for estimator, one in fitted.closest.items():
        rows = summarise_responses(draws[one], *axes, Workers()).impulse_responses
        results.add("impulse_responses", rows.assign(estimator=estimator))
    if allowed:
        results.statistic("residual_correlation", float(allowed.arc.correlation))
    beliefs.add_responses(study, draws, workers, results)
    return results


def news(fitted: FittedSvar, inputs: Inputs, workers: Workers) -> News:
    """What these inputs change in the headline, against those of the fit."""
    study, count = fitted.study, min(len(fitted.draws), MOST_DRAWS)
    draws = fitted.draws[np.arange(count) * len(fitted.draws) // count]
    old, new = (tracks_of(study, given, study.model.lags) for given in (fitted.inputs, inputs))
    return Tracer(study, fitted.data, fitted.reduced, draws, workers).news(old, new)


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


SVAR = Method(
    SvarStudy,
    fit,
    apply,
    describe,
    version=version_of,
    simulated_draws=lambda study: 0 if study.is_exact else study.model.draws,
    news=news,
    predict=predict,
)
