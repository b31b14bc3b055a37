"""Numbers, periods and names as they appear in sentences."""

import datetime as dt
import math

import pandas as pd

from shockledger.domain.outline import Unit
from shockledger.domain.periods import PERIOD_NAMES, period_label


def period(start: pd.Timestamp, frequency: str) -> str:
    """The label of the period that begins on this day: ``2022Q3``."""
    return period_label(start.date(), frequency)


def periods(frequency: str | None) -> str:
    """What a horizon is counted in: ``quarters``."""
    return f"{PERIOD_NAMES.get(frequency or '', 'period')}s"


def after_shock(frequency: str | None) -> str:
    """The title of an axis of horizons."""
    return f"{heading(periods(frequency))} after the shock"


def count(total: int, noun: str) -> str:
    """``1 run``, ``2 runs``."""
    return f"{total:,} {noun}{'' if total == 1 else 's'}"


def day(date: dt.date | None) -> str:
    """``3 May 2024``."""
    return f"{date.day} {date:%B %Y}" if date else "no date"


def number(value: float, digits: int = 1, sign: bool = False) -> str:
    """With a true minus sign, and never ``-0.0``."""
    rounded = round(value, digits) + 0.0
    return f"{rounded:{'+' if sign and rounded else ''},.{digits}f}".replace("-", "−")


def quantity(value: float, unit: Unit, digits: int = 1) -> str:
    """``3.2% on a year earlier``, or ``3.2 (100 × log)``."""
    return number(value, digits) + (f"%{unit.after_percent_sign}" if unit.is_percent else f" ({unit.name})")


def in_logs(rate: float, unit: Unit) -> str:
    """A sentence that converts a rate in logs, if it is a point or more from the rate that is published."""
    published = 100 * math.expm1(min(rate, 5000) / 100)
    if "log" not in unit.definition or not published - rate >= 1:
        return ""
    return (
        f"Rates are 100 × log changes, so that contributions add up: {number(rate)} is a "
        f"{'rise' if rate > 0 else 'fall'} of {number(abs(published))}%."
    )


def percent(share: float, digits: int = 0) -> str:
    """A share that is neither 0 nor 1 is never rounded to either."""
    step = 10.0 ** -(digits + 2)
    if 0 < share <= step / 2:
        return f"under {step:.{digits}%}"
    if 1 - step / 2 <= share < 1:
        return f"over {1 - step:.{digits}%}"
    return f"{share:.{0 if share in (0, 1) else digits}%}"


def interval(lower: float, upper: float, digits: int = 1) -> str:
    """``−0.2 to 1.4``."""
    return f"{number(lower, digits)} to {number(upper, digits)}"


def words(name: str) -> str:
    """A study's name for a shock or a variable, as prose."""
    return name.replace("_", " ")


def heading(name: str) -> str:
    """The same, starting a sentence or a heading. Symbols such as ``y``, ``ff`` or ``π`` keep their case."""
    text = words(name)
    return text if len(text) <= 2 or not text[0].isascii() else text[0].upper() + text[1:]
