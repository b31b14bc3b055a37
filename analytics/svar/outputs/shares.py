"""Each shock's share of a window, computed per draw."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from analytics.arrays import Array
from analytics.summaries import QUANTILES, median_error, summarise
from analytics.svar.estimation.data import Regression
from analytics.svar.outputs.measures import Measure
from analytics.svar.settings import SvarStudy
from domain.results import Results

Window = tuple[int, int]
"""The first row, and the row after the last."""


def windows_of(study: SvarStudy, data: Regression, measure: Measure, results: Results) -> list[Window]:
    """The named windows, then each calendar year as far as the sample covers it."""
    named = []
    for start, end in study.decomposition.windows:
        window = data.row(start), data.row(end, "end") + 1
        if measure.first_row <= window[0] and window[1] <= len(data.periods):
            named.append(window)
        else:
            results.note("window_outside", f"The sample does not cover {start} to {end}, which gets no share.", "info")
    starts = measure.first_row + np.unique(data.periods.year[measure.first_row :], return_index=True)[1]
    years = zip(starts.tolist(), [*starts[1:].tolist(), len(data.periods)], strict=True)
    return list(dict.fromkeys([*named, *years]))


@dataclass
class Shares:
    """Adds up contributions as periods come by, and summarises each window as it closes."""

    windows: list[Window]
    effective_size: float
    closed: dict[Window, dict[str, Any]] = field(default_factory=dict)
    """Columns of ``shares``, each with a value per shock."""
    _open: dict[Window, Array] = field(default_factory=dict)

    def add(self, rows: slice, contributions: Array) -> None:
        """``contributions`` is (shock, period, draw), on these rows."""
        for window in self.windows:
            first, last = max(window[0], rows.start), min(window[1], rows.stop)
            if first >= last:
                continue
            total = self._open.setdefault(window, np.zeros_like(contributions[:, 0]))
            for row in range(first, last):  # One by one, so that rounding does not depend on the slabs.
                total += contributions[:, row - rows.start]
            if last == window[1]:
                self.closed[window] = self._summary(self._open.pop(window))

    def _summary(self, totals: Array) -> dict[str, Any]:
        with np.errstate(divide="ignore", invalid="ignore"):
            shares = totals / totals.sum(axis=0)
            largest = (shares == shares.max(axis=0)).mean(axis=1)
            summary = summarise(shares)
        if totals.shape[1] == 1:
            return {"estimate": summary["estimate"]}
        # A ratio whose denominator can be near zero has no mean.
        quantiles = {name: summary[name] for name in ("estimate", *QUANTILES)}
        return quantiles | {"probability_largest": largest, "mc_error": median_error(shares, self.effective_size)}


def share_of_medians(medians: Array, window: Window) -> Array:
    """From (shock, period) medians. It means nothing when the shocks pull in opposite directions."""
    totals = medians[:, window[0] : window[1]].sum(axis=1)
    agree = (totals > 0).all() or (totals < 0).all()
    return totals / totals.sum() if agree else np.full(len(totals), np.nan)
