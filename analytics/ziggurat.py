"""Exact normal numbers as a hash of a counter, by the ziggurat (Marsaglia and Tsang 2000)."""

import math
from typing import Any

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.compiled import kernel
from shockledger.analytics.splitmix import GOLDEN, bits

_LAYERS, _TAIL = 1024, 4.038849846109504
"""With the tail beginning here, this many layers of equal area close exactly at the top of the density."""


def _layer_edges() -> Array:
    """Right edges of the ziggurat's layers, from the base (widened to hold the tail's area) to zero."""
    height = math.exp(-0.5 * _TAIL**2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        edges.append(math.sqrt(-2 * math.log(area / edges[-1] + math.exp(-0.5 * edges[-1] ** 2))))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
CORES = _EDGES[1:].copy()
"""A point nearer to zero than its layer's core lies under the density."""
_HEIGHTS = np.exp(-0.5 * _EDGES**2)
_RISES = np.diff(_HEIGHTS)


@kernel()
def uniform(counter: Any) -> Any:
    """In (0, 1]."""
    return (np.int64(bits(counter) >> np.uint64(11)) + 1) * 2.0**-53


@kernel()
def candidate(counter: Any) -> tuple[Any, Any]:
    """A point of the ziggurat, and its layer."""
    word = bits(counter)
    layer = word & np.uint64(_LAYERS - 1)
    return (np.int64(word) >> 11) * 2.0**-52 * _EDGES[layer], layer


@kernel()
def _settle(value: float, layer: Any, counter: Any) -> float:
    """Accept or replace a point that lies beyond its layer's core, using a stream of its own."""
    while abs(value) >= CORES[layer]:
        counter += GOLDEN
        if layer == 0:
            beyond = -math.log(uniform(counter)) / _TAIL
            counter += GOLDEN
            if -2 * math.log(uniform(counter)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, value)
        elif _HEIGHTS[layer] + uniform(counter) * _RISES[layer] < math.exp(-0.5 * value**2):
            break
        else:
            counter += GOLDEN
            value, layer = candidate(counter)
    return value


@kernel(forceinline=True)
def normal(counter: Any) -> Any:
    """A standard normal number. Counters a step of ``GOLDEN`` apart give independent ones."""
    value, layer = candidate(counter)
    return value if abs(value) < CORES[layer] else _settle(value, layer, bits(~counter))


@kernel()
def fill_normal(key: Any, out: Array) -> None:
    """Fill a vector with the normal numbers of the counters from ``key`` on."""
    # Two passes: the first has no branch and is vectorised; the second mends the few points that it leaves.
    for i in range(len(out)):
        value, layer = candidate(key + np.uint64(i) * GOLDEN)
        out[i] = value if abs(value) < CORES[layer] else math.inf
    for i in range(len(out)):
        if out[i] == math.inf:
            out[i] = normal(key + np.uint64(i) * GOLDEN)
