"""Each shock's share of a window, computed per draw."""

from dataclasses import dataclass, field

import numpy as np

from analytics.arrays import Array
from analytics.summaries import Summary, summarise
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
            results.note("window_outside", f"The sample does not cover {start} to {end}, which gets no share.")
    starts = measure.first_row + np.unique(data.periods.year[measure.first_row :], return_index=True)[1]
    years = zip(starts.tolist(), [*starts[1:].tolist(), len(data.periods)], strict=True)
    return list(dict.fromkeys([*named, *years]))


@dataclass
class Shares:
    """Adds up contributions as periods come by, and summarises each window as it closes."""

    windows: list[Window]
    effective_size: float
    _closed: list[Window] = field(default_factory=list)
    _summaries: list[Summary] = field(default_factory=list)
    _open: dict[Window, Array] = field(default_factory=dict)

    def add(self, rows: slice, contributions: Array) -> None:
        """``contributions`` is (shock, period, draw), on these rows."""
        closing = []
        for window in self.windows:
            first, last = max(window[0], rows.start), min(window[1], rows.stop)
            for row in range(first, last):  # One by one, so that rounding does not depend on the slabs.
                if row == window[0]:
                    self._open[window] = contributions[:, row - rows.start].copy()
                else:
                    self._open[window] += contributions[:, row - rows.start]
            if first < last == window[1]:
                closing.append(window)
        if closing:
            self._closed += closing
            self._summaries.append(self._summary(np.array([self._open.pop(window) for window in closing])))

    def columns(self) -> Summary:
        """Columns of ``shares``, each as (window, shock)."""
        order = [self._closed.index(window) for window in self.windows]
        return {name: np.concatenate([part[name] for part in self._summaries])[order] for name in self._summaries[0]}

    def _summary(self, shares: Array) -> Summary:
        with np.errstate(divide="ignore", invalid="ignore"):
            shares /= shares.sum(axis=1, keepdims=True)
            if shares.shape[-1] == 1:
                return {"estimate": shares[..., 0]}
            summary = summarise(shares, self.effective_size)
        del summary["mean"]  # A ratio whose denominator can be near zero has none.
        largest = np.count_nonzero(shares == shares.max(axis=1, keepdims=True), axis=-1)
        return summary | {"probability_largest": largest / shares.shape[-1]}


def share_of_medians(medians: Array, window: Window) -> Array:
    """From (shock, period) medians. It means nothing when the shocks pull in opposite directions."""
    totals = medians[:, window[0] : window[1]].sum(axis=1)
    agree = (totals > 0).all() or (totals < 0).all()
    return totals / totals.sum() if agree else np.full(len(totals), np.nan)
