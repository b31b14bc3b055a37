"""The guard: reasons to doubt a new vintage, from the one before it and from its own history.

A *step* is the change from one period to the next, and a series' *usual* step is the 90th percentile of their sizes.
Real data take large steps too, so each rule asks for a move that is large in itself and also large for that series.
The thresholds are our choices; ``scripts/check_guard.py`` counts what they raise on real vintages.
"""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shockledger.domain.periods import PER_YEAR, period_label
from shockledger.domain.releases import Doubt, Vintage, days_ahead
from shockledger.ingest.readings import Days, Floats, Positions

_LEAST_HISTORY = 12
"""The values that a series must have before it has a usual step."""
_RECENT = {"D": 30, "W": 26, "M": 24, "Q": 8, "A": 2}
"""The last periods of a first vintage, which are set against the earlier ones."""
_LONG = 36
"""The values that a first vintage must have before it is judged by itself."""
_PANDEMIC = np.datetime64("2020-01-01"), np.datetime64("2021-12-31")


def doubt(new: Vintage, before: Vintage | None, today: dt.date) -> Doubt | None:
    """What stands out in a vintage, given the one that would serve without it; None if nothing does."""
    if not len(new.values):
        return None
    if reason := _future(new, before, today):
        return Doubt(reason)
    if before is None:
        return _alone(new)
    if len(before.values) < 2 or _is_constant(before.values):
        return None if _is_constant(new.values) else _alone(new)
    if reason := _constant(new) or _stuck(new, before):
        return Doubt(reason)
    pair = _Overlap.of(new, before)
    is_revised = len(pair.periods) >= _LEAST_HISTORY and not np.array_equal(pair.old, pair.new)
    if is_revised and (reason := _lost_values(pair) or _new_break(pair) or _new_seasons(pair)):
        return Doubt(reason)
    first_new = int(np.searchsorted(new.periods, before.periods[-1], side="right"))
    found = [
        _jump(new, first_new, abrupt_is_grave=True),
        _other_units(pair) if is_revised else None,
        _shrunk(new, before),
    ]
    return max(filter(None, found), key=lambda one: one.is_grave, default=None)


def _alone(new: Vintage) -> Doubt | None:
    """With nothing to fall back on, only what can hardly be right is grave."""
    if len(new.values) < _LONG:
        return None
    if reason := _constant(new):
        return Doubt(reason, is_grave=not new.values[0])
    return _jump(new, len(new.values) - _RECENT[new.series.frequency], abrupt_is_grave=False)


def _label(day: np.datetime64, frequency: str) -> str:
    return period_label(day.astype(dt.date), frequency)


def _steps(values: Floats) -> Floats:
    return values[1:] - values[:-1]


def _typical(steps: Floats, share: float = 0.9) -> float:
    """The size that this share of the steps stay under."""
    at = int(share * len(steps))
    return float(np.partition(np.abs(steps), at)[at])


def _is_constant(values: Floats) -> bool:
    return bool(values[0] == values[-1] and (values == values[0]).all())


def _future(new: Vintage, before: Vintage | None, today: dt.date) -> str | None:
    # Some publishers date a release by its month, which is read as that month's last day.
    if (new.date - today).days > 1 and (new.date.year, new.date.month) != (today.year, today.month):
        return "its date lies in the future, so it would outrank every release that comes before then"
    frequency = new.series.frequency
    if not (ahead := days_ahead(new.periods[-1].item(), frequency, today)):
        return None
    was = days_ahead(before.periods[-1].item(), frequency, before.date) if before and len(before.periods) else 0
    # A series of projections, once it is in, may go on reaching about as far.
    if was and ahead <= was + 366:
        return None
    return f"it runs to {_label(new.periods[-1], frequency)}, which lies in the future"


def _constant(new: Vintage) -> str | None:
    return f"all its values are {new.values[0]:g}" if len(new.values) > 1 and _is_constant(new.values) else None


def _stuck(new: Vintage, before: Vintage) -> str | None:
    """The last values are all one number, in a series that hardly ever stood still."""
    repeat = int(np.argmax(new.values[::-1] != new.values[-1]))
    if repeat < 4 or len(before.values) < _LEAST_HISTORY:
        return None
    changes = np.flatnonzero(_steps(before.values))
    if repeat <= 3 * np.diff(changes, prepend=-1, append=len(before.values) - 1).max():
        return None
    start = _label(new.periods[-repeat], new.series.frequency)
    return f"its last {repeat} values, from {start} on, are all {new.values[-1]:g}"


