"""The report of a ``category-bounds`` run."""

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Figure, Table, Text
from shockledger.reports.methods import sets
from shockledger.reports.parts import TRUST, Chapters, finding_from

_SHOWN = 120
"""Periods in a small panel."""


def finding(run: Run) -> str:
    """The last period's sets for the basket, and how much of it they cover."""
    return finding_from(run, _latest, _cover)


def _latest(run: Run) -> str:
    rows = sets.history(run)
    return f"{sets.latest_sentence(rows)} {sets.dominance_sentence(rows)}"


def _cover(run: Run) -> str:
    return (
        f"This adds up the sets of {run.number('categories_used'):.0f} categories at their OLS estimates. They "
        f"hold {wording.percent(run.number('covered_weight'), 1)} of the spending for which there are data."
    )


def chapters(run: Run) -> Chapters:
    """The basket's sets, then the categories that make them narrow or wide."""
    return {
        "What the restrictions allow": [_history_figure, sets.recent_table, _largest],
        "Where the data say most": [correlation_figure, extremes_figure, _dominance_figure, _all_categories],
        TRUST: [_estimation, _left_out],
    }


def _history_figure(run: Run) -> Figure:
    caption = (
        "The band is the sum of the categories' identified sets. The line is their inflation less what constants "
        f"and starting values explain. {sets.POINTWISE}"
    )
    chart = sets.each_shock(sets.history(run))
    return Figure("bottom-up-sets", "Contributions to inflation, from the bottom up", chart, caption)


def correlation_figure(run: Run) -> Figure:
    """A histogram of the categories' residual correlations, which decide how narrow their sets are."""
    correlations = run.need("categories")["correlation"].dropna()
    counts, edges = np.histogram(correlations, np.linspace(-1, 1, 21))
    bins = pd.DataFrame({"from": edges[:-1] + 0.003, "to": edges[1:] - 0.003, "count": counts, "zero": 0})
    bars = (
        alt.Chart(bins)
        .mark_rect(color=palette.INDIGO)
        .encode(
            x=alt.X("from:Q", title="Correlation of price and quantity residuals", scale=alt.Scale(domain=[-1, 1])),
            x2=alt.X2("to:Q"),
            y=alt.Y("count:Q", title="Categories", axis=alt.Axis(tickMinStep=1)),
            y2=alt.Y2("zero:Q"),
            tooltip=[alt.Tooltip("count:Q", title="Categories")],
        )
    )
    caption = (
        f"The correlation exceeds 0.2 in size in {(correlations.abs() > 0.2).sum()} of {len(correlations)} categories "
        f"and is under 0.4 in {(correlations.abs() < 0.4).sum()}. Near zero, signs say almost nothing."
    )
    return Figure(
        "correlations", "Residual correlations across categories", charts.layers(bars, charts.rule(x=0)), caption
    )


def extremes_figure(run: Run) -> Figure:
    """The sets of the two categories with the weakest correlation, and of the two with the strongest."""
    used = _used(run).sort_values("correlation", key=abs)
    panels = []
    for one in pd.concat([used.head(2), used.tail(2)]).drop_duplicates("category").itertuples():
        own = run.need("category_results", category=one.category).tail(_SHOWN)
        own = own.assign(total=own["inflation"], component="supply", measure="yoy", frequency=_frequency(run))
        name = one.name if len(one.name) <= 36 else f"{one.name[:35]}…"
        panels.append(sets.contribution_band(own, "supply", f"{name} (ρ = {wording.number(one.correlation, 2)})"))
    caption = "Supply's contribution to each category's own inflation: the weakest correlations, then the strongest."
    chart = charts.grid(panels, 2)
    return Figure("extreme-categories", "The least and the most informative categories", chart, caption)


def _frequency(run: Run) -> str:
    return str(run.need("decompositions")["frequency"].iloc[0])


def _used(run: Run) -> pd.DataFrame:
    rows = run.need("categories")
    return rows.assign(name=rows["title"].fillna(rows["category"]))[rows["left_out"].isna()]


def _dominance_figure(run: Run) -> Figure:
    rows = run.need("paths", name="spending_share", variable=["demand", "supply"])
    chart = charts.lines(rows, "period", "Share of spending", "variable", zero=True)
    caption = "In the rest of the basket, either shock is the larger in some admissible model."
    return Figure("dominant-shock", "Spending in which the dominant shock is known", chart, caption)


def _largest(run: Run) -> Table:
    rows = run.need("category_results")
    last = rows[rows["period"] == rows["period"].max()].merge(_used(run)[["category", "name"]])
    columns = {
        "name": "Category",
        "contribution": "All shocks",
        "contribution_lower": "Supply, least",
        "contribution_upper": "Supply, greatest",
        "label": "Dominant shock",
    }
    top = last.sort_values("contribution", key=abs, ascending=False).head(10)
    title = f"The categories that moved inflation most in {wording.period(rows['period'].max(), _frequency(run))}"
    return Table("largest", title, top[list(columns)].rename(columns=columns), "Percentage points, year on year.")


def _all_categories(run: Run) -> Table:
    columns = {
        "category": "Series",
        "title": "Category",
        "weight": "Weight",
        "correlation": "Correlation",
        "mean_width": "Mean width",
        "relative_width": "Relative width",
        "sign_known_share": "Sign known",
        "dominant_known_share": "Dominant shock known",
    }
    rows = _used(run)[list(columns)].dropna(axis=1, how="all").rename(columns=columns)
    caption = "Widths are of the year-on-year supply set; the last two columns are shares of periods."
    return Table("categories", "Every category that is used", rows, caption, digits=3, folded=True)


def _estimation(run: Run) -> Text:
    return Text(
        f"Each category has a VAR with {run.number('lags'):.0f} lags in price and quantity growth, and a "
        f"rotation of its own. The year-on-year band is {run.number('mean_width'):.2f} points wide on "
        "average, before any estimation uncertainty."
    )


def _left_out(run: Run) -> list[Table]:
    columns = {"category": "Series", "title": "Category", "weight": "Weight", "left_out": "Reason"}
    rows = run.need("categories").dropna(subset="left_out")[list(columns)].dropna(axis=1, how="all")
    return [Table("left-out", "Categories left out", rows.rename(columns=columns), digits=4)] if len(rows) else []
