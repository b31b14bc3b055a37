"""From dated values to a series: its frequency, its periods, and one value for each."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.domain.periods import FREQUENCIES, FREQUENCY_NAMES, PER_YEAR, Frequency, period_label
from shockledger.ingest.files.dates import Dates, Locate, read_dates
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import Days, Floats, Reading

_MOST = 0.8
"""The share of dates that sets a pattern, so that one mistyped date is reported and changes no frequency."""
_ASK = "Say what it is with --frequency D, W, M, Q or A."


def first_days(days: Days, frequency: Frequency) -> Days:
    """The first day of the period that holds each day. Daily and weekly dates stay as they are."""
    if frequency not in PER_YEAR:
        return days
    step = 12 // PER_YEAR[frequency]
    return (
        (days.astype("datetime64[M]").astype(np.int64) // step * step).astype("datetime64[M]").astype("datetime64[D]")
    )


def frequency_of(dates: Dates, given: Frequency | None = None) -> Frequency:
    """The frequency of dates of one kind."""
    kind = str(dates.kinds[0])
    if kind in FREQUENCIES:
        if given not in (None, kind):
            raise DataError(
                f"{dates.locate(0)}: the periods are {FREQUENCY_NAMES[kind]}, not {FREQUENCY_NAMES[given]}. "
                "Leave out --frequency; a study can convert a series."
            )
        return kind
    if given and not (kind == "m" and given in "DW"):
        return given
    days, positions = np.unique(dates.days, return_index=True)
    if len(days) == 1:
        if kind == "m":
            return "M"
        raise DataError(f"{dates.locate(0)}: one date does not show the frequency. {_ASK}")
    if not _is_by_month(days):
        return "W" if np.mean(np.diff(days).astype(int) == 7) >= _MOST else "D"
    months, firsts = np.unique(days.astype("datetime64[M]").astype(np.int64), return_index=True)
    steps = np.diff(months)
    for frequency, step in (("A", 12), ("Q", 3)):
        off_grid = months % step != np.bincount(months % step).argmax()
        if not off_grid.any() and steps.min() == step and (kind == "d" or len(steps) > 1):
            return cast(Frequency, frequency)
        if off_grid.any() and np.median(steps) == step and off_grid.mean() <= 1 - _MOST:
            at = int(positions[firsts[off_grid][0]])
            raise DataError(
                f"{dates.locate(at)}: {dates.days[at]} is out of step with the other dates, which are "
                f"{FREQUENCY_NAMES[frequency]}. Correct it, or use --frequency M."
            )
    if kind == "d" and steps.min() > 1:
        raise DataError(f"{dates.locate(0)}: the dates are {steps.min()} or more months apart. {_ASK}")
    return "M"


def _is_by_month(days: Days) -> bool:
    """Whether each date stands for a month or more: on one day of the month, at its end, or one in every month."""
    months = days.astype("datetime64[M]")
    steps = np.diff(months).astype(int)
    if np.mean(steps > 0) < _MOST:
        return False
    into, left = (days - months).astype(int), ((months + 1) - days).astype(int)
    if max(np.bincount(into).max() / len(days), np.mean(left <= 4), np.mean(into <= 3)) >= _MOST:
        return True
    return len(days) > 5 and max(np.mean(steps == step) for step in (1, 3, 12)) >= 0.9


class Calendar:
    """The dates of some rows, from which each column of values becomes a reading."""

    def __init__(self, dates: Dates, given: Frequency | None, notes: list[str]) -> None:
        self.dates, self.given, self.notes = dates, given, notes
        self.uniform = bool((dates.kinds == dates.kinds[0]).all())
        if self.uniform:
            self.frequency = frequency_of(dates, given)
            self.periods = first_days(dates.days, self.frequency)
            self.distinct = bool(np.diff(np.sort(self.periods.astype(np.int64))).all())

    def reading(self, name: str, values: Floats, locate: Locate) -> Reading | None:
        """None when every value is missing."""
        present = np.flatnonzero(~np.isnan(values))
        if not len(present):
            return None
        if not self.uniform:
            dates, kept = self._of_one_frequency(self.dates.take(present))
            rows = present[kept]
            return Calendar(dates, self.given, self.notes).reading(name, values[rows], lambda at: locate(rows[at]))
        frequency, periods = self.frequency, self.periods
        if len(present) < len(values):  # Else the columns of a large table share one array of periods.
            periods, values = periods[present], values[present]
        if not self.distinct:
            periods, firsts, groups = np.unique(periods, return_index=True, return_inverse=True)
            for at in np.flatnonzero(values != values[firsts][groups])[:1]:
                other = firsts[groups[at]]
                raise DataError(
                    f"{locate(present[at])}: {name} is {values[at]:.15g} in "
                    f"{period_label(periods[groups[at]].item(), frequency)}, but {values[other]:.15g} at "
                    f"{locate(present[other]).rpartition(', ')[2]}. Remove one, or name the column that tells "
                    "the rows apart with --key."
                )
            values = values[firsts]
        if not self.given and 4 <= len(periods) < len(self.periods) and self.dates.kinds[0] in "dm":
            frequency = self._sparser(name, periods)
            periods = first_days(periods, frequency)
        return Reading(name, frequency, periods, values)

    def _sparser(self, name: str, periods: Days) -> Frequency:
        """A quarterly column in a monthly table has a value in every third row, and no other."""
        if self.frequency == "A":
            return "A"
        steps = np.unique(np.diff(np.sort(periods).astype("datetime64[M]")).astype(int))
        found = {1: "M", 3: "Q", 12: "A"}.get(int(steps[0])) if len(steps) == 1 else None
        if found is None or found == self.frequency or not _is_by_month(np.sort(periods)):
            return self.frequency
        self.notes.append(
            f"{name} was read as {FREQUENCY_NAMES[found]}, by the rows that it fills. "
            f"--frequency {self.frequency} keeps it {FREQUENCY_NAMES[self.frequency]}."
        )
        return cast(Frequency, found)

    def _of_one_frequency(self, dates: Dates) -> tuple[Dates, np.ndarray]:
        """Of years, quarters and months in one column, the highest frequency, which must have the most rows."""
        kinds = np.char.upper(dates.kinds)
        found = [kind for kind in FREQUENCIES if kind in kinds]
        if len(found) == 2 and found[0] == "D":  # A spreadsheet turned some labels into dates.
            frequency = found[1]
            edges = [first_days(dates.days + shift, frequency) == dates.days + shift for shift in (0, 1)]
            if frequency in PER_YEAR and (edges[0] | edges[1]).all():
                everything = np.full(len(kinds), frequency)
                return Dates(first_days(dates.days, frequency), everything, dates.locate), np.arange(len(kinds))
        chosen = self.given if self.given in found else found[0]
        commonest = max(found, key=lambda kind: int(np.sum(kinds == kind)))
        if chosen != self.given and (commonest != chosen or (chosen == "D" and len(found) > 1)):
            odd = int(np.argmax(kinds == min(found, key=lambda kind: int(np.sum(kinds == kind)))))
            raise DataError(
                f"{dates.locate(odd)}: this period is {FREQUENCY_NAMES[kinds[odd]]}, but most are "
                f"{FREQUENCY_NAMES[commonest]}. Correct it, or choose the rows to read with --frequency."
            )
        if len(found) > 1 and not self.given:
            self.notes.append(
                f"Periods of several frequencies are mixed; the {FREQUENCY_NAMES[chosen]} ones were read. "
                "--frequency chooses others."
            )
        kept = np.flatnonzero(kinds == chosen)
        taken = dates.take(kept)
        return Dates(taken.days, taken.kinds if chosen == "D" else kinds[kept], taken.locate), kept


def from_labels(
    name: str, labels: Sequence[object], values: Floats, where: str, frequency: Frequency | None = None
) -> Reading | None:
    """A series from a format that has no cells to point at. Of several frequencies, the highest."""
    if not len(labels):
        return None

    def locate(at: int) -> str:
        return f"{where}, value {at + 1} of {name}"

    dates = read_dates(labels, locate, ReadOptions(frequency=frequency), [])
    return Calendar(dates, frequency, []).reading(name, values, locate)
