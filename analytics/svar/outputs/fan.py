"""A fan of individual draws' deterministic components."""

import numpy as np

from shockledger.analytics.summaries import labelled
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.results import Results


def add_fan(study: SvarStudy, data: Regression, draws: StructuralDraws, results: Results) -> None:
    """The deterministic component of draws spread evenly through the sample of draws."""
    count, panel = min(study.decomposition.fan_draws, len(draws)), data.panel
    chosen = draws[np.arange(count) * len(draws) // count]
    forcing = data.deterministic(data.periods)[:, : data.shared_terms] @ chosen.coefficients[:, : data.shared_terms]
    paths = propagate(chosen.lag_matrices, forcing[..., None], panel.values[: data.lags, :, None])[..., 0]
    axes = {"label": [str(draw) for draw in range(1, count + 1)], "period": data.periods}
    for position, variable in enumerate(panel.names):
        labels = {"variable": variable, "unit": panel.unit(variable), "frequency": panel.frequency}
        rows = labelled(axes, {"estimate": paths[..., position]}, name="deterministic_draw", measure="model", **labels)
        results.add("paths", rows)
