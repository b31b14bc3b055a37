"""The report of a ``category-labels`` run."""

import pandas as pd

from shockledger.domain.outline import LabelDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, sources, wording
from shockledger.reports.document import Figure, Table, Text
from shockledger.reports.parts import TRUST, Chapters, paragraph

_LABELS = ["demand", "supply", "ambiguous", "unclassified"]
_RECENT_YEARS = 10
_TINTS = {"demand": (palette.BLUE, "#66aad1", "#b3d5e8"), "supply": (palette.VERMILION, "#e69e66", "#f2cfb3")}


def finding(run: Run) -> str:
    """The last period's inflation by label."""
    rows = headline.rows_of(run)
    last = rows[rows["period"] == rows["period"].max()].set_index("component")
    first, digits = last.iloc[0], 1 if _measure(run) == "yoy" else 2
    points = {name: wording.number(value, digits) for name, value in last["estimate"].items()}
    text = (
        f"In {wording.period(first['period'], first['frequency'])}, inflation was "
        f"{wording.quantity(first['observed'], headline.unit(run, rows), digits)}. "
        f"Demand-driven categories added {points['demand']} points and supply-driven ones {points['supply']}"
    )
    if run.outline.design_as(LabelDesign).cutoff:
        text += f"; {points['ambiguous']} came from categories too close to call"
    if round(last.at["unclassified", "estimate"], digits):
        text += f"; {points['unclassified']} could not be classified"
    return f"{text}. A label shows which shock occurred, not how large it was, and it has no sampling interval."


def chapters(run: Run) -> Chapters:
    """Inflation by label, then the labels by precision, spending and group."""
    return {
        "Inflation by label": [history_figure, _recent_figure, _drivers],
        "How firm the labels are, and where they fall": [_tier_figure, _share_figure, _group_figure],
        TRUST: [paragraph(_regressions, _rule), _caveat],
    }


def _regressions(run: Run) -> str:
    window = run.need("statistics", name="window")["estimate"].iloc[0]
    return (
        f"Each of {len(run.need('categories'))} categories is regressed on {run.number('lags'):.0f} lags of its "
        f"price and quantity, over {'the whole sample' if pd.isna(window) else f'the latest {window:.0f} periods'}."
    )


def _rule(run: Run) -> str:
    return (
        "Surprises of the same sign make it demand-driven, and of opposite signs supply-driven. It is ambiguous "
        f"when either is within {run.outline.design_as(LabelDesign).cutoff:g} standard deviations of zero."
    )


def _caveat(run: Run) -> Text:
    return Text(
        "All of a category's inflation goes to its label, trend included. A VAR's decomposition splits only the "
        "part due to shocks, so the two do not measure the same thing. The residual is the cross terms that "
        "are lost when each label is compounded over a year on its own."
    )


def history_figure(run: Run) -> Figure:
    """Inflation by label over the whole sample, year on year where the run is long enough."""
    chart = sources.stacked(run, _shown(headline.rows_of(run)), total="inflation")
    caption = "Each category's contribution goes, period by period, to the label that its residuals give it."
    return Figure("labels", "Demand- and supply-driven inflation", chart, caption)


def _measure(run: Run) -> str:
    return str(headline.rows_of(run)["measure"].iloc[0])


def _shown(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the components that are zero throughout."""
    visible = rows["estimate"].abs().groupby(rows["component"]).transform("max") > 1e-9
    return rows[visible | rows["component"].isin(_LABELS[:2])]


def _since(rows: pd.DataFrame, years: int) -> pd.DataFrame:
    return rows[rows["period"] > rows["period"].max() - pd.DateOffset(years=years)]


def _recent_figure(run: Run) -> Figure:
    rows = run.need("decompositions", measure="model")
    chart = sources.stacked(run, _shown(_since(rows, 3 if rows["frequency"].iloc[0] == "M" else 8)), total="inflation")
    return Figure("recent", "The latest periods, one by one", chart, "Not annualised.")


def _drivers(run: Run) -> Table:
    rows, categories = run.need("category_results"), run.need("categories")
    last = rows[rows["period"] == rows["period"].max()]
    names = categories["title"].fillna(categories["category"]).set_axis(categories["category"])
    top = last.assign(name=last["category"].map(names)).sort_values("contribution", key=abs, ascending=False).head(12)
    columns = {
        "name": "Category",
        "label": "Label",
        "tier": "Precision",
        "inflation": "Own inflation, %",
        "contribution": "Contribution, points",
    }
    when = wording.period(rows["period"].max(), headline.rows_of(run)["frequency"].iloc[0])
    table = top[list(columns)].rename(columns=columns)
    return Table("drivers", f"The categories that drove {when}", table, "On the previous period.", digits=3)


def _as_parts(rows: pd.DataFrame, observed: pd.Series) -> pd.DataFrame:
    return rows.assign(component=rows["variable"], observed=rows["period"].map(observed))


def _tier_figure(run: Run) -> Figure:
    history = headline.rows_of(run)
    tiers = _as_parts(run.need("paths", name=f"tier_{_measure(run)}"), history.groupby("period")["observed"].first())
    others = _shown(_since(history, _RECENT_YEARS)).query("component not in ['demand', 'supply']")
    colours = {
        f"{name}: {tier}": tint
        for name, tints in _TINTS.items()
        for tier, tint in zip(("high", "middle", "low"), tints, strict=True)
    }
    rows = _since(pd.concat([tiers, others], ignore_index=True), _RECENT_YEARS)
    chart = sources.stacked(run, rows, colours=colours | palette.colours(others["component"]), total="inflation")
    caption = "High: both residuals exceed 0.30 standard deviations. Middle: both exceed 0.15. Low: the rest."
    return Figure("precision", "Contributions by the precision of their label", chart, caption)


def _share_figure(run: Run) -> Figure:
    rows = run.need("paths", name="spending_share", variable=_LABELS)
    rows = _shown(_since(rows, _RECENT_YEARS).assign(component=lambda frame: frame["variable"], observed=1.0))
    chart = charts.stacked(rows, y_title="Share of spending", total="basket")
    return Figure("spending-shares", "Spending under each label", chart)


def _group_figure(run: Run) -> list[Figure]:
    if run.need("categories")["category_group"].nunique() < 2:
        return []
    rows = _since(run.need("paths", name=f"group_{_measure(run)}"), _RECENT_YEARS)
    parts = rows["variable"].str.split(": ", n=1)
    rows = _shown(rows.assign(component=parts.str[0], group=parts.str[1]))
    colours = palette.colours(rows["component"])
    panels = [
        charts.stacked(
            own.assign(observed=own.groupby("period")["estimate"].transform("sum")),
            colours,
            y_title="Percentage points",
            total="total",
            title=wording.heading(group),
        )
        for group, own in rows.groupby("group", sort=False)
    ]
    caption = "Points of the whole basket's inflation" + (", year on year." if _measure(run) == "yoy" else ".")
    return [Figure("groups", "Contributions by group", charts.grid(panels, 2, share_y=True), caption)]
