"""``category-bounds``: Read's identified sets for each category, added up to a set for the basket.

Each category has a rotation of its own, so the sum of their bounds is exact. A category's matrices are
weighted and summed over the year before they are bounded.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.categories.basket import ON_THE_PERIOD, TOTAL
from shockledger.analytics.categories.levels import Levels, read_levels, read_like
from shockledger.analytics.categories.screening import Screened, screen
from shockledger.analytics.categories.study import CategoryBoundsStudy
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.series.panel import YOY_UNIT
from shockledger.analytics.summaries import labelled
from shockledger.analytics.var.design import lag_matrices, lagged
from shockledger.analytics.var.identification.arc import Arc, Bounds, admissible_arc, quadratic_bounds, trace
from shockledger.analytics.var.identification.forms import filtered, history_forms
from shockledger.domain.errors import listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

_ROUNDING = 1e-10
"""A bound that is zero in theory, as on impact, must not pass for a known sign."""


@dataclass(frozen=True, eq=False)
class Split:
    """The categories that are used, by (category, period) from the first residual."""

    periods: pd.PeriodIndex
    arc: Arc
    forms: Array
    """M for each one's own inflation."""
    weights: Array
    """Of every category, used or not."""
    yearly: Array
    """M for what each adds to the basket's inflation over a year."""


@dataclass(frozen=True, eq=False)
class FittedBasket(Fitted[CategoryBoundsStudy]):
    """Each category's VAR, and the levels that it was estimated on."""

    levels: Levels
    screened: Screened


def fit(study: CategoryBoundsStudy, inputs: Inputs, workers: Workers) -> FittedBasket:
    """Estimate each category's VAR by least squares, and leave out those that cannot be used."""
    results = Results()
    levels = read_levels(study, inputs, results)
    screened = screen(study.model, levels, results)
    results.statistic("lags", screened.order)
    results.statistic("categories_used", screened.used.sum())
    results.statistic("unstable_categories", screened.unstable)
    return FittedBasket(study, results, levels, screened)


def apply(fitted: FittedBasket, inputs: Inputs, workers: Workers, *, brief: bool = False) -> Results:
    """Bound the contributions to these inputs' inflation, over the categories and periods of the fit."""
    results, levels = Results(), read_like(fitted.study, inputs, fitted.levels)
    split = _decompose(fitted.study, fitted.screened, levels, results)
    if not brief:
        _add_categories(results, levels, fitted.screened, split)
    return results


def _decompose(study: CategoryBoundsStudy, fitted: Screened, levels: Levels, results: Results) -> Split:
    order, used, year = fitted.order, fitted.used, np.ones(levels.per_year)
    growth = np.diff(levels.logs(), axis=1)
    periods, weights = levels.periods[order + 1 :], levels.weights(order + 1)
    arc = admissible_arc(fitted.covariance, *study.model.limits())
    regressors, outcomes = lagged(growth[used], order)
    # Only values other than those estimated on can have gaps, and a gap is no shock.
    surprises = np.nan_to_num(outcomes - regressors @ fitted.coefficients)
    forms = history_forms(lag_matrices(fitted.coefficients, order), arc.root, surprises)[:, :, 0]

    added = weights * np.nan_to_num(growth[:, order:, 0])
    weighted = weights[used, :, None, None] * forms
    yearly = filtered(weighted, year, axis=1)
    measures = {
        "model": (ON_THE_PERIOD[levels.frequency].stored, weighted, added),
        "yoy": (YOY_UNIT, yearly, filtered(added, year, axis=1)),
    }
    for measure, (unit, matrices, inflation) in measures.items():
        shown = slice(len(year) - 1 if measure == "yoy" else 0, None)
        total = trace(matrices[:, shown]).sum(axis=0)
        supply = Bounds(*(end.sum(axis=0) for end in quadratic_bounds(arc, matrices[:, shown])))
        demand, blank = supply.rest_of(total), np.full_like(total, np.nan)
        covered, left_out = inflation[used, shown].sum(axis=0), inflation[~used, shown].sum(axis=0)
        columns = {
            "observed": (covered + left_out)[:, None],
            "estimate": np.column_stack([demand.mean, supply.mean, covered - total, left_out]),
            "mean": np.column_stack([demand.mean, supply.mean, blank, blank]),
            "lower_bound": np.column_stack([demand.lower, supply.lower, blank, blank]),
            "upper_bound": np.column_stack([demand.upper, supply.upper, blank, blank]),
        }
        axes = {"period": periods[shown], "component": ["demand", "supply", "deterministic", "residual"]}
        results.add(
            "decompositions",
            labelled(axes, columns, variable=TOTAL, measure=measure, unit=unit, frequency=levels.frequency),
        )
    return Split(periods, arc, forms, weights, yearly)


