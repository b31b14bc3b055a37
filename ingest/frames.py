"""Series from pandas: a DataFrame, a named Series, or a mapping of Series."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
import pandas as pd

from shockledger.domain.errors import DataError
from shockledger.domain.periods import FREQUENCIES, FREQUENCY_NAMES, PER_YEAR, period_label
from shockledger.domain.releases import series_key
from shockledger.ingest.files.dates import Dates
from shockledger.ingest.files.frequencies import Calendar, first_days
from shockledger.ingest.readings import Contents, Floats, Positions, Reading

LAYOUT = "DataFrame"

_ACCEPTED = "Give a DataFrame with a DatetimeIndex or PeriodIndex, or a dict of such Series by name."
_PERIODS = "Give it a PeriodIndex, as with .to_period('Q')."
_FEWEST_FOR_A_PATTERN = 4
_KINDS = {"D": "D", "B": "D", "W": "W", "M": "M", "Q": "Q", "Y": "A"}


def read(data: object, only: Collection[str] | None = None) -> Contents:
    """Its series; with ``only``, those with these keys. A column with no value is left out."""
    readings, notes = list[Reading](), list[str]()
    for name, values in _columns(data, only).items():
        found = _reading(name, values, notes.append)
        readings += [found] if found else []
        notes += [] if found else [f"{name} has no values, and was left out."]
    return Contents(LAYOUT, readings, notes)


def labelled(data: object) -> list[tuple[object, object]]:
    """Each column with its label, as given."""
    if isinstance(data, pd.Series) and data.name is not None:
        data = {data.name: data}
    if not isinstance(data, pd.DataFrame | Mapping):
        found = "a Series with no name" if isinstance(data, pd.Series) else type(data).__name__
        raise DataError(f"The data are given as {found}. {_ACCEPTED}")
    return list(data.items())


def _columns(data: object, only: Collection[str] | None) -> dict[str, pd.Series]:
    columns: dict[str, tuple[str, pd.Series]] = {}
    for label, values in labelled(data):
        name = str(label).strip()
        if isinstance(label, tuple) or (not name and only is None):
            raise DataError(f"The data have a column labelled {label!r}. Give each one name, as text.")
        if only is not None and series_key(name) not in only:
            continue
        if not isinstance(values, pd.Series):
            raise DataError(f"In the data, {name} is given as {type(values).__name__}. {_ACCEPTED}")
        if series_key(name) in columns:
            raise DataError(f"The data have two columns named {name}, case apart. Drop or rename one.")
        columns[series_key(name)] = name, values
    return dict(columns.values())


def _reading(name: str, column: pd.Series, remark: Callable[[str], None]) -> Reading | None:
    if not isinstance(column.index, pd.DatetimeIndex | pd.PeriodIndex):
        raise DataError(
            f"{name} has an index of the kind {type(column.index).__name__}, not a DatetimeIndex or a PeriodIndex. "
            "Make the dates the index, as with frame.set_index(pd.to_datetime(frame['date']))."
        )
    if column.index.hasnans:
        raise DataError(f"The index of {name} has a missing date. Drop that row.")
    column = column.sort_index()
    values = _numbers(name, column)
    if np.isnan(values).all():
        return None
    calendar = _calendar(name, column.index)
    if not calendar.distinct:
        twice = calendar.periods[1:][calendar.periods[1:] == calendar.periods[:-1]][0].item()
        raise DataError(f"{name} has several rows for {period_label(twice, calendar.frequency)}. Keep one.")
    present = np.flatnonzero(~np.isnan(values))
    own = _sparser(calendar, present)
    if own:
        remark(f"{name} was read as {FREQUENCY_NAMES[own.frequency]}, by the rows that it fills.")
    found = Reading(
        name, (own or calendar).frequency, own.periods if own else calendar.periods[present], values[present]
    )
    if _may_be_shifted(column.index[present], found.frequency):
        remark(
            f"{name} is dated late on the last day of each month in UTC, and was read so. If these are local first "
            "days that were converted to UTC, every value is now one period early: convert them back."
        )
    return found


def _sparser(calendar: Calendar, present: Positions) -> Calendar | None:
    """The calendar of the filled rows, if they alone have a lower frequency, as quarters do among months or days."""
    if not _FEWEST_FOR_A_PATTERN <= len(present) < len(calendar.periods):
        return None
    try:
        own = Calendar(Dates(calendar.dates.days[present], np.full(len(present), "d"), calendar.dates.locate), None, [])
    except DataError:  # They follow no pattern, so the other rows are gaps.
        return None
    is_lower = FREQUENCIES.index(own.frequency) > FREQUENCIES.index(calendar.frequency)
    return own if is_lower and own.distinct else None


def _may_be_shifted(index: pd.Index, frequency: str) -> bool:
    if frequency not in PER_YEAR or str(getattr(index, "tz", None)) != "UTC":
        return False
    return bool((index.is_month_end & (index.hour >= 10) & (index.second == 0)).all())


def _numbers(name: str, column: pd.Series) -> Floats:
    if column.dtype.kind in "mMc":
        raise DataError(f"{name} holds {column.dtype}, not real numbers. Drop that column.")
    values: Floats = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if (wrong := ~np.isfinite(values) & column.notna().to_numpy()).any():
        raise DataError(
            f"{name} is '{column[wrong].iloc[0]}' at {column.index[wrong][0]}, which is not a finite number. "
            "Correct it, make it NaN, or drop the column."
        )
    return values


def _calendar(name: str, index: pd.Index) -> Calendar:
    """Periods state their frequency. That of dates follows from their spacing, as in a file."""
    if isinstance(index, pd.DatetimeIndex):
        days, kind = index.tz_localize(None).to_numpy().astype("datetime64[D]"), "d"
    else:
        rule = index.freqstr.partition("-")[0]
        days = index.asfreq("D", "end" if rule == "W" else "start").asi8.astype("datetime64[D]")
        kind = _KINDS.get(rule, "")
        if not kind or (first_days(days, kind) != days).any():  # type: ignore[arg-type]
            raise DataError(
                f"{name} has periods of the kind {index.freqstr}. Convert them to days, weeks, or calendar months, "
                "quarters or years."
            )
        kind = "d" if kind == "D" and len(index) >= _FEWEST_FOR_A_PATTERN else kind  # Weeks are stored as days.
    try:
        return Calendar(Dates(days, np.full(len(days), kind), lambda at: name), None, [])
    except DataError as error:
        raise DataError(f"{str(error).rpartition('. ')[0]}. {_PERIODS}") from None
