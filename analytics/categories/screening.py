"""Fitting each category's VAR in growth rates, and saying why one cannot be used."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.bounds.limits import ArcModel
from shockledger.analytics.categories.levels import Levels
from shockledger.analytics.series.frequency import label
from shockledger.analytics.var.design import lag_matrices, lagged, triangular
from shockledger.analytics.var.dynamics import is_stable
from shockledger.analytics.var.identification.arc import PERFECT_CORRELATION, admissible_arc
from shockledger.domain.errors import DataError, EstimationError, listing
from shockledger.domain.results import Results

_FLAT = 1e-9
_COLLINEAR = 1e-8


@dataclass(frozen=True, eq=False)
class Screened:
    """The categories' VARs. ``coefficients`` is (category, regressor, 2), and ``covariance`` (category, 2, 2)."""

    order: int
    reasons: list[str | None]
    """Why each category is left out; None when it is used."""
    correlation: Array
    """Of every category; NaN where no VAR could be fitted."""
    unstable: int
    coefficients: Array
    """Of the categories that are used, as is ``covariance``."""
    covariance: Array

    @property
    def used(self) -> Mask:
        """By category: whether it enters the basket's bounds."""
        return np.array([reason is None for reason in self.reasons])


def screen(model: ArcModel, levels: Levels, results: Results) -> Screened:
    """Fit each category's VAR in growth rates. One that has gaps, is unstable or has an empty set is left out."""
    order, growth = model.lags_at(levels.frequency), np.diff(levels.logs(), axis=1)
    rows, k = model.estimation_rows(levels.periods[1:], levels.frequency, results), 2 * order + 1
    if rows < (needed := order + max(k + 4, levels.per_year)):
        raise DataError(
            f"Too few rows: {label(levels.periods[1])} to {label(levels.periods[rows])} gives {rows}, and a "
            f"category's VAR with {order} lags needs at least {needed}. Lengthen the sample or lower model.lags."
        )
    reasons = np.array([_fault(levels, at, growth[at, :rows]) for at in range(len(growth))], dtype=object)
    alive = np.flatnonzero([reason is None for reason in reasons])

    system = np.concatenate(lagged(growth[alive, :rows], order), axis=-1)
    factor = triangular(system)
    regular = (np.diagonal(factor, axis1=1, axis2=2) > _COLLINEAR * np.linalg.norm(system, axis=1)).all(axis=1)
    reasons[alive[~regular]] = "price and quantity follow an exact linear relation"
    alive, factor = alive[regular], factor[regular]
    coefficients = np.linalg.solve(factor[:, :k, :k], factor[:, :k, k:])
    covariance = factor[:, k:, k:].mT @ factor[:, k:, k:] / (rows - order - k)
    correlation = np.full(len(growth), np.nan)
    correlation[alive] = covariance[:, 0, 1] / np.sqrt(covariance[:, 0, 0] * covariance[:, 1, 1])

    single = np.abs(correlation[alive]) > PERFECT_CORRELATION
    stable = is_stable(lag_matrices(coefficients, order))
    empty = np.zeros_like(single)
    empty[~single] = admissible_arc(covariance[~single], *model.limits()).empty
    reasons[alive[empty]] = "empty set: the data reject the limits on elasticities"
    reasons[alive[~stable]] = "unstable VAR"
    reasons[alive[single]] = "perfectly correlated residuals"
    kept = stable & ~single & ~empty
    if not kept.any():
        counts = listing((f"{count} for '{reason}'" for reason, count in Counter(reasons).most_common()), 3)
        raise EstimationError(f"Every category is left out: {counts}. Check the series, [sample] and [model].")
    return Screened(order, list(reasons), correlation, int((~stable).sum()), coefficients[kept], covariance[kept])


def _fault(levels: Levels, at: int, growth: Array) -> str | None:
    spending = levels.spending[at]
    holes = {
        "price is missing or not positive": np.isnan(levels.prices[at]),
        "spending is missing": np.isnan(spending),
        "spending crosses zero": np.maximum.accumulate(spending > 0) & np.maximum.accumulate(spending < 0),
        "quantity is missing or not positive": np.isnan(levels.quantities[at]),
    }
    for fault, where in holes.items():
        if where.any():
            return f"{fault} in {label(levels.periods[int(np.argmax(where))])}"
    for name, spread in zip(("price", "quantity"), np.ptp(growth, axis=0), strict=True):
        if spread < _FLAT:
            return f"{name} is constant, or grows at a constant rate"
    return None
