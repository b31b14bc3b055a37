"""Frequencies, periods and dates. A stored period is the date of its first day."""

import datetime as dt
import re
from typing import Literal

from shockledger.domain.errors import StudyError

Frequency = Literal["D", "W", "M", "Q", "A"]

FREQUENCIES: tuple[Frequency, ...] = ("D", "W", "M", "Q", "A")
"""From the highest to the lowest."""

FREQUENCY_NAMES = {"D": "daily", "W": "weekly", "M": "monthly", "Q": "quarterly", "A": "annual"}
PERIOD_NAMES = {"D": "day", "W": "week", "M": "month", "Q": "quarter", "A": "year"}
PER_YEAR = {"M": 12, "Q": 4, "A": 1}

PANDAS_FREQUENCY = {"D": "D", "W": "D", "M": "M", "Q": "Q", "A": "Y"}
"""Weekly values keep the day that their publisher dates them by."""

_LABEL = re.compile(r"(\d{4})(?:-?Q([1-4])|(?:-?M|-)(0?[1-9]|1[0-2])(?:-(\d\d))?)?", re.IGNORECASE)


def period_label(day: dt.date, frequency: str) -> str:
    """Write a period as people do: ``2020``, ``2020Q1``, ``2020M01`` or ``2020-01-31``."""
    if frequency == "A":
        return str(day.year)
    if frequency == "Q":
        return f"{day.year}Q{(day.month + 2) // 3}"
    if frequency == "M":
        return f"{day.year}M{day.month:02d}"
    return f"{day.year}-{day.month:02d}-{day.day:02d}"


def period_end(day: dt.date, frequency: str) -> dt.date:
    """The last day of the period that holds ``day``."""
    if frequency not in PER_YEAR:
        return day
    months = 12 // PER_YEAR[frequency]
    year, month = divmod((day.year * 12 + day.month - 1) // months * months + months, 12)
    return dt.date(year, month + 1, 1) - dt.timedelta(days=1)


def parse_period(label: str) -> tuple[dt.date, Frequency]:
    """Read a label typed in a study or an option. Returns its first day and its frequency."""
    match = _LABEL.fullmatch(label.strip())
    try:
        if match is None or not 1000 <= int(match[1]) < 9999:
            raise ValueError(label)
        year, quarter, month, day = (int(part) if part else None for part in match.groups())
        assert year is not None
        if quarter:
            return dt.date(year, 3 * quarter - 2, 1), "Q"
        if month:
            return (dt.date(year, month, 1), "M") if day is None else (dt.date(year, month, day), "D")
        return dt.date(year, 1, 1), "A"
    except ValueError:
        raise StudyError(
            f"'{label}' is not a period or a date. Write it as 2020, 2020Q1, 2020M01 or 2020-01-31."
        ) from None


def parse_date(value: str | dt.date) -> dt.date:
    """Read a vintage date. A month, quarter or year means its last day, so nothing looks ahead."""
    if isinstance(value, dt.date) and value == value:  # pandas' NaT is a date that does not equal itself.
        return value.date() if isinstance(value, dt.datetime) else value
    return period_end(*parse_period(str(value)))
