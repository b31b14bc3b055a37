"""How a study's answer changed: between two runs, and over all its vintages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from shockledger.domain.results import Run

CAUSES = ("revised_data", "reestimation", "new_data", "rebasing")
UNSPLIT = "unsplit"
"""Stands for all causes, where they cannot be told apart."""

NOISE_IN_ERRORS = 2
"""A change within this many simulation standard errors of zero is called noise."""


@dataclass(frozen=True, eq=False)
class Comparison:
    old: Run
    new: Run
    revisions: pd.DataFrame
    """Rows of the table ``revisions``."""
    observations: pd.DataFrame
    """Rows of the table ``revised_observations``."""
    rebased: Mapping[str, float]
    """For each logged series whose level moved as a whole, its new level over its old."""
    differing_settings: Mapping[str, tuple[str, str]]
    why_unsplit: str | None


@dataclass(frozen=True, eq=False)
class RealTime:
    """One set of settings over its vintages."""

    latest: Run
    estimates: pd.DataFrame
    """The headline's main rows of ``decompositions`` from every run, with ``as_of``."""
    data_revisions: Sequence[pd.DataFrame]
    """For each input that was revised, how each vintage changed the one before."""

    @property
    def followed(self) -> pd.DataFrame:
        """The estimates for periods that can be followed from their first: the oldest run's last, and later ones."""
        rows = self.estimates
        return rows[rows["period"] >= rows.loc[rows["as_of"] == rows["as_of"].min(), "period"].max()]
