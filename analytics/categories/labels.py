"""``category-labels``: Shapiro's decomposition of inflation by the signs of each category's residuals.

A category whose price and quantity surprise in the same direction is demand-driven in that period, and one
whose surprises differ is supply-driven. Its whole inflation, trend included, goes to that label.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from analytics.arrays import Array, Indices, Mask
from analytics.categories import rolling
from analytics.categories.basket import TOTAL, BasketStudy
from analytics.categories.levels import Levels, read_levels, read_like
from analytics.methods import Method
from analytics.series.frequency import label
from analytics.summaries import labelled
from domain.errors import DataError, StudyError, listing
from domain.inputs import Inputs
from domain.periods import PERIOD_NAMES
from domain.results import Results
from domain.settings import Settings
from domain.work import Workers

LABELS = pd.Index(["demand", "supply", "ambiguous", "unclassified"])
TIERS = pd.Index(["high", "middle", "low", None], dtype="str")
YOY_UNIT = "percent on a year earlier (compounded percent changes)"

_TIER_EDGES = (0.30, 0.15)
_DEMAND, _SUPPLY, _AMBIGUOUS, _UNCLASSIFIED = range(4)
_NO_TIER = 3
_CLASSES = [(kind, tier) for kind in (_DEMAND, _SUPPLY) for tier in range(3)]
_CLASSES += [(_AMBIGUOUS, _NO_TIER), (_UNCLASSIFIED, _NO_TIER)]


class LabelsModel(Settings):
    """The regressions whose residuals give the labels."""

    lags: int | None = Field(None, ge=1, le=60)
    """Omit for one year of lags."""
    window: Annotated[int, Field(ge=5)] | Literal["all"] | None = None
    """Rows in each regression, the labelled period included. Omit for ten years and one row; `"all"` fits the
    whole sample once, so that labels use later data."""
    cutoff: float = Field(0.1, ge=0)
    """A label is ambiguous when either residual is within this many standard deviations of zero."""
    differences: bool = False
    """Regress growth rates on their lags, rather than log levels."""
    summed_residuals: int = Field(1, ge=1, le=12)
    """Label by the sum of this many of the latest residuals."""


class CategoryLabelsStudy(BasketStudy):
    """A basket's inflation, split by labelling each category demand- or supply-driven in each period."""

    model: LabelsModel = Field(default_factory=LabelsModel)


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
class Labelled:
    """Arrays by (category, period)."""

    periods: pd.PeriodIndex
    labels: Indices
    tiers: Indices
    weights: Array
    inflation: Array

    @property
    def added(self) -> Array:
        """Points of the basket's inflation."""
        return self.weights * np.nan_to_num(self.inflation)


def run(study: CategoryLabelsStudy, inputs: Inputs, workers: Workers) -> Results:
    results = Results()
    levels = read_levels(study, inputs, results)
    plan = _plan(study.model, levels)
    scores = _scores(study.model, plan, levels, levels, workers)
    found = _label(study.model, plan, levels, scores)
    _decompose(results, levels, found)
    _add_breakdowns(results, levels, found, scores)
    _add_categories(results, levels, found, scores)
    results.statistic("lags", plan.lags)
    results.statistic("window", plan.window)
    return results


def hold(study: CategoryLabelsStudy, first: Inputs, second: Inputs, workers: Workers) -> Results:
    fitted, results = read_levels(study, first, Results()), Results()
    plan, levels = _plan(study.model, fitted), read_like(study, second, fitted)
    scores = _scores(study.model, plan, fitted, levels, workers)
    _decompose(results, levels, _label(study.model, plan, levels, scores))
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


def _scores(model: LabelsModel, plan: Plan, fitted: Levels, scored: Levels, workers: Workers) -> Array:
    """(category, period, 2) scores of one set of values under the regressions fitted to another, or the same."""
    logs, others = fitted.logs(), scored.logs()
    if scored is not fitted:
        # Spending over price has the units of spending, which a regression in levels must not take for news.
        shift = pd.DataFrame((others - logs)[..., 1]).median(axis=1).fillna(0).to_numpy()
        others[..., 1] -= np.where(scored.published, 0, shift)[:, None]

    def score(at: int) -> Array:
        rows = rolling.regression_rows(logs[at], plan.lags, model.differences)
        windows = rolling.fit_windows(rows, plan.window, plan.first, plan.fewest)
        if scored is not fitted:
            rows = rolling.regression_rows(others[at], plan.lags, model.differences)
        return rolling.scores(rows, windows, model.summed_residuals)

    scores = np.array(workers.map_here(score, range(len(logs))))
    if (scored.spending < 0).any():
        spending = pd.DataFrame(scored.spending.T).rolling(plan.window or len(scored.periods), min_periods=1)
        scores[((spending.min() < 0) & (spending.max() > 0)).to_numpy().T[:, plan.first :]] = np.nan
    return scores


def _label(model: LabelsModel, plan: Plan, levels: Levels, scores: Array) -> Labelled:
    strength = np.abs(scores).min(axis=-1)
    agree = (scores[..., 0] > 0) == (scores[..., 1] > 0)
    labels = np.select(
        [np.isnan(strength), strength <= model.cutoff, agree], [_UNCLASSIFIED, _AMBIGUOUS, _DEMAND], _SUPPLY
    )
    tiers = np.where(labels < _AMBIGUOUS, sum(strength <= edge for edge in _TIER_EDGES), _NO_TIER)
    inflation = 100 * (levels.prices[:, plan.first :] / levels.prices[:, plan.first - 1 : -1] - 1)
    return Labelled(levels.periods[plan.first :], labels, tiers, levels.weights(plan.first), inflation)


