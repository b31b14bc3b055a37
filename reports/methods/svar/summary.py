"""The finding of a structural VAR, in words."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.periods import parse_period, period_end
from shockledger.domain.results import Run
from shockledger.reports import headline
from shockledger.reports.wording import heading, interval, number, percent, period, words

_YEARS_SEARCHED = 10
_OTHER_PARTS = {"unidentified": "unidentified shocks", "residual": "a residual of"}


def shocks_of(run: Run) -> list[str]:
    """The named shocks."""
    return list(run.info.spec["identification"]["shocks"] or run.info.spec["variables"])


def named_windows(run: Run, shares: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of ``shares`` for each window that the study names and the sample covers."""
    frequency = run.rows("decompositions")["frequency"].iloc[0]
    found = []
    for start, end in run.info.spec["decomposition"]["windows"]:
        first = pd.Period(parse_period(start)[0], frequency.replace("A", "Y")).start_time
        last = pd.Period(period_end(*parse_period(end)), frequency.replace("A", "Y")).start_time
        found.append(shares[(shares["from_period"] == first) & (shares["to_period"] == last)])
    return [rows for rows in found if len(rows)]


def lead_window(run: Run) -> pd.DataFrame:
    """Rows of ``shares`` for the first named window; else for the recent year in which shocks mattered most."""
    variable = headline.variable_of(run)
    shares = run.rows("shares", variable=variable)
    if named := named_windows(run, shares):
        return named[0]
    rows = run.rows("decompositions", variable=variable, measure=shares["measure"].iloc[0], estimator="main")
    rows = rows[rows["component"].isin(shares["component"])]
    by_year = rows.groupby(rows["period"].dt.year)["estimate"].sum().tail(_YEARS_SEARCHED)
    return shares[shares["from_period"].dt.year == by_year.abs().idxmax()]


def window_label(run: Run, rows: pd.DataFrame) -> str:
    """``2021``, ``2021–22`` or ``2021Q2–2022Q1``."""
    first, last = rows["from_period"].iloc[0], rows["to_period"].iloc[0]
    frequency = run.rows("decompositions")["frequency"].iloc[0]
    if first.month == 1 and period_end(last.date(), frequency).month == 12:
        return str(first.year) if first.year == last.year else f"{first.year}–{last.year % 100:02d}"
    return "–".join(dict.fromkeys([period(first, frequency), period(last, frequency)]))


def leading_share(run: Run) -> pd.Series:
    """The row of the named shock with the largest share of the lead window."""
    rows = lead_window(run)
    return rows[rows["component"].isin(shocks_of(run))].sort_values("estimate", na_position="first").iloc[-1]


def _share_sentence(run: Run) -> str:
    row, variable = leading_share(run), words(headline.variable_of(run))
    if pd.isna(row["estimate"]):
        return ""
    text = (
        f"In {window_label(run, lead_window(run))}, {words(row['component'])} accounts for "
        f"{number(row['estimate'], 2)} of the movement in {variable} that shocks explain"
    )
    if pd.isna(row["p16"]):
        return f"{text} (a point estimate, with no interval). "
    return (
        f"{text} (68% interval {interval(row['p16'], row['p84'], 2)}); the probability that it was the "
        f"main driver is {percent(row['probability_largest'])}. "
    )


def _contributions(run: Run, last: pd.DataFrame) -> str:
    """The three largest shocks with their intervals, then anything else without which the numbers would not add up."""
    rows, in_points = last.set_index("component"), headline.short_unit(last).startswith("percent")
    leading = rows.loc[shocks_of(run)].sort_values("estimate", key=abs, ascending=False).head(3)
    parts: list[str] = []
    for name, row in leading.iterrows():
        first = not parts
        size = number(row["estimate"], sign=True) + " points" * (first and in_points)
        band = "" if pd.isna(row["p16"]) else f" ({'68% interval ' * first}{interval(row['p16'], row['p84'])})"
        parts.append(f"{words(name)} {'contributed ' * first}{size}{band}")
    rest = rows["estimate"].drop([*leading.index, "deterministic"])
    others = [
        f"{_OTHER_PARTS.get(name, words(name))} {number(value, sign=True)}"
        for name, value in rest.items()
        if abs(value) >= 0.05
    ]
    return f"{heading(listing(parts))}." + (f" The rest is {listing(others)}." if others else "")


def finding(run: Run) -> str:
    last = headline.recent(headline.rows_of(run), 1)
    row, baseline = last.iloc[0], last.loc[last["component"] == "deterministic", "estimate"].iloc[0]
    return (
        f"{_share_sentence(run)}In {period(row['period'], row['frequency'])}, {words(row['variable'])} was "
        f"{headline.quantity(row['observed'], last)}, against {number(baseline)} with no shocks. "
        + _contributions(run, last)
    )
