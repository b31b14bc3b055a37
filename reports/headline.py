"""Picking out the rows that a run leads with, whatever its method."""

import pandas as pd

from domain.results import Run
from reports import palette

REMAINDERS = ("deterministic", "residual")
"""Components that are no shock's doing."""

_RECENT_PERIODS = {"M": 84, "Q": 40, "A": 25}


def variable_of(run: Run) -> str:
    """The headline variable, else the one called inflation or price, else the last one decomposed."""
    names = list(run.rows("decompositions")["variable"].unique())
    preferred = (run.info.spec.get("headline"), "inflation", "price")
    return str(next((name for name in preferred if name in names), names[-1]))


def rows_of(run: Run, variable: str | None = None) -> pd.DataFrame:
    """The main decomposition of a variable: over a year where there is one, else as it enters the model."""
    rows = run.rows("decompositions", variable=variable or variable_of(run), estimator="main")
    return rows[rows["measure"] == ("yoy" if (rows["measure"] == "yoy").any() else "model")]


def recent(rows: pd.DataFrame, periods: int | None = None) -> pd.DataFrame:
    """The last periods; by default as many as can be told apart as bars."""
    count = periods or _RECENT_PERIODS[rows["frequency"].iloc[0]]
    return rows[rows["period"].isin(rows["period"].drop_duplicates().nlargest(count))]


def colours_of(run: Run) -> dict[str, str]:
    """A colour for each component, in stacking order: the deterministic part first, the residual last."""
    names = sorted(
        run.rows("decompositions")["component"].unique(), key=lambda name: (name != "deterministic", name == "residual")
    )
    return palette.colours(names)


def short_unit(rows: pd.DataFrame) -> str:
    """The unit of these rows, without its definition."""
    return str(rows["unit"].iloc[0]).split(" (")[0]


def point_unit(rows: pd.DataFrame) -> str:
    """The unit of a contribution to these rows."""
    return "percentage points" if short_unit(rows).startswith("percent") else short_unit(rows)
