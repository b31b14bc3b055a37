"""Labelled categories as rows of the result tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.categories.basket import COMPOUNDED, ON_THE_PERIOD, TOTAL
from shockledger.analytics.categories.levels import Levels
from shockledger.analytics.series.frequency import label
from shockledger.analytics.summaries import labelled
from shockledger.domain.errors import listing
from shockledger.domain.results import Results

LABELS = pd.Index(["demand", "supply", "ambiguous", "unclassified"])
TIERS = pd.Index(["high", "middle", "low", None], dtype="str")

DEMAND, SUPPLY, AMBIGUOUS, UNCLASSIFIED = range(4)
NO_TIER = 3
_CLASSES = [(kind, tier) for kind in (DEMAND, SUPPLY) for tier in range(3)]
_CLASSES += [(AMBIGUOUS, NO_TIER), (UNCLASSIFIED, NO_TIER)]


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
        "model": (ON_THE_PERIOD[levels.frequency].stored, classes),
        "yoy": (COMPOUNDED.stored, _compounded(classes, levels.per_year)),
    }


def _last(periods: pd.PeriodIndex, values: Array) -> pd.PeriodIndex:
    return periods[len(periods) - values.shape[-1] :]


def decompose(results: Results, levels: Levels, found: Labelled) -> None:
    """Add the basket's inflation by label. Over a year, the residual is what compounding each class alone loses."""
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


def add_breakdowns(results: Results, levels: Levels, found: Labelled, scores: Array) -> None:
    """Add paths: contributions by tier and by group, and the spending and count of categories under each label."""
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


def add_categories(results: Results, levels: Levels, found: Labelled, scores: Array) -> None:
    """Add each category's own rows. ``scores`` are its standardised residuals, as (category, period, 2)."""
    columns = {
        "weight": found.weights,
        "inflation": found.inflation,
        "contribution": found.added,
        "z_price": scores[..., 0],
        "z_quantity": scores[..., 1],
    }
    words = {"label": LABELS.take(found.labels.ravel()), "tier": TIERS.take(found.tiers.ravel())}
    results.add("category_results", labelled({"category": levels.names, "period": found.periods}, columns, **words))
    missed = found.labels == UNCLASSIFIED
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
