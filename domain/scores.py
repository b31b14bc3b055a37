"""A study's forecasting record, as it is stored and reported."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

STUDY, RANDOM_WALK, AR = "study", "random_walk", "ar"
"""The values of ``model``, beside the names of surveys."""

FIRST, LATEST = "first", "latest"
"""The values of ``outcome``."""

CELL = ["variable", "measure", "outcome", "horizon"]
"""The columns within which models are compared."""

BANDS = {"coverage_68": (0.68, "p16", "p84"), "coverage_90": (0.9, "p05", "p95")}
"""Each column of coverage, with its band's level and ends."""


def fewest(horizon: int) -> int:
    """How many forecasts a test needs."""
    return max(12, 4 * horizon)


def is_enough(count: int, horizon: int) -> bool:
    """Whether so many forecasts can be tested."""
    return bool(count >= fewest(horizon))


@dataclass(frozen=True)
class ScoringInfo:
    """The identity and provenance of one scoring."""

    score_id: str
    study: str
    settings_id: str
    """That of its runs."""
    has_overrides: bool
    headline: str
    as_of: dt.date
    """The date of the newest vintage of the study's variables."""
    warnings: Sequence[str]
    version: str


@dataclass(frozen=True, eq=False)
class Record:
    """A scoring with its rows."""

    info: ScoringInfo
    scores: pd.DataFrame
    """As in ``forecast_scores``."""
    forecasts: pd.DataFrame
    """As in ``scored_forecasts``."""
