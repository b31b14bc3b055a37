"""Picking out the rows that a run leads with, whatever its method."""

from collections.abc import Iterable

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import Unit
from shockledger.domain.results import Run, interval_columns
from shockledger.reports import estimates, palette
from shockledger.reports.wording import heading, words

_RECENT_PERIODS = {"M": 84, "Q": 40, "A": 25}


def rows_of(run: Run, variable: str | None = None, estimator: str = "main") -> pd.DataFrame:
    """The decomposition of a variable: over a year where there is one, else as it enters the model."""
    rows = run.need("decompositions", variable=variable or run.outline.headline, estimator=estimator)
    return rows[rows["measure"] == ("yoy" if (rows["measure"] == "yoy").any() else "model")]


def frequency_of(run: Run) -> str | None:
    """None for a model that has no calendar."""
    dated = (rows for rows in run.tables.values() if "frequency" in rows and len(rows))
    return next((str(rows["frequency"].iloc[0]) for rows in dated), None)


def lead_estimator(run: Run) -> str:
    """``grouped`` where the study has groups, else ``main``."""
    return "grouped" if run.outline.groups else "main"


def lead_rows(run: Run, estimator: str | None = None) -> pd.DataFrame:
    """The rows that a run's finding quotes. A trend is a rate already, so it is not summed over a year."""
    if run.outline.is_trend:
        return run.need("decompositions", variable=run.outline.headline, measure="model", estimator="main")
    return rows_of(run, estimator=estimator or lead_estimator(run))


def membership(run: Run) -> str:
    """A sentence on what each group holds; empty if there are none."""
    groups = [f"{words(name)} is {listing(map(words, own), len(own))}" for name, own in run.outline.groups.items()]
    return f"{heading('; '.join(groups))}." if groups else ""


def recent(rows: pd.DataFrame, periods: int | None = None) -> pd.DataFrame:
    """The last periods; by default as many as can be told apart as bars."""
    count = periods or _RECENT_PERIODS[rows["frequency"].iloc[0]]
    return rows[rows["period"].isin(rows["period"].drop_duplicates().nlargest(count))]


def colours_of(run: Run) -> dict[str, str]:
    """A colour for each component, in stacking order: the deterministic part first, the residual last.

    A group and its members are never in one chart, so it takes the colour of the first.
    """
    main = run.rows("decompositions", estimator="main")["component"].unique()
    colours = in_colour(main)
    firsts = {name: next(filter(colours.get, members), None) for name, members in run.outline.groups.items()}
    groups = {name: colours[first] for name, first in firsts.items() if first}
    return dict(sorted((groups | colours).items(), key=lambda item: _place(item[0])))


def in_colour(components: Iterable[str]) -> dict[str, str]:
    """Any components with their colours, in stacking order."""
    return palette.colours(sorted(components, key=_place))


def _place(component: str) -> tuple[bool, bool]:
    return component != "deterministic", component == "residual"


def components(run: Run, rows: pd.DataFrame) -> list[str]:
    """Those that these rows have, in stacking order."""
    present = set(rows["component"].unique())
    return [name for name in colours_of(run) if name in present]


def unit(run: Run, rows: pd.DataFrame) -> Unit:
    """What these rows of the run are measured in."""
    return run.outline.unit(rows["unit"].iloc[0])


def wide(run: Run) -> pd.DataFrame:
    """The lead rows with a row for each period, ready to chart: every component's estimate, then their intervals.

    Where ``observed`` can be an estimate, the last columns say whether it is, and give its interval.
    """
    rows = lead_rows(run)
    names = components(run, rows)
    low, high, _ = interval_columns(rows)
    pairs = [("estimate", name) for name in names] + [(end, name) for name in names for end in (low, high)]
    spread = rows.pivot(index="period", columns="component", values=["estimate", low, high]).reindex(columns=pairs)
    spread = spread.set_axis([f"{name} {column}" for column, name in pairs], axis=1).dropna(axis=1, how="all")
    table = rows.drop_duplicates("period")[["variable", "unit", "period", "observed"]].join(spread, on="period")
    if not (run.outline.is_ragged or estimates.flags(rows).any()):
        return table
    own = estimates.totals(run, *rows[["variable", "measure"]].iloc[0]).set_index("period")
    marks = own[["is_estimated", "p16", "p84"]].rename(columns={"p16": "observed p16", "p84": "observed p84"})
    return table.join(marks, on="period")
