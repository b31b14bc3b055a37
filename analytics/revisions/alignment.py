"""Putting a later release's series on an earlier one's base and sample."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockledger.analytics.series.frequency import to_period
from shockledger.analytics.study import Study
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import Frequency

ROUNDING = 1e-12
"""Relative differences below this are floating-point noise from rescaling, not revisions."""


@dataclass(frozen=True, eq=False)
class Aligned:
    """The steps from the old inputs to the new ones."""

    old: Inputs
    revised: Inputs
    """The new values on the old base, over the old span. A value that was withdrawn keeps its old one."""
    extended: Inputs
    """All the new values, on the old base."""
    new: Inputs
    factors: dict[str, float]
    """What each logged series was multiplied by, by key, where that is not 1."""


def base_factor(old: pd.Series, new: pd.Series) -> float:
    """The median ratio of old to new values, so that revising a few periods is not taken for a rebasing."""
    ratios = (old / new.reindex(old.index)).to_numpy()
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    factor = float(np.median(ratios)) if len(ratios) else 1.0
    return 1.0 if abs(factor - 1) < ROUNDING else factor


def in_sample(study: Study, values: pd.Series, frequency: Frequency) -> pd.Series:
    """The values between the ends that the study states for its sample."""
    start, end = study.sample.start, study.sample.end
    return values.loc[start and to_period(start, frequency) : end and to_period(end, frequency, "end")]


def align(study: Study, old: Inputs, new: Inputs) -> Aligned:
    """Rescale each logged series of ``new`` to its base in ``old``, and cut a copy to the old span."""
    revised, extended, factors, logged = dict(old), dict(new), {}, study.logged()
    for key in [key for key in old if key in new]:
        before, after = old[key].values, new[key].values
        if before.empty or before.equals(after) or old[key].frequency != new[key].frequency:
            continue
        if key in logged and (factor := base_factor(in_sample(study, before, old[key].frequency), after)) != 1:
            factors[key], after = factor, after * factor
            was = before.reindex(after.index)
            after = after.mask((after - was).abs() <= ROUNDING * was.abs(), was)
            extended[key] = replace(new[key], values=after)
        # Under a ragged edge, a value that fills an old hole is new data like any other.
        known = (
            after.reindex(before.index)
            if study.sample.edge == "ragged"
            else after.loc[before.index[0] : before.index[-1]]
        )
        revised[key] = replace(old[key], values=known.combine_first(before))
    return Aligned(old, revised, extended, new, factors)


def same_values(first: Inputs, second: Inputs) -> bool:
    """Whether a method would see no difference: the same series and numbers, whatever their vintages."""
    return first.keys() == second.keys() and all(_same(first[key], second[key]) for key in first)


def _same(first: Observed, second: Observed) -> bool:
    histories = len(first.history) == len(second.history) and all(map(_same, first.history, second.history))
    return histories and bool(first.values.equals(second.values))
