"""The data as they would have been with some shocks switched off."""

import numpy as np

from shockledger.analytics.summaries import labelled, summarise_or_point
from shockledger.analytics.svar.outputs.measures import measures_of
from shockledger.analytics.svar.outputs.settings import Counterfactual
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks


def add_counterfactual(
    name: str,
    wanted: Counterfactual,
    study: SvarStudy,
    data: Regression,
    draws: StructuralDraws,
    workers: Workers,
    results: Results,
) -> None:
    """Rows of ``paths``: y_t - Σ_j Σ_{s ≥ start} Θ_{t-s}[:, j] e_js over the shocks j that are off, draw by draw."""
    start = max(data.row(wanted.start), 0) if wanted.start else 0
    length, panel = len(data.periods) - start, data.panel
    if length <= 0:
        results.note("counterfactual_outside", f"The counterfactual '{name}' starts after the sample and is left out.")
        return
    off = sorted({study.shock_names.index(shock) for shock in wanted.without})
    removed = np.zeros((len(panel.names), panel.per_year + length, len(draws)))

    def fill(part: slice) -> None:
        some = draws[part]
        forcing = data.shocks(some, slice(start, None))[..., off] @ some.impact[..., off].mT
        removed[:, -length:, part] = propagate(some.lag_matrices, forcing[..., None])[..., 0].T

    workers.map_here(fill, blocks(len(draws), 500))
    for variable in panel.names:
        for measure in measures_of(data, draws, variable):
            first = max(start, measure.first_row)
            values = measure.each()[first:] - measure.of(removed[measure.position], len(data.periods) - first)
            rows = labelled(
                {"period": data.periods[first:]},
                summarise_or_point(values),
                name="counterfactual",
                label=name,
                variable=variable,
                measure=measure.name,
                unit=measure.unit,
                frequency=panel.frequency,
            )
            results.add("paths", rows)