def _shrunk(new: Vintage, before: Vintage) -> Doubt | None:
    """Over a year of values is gone from the end, or from the inside. A later start is usual."""
    kept = before.periods[before.periods >= new.periods[0]]
    shared = int(np.searchsorted(new.periods, before.periods[-1], side="right"))
    if len(kept) - shared <= PER_YEAR.get(new.series.frequency, len(kept)):
        return None
    lost = np.setdiff1d(kept, new.periods)
    first, last = (_label(day, new.series.frequency) for day in lost[[0, -1]])
    return Doubt(f"it lacks {len(lost)} values from {first} to {last} that the vintage before had", is_grave=False)


def _jump(new: Vintage, first: int, abrupt_is_grave: bool) -> Doubt | None:
    """A step into a period from position ``first`` on that the earlier steps make hard to believe."""
    values, first = new.values, max(first, _LEAST_HISTORY)
    if first >= len(values):
        return None
    is_calm = (new.periods < _PANDEMIC[0]) | (new.periods > _PANDEMIC[1])
    # Once the pandemic is over, its moves excuse no jump in units.
    counts = is_calm[1:first] | (not is_calm[first] or is_calm[:first].sum() < _LEAST_HISTORY)
    past, origins, arrivals, is_calm = values[:first], values[first - 1 : -1], values[first:], is_calm[first:]
    past_moves = np.abs(_steps(past))[counts]
    # A rate near zero takes huge steps in logs, so a move must at least be a record in the series' own units.
    is_record = np.abs(arrivals - origins) > past_moves.max()
    if not is_record.any() or not (size := _typical(past, 0.5)):
        return None
    beyond, times = np.abs(arrivals) / np.abs(past).max(), np.abs(arrivals) / np.maximum(np.abs(origins), size)
    is_wild = ((beyond > 5) & (times > 30)) | (is_calm & (past.min() > 0) & (beyond > 3) & (times > 8))
    is_abrupt = is_odd = np.zeros_like(is_wild)
    # A policy rate stands still most of the time, and then moves by any multiple of itself.
    is_steady = past.min() > 0 and _typical(past_moves, 0.5) > 0
    if is_steady and (usual := _typical(past_steps := _steps(np.log(past))[counts])) < 0.25:
        is_positive = (origins > 0) & (arrivals > 0)
        steps = np.abs(np.log(np.where(is_positive, arrivals, 1.0) / np.where(is_positive, origins, 1.0)))
        is_huge = steps > np.where(is_calm, np.log(3), max(np.log(8), 50 * usual))
        is_wild |= is_huge & (steps > 3 * np.abs(past_steps).max())
        is_wild |= (origins > 0) & np.where(is_calm, arrivals <= 0, arrivals == 0)
        is_odd = is_calm & (steps > max(0.05, 8 * usual)) & (np.abs(arrivals - origins) > np.abs(_steps(past)).max())
        lands_on_100 = (np.abs(arrivals - 100) < 3) & (arrivals < origins)
        is_abrupt = is_odd & (lands_on_100 | (steps > max(0.15, 15 * usual)) | (steps > max(0.1, 25 * usual)))
        is_odd &= (steps > max(0.1, 10 * usual)) & (usual < 0.02)
    for is_suspect, is_grave in ((is_wild, True), (is_abrupt, abrupt_is_grave), (is_odd & abrupt_is_grave, False)):
        if (is_suspect & is_record).any():
            at = first + int((is_suspect & is_record).argmax())
            when = _label(new.periods[at], new.series.frequency)
            reason = f"it goes from {values[at - 1]:.6g} to {values[at]:.6g} in {when}, far beyond its usual steps"
            return Doubt(reason, is_grave)
    return None


