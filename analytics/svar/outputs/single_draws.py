"""Results of individual draws: the closest ones, and a fan of deterministic components."""

import numpy as np

from shockledger.analytics.summaries import labelled
from shockledger.analytics.svar.estimation.data import Regression
from shockledger.analytics.svar.identification.draws import Draws
from shockledger.analytics.svar.outputs.decomposition import decompositions
from shockledger.analytics.svar.outputs.responses import closest_draws, summarise_responses
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.dynamics import propagate
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def add_closest(study: SvarStudy, data: Regression, draws: Draws, workers: Workers, results: Results) -> None:
    """Rows with the estimators ``closest_1``, ``closest_2``, ..., each from one draw's own B and A0."""
    names = study.shock_names
    for rank, position in enumerate(closest_draws(draws, len(names), study.decomposition.closest_draws, workers), 1):
        one, estimator = draws[position : position + 1], f"closest_{rank}"
        results.add("decompositions", decompositions(study, data, one, Workers()).assign(estimator=estimator))
        found = summarise_responses(one, data.panel.names, names, study.model.horizon, Workers())
        results.add("impulse_responses", found.impulse_responses.assign(estimator=estimator))


def add_fan(study: SvarStudy, data: Regression, draws: Draws, results: Results) -> None:
    """The deterministic component of draws spread evenly through the sample of draws."""
    count, panel = min(study.decomposition.fan_draws, len(draws)), data.panel
    chosen = draws[np.arange(count) * len(draws) // count]
    constant = chosen.coefficients[:, : int(data.constant)].sum(axis=1)
    forcing = np.repeat(constant[:, None, :, None], len(data.periods), axis=1)
    paths = propagate(chosen.lag_matrices, forcing, panel.values[: data.lags, :, None])[..., 0]
    axes = {"label": [str(draw) for draw in range(1, count + 1)], "period": data.periods}
    for position, variable in enumerate(panel.names):
        labels = {"variable": variable, "unit": panel.unit(variable), "frequency": panel.frequency}
        rows = labelled(axes, {"estimate": paths[..., position]}, name="deterministic_draw", measure="model", **labels)
        results.add("paths", rows)
