"""SplitMix64 (Steele, Lea and Flood 2014): random bits as a hash of a counter, for every compiled draw."""

from typing import Any

import numpy as np

from shockledger.analytics.compiled import kernel

GOLDEN, MIX_1, _MIX_2 = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)
"""``GOLDEN`` is the step from one counter to the next."""


@kernel(inline="always")
def bits(counter: Any) -> Any:
    """64 well-mixed bits from an unsigned counter: SplitMix64's output function."""
    mixed = (counter ^ (counter >> np.uint64(30))) * MIX_1
    mixed = (mixed ^ (mixed >> np.uint64(27))) * _MIX_2
    return mixed ^ (mixed >> np.uint64(31))
