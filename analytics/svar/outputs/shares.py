"""Each shock's share of a window, computed per draw."""

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.summaries import Summary, joined, summarise_sums
from shockledger.analytics.svar.outputs.history import History, Sums
from shockledger.analytics.svar.outputs.measures import Measure
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.results import Results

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

    def __init__(self, history: History, sums: Sums, windows: list[Window], shocks: int) -> None:
        """The first ``shocks`` components of ``sums`` share the whole."""
        self.history, self.sums, self.windows = history, sums, windows
        self.kept: dict[Window, Array] = {}
        """Each draw's shares, as (shock, draw), of the windows that ``keep`` asked for."""
        self._closed: list[int] = []
        self._summaries: list[Summary] = []
        # A window keeps its place in the totals until the slab in which it closes has been summarised.
        held_until: list[int] = []
        self._spans = np.empty((len(windows), 3), np.int64)
        for at in np.argsort([first for first, _ in windows]):
            first, stop = windows[at]
            free = (place for place, last in enumerate(held_until) if last < first // history.slab)
            place = next(free, len(held_until))
            held_until[place : place + 1] = [(stop - 1) // history.slab]
            self._spans[at] = first, stop, place
        self._totals = np.empty((len(held_until), shocks, len(history.draws)))
        self._largest = np.empty((len(windows), shocks))

    def keep(self, windows: list[Window]) -> None:
        """Before the sweep: hold on to the draws of these windows."""
        self.kept = {window: np.empty(self._totals.shape[1:]) for window in windows}

    def add(self, rows: slice) -> None:
        """Take in the history's current slab, which holds these rows."""
        sums, (_, shocks, count) = self.sums, self._totals.shape
        given = (self.history.values, sums.terms, sums.weights, rows.start, rows.stop)
        _advance(*given, self._spans, self._totals, self._largest)
        closing = np.flatnonzero((rows.start < self._spans[:, 1]) & (self._spans[:, 1] <= rows.stop))
        self._closed += closing.tolist()
        for at in closing:
            if self.windows[at] in self.kept:
                self.kept[self.windows[at]][:] = self._totals[self._spans[at, 2]]
        terms = (self._spans[closing, 2, None] * shocks + np.arange(shocks))[..., None]
        with np.errstate(invalid="ignore"):
            totals, effective = self._totals.reshape(-1, count), self.history.draws.effective_size
            self._summaries.append(summarise_sums(totals, count, terms, effective_size=effective))

    def columns(self) -> Summary:
        """Columns of ``shares``, each as (window, shock)."""
        columns = {name: values[np.argsort(self._closed)] for name, values in joined(self._summaries).items()}
        mean = columns.pop("mean")  # A ratio whose denominator can be near zero has none.
        return columns | {"probability_largest": self._largest} if len(self.history.draws) > 1 else {"estimate": mean}


@kernel()
def _to_shares(totals: Array, largest: Array) -> None:
    """Divide (shock, draw) totals by their sum over shocks, and note how often each shock's share is the largest."""
    shocks, count = totals.shape
    whole, top = np.zeros(count), np.full(count, -np.inf)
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


@kernel()
def _advance(
    rows: Array, terms: Indices, weights: Array, start: int, stop: int, spans: Indices, totals: Array, largest: Array
) -> None:
    """Add some periods to the totals of the windows that hold them, one by one, so that slabs change no rounding."""
    for window in range(len(spans)):
        first, end, place = spans[window, 0], spans[window, 1], spans[window, 2]
        for shock in range(totals.shape[1]):
            total = totals[place, shock]
            for period in range(max(first, start), min(end, stop)):
                for term in range(terms.shape[2]):
                    row, weight = rows[terms[period, shock, term]], weights[period, shock, term]
                    is_first = period == first and term == 0
                    for at in range(len(total)):
                        total[at] = (0.0 if is_first else total[at]) + weight * row[at]
        if start < end <= stop:
            _to_shares(totals[place], largest[window])


def shares_of_medians(medians: Array, windows: list[Window]) -> Array:
    """(window, shock), from (period, shock) medians. It means nothing when the shocks pull in opposite directions."""
    totals = np.array([medians[first:stop].sum(axis=0) for first, stop in windows])
    agree = (totals > 0).all(axis=1) | (totals < 0).all(axis=1)
    return np.asarray(totals / np.where(agree, totals.sum(axis=1), np.nan)[:, None])
