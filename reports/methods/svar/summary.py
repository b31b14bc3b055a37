"""The finding of a structural VAR, in words."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import YEARS_SEARCHED, VarDesign
from shockledger.domain.periods import parse_period, period_end
from shockledger.domain.results import Run
from shockledger.reports import estimates, headline
from shockledger.reports.parts import finding_from
from shockledger.reports.wording import heading, interval, number, percent, period, periods, words

_OTHER_PARTS = {"unidentified": "unidentified shocks", "residual": "a residual of"}

_STANDS_OUT = 0.68
"""The least probability of being the largest at which a component stands out."""
_CLEAR_LEAD = 0.1
"""Where there are no probabilities: the least lead in shares."""


def named_windows(run: Run, shares: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of ``shares`` for each window that the study names and the sample covers."""
    frequency = run.rows("decompositions")["frequency"].iloc[0]
    found = []
    for start, end in run.outline.design_as(VarDesign).windows:
        first = pd.Period(parse_period(start)[0], frequency.replace("A", "Y")).start_time
        last = pd.Period(period_end(*parse_period(end)), frequency.replace("A", "Y")).start_time
        found.append(shares[(shares["from_period"] == first) & (shares["to_period"] == last)])
    return [rows for rows in found if len(rows)]


def shares_of(run: Run, estimator: str | None = None) -> pd.DataFrame:
    """The headline's rows of ``shares``. By default they are by group, unless one group holds all the shocks."""
    rows = run.need("shares", variable=run.outline.headline, estimator=estimator or headline.lead_estimator(run))
    return rows if estimator or rows["component"].nunique() > 1 else shares_of(run, "main")


def lead_window(run: Run, estimator: str | None = None) -> pd.DataFrame:
    """Of ``shares_of``, the first named window; else the recent year in which shocks mattered most."""
    shares, single = shares_of(run, estimator), shares_of(run, "main")
    if named := named_windows(run, shares):
        return named[0]
    rows = run.rows(
        "decompositions", variable=run.outline.headline, measure=shares["measure"].iloc[0], estimator="main"
    )
    rows = rows[rows["component"].isin(single["component"])]
    by_year = rows.groupby(rows["period"].dt.year)["estimate"].sum().tail(YEARS_SEARCHED)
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


def leading_share(run: Run, estimator: str | None = None) -> pd.Series:
    """The row with the largest share of the lead window, be it the unidentified shocks'."""
    return lead_window(run, estimator).sort_values("estimate", na_position="first").iloc[-1]


def _named(component: str) -> str:
    return _OTHER_PARTS.get(component, words(component))


def _share_sentence(run: Run) -> str:
    row, variable = leading_share(run), words(run.outline.headline)
    if pd.isna(row["estimate"]):
        return ""
    verb, it_was = ("account", "they were") if row["component"] == "unidentified" else ("accounts", "it was")
    text = (
        f"In {window_label(run, lead_window(run))}, {_named(row['component'])} {verb} for "
        f"{number(row['estimate'], 2)} of the movement in {variable} that shocks explain"
    )
    if pd.isna(row["p16"]) or row["p84"] - row["p16"] < 1e-9:
        return f"{text} (a point estimate, with no interval)."
    return (
        f"{text} (68% interval {interval(row['p16'], row['p84'], 2)}); the probability that {it_was} the "
        f"main driver is {percent(row['probability_largest'])}."
    )


def stands_out(probability: float, lead: float) -> bool:
    """Whether the largest share does: by its probability of being the largest, or with none by its lead."""
    return bool(lead >= _CLEAR_LEAD if pd.isna(probability) else probability >= _STANDS_OUT)


def _standing(run: Run) -> str:
    """That the leader does not stand out, or does so by the prior alone; and the largest that has a name."""
    rows, first = lead_window(run), leading_share(run)
    others = rows[rows["component"] != first["component"]].dropna(subset="estimate")
    if others.empty or pd.isna(first["estimate"]):
        return ""
    second = others.sort_values("estimate").iloc[-1]
    rival = f"{_named(second['component'])}, at {number(second['estimate'], 2)}"
    if not stands_out(first["probability_largest"], first["estimate"] - second["estimate"]):
        return f"So no driver stands out: next come{'s' * (second['component'] != 'unidentified')} {rival}."
    if first["component"] == "unidentified":
        return f"The largest that the study names is {rival}."
    if first["lower_bound"] <= 0.5:
        allowed = interval(first["lower_bound"], first["upper_bound"], 2)
        return f"That ranking rests on the prior: the data and the signs alone allow {allowed}."
    return ""


def _estimates_in_window(run: Run) -> str:
    if pd.isna(leading_share(run)["estimate"]) or not (count := estimated_periods(run, lead_window(run))):
        return ""
    return f"That share counts the model's estimates for {count} of those {periods(headline.frequency_of(run))}."


def _without_beliefs(run: Run) -> str:
    if not run.outline.design_as(VarDesign).beliefs:
        return ""
    row = leading_share(run, "main")
    same = {column: row[column] for column in ("variable", "from_period", "to_period", "component")}
    other = run.need("shares", estimator="unweighted", **same).iloc[0]
    return (
        f"That rests on the study's prior on elasticities: without it, the share of {_named(row['component'])} is "
        f"{number(other['estimate'], 2)}, against {number(row['estimate'], 2)} with it."
    )


def shock_components(run: Run, rows: pd.DataFrame) -> list[str]:
    """The components of these rows that are shocks, named or not, or groups of them."""
    shocks = {*run.outline.shocks, "unidentified"}
    shocks |= {name for name, members in run.outline.groups.items() if shocks.issuperset(members)}
    return [name for name in rows["component"].unique() if name in shocks]


def _contributions(run: Run, last: pd.DataFrame) -> str:
    """The three largest shocks with their intervals, then anything else without which the numbers would not add up."""
    rows, in_points = last.set_index("component"), headline.unit(run, last).is_percent
    leading = rows.loc[shock_components(run, last)].sort_values("estimate", key=abs, ascending=False).head(3)
    present = "contribute " if leading.index[0] == "unidentified" else "contributes "
    parts, verb = list[str](), present if estimates.flags(last).any() else "contributed "
    for name, row in leading.iterrows():
        first = not parts
        size = number(row["estimate"], sign=True) + " points" * (first and in_points)
        band = "" if pd.isna(row["p16"]) else f" ({'68% interval ' * first}{interval(row['p16'], row['p84'])})"
        parts.append(f"{_named(name)} {verb * first}{size}{band}")
    rest = rows["estimate"].drop([*leading.index, "deterministic"])
    others = [f"{_named(name)} {number(value, sign=True)}" for name, value in rest.items() if abs(value) >= 0.05]
    return f"{heading(listing(parts))}." + (f" The rest is {listing(others, len(others))}." if others else "")


def _last_period(run: Run) -> str:
    last = headline.recent(headline.lead_rows(run), 1)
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
    """The largest share of the lead window, and the last period, which comes first at a ragged edge."""
    window = (_share_sentence, _estimates_in_window, _standing, _without_beliefs)
    return finding_from(run, *((_last_period, *window) if run.outline.is_ragged else (*window, _last_period)))
