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
from shockledger.analytics.ziggurat import CORES, candidate, fill_normal, normal, uniform


@kernel()
def _gamma(counter: Any, d: float, c: float) -> float:
    """Of shape d + 1/3, with c = 1 / sqrt(9 d)."""
    while True:
        x = normal(counter)
        cube = (1 + c * x) ** 3
        if cube > 0 and math.log(uniform(counter + GOLDEN)) < 0.5 * x * x + d * (1 - cube + math.log(cube)):
            return float(d * cube)
        counter = bits(counter ^ MIX_1)


@kernel()
def _fill_inverse_gamma(key: Any, degrees: float, scales: Array, out: Array) -> None:
    d = degrees / 2 - 1 / 3
    c = 1 / math.sqrt(9 * d)
    for i in range(len(out)):
        counter = key + np.uint64(2 * i) * GOLDEN
        x, layer = candidate(counter)
        root = 1 + c * x
        # The log of the acceptance probability is at least -x^4 / (108 d min(1, root)).
        sure = (1 - uniform(counter + GOLDEN)) * 108 * d * min(1.0, root) > (x * x) * (x * x)
        value = scales[i] / (2 * d * root * root * root)
        out[i] = value if sure & (abs(x) < CORES[layer]) else -1.0
    for i in range(len(out)):
        if out[i] < 0:
            out[i] = scales[i] / (2 * _gamma(key + np.uint64(2 * i) * GOLDEN, d, c))


@kernel()
def _fill_truncated(key: Any, means: Array, variances: Array, low: float, high: float, out: Array) -> None:
    fill_normal(key, out)
    for i in range(len(out)):
        out[i] = means[i] + math.sqrt(variances[i]) * out[i]
    counter = key + np.uint64(len(out)) * GOLDEN
    for i in range(len(out)):
        while out[i] <= low or out[i] >= high:  # A broken particle's NaN passes, instead of looping for ever.
            out[i] = means[i] + math.sqrt(variances[i]) * normal(counter)
            counter += GOLDEN


@dataclass(frozen=True)
class Variates:
    """Fills a contiguous array ``out``, which must be none of the inputs, and returns it."""

    rng: np.random.Generator

    def _key(self) -> np.uint64:
        return np.uint64(self.rng.bit_generator.random_raw())

    def normal(self, out: Array) -> Array:
        """Fill ``out`` with standard normal draws, and return it."""
        fill_normal(self._key(), out.reshape(-1))
        return out

    def inverse_gamma(self, degrees: float, scales: Array, out: Array) -> Array:
        """``scales`` over chi-squares, of 2 degrees of freedom or more."""
        _fill_inverse_gamma(self._key(), float(degrees), scales, out)
        return out

    def truncated(self, means: Array, variances: Array, bounds: tuple[float, float], out: Array) -> Array:
        """Normals, each drawn again until it falls inside the bounds. No mean may lie far outside them."""
        _fill_truncated(self._key(), means, variances, *bounds, out)
        return out
