"""Each shock's share of a window, computed per draw."""

import numpy as np

from analytics.arrays import Array, Indices
from analytics.compiled import kernel
from analytics.summaries import Summary, joined, summarise
from analytics.svar.estimation.data import Regression
from analytics.svar.outputs.history import History, Sums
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


class Shares:
    """Adds up contributions as periods come by, and summarises each window as it closes."""

    def __init__(self, history: History, sums: Sums, windows: list[Window]) -> None:
        self.history, self.sums, self.windows = history, sums, windows
        self._closed: dict[Window, Summary] = {}
        self._open: dict[Window, Array] = {}

    def add(self, rows: slice) -> None:
        history, count = self.history, len(self.history.draws)
        for window in self.windows:
            first, stop = max(window[0], rows.start), min(window[1], rows.stop)
            if first >= stop:
                continue
            if first == window[0]:
                self._open[window] = np.zeros((history.deterministic, count))
            _accumulate(history.values, self.sums.terms[first:stop], self.sums.weights[first:stop], self._open[window])
            if stop == window[1]:
                shares = self._open.pop(window)
                largest = _to_shares(shares)
                with np.errstate(invalid="ignore"):
                    summary = summarise(shares[None], history.draws.effective_size)
                self._closed[window] = summary | {"probability_largest": largest[None]}

    def columns(self) -> Summary:
        """Columns of ``shares``, each as (window, shock)."""
        columns = joined([self._closed[window] for window in self.windows])
        mean = columns.pop("mean")  # A ratio whose denominator can be near zero has none.
        return columns if len(self.history.draws) > 1 else {"estimate": mean}


@kernel()
def _accumulate(rows: Array, terms: Indices, weights: Array, totals: Array) -> None:
    """Add (period, component, term) sums of rows to (shock, draw) totals, in an order that no slab changes."""
    for shock in range(len(totals)):
        total = totals[shock]
        for period in range(len(terms)):
            for term in range(terms.shape[2]):
                row, weight = rows[terms[period, shock, term]], weights[period, shock, term]
                for at in range(len(total)):
                    total[at] += weight * row[at]


@kernel()
def _to_shares(totals: Array) -> Array:
    """Divide (shock, draw) totals by their sum over shocks. Returns how often each shock's share is the largest."""
    shocks, count = totals.shape
    whole, top, largest = np.zeros(count), np.full(count, -np.inf), np.empty(shocks)
    for shock in range(shocks):
        for at in range(count):
            whole[at] += totals[shock, at]
    for shock in range(shocks):
        for at in range(count):
            share = totals[shock, at] = totals[shock, at] / whole[at]
            top[at] = top[at] if top[at] > share else share
    for shock in range(shocks):
        times = 0
        for at in range(count):
            times += totals[shock, at] == top[at]
        largest[shock] = times / count
    return largest


def shares_of_medians(medians: Array, windows: list[Window]) -> Array:
    """(window, shock), from (period, shock) medians. It means nothing when the shocks pull in opposite directions."""
    totals = np.array([medians[first:stop].sum(axis=0) for first, stop in windows])
    agree = (totals > 0).all(axis=1) | (totals < 0).all(axis=1)
    return np.asarray(totals / np.where(agree, totals.sum(axis=1), np.nan)[:, None])
