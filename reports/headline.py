"""Picking out the rows that a run leads with, whatever its method."""

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import palette, wording

REMAINDERS = ("deterministic", "residual")
"""Components that are no shock's doing."""

_RECENT_PERIODS = {"M": 84, "Q": 40, "A": 25}


def variable_of(run: Run) -> str:
    """The headline variable, else the one called inflation or price, else the last one decomposed."""
    names = list(run.rows("decompositions")["variable"].unique())
    preferred = (run.info.spec.get("headline"), "inflation", "price")
    return str(next((name for name in preferred if name in names), names[-1]))


def rows_of(run: Run, variable: str | None = None, estimator: str = "main") -> pd.DataFrame:
    """The decomposition of a variable: over a year where there is one, else as it enters the model."""
    rows = run.rows("decompositions", variable=variable or variable_of(run), estimator=estimator)
    return rows[rows["measure"] == ("yoy" if (rows["measure"] == "yoy").any() else "model")]


def frequency_of(run: Run) -> str | None:
    """None for a model that has no calendar."""
    dated = [rows for rows in run.tables.values() if "frequency" in rows and len(rows)]
    return str(dated[0]["frequency"].iloc[0]) if dated else None


def is_trend(run: Run) -> bool:
    """Whether a run splits its variable into a trend and a gap, not into shocks."""
    return set(run.rows("decompositions")["component"].unique()) == {"trend", "gap"}


def lead_rows(run: Run) -> pd.DataFrame:
    """The rows that a run's finding quotes. A trend is a rate already, so it is not summed over a year."""
    if is_trend(run):
        return run.rows("decompositions", variable=variable_of(run), measure="model", estimator="main")
    return rows_of(run)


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


def quantity(value: float, rows: pd.DataFrame) -> str:
    """A value with the unit of these rows: ``3.2% on a year earlier``."""
    unit = short_unit(rows)
    return wording.number(value) + (unit.replace("percent", "%", 1) if unit.startswith("percent") else f" ({unit})")


def interval_columns(rows: pd.DataFrame) -> tuple[str, str, str]:
    """The two columns that hold the uncertainty of these rows' estimates, and what that interval is called."""
    if rows["p16"].isna().all() and rows["lower_bound"].notna().any():
        return "lower_bound", "upper_bound", "identified set"
    return "p16", "p84", "68% interval"


def wide(run: Run) -> pd.DataFrame:
    """The lead rows with a row for each period, ready to chart: every component's estimate, then their intervals."""
    rows, names = lead_rows(run), list(colours_of(run))
    low, high, _ = interval_columns(rows)
    pairs = [("estimate", name) for name in names] + [(end, name) for name in names for end in (low, high)]
    spread = rows.pivot(index="period", columns="component", values=["estimate", low, high]).reindex(columns=pairs)
    spread = spread.set_axis([f"{name} {column}" for column, name in pairs], axis=1).dropna(axis=1, how="all")
    return rows.drop_duplicates("period")[["variable", "unit", "period", "observed"]].join(spread, on="period")
