"""Quantiles without sorting. Quantiles over draws cost more than all the rest of a run, if sorted for."""

import numpy as np
import numpy.typing as npt
from numba.cpython.unsafe.numbers import trailing_zeros

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel

_BINS = 1024
_PROBES = 128

Bins = npt.NDArray[np.uint16]
Flags = npt.NDArray[np.uint8]


@kernel()
def _weighted_sum(rows: Array, terms: Indices, weights: Array, out: Array) -> None:
    for term in range(len(terms)):
        row, weight = rows[terms[term]], weights[term]
        if term == 0:
            for at in range(len(out)):
                out[at] = weight * row[at]
        else:
            for at in range(len(out)):
                out[at] += weight * row[at]


@kernel(fastmath={"reassoc"})
def _add_in_any_order(total: float, value: float) -> float:
    return total + value


@kernel()
def _third_least(values: Array, sign: float) -> float:
    """Among a few probes of ``sign * values``. Not the least, which a heavy tail puts far from all the others."""
    first = second = third = np.inf
    for at in range(0, len(values), max(len(values) // _PROBES, 1)):
        value = sign * values[at]
        first, value = (first if first < value else value), (first if first > value else value)
        second, value = (second if second < value else value), (second if second > value else value)
        third = third if third < value else value
    return third


@kernel()
def _bin(values: Array, bins: Bins) -> float:
    """Give each finite value a bin that rises with it, and add them up. The end bins take the tails."""
    low, high = _third_least(values, 1.0), -_third_least(values, -1.0)
    scale, total = (_BINS - 2) / (high - low) if 1e-300 < high - low < 1e300 else 1.0, 0.0
    for at in range(len(values)):
        total = _add_in_any_order(total, values[at])
        place = (values[at] - low) * scale + 1
        place = place if place > 0.0 else 0.0
        bins[at] = np.int32(place if place < _BINS - 1.0 else _BINS - 1.0)
    return total


@kernel()
def _flag(bins: Bins, first: int, last: int, flags: Flags) -> None:
    low, span = np.uint16(first), np.uint16(last - first)
    for at in range(len(bins)):
        flags[at] |= np.uint16(bins[at] - low) <= span


@kernel()
def _gather(values: Array, bins: Bins, flags: Flags, cursor: Indices, members: Array) -> None:
    """Put each flagged value where its bin's cursor points, and clear the flags. Few are set, so read 8 at once."""
    words = flags.view(np.uint64)
    for w in range(len(words)):
        word = words[w]
        if word:
            words[w] = 0
        while word:
            at = np.uint64(8 * w + np.int64(trailing_zeros(word)) // 8)
            word &= word - np.uint64(1)
            members[np.uint64(cursor[bins[at]])] = values[at]
            cursor[bins[at]] += 1


@kernel()
def _partition(values: Array, low: int, high: int, pivot: float, or_equal: bool) -> int:
    """Move the values below the pivot to the front, without branching on them. Returns where they end."""
    end = np.uint64(low)
    for at in range(np.uint64(low), np.uint64(high)):
        value = values[at]
        values[at], values[end] = values[end], value
        end += np.uint64((value < pivot) | (or_equal & (value == pivot)))
    return np.int64(end)  # type: ignore[return-value]


@kernel()
def _select(values: Array, low: int, high: int, rank: int) -> float:
    """What sorting ``values[low:high]``, none of which is NaN, would put at ``rank``."""
    turn = 1
    while high - low > 1:
        turn = turn * 48271 % 2147483647  # No order of the values makes every pivot a bad one.
        pivot = values[low + (turn * (high - low) >> 31)]
        below = _partition(values, low, high, pivot, False)
        if rank < below:
            high = below
        else:
            low = _partition(values, below, high, pivot, True)
            if rank < low:
                break
    return float(values[rank])


@kernel()
def ranked(rows: Array, count: int, terms: Indices, weights: Array, ranks: Indices) -> Array:
    """For each weighted sum of rows: its values at these rising ranks, as ``np.sort`` has them, then its mean.

    The values are counted into bins; selection then looks only at the few bins that hold a wanted rank.

    Parameters
    ----------
    rows : (row, at least count)
    terms, weights : (sum, term)
        The rows in each sum, and their weights.
    """
    found = np.empty((len(terms), len(ranks) + 1))
    summed, members = np.empty(count), np.empty(count)
    bins, flags = np.empty(count, np.uint16), np.zeros(count + -count % 8, np.uint8)
    counts, cursor = np.empty(_BINS, np.uint32), np.empty(_BINS, np.int64)
    places = np.empty((len(ranks), 3), np.int64)
    for r in range(len(terms)):
        values = rows[terms[r, 0]][:count]
        if weights[r, 0] != 1.0 or weights.shape[1] > 1:
            values = summed
            _weighted_sum(rows, terms[r], weights[r], values)
        found[r, -1] = _bin(values, bins) / count
        if not np.isfinite(found[r, -1]):
            size = 0
            for at in range(count):
                members[size] = values[at]
                size += not np.isnan(values[at])
            for k in range(len(ranks)):
                found[r, k] = _select(members, 0, size, ranks[k]) if ranks[k] < size else np.nan
            continue
        for b in range(_BINS):
            counts[b] = 0
        for at in range(count):
            counts[bins[at]] += np.uint32(1)
        b, below, size, used, first = -1, 0, 0, 0, -1
        for k in range(len(ranks)):
            if below + size <= ranks[k]:
                while below + size <= ranks[k]:
                    b, below = b + 1, below + size
                    size = counts[b]
                cursor[b], used = used, used + size
            places[k, 0], places[k, 1], places[k, 2] = used - size, used, used - size + ranks[k] - below
            first = b if first < 0 else first
            # Only empty bins lie between those of neighbouring ranks, so one pass flags them together.
            if k + 1 == len(ranks) or ranks[k + 1] > ranks[k] + 1:
                _flag(bins, first, b, flags)
                first = -1
        _gather(values, bins, flags, cursor, members)
        for k in range(len(ranks)):
            found[r, k] = _select(members, places[k, 0], places[k, 1], places[k, 2])
    return found