@dataclass(frozen=True)
class _Overlap:
    """Two vintages in the periods that both have."""

    frequency: str
    periods: Days
    old: Floats
    new: Floats

    @classmethod
    def of(cls, new: Vintage, before: Vintage) -> "_Overlap":
        at = np.minimum(np.searchsorted(before.periods, new.periods), len(before.periods) - 1)
        shared = before.periods[at] == new.periods
        return cls(new.series.frequency, new.periods[shared], before.values[at[shared]], new.values[shared])

    @cached_property
    def factor(self) -> float:
        """The median of new over old values: about 1, unless the whole series was rebased."""
        both = (self.old != 0) & (self.new != 0)
        ratios = np.sort(self.new[both] / self.old[both])
        return float(ratios[len(ratios) // 2]) if len(ratios) else 1.0

    @cached_property
    def in_logs(self) -> bool:
        return bool(self.old.min() > 0 and self.new.min() > 0)

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """The old steps and the new, on one base: in logs, where all values are positive."""
        if self.in_logs:
            return _steps(np.log(self.old)), _steps(np.log(self.new))
        return _steps(self.old), _steps(self.new) / self.factor


def _lost_values(pair: _Overlap) -> str | None:
    """Zeros, or negative codes, stand where a series that is far from zero had values."""
    if pair.in_logs or pair.old.min() <= 0:
        return None
    lost = (pair.new <= 0) & (pair.old > 5 * _typical(_steps(pair.old)))
    if not lost.any():
        return None
    at = int(lost.argmax())
    return f"it has {pair.new[at]:g} for {_label(pair.periods[at], pair.frequency)}, which was {pair.old[at]:.6g}"


def _new_break(pair: _Overlap) -> str | None:
    """The revisions put a break between two periods: a part of the series is on another base, or in other units.

    A revision that takes a break away is a correction, and passes.
    """
    old, new = pair.steps
    shifts = np.abs(new - old)
    sizes = np.where(np.abs(new) > np.abs(old), np.minimum(shifts, np.abs(new)), 0.0)
    at = int(sizes.argmax())
    if not pair.in_logs:
        is_break = sizes[at] > 2 * np.ptp(pair.old)
    elif sizes[at] <= 0.03:
        return None
    else:
        # One factor from some period on, and no other revision to speak of, shows even in a noisy series.
        is_clean = shifts[at] > 0.1 and np.sort(shifts)[-2] < 0.02 * shifts[at] and 3 <= at < len(old) - 3
        is_break = is_clean or sizes[at] > 5 * _typical(old)
    if not is_break:
        return None
    (was_from, was_to), (now_from, now_to) = pair.old[at : at + 2], pair.new[at : at + 2]
    return (
        f"it now goes from {now_from:.6g} to {now_to:.6g} in {_label(pair.periods[at + 1], pair.frequency)}, where the "
        f"vintage before went from {was_from:.6g} to {was_to:.6g}, as if only a part had changed its base or units"
    )


def _seasonal_variance(steps: Floats, seasons: Positions) -> float:
    """The variance of the steps' means by month or quarter of the year."""
    means = np.bincount(seasons, steps) / np.maximum(np.bincount(seasons), 1)
    return float(means[seasons].var())


def _new_seasons(pair: _Overlap) -> str | None:
    """The revisions follow the calendar, and give the series a seasonal pattern that it did not have."""
    per_year = PER_YEAR.get(pair.frequency, 1)
    for years in sorted({min(len(pair.steps[0]) // per_year, most) for most in (4, 10, 25)}):
        if per_year == 1 or years < 4:
            break
        old, new = (steps[-years * per_year :] for steps in pair.steps)
        revisions = new - old
        visible = (0.75 * _typical(old - np.sort(old)[len(old) // 2], 0.5)) ** 2
        if revisions @ revisions <= visible * len(revisions):
            continue
        seasons = pair.periods[-len(old) :].astype("datetime64[M]").astype(np.intp) % 12
        was, now, added = (_seasonal_variance(steps, seasons) for steps in (old, new, revisions))
        if added > max(visible, 0.75 * revisions.var()) and now > max(3 * was, 0.25 * new.var()):
            return f"it has a seasonal pattern over its last {years} years that the vintage before did not have"
    return None


def _other_units(pair: _Overlap) -> Doubt | None:
    """The whole series has the other sign, or is rescaled by a power of ten.

    Logs undo a rescaling, so it is grave only for what looks like a rate: at most 100, and without a trend.
    """
    if pair.factor < 0 and np.allclose(pair.new, pair.factor * pair.old, rtol=0.1, atol=0.1 * pair.new.std()):
        return Doubt("all its values have changed sign")
    power = float(np.log10(abs(pair.factor)))
    if round(power) == 0 or abs(power - round(power)) > 0.02:
        return None
    is_small = min(np.abs(pair.old).max(), np.abs(pair.new).max()) <= 100
    wanders = abs(pair.old[-1] - pair.old[0]) < 0.25 * np.abs(_steps(pair.old)).sum()
    reason = f"all its values are {10.0 ** round(power):g} times what they were, as if its units had changed"
    return Doubt(reason, is_grave=bool(is_small and wanders))
