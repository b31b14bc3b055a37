"""Normal and chi-square numbers in bulk, several times faster than numpy's, which would take half the filter's time.

Normals come from the ziggurat and gammas from the cube method (both Marsaglia and Tsang 2000). Both are exact. Each
call starts from a key drawn from a numpy generator.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.compiled import kernel
from shockledger.analytics.splitmix import GOLDEN, MIX_1, bits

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
_CORES = _EDGES[1:].copy()
_HEIGHTS = np.exp(-0.5 * _EDGES**2)
_RISES = np.diff(_HEIGHTS)


@kernel()
def _uniform(counter: Any) -> Any:
    """In (0, 1]."""
    return (np.int64(bits(counter) >> np.uint64(11)) + 1) * 2.0**-53


@kernel()
def _candidate(counter: Any) -> tuple[Any, Any]:
    """A point of the ziggurat, and its layer."""
    word = bits(counter)
    layer = word & np.uint64(_LAYERS - 1)
    return (np.int64(word) >> 11) * 2.0**-52 * _EDGES[layer], layer


@kernel()
def _settle(value: float, layer: Any, counter: Any) -> float:
    """Accept or replace a point that lies beyond its layer's core, using a stream of its own."""
    while abs(value) >= _CORES[layer]:
        counter += GOLDEN
        if layer == 0:
            beyond = -math.log(_uniform(counter)) / _TAIL
            counter += GOLDEN
            if -2 * math.log(_uniform(counter)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, value)
        elif _HEIGHTS[layer] + _uniform(counter) * _RISES[layer] < math.exp(-0.5 * value**2):
            break
        else:
            counter += GOLDEN
            value, layer = _candidate(counter)
    return value


@kernel(forceinline=True)
def _normal(counter: Any) -> Any:
    value, layer = _candidate(counter)
    return value if abs(value) < _CORES[layer] else _settle(value, layer, bits(~counter))


@kernel()
def _fill_normal(key: Any, out: Array) -> None:
    # Two passes: the first has no branch and is vectorised; the second mends the few points that it leaves.
    for i in range(len(out)):
        value, layer = _candidate(key + np.uint64(i) * GOLDEN)
        out[i] = value if abs(value) < _CORES[layer] else math.inf
    for i in range(len(out)):
        if out[i] == math.inf:
            out[i] = _normal(key + np.uint64(i) * GOLDEN)


@kernel()
def _gamma(counter: Any, d: float, c: float) -> float:
    """Of shape d + 1/3, with c = 1 / sqrt(9 d)."""
    while True:
        x = _normal(counter)
        cube = (1 + c * x) ** 3
        if cube > 0 and math.log(_uniform(counter + GOLDEN)) < 0.5 * x * x + d * (1 - cube + math.log(cube)):
            return float(d * cube)
        counter = bits(counter ^ MIX_1)


@kernel()
def _fill_inverse_gamma(key: Any, degrees: float, scales: Array, out: Array) -> None:
    d = degrees / 2 - 1 / 3
    c = 1 / math.sqrt(9 * d)
    for i in range(len(out)):
        counter = key + np.uint64(2 * i) * GOLDEN
        x, layer = _candidate(counter)
        root = 1 + c * x
        # The log of the acceptance probability is at least -x^4 / (108 d min(1, root)).
        sure = (1 - _uniform(counter + GOLDEN)) * 108 * d * min(1.0, root) > (x * x) * (x * x)
        value = scales[i] / (2 * d * root * root * root)
        out[i] = value if sure & (abs(x) < _CORES[layer]) else -1.0
    for i in range(len(out)):
        if out[i] < 0:
            out[i] = scales[i] / (2 * _gamma(key + np.uint64(2 * i) * GOLDEN, d, c))


@kernel()
def _fill_truncated(key: Any, means: Array, variances: Array, low: float, high: float, out: Array) -> None:
    _fill_normal(key, out)
    for i in range(len(out)):
        out[i] = means[i] + math.sqrt(variances[i]) * out[i]
    counter = key + np.uint64(len(out)) * GOLDEN
    for i in range(len(out)):
        while out[i] <= low or out[i] >= high:  # A broken particle's NaN passes, instead of looping for ever.
            out[i] = means[i] + math.sqrt(variances[i]) * _normal(counter)
            counter += GOLDEN


@dataclass(frozen=True)
class Variates:
    """Fills a contiguous array ``out``, which must be none of the inputs, and returns it."""

    rng: np.random.Generator

    def _key(self) -> np.uint64:
        return np.uint64(self.rng.bit_generator.random_raw())

    def normal(self, out: Array) -> Array:
        """Fill ``out`` with standard normal draws, and return it."""
        _fill_normal(self._key(), out.reshape(-1))
        return out

    def inverse_gamma(self, degrees: float, scales: Array, out: Array) -> Array:
        """``scales`` over chi-squares, of 2 degrees of freedom or more."""
        _fill_inverse_gamma(self._key(), float(degrees), scales, out)
        return out

    def truncated(self, means: Array, variances: Array, bounds: tuple[float, float], out: Array) -> Array:
        """Normals, each drawn again until it falls inside the bounds. No mean may lie far outside them."""
        _fill_truncated(self._key(), means, variances, *bounds, out)
        return out
