"""Order statistics without sorting. Quantiles over draws cost more than all the rest of a run, if sorted for."""

import numpy as np
import numpy.typing as npt

from analytics.arrays import Array, Indices, Mask
from analytics.compiled import kernel

Bins = npt.NDArray[np.uint16]

_BINS = 1024
_PROBES = 96
_SHORT = 256


def order_statistics(values: Array, ranks: Indices) -> Array:
    """Exactly ``np.sort(values)[..., ranks]``, for rising ranks."""
    rows = np.ascontiguousarray(values, dtype=np.float64).reshape(-1, values.shape[-1])
    found = np.empty((len(rows), len(ranks)))
    left = np.ones(len(rows), bool)
    if rows.shape[1] > _SHORT:
        _select_rows(rows if rows.flags.writeable else rows.copy(), ranks, found, left)
    found[left] = np.sort(rows[left])[:, ranks]
    return found.reshape(*values.shape[:-1], len(ranks))


@kernel(fastmath={"reassoc"})
def _bin(row: Array, bins: Bins) -> bool:
    """Give each value a bin that rises with it. False when the row is not finite."""
    low = high = row[0]
    for probe in range(_PROBES):
        value = row[probe * (len(row) // _PROBES)]
        low, high = min(low, value), max(high, value)
    scale = (_BINS - 2) / (high - low) if high - low > 1e-300 else 1.0
    size = 0.0
    for at in range(len(row)):
        size += abs(row[at])
    if not size < 1e300:
        return False
    _fill_bins(row, low, scale, bins)
    return True


@kernel()
def _fill_bins(row: Array, low: float, scale: float, bins: Bins) -> None:
    for at in range(len(row)):
        bins[at] = np.int32(min(max((row[at] - low) * scale + 1, 0.0), _BINS - 1.0))


@kernel()
def _quickselect(values: Array, low: int, high: int, rank: int) -> float:
    """Hoare's selection within ``values[low : high + 1]``."""
    while low < high:
        pivot, i, j = values[(low + high) // 2], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if rank <= j:
            high = j
        elif rank >= i:
            low = i
        else:
            break
    return float(values[rank])


@kernel()
def _select_rows(rows: Array, ranks: Indices, found: Array, left: Mask) -> None:
    """Count each row into bins, gather the few bins that hold the wanted ranks, and select within those."""
    length = rows.shape[1]
    bins, gathered = np.empty(length, np.uint16), np.empty(length)
    counts, cursor = np.empty(_BINS, np.uint32), np.empty(_BINS, np.int32)
    places = np.empty((len(ranks), 3), np.int64)
    for r in range(len(rows)):
        row = rows[r]
        if not _bin(row, bins):
            continue
        for b in range(_BINS):
            counts[b], cursor[b] = 0, -1
        for at in range(length):
            counts[bins[at]] += np.uint32(1)
        b, below, used = 0, 0, 0
        for k in range(len(ranks)):
            while below + counts[b] <= ranks[k]:
                below += counts[b]
                b += 1
            if cursor[b] < 0:
                cursor[b] = used
                used += counts[b]
            places[k, 0], places[k, 1], places[k, 2] = cursor[b], used - 1, cursor[b] + ranks[k] - below
        for at in range(length):
            place = cursor[bins[at]]
            if place >= 0:
                gathered[place] = row[at]
                cursor[bins[at]] = place + 1
        for k in range(len(ranks)):
            found[r, k] = _quickselect(gathered, places[k, 0], places[k, 1], places[k, 2])
        left[r] = False
