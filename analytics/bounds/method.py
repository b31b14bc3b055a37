"""``bounds``: Read's identified sets for a sign-restricted VAR."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.bounds import general, market
from shockledger.analytics.bounds.fit import estimate, history, read_panel
from shockledger.analytics.bounds.study import BoundsStudy
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.summaries import labelled
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import largest_root
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


@dataclass(frozen=True, eq=False)
class FittedBounds(Fitted[BoundsStudy]):
    """The least-squares VAR, and the rotations that it admits."""

    reduced: Fit
    admitted: general.Identified | market.Market


def fit(study: BoundsStudy, inputs: Inputs, workers: Workers) -> FittedBounds:
    """Estimate by least squares, and find the admissible rotations: an arc, unless there is ``[identification]``."""
    results = Results()
    reduced = estimate(study, read_panel(study, inputs, results), results)
    if study.identification:
        return FittedBounds(study, results, reduced, general.identify(study, reduced))
    return FittedBounds(study, results, reduced, market.Market(study, reduced, market.arc_of(study, reduced)))


def apply(fitted: FittedBounds, inputs: Inputs, workers: Workers, *, brief: bool = False) -> Results:
    """The sets of contributions in these data, and their residuals."""
    results, reduced = Results(), fitted.reduced
    panel = read_panel(fitted.study, inputs, results)
    if isinstance(fitted.admitted, market.Market):
        market.decompose(results, fitted.admitted, history(fitted.study, panel), workers, brief)
    else:
        general.decompose(results, reduced, fitted.admitted, history(fitted.study, panel))
    residuals = labelled(
        {"period": panel.periods[reduced.order :], "variable": panel.names},
        {"estimate": reduced.residuals(panel.values), "unit": list(map(panel.unit, panel.names))},
        name="residual",
        frequency=panel.frequency,
    )
    results.add("paths", residuals)
    return results


def describe(fitted: FittedBounds, workers: Workers) -> Results:
    """The sets of responses and of variance shares, and the statistics of the reduced form."""
    results = Results()
    if isinstance(fitted.admitted, market.Market):
        market.describe(fitted.admitted, results)
    else:
        general.describe(fitted.study, fitted.reduced, fitted.admitted, results)
    _add_reduced_form(results, fitted.reduced, list(fitted.study.ordered_variables()))
    return results


def _add_reduced_form(results: Results, fit: Fit, names: list[str]) -> None:
    root = float(largest_root(fit.lags))
    results.statistic("lags", fit.order)
    results.statistic("residuals", fit.rows)
    results.statistic("largest_root", root)
    for row, column in zip(*np.triu_indices(len(names)), strict=True):
        pair = f"{names[row]}, {names[column]}"
        results.statistic("residual_covariance", fit.covariance[row, column], label=pair)
    if root >= 1:
        results.note(
            "unstable",
            f"The estimated VAR is unstable (largest root {root:.3f}), so old shocks never fade. "
            "Difference the variables, or set a late model.origin.",
        )


# Version 2 draws its rotations with the sampler of `svar`.
BOUNDS = Method(BoundsStudy, fit, apply, describe, version=lambda study: 2 if study.identification else 1)
