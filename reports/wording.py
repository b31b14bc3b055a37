"""Numbers, periods and names as they appear in sentences."""

import datetime as dt

import pandas as pd

from domain.periods import period_label


def period(start: pd.Timestamp, frequency: str) -> str:
    return period_label(start.date(), frequency)


def day(date: dt.date | None) -> str:
    return f"{date.day} {date:%B %Y}" if date else "no date"


def number(value: float, digits: int = 1, sign: bool = False) -> str:
    """With a true minus sign, and never ``-0.0``."""
    rounded = round(value, digits) + 0.0
    return f"{rounded:{'+' if sign and rounded else ''},.{digits}f}".replace("-", "−")


def interval(lower: float, upper: float, digits: int = 1) -> str:
    return f"{number(lower, digits)} to {number(upper, digits)}"


def words(name: str) -> str:
    """A study's name for a shock or a variable, as prose."""
    return name.replace("_", " ")


def heading(name: str) -> str:
    """The same, starting a sentence or a heading. Symbols such as ``y``, ``ff`` or ``π`` keep their case."""
    text = words(name)
    return text if len(text) <= 2 or not text[0].isascii() else text[0].upper() + text[1:]
