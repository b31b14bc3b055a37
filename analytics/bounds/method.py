"""``bounds``: Read's identified sets for a sign-restricted VAR."""

import numpy as np

from shockledger.analytics.bounds import general, market
from shockledger.analytics.bounds.fit import Fit, History, estimate, history, read_panel
from shockledger.analytics.bounds.study import BoundsStudy
from shockledger.analytics.methods import Method
from shockledger.analytics.summaries import labelled
from shockledger.analytics.var.design import lagged
from shockledger.analytics.var.dynamics import largest_root
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def run(study: BoundsStudy, inputs: Inputs, workers: Workers) -> Results:
    results = Results()
    panel = read_panel(study, inputs, results)
    fit = estimate(study, panel, results)
    past = history(study, panel)
    if study.identification:
        general.analyse(study, fit, past, results)
    else:
        market.analyse(study, fit, past, workers, results)
    _add_reduced_form(results, fit, past)
    return results


def hold(study: BoundsStudy, first: Inputs, second: Inputs, workers: Workers) -> Results:
    fit, results = estimate(study, read_panel(study, first, Results()), Results()), Results()
    past = history(study, read_panel(study, second, results))
    if study.identification:
        general.decompose(results, fit, general.identify(study, fit), past)
    else:
        market.decompose(results, fit, market.arc_of(study, fit), past)
    return results


def _add_reduced_form(results: Results, fit: Fit, past: History) -> None:
    panel, root = past.panel, float(largest_root(fit.lags))
    results.statistic("lags", fit.order)
    results.statistic("residuals", fit.rows)
    results.statistic("largest_root", root)
    for row, column in zip(*np.triu_indices(len(panel.names)), strict=True):
        pair = f"{panel.names[row]}, {panel.names[column]}"
        results.statistic("residual_covariance", fit.covariance[row, column], label=pair)
    if root >= 1:
        results.note(
            "unstable",
            f"The estimated VAR is unstable (largest root {root:.3f}), so old shocks never fade. "
            "Difference the variables, or set a late model.origin.",
        )
    regressors, outcomes = lagged(panel.values, fit.order)
    residuals = labelled(
        {"period": panel.periods[fit.order :], "variable": panel.names},
        {"estimate": outcomes - regressors @ fit.estimate.coefficients, "unit": list(map(panel.unit, panel.names))},
        name="residual",
        frequency=panel.frequency,
    )
    results.add("paths", residuals)


BOUNDS = Method(BoundsStudy, run, hold=hold)