def dominance(supply: Bounds, total: Array) -> tuple[Mask, Mask]:
    """Where supply, and where demand, makes up more than half of the total at every rotation."""
    above, below = supply.lower > total / 2 + _ROUNDING, supply.upper < total / 2 - _ROUNDING
    rising, falling = total > 0, total < 0
    return (above & rising) | (below & falling), (below & rising) | (above & falling)


def _add_categories(results: Results, levels: Levels, fitted: Screened, split: Split) -> None:
    """Each category's year-on-year set, and how much it says."""
    used, shown = fitted.used, slice(levels.per_year - 1, None)
    periods, weights = split.periods[shown], split.weights[used, shown]
    own = filtered(split.forms, np.ones(levels.per_year), axis=1)[:, shown]
    supply, total = quadratic_bounds(split.arc, own), trace(own)
    added = quadratic_bounds(split.arc, split.yearly[:, shown])
    by_supply, by_demand = dominance(supply, total)
    signed = (supply.lower > _ROUNDING) | (supply.upper < -_ROUNDING)
    columns = {
        "weight": weights,
        "inflation": total,
        "contribution": trace(split.yearly[:, shown]),
        "lower_bound": supply.lower,
        "upper_bound": supply.upper,
        "contribution_lower": added.lower,
        "contribution_upper": added.upper,
    }
    dominant = pd.Index(["undetermined", "supply", "demand"]).take((by_supply + 2 * by_demand).ravel())
    names = pd.Index(levels.names)[used]
    results.add("category_results", labelled({"category": names, "period": periods}, columns, label=dominant))

    width = (supply.upper - supply.lower).mean(axis=1)
    described = levels.described(split.weights).assign(left_out=fitted.reasons, correlation=fitted.correlation)
    described.loc[used, "mean_width"] = width
    described.loc[used, "relative_width"] = width / np.abs(total).mean(axis=1)
    described.loc[used, "sign_known_share"] = signed.mean(axis=1)
    described.loc[used, "dominant_known_share"] = (by_supply | by_demand).mean(axis=1)
    results.add("categories", described)

    kinds = {
        "covered": np.ones_like(signed),
        "sign_known": signed,
        "supply": by_supply,
        "demand": by_demand,
        "undetermined": ~(by_supply | by_demand),
    }
    for name, unit, each in (("category_count", "categories", 1.0), ("spending_share", "share of 1", weights)):
        sums = {"estimate": np.array([(each * kind).sum(axis=0) for kind in kinds.values()])}
        axes = {"variable": list(kinds), "period": periods}
        results.add("paths", labelled(axes, sums, name=name, unit=unit, frequency=levels.frequency))

    left_out = described[~used]
    results.statistic("covered_weight", described.loc[used, "weight"].sum())
    results.statistic("mean_width", (added.upper - added.lower).sum(axis=0).mean())
    if len(left_out):
        reasons = listing(f"{row.category} ({row.left_out})" for row in left_out.itertuples())
        results.note(
            "left_out",
            f"Left out, with {left_out['weight'].sum():.2%} of spending: {reasons}. "
            "The other weights are not rescaled, and this inflation is counted as residual.",
        )


CATEGORY_BOUNDS = Method(CategoryBoundsStudy, fit, apply)
