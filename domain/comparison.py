"""How a study's answer changed: between two runs, and over all its vintages."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from shockledger.domain.results import Run

CAUSES = ("revised_data", "reestimation", "new_data", "rebasing")
UNSPLIT = "unsplit"
"""Stands for all causes, where they cannot be told apart."""

TOTAL = "total"
"""In the news, the component that stands for the variable itself."""

NOISE_IN_ERRORS = 2
"""A change within this many simulation standard errors of zero is called noise."""


@dataclass(frozen=True, eq=False)
class Bridge:
    """From the old run's headline in the last period that both runs cover, to the new run's in its own last."""

    variable: str
    measure: str
    steps: pd.DataFrame
    """By component: ``before``, each cause, ``rewritten_past``, ``new_periods``, ``after``, ``lower``, ``upper``."""
    errors: pd.DataFrame
    """By component, each cause's simulation error."""
    is_noise: pd.DataFrame
    """By component, whether each cause is too small to be told from that error."""
    last: pd.DataFrame
    """The new run's rows of ``decompositions`` in its last period, by component."""
    shared_period: pd.Timestamp
    starts: tuple[pd.Timestamp, pd.Timestamp]
    """Each run's first period."""
    old_end: pd.Timestamp
    """The old run's last period. It is after ``shared_period`` only if the new run ends earlier."""
    published: tuple[pd.Series, pd.Series]
    """In each run, the headline by period, where it was observed and not estimated."""

    def cause_rows(self) -> pd.DataFrame:
        """A row for each component and cause, with ``value``, ``mc_error`` and ``is_noise``."""
        wide = {"value": self.steps[self.errors.columns], "mc_error": self.errors, "is_noise": self.is_noise}
        long = pd.DataFrame({name: table.stack() for name, table in wide.items()})
        return long.reset_index(names=["component", "cause"])


@dataclass(frozen=True, eq=False)
class News:
    """What the earlier run's model expected of the headline, and what each observation changed. All are means."""

    rows: pd.DataFrame
    """Of the table ``news``."""
    expectations: pd.DataFrame
    """Of the table ``expectations``."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """Why a decomposition changed from one run to another."""

    old: Run
    new: Run
    revisions: pd.DataFrame
    """Rows of the table ``revisions``."""
    observations: pd.DataFrame
    """Rows of the table ``revised_observations``."""
    rebased: Mapping[str, float]
    """For each logged series whose level moved as a whole, its new level over its old."""
    differing_settings: Mapping[str, tuple[str, str]]
    """Each key that can move the numbers, with its old and new value."""
    why_unsplit: str | None
    """A sentence, when the change could not be split into causes."""
    bridge: Bridge
    news: News | None
    """None for a method that has no forecasts to be surprised against, and where the change is not split."""
    why_untraced: str | None
    """A sentence, when the data themselves kept the news from being traced."""
    by_group: "Comparison | None" = None
    """The same with groups for components, where both runs have the same ones. Its rows are ``group_revisions``."""

    @property
    def lead(self) -> "Comparison":
        """The account that is told first."""
        return self.by_group or self


@dataclass(frozen=True, eq=False)
class RealTime:
    """One set of settings over its vintages."""

    latest: Run
    estimates: pd.DataFrame
    """The headline's rows of ``decompositions`` from every run, with ``as_of``: by group, if the study has any."""
    data_revisions: Sequence[pd.DataFrame]
    """For each input that was revised, how each vintage changed the one before."""
    followed: pd.DataFrame
    """The estimates for periods that can be followed from their first: the oldest run's last, and later ones."""
    hindsight: pd.DataFrame
    """For each shock in those: the ``revision`` of its first estimate, and the ``width`` of today's interval."""