def _compounded(points: Array, periods: int) -> Array:
    """Percent changes along the last axis, compounded over each run of ``periods``."""
    if points.shape[-1] < periods:
        return points[..., :0]
    yearly: Array = 100 * (np.lib.stride_tricks.sliding_window_view(1 + points / 100, periods, -1).prod(axis=-1) - 1)
    return yearly


def _by_class(found: Labelled, members: Mask | slice = slice(None)) -> Array:
    """What some of the categories add in each tier of each label, as (class, period)."""
    added, labels, tiers = found.added[members], found.labels[members], found.tiers[members]
    return np.array([(added * ((labels == kind) & (tiers == tier))).sum(axis=0) for kind, tier in _CLASSES])


def _by_label(classes: Array) -> Array:
    return np.array([classes[:3].sum(axis=0), classes[3:6].sum(axis=0), classes[6], classes[7]])


def _measures(levels: Levels, classes: Array) -> dict[str, tuple[str, Array]]:
    """Each measure's unit and values. Classes are compounded one by one, as Shapiro does."""
    return {
        "model": (f"percent on the previous {PERIOD_NAMES[levels.frequency]}", classes),
        "yoy": (YOY_UNIT, _compounded(classes, levels.per_year)),
    }


def _last(periods: pd.PeriodIndex, values: Array) -> pd.PeriodIndex:
    return periods[len(periods) - values.shape[-1] :]


def _decompose(results: Results, levels: Levels, found: Labelled) -> None:
    classes = _by_class(found)
    for measure, (unit, values) in _measures(levels, np.vstack([classes, classes.sum(axis=0)])).items():
        parts, observed, names = _by_label(values[:-1]), values[-1], list(LABELS)
        if measure == "yoy":
            parts, names = np.vstack([parts, observed - parts.sum(axis=0)]), [*names, "residual"]
        rows = labelled(
            {"period": _last(found.periods, values), "component": names},
            {"estimate": parts.T, "observed": observed[:, None]},
            variable=TOTAL,
            measure=measure,
            unit=unit,
            frequency=levels.frequency,
        )
        results.add("decompositions", rows)


def _add_breakdowns(results: Results, levels: Levels, found: Labelled, scores: Array) -> None:
    frames = []

    def add(name: str, variables: list[str], unit: str, values: Array) -> None:
        axes = {"variable": variables, "period": _last(found.periods, values)}
        frames.append(labelled(axes, {"estimate": values}, name=name, unit=unit))

    classes = _by_class(found)
    tiers = [f"{LABELS[kind]}: {TIERS[tier]}" for kind, tier in _CLASSES[:6]]
    for measure, (unit, values) in _measures(levels, classes[:6]).items():
        add(f"tier_{measure}", tiers, unit, values)
    groups = pd.Index([category.group for category in levels.categories])
    for group in groups.unique():
        for measure, (unit, values) in _measures(levels, _by_class(found, groups == group)).items():
            add(f"group_{measure}", [f"{kind}: {group}" for kind in LABELS], unit, _by_label(values))
    annualised = 100 * ((1 + _by_label(classes) / 100) ** levels.per_year - 1)
    add("annualised", list(LABELS), "percent at an annual rate", annualised)

    kinds = {name: found.labels == kind for kind, name in enumerate(LABELS)}
    for name in LABELS[:2]:
        kinds[f"{name}: price up"] = kinds[name] & (scores[..., 0] > 0)
        kinds[f"{name}: price down"] = kinds[name] & (scores[..., 0] < 0)
    members = np.array(list(kinds.values()))
    add("spending_share", list(kinds), "share of 1", (members * found.weights).sum(axis=1))
    add("category_count", list(kinds), "categories", members.sum(axis=1))
    results.add("paths", pd.concat(frames).assign(frequency=levels.frequency))


def _add_categories(results: Results, levels: Levels, found: Labelled, scores: Array) -> None:
    columns = {
        "weight": found.weights,
        "inflation": found.inflation,
        "contribution": found.added,
        "z_price": scores[..., 0],
        "z_quantity": scores[..., 1],
    }
    words = {"label": LABELS.take(found.labels.ravel()), "tier": TIERS.take(found.tiers.ravel())}
    results.add("category_results", labelled({"category": levels.names, "period": found.periods}, columns, **words))
    missed = found.labels == _UNCLASSIFIED
    reasons = ["never classified: missing values or too few rows" if row.all() else None for row in missed]
    results.add("categories", levels.described(found.weights).assign(left_out=reasons))
    if missed.any():
        latest = pd.Index(levels.names)[missed[:, -1]]
        results.note(
            "unclassified",
            f"Missing, zero or negative values leave {listing(pd.Index(levels.names)[missed.any(axis=1)])} "
            f"unclassified in some periods, the last being {label(found.periods[missed.any(axis=0)][-1])}.",
            "warning" if len(latest) else "info",
        )


CATEGORY_LABELS = Method(CategoryLabelsStudy, run, hold=hold)
