"""Sentences and charts for identified sets, shared by the aggregate and the category bounds."""

import math

import altair as alt
import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Table
from shockledger.reports.headline import frequency_of, rows_of

NOT_SHOCKS = ["deterministic", "residual", "unidentified"]
ALL_SHOCKS = "all shocks"
POINTWISE = "The bounds hold period by period: a band's edge is not the path of any one model."


def history(run: Run, estimator: str = "main") -> pd.DataFrame:
    """The headline's decomposition, year on year where it has that, with ``total``: what all shocks add."""
    rows = rows_of(run, estimator=estimator)
    rest = ["deterministic", "residual"] if shocks(rows) else ["deterministic"]
    return rows.assign(
        total=rows["estimate"].mask(rows["component"].isin(rest), 0).groupby(rows["period"]).transform("sum")
    )


def shocks(rows: pd.DataFrame) -> list[str]:
    """The restricted shocks, supply first."""
    named = [name for name in rows["component"].unique() if name not in NOT_SHOCKS]
    return sorted(named, key=lambda name: name != "supply")


def is_empty(run: Run) -> bool:
    """Whether no model meets the restrictions, so that no shock has a contribution."""
    return not shocks(rows_of(run))


def unit(rows: pd.DataFrame) -> str:
    """The title of an axis of contributions to these rows."""
    if rows["measure"].iloc[0] == "yoy":
        return "Percentage points, year on year"
    return wording.heading(rows["unit"].iloc[0])


def subject_of(rows: pd.DataFrame) -> str:
    """What these rows split. Over a year, that is the variable's growth."""
    name = wording.words(rows["variable"].iloc[0])
    if rows["measure"].iloc[0] != "yoy":
        return name
    return "inflation" if name in ("price", "inflation") else f"growth in {name}"


def latest_sentence(rows: pd.DataFrame) -> str:
    """The last period: the total, and each shock's set."""
    last = rows[rows["period"] == rows["period"].max()].set_index("component")
    first, yearly = last.iloc[0], rows["measure"].iloc[0] == "yoy"
    when, digits = wording.period(first["period"], first["frequency"]), 1 if yearly else 2
    observed, total = wording.number(first["observed"], digits), wording.number(first["total"], digits, sign=True)
    subject = subject_of(rows)
    if not yearly:
        opening = f"In {when}, {subject} was {observed} ({first['unit']}), of which shocks explain {total}."
    else:
        opening = f"In {when}, {subject} was {observed}% on a year earlier, of which shocks explain {total} points."
    ranges = [
        f"{wording.words(name)} at {wording.interval(lower, upper, digits)}"
        for name, lower, upper in last.loc[shocks(rows), ["lower_bound", "upper_bound"]].itertuples()
    ]
    text = f"{opening} The restrictions alone put {listing(ranges)}."
    if "unidentified" not in last.index:
        return text
    sizes = last.loc[[*shocks(rows), "unidentified"], "estimate"]
    rest = f"{wording.number(sizes['unidentified'], digits, sign=True)} on average over the admissible rotations"
    largest = ", which is the largest part" * (sizes.abs().idxmax() == "unidentified")
    return f"{text} Unidentified shocks take the rest, {rest}{largest}."


def dominant(rows: pd.DataFrame) -> pd.Series:
    """By period: the shock that makes up over half of the total in every admissible model, if any."""
    known = pd.Series("undetermined", rows["period"].unique())
    for name in shocks(rows):
        own = rows[rows["component"] == name].set_index("period")
        half = own["total"] / 2
        known[((own["lower_bound"] > half) & (half > 0)) | ((own["upper_bound"] < half) & (half < 0))] = name
    return known


def dominance_sentence(rows: pd.DataFrame) -> str:
    """Whether the last period's dominant shock is known, and which it is."""
    last = dominant(rows).iloc[-1]
    if last == "undetermined":
        return "They cannot tell which of the two mattered more."
    return f"{wording.heading(last)} mattered more in every admissible model."


def contribution_band(rows: pd.DataFrame, shock: str, title: str | None = None) -> alt.LayerChart:
    """A shock's set, inside its credible interval where there is one, against what all shocks add."""
    own = rows[rows["component"] == shock]
    colours = palette.colours(shocks(rows)) | {ALL_SHOCKS: palette.INK}
    return charts.layers(
        charts.band(own, "period", unit(rows), line=None, name=shock, colours=colours),
        charts.lines(own.assign(line=ALL_SHOCKS), "period", unit(rows), "line", colours, y="total"),
        title=title,
    )


def contribution_grid(panels: list[alt.LayerChart]) -> alt.ConcatChart:
    """Panels of ``contribution_band``, one above another on one scale."""
    return charts.grid(panels, 1, height=220, share_y=True)


def each_shock(rows: pd.DataFrame) -> alt.ConcatChart:
    """A ``contribution_band`` for each restricted shock."""
    return contribution_grid([contribution_band(rows, shock, wording.heading(shock)) for shock in shocks(rows)])


def horizon_band(run: Run, rows: pd.DataFrame, y_title: str, colour: str, title: str | None = None) -> alt.LayerChart:
    """A set by horizon, with no line: no point of it is preferred."""
    across = wording.after_shock(frequency_of(run))
    return charts.band(rows, "horizon", y_title, colour, x_title=across, title=title, line=None)


def elasticity(value: float) -> str:
    """Two decimals, or ∞ for the open end of a set."""
    return ("∞" if value > 0 else "−∞") if math.isinf(value) else wording.number(value, 2)


def recent_table(run: Run, periods: int = 8) -> Table:
    """The ends of each shock's set in the last periods, beside the total."""
    rows = history(run)
    recent = rows[rows["period"].isin(rows["period"].unique()[-periods:])]
    first = recent.drop_duplicates("period")
    table = {
        "Period": [wording.period(day, first["frequency"].iloc[0]) for day in first["period"]],
        "Observed": first["observed"].to_numpy(),
        "All shocks": first["total"].to_numpy(),
    }
    for name in shocks(rows):
        own = recent[recent["component"] == name]
        for end, column in (("least", "lower_bound"), ("greatest", "upper_bound")):
            table[f"{wording.heading(name)}, {end}"] = own[column].to_numpy()
    return Table("recent", "The latest periods", pd.DataFrame(table), f"{unit(rows)}.")
