"""``category-labels``: Shapiro's decomposition of inflation by the signs of each category's residuals.

A category whose price and quantity surprise in the same direction is demand-driven in that period, and one
whose surprises differ is supply-driven. Its whole inflation, trend included, goes to that label.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.categories import label_rows, rolling
from shockledger.analytics.categories.label_rows import AMBIGUOUS, DEMAND, NO_TIER, SUPPLY, UNCLASSIFIED, Labelled
from shockledger.analytics.categories.levels import Levels, read_levels, read_like
from shockledger.analytics.categories.study import CategoryLabelsStudy, LabelsModel
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.series.frequency import label
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

_TIER_EDGES = (0.30, 0.15)


@dataclass(frozen=True)
class Plan:
    """The model's settings at the data's frequency."""

    lags: int
    window: int | None
    first: int
    """The position of the first labelled period."""
    fewest: int
    """The rows that a regression needs."""


@dataclass(frozen=True, eq=False)
class FittedLabels(Fitted[CategoryLabelsStudy]):
    """Each category's rolling regressions, and the levels that they were estimated on."""

    levels: Levels
    plan: Plan
    windows: Sequence[rolling.Windows]
    scores: Array
    """The standardised residuals of those same levels, (category, period, 2)."""


def fit(study: CategoryLabelsStudy, inputs: Inputs, workers: Workers) -> FittedLabels:
    """Regress each category's price and quantity on their lags, window by window."""
    results = Results()
    levels = read_levels(study, inputs, results)
    plan = _plan(study.model, levels)

    def regress(logs: Array) -> tuple[rolling.Windows, Array]:
        rows = rolling.regression_rows(logs, plan.lags, study.model.differences)
        windows = rolling.fit_windows(rows, plan.window, plan.first, plan.fewest)
        return windows, rolling.scores(rows, windows, study.model.summed_residuals)

    results.statistic("lags", plan.lags)
    results.statistic("window", plan.window)
    windows, scores = zip(*workers.map_here(regress, list(levels.logs())), strict=True)
    return FittedLabels(study, results, levels, plan, windows, np.array(scores))


def apply(fitted: FittedLabels, inputs: Inputs, workers: Workers, *, brief: bool = False) -> Results:
    """Label these inputs' residuals under the fitted regressions, over the categories and periods of the fit."""
    results, levels = Results(), read_like(fitted.study, inputs, fitted.levels)
    scores = _scores(fitted, levels, workers)
    found = _label(fitted.study.model, fitted.plan, levels, scores)
    label_rows.decompose(results, levels, found)
    if not brief:
        label_rows.add_breakdowns(results, levels, found, scores)
        label_rows.add_categories(results, levels, found, scores)
    return results


def _plan(model: LabelsModel, levels: Levels) -> Plan:
    lags, periods = model.lags or levels.per_year, levels.periods
    lost, spare = lags + model.differences, 2 * lags + 3
    window = None if model.window == "all" else model.window or 10 * levels.per_year + 1
    if window is not None and window < spare:
        raise StudyError(
            f"model.window is {window} rows, but a regression with {lags} lags needs at least {spare}. "
            "Raise model.window or lower model.lags."
        )
    fewest = max(spare, min(5 * levels.per_year, (window or len(periods)) // 2))
    first = lost if window is None else max(window, lost + fewest) - 1
    if len(periods) < (needed := max(first + 1, lost + fewest)):
        raise DataError(
            f"Too few rows: {label(periods[0])} to {label(periods[-1])} gives {len(periods)}, and the first label "
            f"needs {needed}. Lengthen the sample, or lower model.window and model.lags."
        )
    return Plan(lags, window, first, fewest)


def _other_scores(fitted: FittedLabels, scored: Levels, workers: Workers) -> Array:
    model, logs = fitted.study.model, scored.logs()
    # Spending over price has the units of spending, which a regression in levels must not take for news.
    shift = pd.DataFrame((logs - fitted.levels.logs())[..., 1]).median(axis=1).fillna(0).to_numpy()
    logs[..., 1] -= np.where(scored.published, 0, shift)[:, None]

    def score(at: int) -> Array:
        rows = rolling.regression_rows(logs[at], fitted.plan.lags, model.differences)
        return rolling.scores(rows, fitted.windows[at], model.summed_residuals)

    return np.array(workers.map_here(score, range(len(logs))))


def _scores(fitted: FittedLabels, scored: Levels, workers: Workers) -> Array:
    """(category, period, 2) scores of one set of values under the regressions fitted to another, or the same."""
    plan = fitted.plan
    scores = fitted.scores.copy() if scored is fitted.levels else _other_scores(fitted, scored, workers)
    if (scored.spending < 0).any():
        spending = pd.DataFrame(scored.spending.T).rolling(plan.window or len(scored.periods), min_periods=1)
        scores[((spending.min() < 0) & (spending.max() > 0)).to_numpy().T[:, plan.first :]] = np.nan
    return scores


def _label(model: LabelsModel, plan: Plan, levels: Levels, scores: Array) -> Labelled:
    strength = np.abs(scores).min(axis=-1)
    agree = (scores[..., 0] > 0) == (scores[..., 1] > 0)
    labels = np.select([np.isnan(strength), strength <= model.cutoff, agree], [UNCLASSIFIED, AMBIGUOUS, DEMAND], SUPPLY)
    tiers = np.where(labels < AMBIGUOUS, sum(strength <= edge for edge in _TIER_EDGES), NO_TIER)
    inflation = 100 * (levels.prices[:, plan.first :] / levels.prices[:, plan.first - 1 : -1] - 1)
    return Labelled(levels.periods[plan.first :], labels, tiers, levels.weights(plan.first), inflation)


CATEGORY_LABELS = Method(CategoryLabelsStudy, fit, apply)
