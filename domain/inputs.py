"""The series that a run reads, as analytics receives them."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from shockledger.domain.periods import Frequency
from shockledger.domain.releases import Pin


@dataclass(frozen=True)
class Need:
    """A stored series that a study reads."""

    series: str
    latest: bool = False
    """Read the newest vintage, whatever the run's as-of date."""
    history: bool = False
    """Read every vintage up to the as-of date, not the last one alone."""
    optional: bool = False
    """The study can do without it."""
    is_part: bool = False
    """A splice or a weighted index can do without it, once its service has said that it has no such series."""
    is_edition: bool = False
    """A splice can also do without it on the dates before its first vintage."""


@dataclass(frozen=True, eq=False)
class Observed:
    """One series: floats on a sorted ``PeriodIndex``, with no row where a value is missing."""

    name: str
    frequency: Frequency
    values: pd.Series
    pin: Pin | None = None
    """None for a series that was derived or simulated."""
    history: tuple["Observed", ...] = ()
    """Every vintage up to this one, oldest first, when the study asked for them."""


Inputs = Mapping[str, Observed]
"""Keyed by ``series_key`` of the stored name."""
