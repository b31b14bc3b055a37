"""Frequencies, periods and dates. A stored period is the date of its first day."""

import datetime as dt
import re
from typing import Literal

from shockledger.domain.errors import StudyError
from shockledger.domain.period_labels import Form, Label, label

Frequency = Literal["D", "W", "M", "Q", "A"]

FREQUENCIES: tuple[Frequency, ...] = ("D", "W", "M", "Q", "A")
"""From the highest to the lowest."""

FREQUENCY_NAMES = {"D": "daily", "W": "weekly", "M": "monthly", "Q": "quarterly", "A": "annual"}
PERIOD_NAMES = {"D": "day", "W": "week", "M": "month", "Q": "quarter", "A": "year"}
PER_YEAR = {"M": 12, "Q": 4, "A": 1}

PANDAS_FREQUENCY = {"D": "D", "W": "D", "M": "M", "Q": "Q", "A": "Y"}
"""Weekly values keep the day that their publisher dates them by."""

_STANDARD = re.compile(r"(\d{4})(?:-?Q([1-4])|(?:-?M|-)(0?[1-9]|1[0-2])(?:-(\d\d))?)?", re.IGNORECASE)
_FREQUENCY_OF: dict[Form, Frequency] = {"year": "A", "quarter": "Q", "month": "M", "named month": "M", "day": "D"}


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


def parse_frequency(text: str) -> Frequency | None:
    """``Q`` for ``q``, ``quarterly`` or ``Quarter``; None for text that names no frequency."""
    word = text.strip().lower().replace("yearly", "annual").replace("annually", "annual")
    spellings = {one: (one.lower(), FREQUENCY_NAMES[one], PERIOD_NAMES[one]) for one in FREQUENCIES}
    return "A" if word == "y" else next((one for one, words in spellings.items() if word in words), None)


def parse_period(text: str, among: str | None = None) -> tuple[dt.date, Frequency]:
    """Read a period typed in a study or an option, in any spelling that a file may use.

    Returns its first day and its frequency. ``among`` is the frequency of the periods around it, which tells whether
    ``2019:4`` is a month or a quarter. What could be read two ways is refused.
    """
    found = _standard(text) or label(text.strip())
    try:
        if found is None or found.form in ("number", "week"):
            raise ValueError(text)
        form, year, first, second, *_ = _settled(found, text, among)
        day = dt.date(year, 3 * first - 2 if form == "quarter" else first, second)
    except ValueError:
        raise StudyError(
            f"'{text}' is not a period or a date. Write it as 2020, 2020Q1, 2020M01 or 2020-01-31."
        ) from None
    return day, _FREQUENCY_OF[form]


def _standard(text: str) -> Label | None:
    """The product's own spellings, which need no neighbours: here 2020-4 is always April."""
    match = _STANDARD.fullmatch(text.strip())
    if match is None or not 1000 <= int(match[1]) < 9999:
        return None
    form: Form = "quarter" if match[2] else "day" if match[4] else "month" if match[3] else "year"
    return Label(form, int(match[1]), int(match[2] or match[3] or 1), int(match[4] or 1))


def _settled(found: Label, text: str, among: str | None) -> Label:
    """The label as a year, a quarter, a month or a day."""
    form, year, first, second, *_ = found
    if year < 100:
        raise StudyError(f"'{text}' has no century. Write the year in full.")
    if form == "named month" and re.fullmatch(rf"{year}\W+{(year + 1) % 100:02d}", text.strip()):
        raise StudyError(f"'{text}' is a month or a fiscal year. Write {year}M{first:02d} or {year}.")
    if form == "part":
        if first <= 4 and among not in ("M", "Q"):
            raise StudyError(f"'{text}' is a month or a quarter. Write {year}M{first:02d} or {year}Q{first}.")
        return Label("quarter" if first <= 4 and among == "Q" else "month", year, first)
    if form in ("either", "dotted"):
        month, day = sorted((first, second))
        if month < day <= 12:
            raise StudyError(
                f"'{text}' can be read two ways. Write {year}-{month:02d}-{day:02d} or {year}-{day:02d}-{month:02d}."
            )
        return Label("day", year, month, day)
    return found


def parse_date(value: str | dt.date) -> dt.date:
    """Read a vintage date. A month, quarter or year means its last day, so nothing looks ahead."""
    if isinstance(value, dt.date) and value == value:  # pandas' NaT is a date that does not equal itself.
        return value.date() if isinstance(value, dt.datetime) else value
    return period_end(*parse_period(str(value)))
