"""The finding of a structural VAR, in words."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.periods import parse_period, period_end
from shockledger.domain.results import Run
from shockledger.reports import estimates, headline
from shockledger.reports.parts import finding_from
from shockledger.reports.wording import heading, interval, number, percent, period, periods, words

_YEARS_SEARCHED = 10
_OTHER_PARTS = {"unidentified": "unidentified shocks", "residual": "a residual of"}


def named_windows(run: Run, shares: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of ``shares`` for each window that the study names and the sample covers."""
    frequency = run.rows("decompositions")["frequency"].iloc[0]
    found = []
    for start, end in run.outline.design_as(VarDesign).windows:
        first = pd.Period(parse_period(start)[0], frequency.replace("A", "Y")).start_time
        last = pd.Period(period_end(*parse_period(end)), frequency.replace("A", "Y")).start_time
        found.append(shares[(shares["from_period"] == first) & (shares["to_period"] == last)])
    return [rows for rows in found if len(rows)]


def lead_window(run: Run) -> pd.DataFrame:
    """Rows of ``shares`` for the first named window; else for the recent year in which shocks mattered most."""
    variable = run.outline.headline
    shares = run.need("shares", variable=variable)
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


def estimated_periods(run: Run, window: pd.DataFrame) -> int:
    """In how many periods of these rows' window their variable is an estimate."""
    first = window.iloc[0]
    rows = estimates.totals(run, first["variable"], first["measure"])
    return int(estimates.flags(rows[rows["period"].between(first["from_period"], first["to_period"])]).sum())


def leading_share(run: Run) -> pd.Series:
    """The row of the named shock with the largest share of the lead window."""
    rows = lead_window(run)
    return rows[rows["component"].isin(list(run.outline.shocks))].sort_values("estimate", na_position="first").iloc[-1]


def _share_sentence(run: Run) -> str:
    row, variable = leading_share(run), words(run.outline.headline)
    if pd.isna(row["estimate"]):
        return ""
    text = (
        f"In {window_label(run, lead_window(run))}, {words(row['component'])} accounts for "
        f"{number(row['estimate'], 2)} of the movement in {variable} that shocks explain"
    )
    if pd.isna(row["p16"]):
        return f"{text} (a point estimate, with no interval)."
    return (
        f"{text} (68% interval {interval(row['p16'], row['p84'], 2)}); the probability that it was the "
        f"main driver is {percent(row['probability_largest'])}."
    )


def _estimates_in_window(run: Run) -> str:
    if pd.isna(leading_share(run)["estimate"]) or not (count := estimated_periods(run, lead_window(run))):
        return ""
    return f"That share counts the model's estimates for {count} of those {periods(headline.frequency_of(run))}."


def _contributions(run: Run, last: pd.DataFrame) -> str:
    """The three largest shocks with their intervals, then anything else without which the numbers would not add up."""
    rows, in_points = last.set_index("component"), headline.unit(run, last).is_percent
    leading = rows.loc[list(run.outline.shocks)].sort_values("estimate", key=abs, ascending=False).head(3)
    parts, verb = list[str](), "contributes " if estimates.flags(last).any() else "contributed "
    for name, row in leading.iterrows():
        first = not parts
        size = number(row["estimate"], sign=True) + " points" * (first and in_points)
        band = "" if pd.isna(row["p16"]) else f" ({'68% interval ' * first}{interval(row['p16'], row['p84'])})"
        parts.append(f"{words(name)} {verb * first}{size}{band}")
    rest = rows["estimate"].drop([*leading.index, "deterministic"])
    others = [
        f"{_OTHER_PARTS.get(name, words(name))} {number(value, sign=True)}"
        for name, value in rest.items()
        if abs(value) >= 0.05
    ]
    return f"{heading(listing(parts))}." + (f" The rest is {listing(others)}." if others else "")


def _last_period(run: Run) -> str:
    last = headline.recent(headline.rows_of(run), 1)
    row, baseline = last.iloc[0], last.loc[last["component"] == "deterministic", "estimate"].iloc[0]
    level = (
        f"{'For' if estimates.flags(last).any() else 'In'} {estimates.when(run, row)}, {words(row['variable'])} "
        f"{estimates.level(run, last)}, against {number(baseline)} with no shocks."
    )
    published = estimates.published_instead(run, last)
    return " ".join(
        filter(None, [level, published and f"{published}.", _contributions(run, last), estimates.resting(run)])
    )


def finding(run: Run) -> str:
    """The leading shock's share of the lead window, and the last period, which comes first at a ragged edge."""
    window = (_share_sentence, _estimates_in_window)
    return finding_from(run, *((_last_period, *window) if run.outline.is_ragged else (*window, _last_period)))
