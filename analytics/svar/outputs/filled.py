"""The values that were not published, as the model estimates them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shockledger.analytics.summaries import bands_if_any, labelled
from shockledger.analytics.svar.outputs.measures import Measure
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.domain.results import Results

_LEAST_EFFECTIVE_SHARE = 0.5


def add_filled(measures: Iterable[Measure], spread: StructuralDraws, results: Results) -> None:
    """Rows of ``paths``, whose estimate is the decomposition's ``observed``.

    Where that rests on one draw, at the conditional means, the bands come from the draws of ``spread``.
    """
    for measure in (one for one in measures if one.is_estimated.any() and one.base_row is None):
        columns, data = measure.summary, measure.data
        if len(measure.draws) == 1:
            bands = bands_if_any(replace(measure, draws=spread).summary, len(spread))
            columns = bands | dict.fromkeys({"estimate", "mean"} & bands.keys(), columns["estimate"])
        labels = {"variable": measure.variable, "measure": measure.name, "unit": measure.unit}
        rows = labelled({"period": data.periods[measure.is_estimated]}, columns, name="filled", **labels)
        results.add("paths", rows.assign(frequency=data.panel.frequency))


def judge_left_out(densities: np.ndarray, rows: int, results: Results) -> None:
    """Say how much the incomplete rows would move an estimate that leaves them out.

    The full posterior weights each draw by the density of what is published in them. The weights are never applied:
    where they collapse, as in April 2020, the filled values still agree with a full sampler's.
    """
    weights = np.exp(densities - densities.max())
    share = float(weights.mean() ** 2 / (weights**2).mean())
    results.statistic("edge_effective_share", share)
    if share < _LEAST_EFFECTIVE_SHARE:
        results.note(
            "surprising_edge",
            f"The parameters are estimated without the {rows} incomplete row{'s' * (rows > 1)}, and what is published "
            f"there would move them: weighting by it leaves an effective share of {share:.2f} of the draws. To "
            "estimate on those rows too, set model.all_rows = true.",
        )
