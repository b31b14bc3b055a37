"""The map of data revisions: a column for each release, a row for each period."""

from typing import Any

import altair as alt
import pandas as pd

from shockledger.domain.comparison import RealTime
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Figure

_MOST_YEARS, _LEAST_YEARS = 20, 5
_VISIBLE = 0.005
_QUARTER = pd.Timedelta(days=91)
_MONTHS = {"M": 1, "Q": 3, "A": 12}


def heat_maps(history: RealTime, name: str) -> list[Figure]:
    """One figure, with a panel for each series that was revised visibly; none when no series was."""
    recent = [
        changes[changes["period"] > changes["period"].max() - pd.DateOffset(years=_MOST_YEARS)]
        for changes in history.data_revisions
    ]
    releases = history.estimates["as_of"].drop_duplicates().sort_values()
    last = history.estimates["period"].max()
    panels = [_panel(rows, releases, last) for rows in recent if rows["revision"].abs().max() >= _VISIBLE]
    if not panels:
        return []
    chart = charts.grid(panels, 2, height=240).resolve_scale(color="independent")
    caption = (
        "Each column starts on the day of its release. White means no revision. A rebasing leaves growth unchanged."
    )
    return [Figure(name, "How each release revised the data", chart, caption)]


def _span(days: list[pd.Timestamp]) -> dict[str, Any]:
    """A time scale over these days. Left to the cells, it would let a lone revision fill the panel."""
    ends = [alt.DateTime(year=day.year, month=day.month, date=day.day) for day in (min(days), max(days))]
    return {"scale": alt.Scale(domain=ends), "axis": alt.Axis(grid=False, **charts.calendar_ticks(pd.Series(days)))}


def _panel(changes: pd.DataFrame, releases: pd.Series, last: pd.Timestamp) -> charts.Chart:
    days = pd.concat([releases.head(1), changes["vintage_date"]]).drop_duplicates().sort_values()
    usual = min(days.diff().median(), _QUARTER) if len(days) > 1 else _QUARTER
    following = dict(zip(days, days.shift(-1).fillna(days.iloc[-1] + usual), strict=True))
    rows, frequency = changes[changes["revision"].abs() >= _VISIBLE], changes["frequency"].iloc[0]
    cells = rows[["vintage_date", "period"]].assign(
        until=rows["vintage_date"].map(following),
        end=rows["period"] + pd.DateOffset(months=_MONTHS.get(frequency, 1)),
        revision=rows["revision"].round(3),
        label=[wording.period(day, frequency) for day in rows["period"]],
    )
    across = [days.iloc[0], releases.iloc[-1], cells["until"].max()]
    upward = [cells["period"].min(), cells["end"].max(), last - pd.DateOffset(years=_LEAST_YEARS), last]
    reach = float(f"{cells['revision'].abs().quantile(0.95):.1g}")
    shades = alt.Scale(
        domain=[-reach, 0, reach], range=[palette.INDIGO, "white", palette.WINE], clamp=True, interpolate="lab"
    )
    chart = (
        alt.Chart(cells)
        .mark_rect()
        .encode(
            x=alt.X("vintage_date:T", title="Date of the release", **_span(across)),
            x2=alt.X2("until:T"),
            y=alt.Y("period:T", title="Period revised", **_span(upward)),
            y2=alt.Y2("end:T"),
            color=alt.Color(
                "revision:Q",
                scale=shades,
                title=wording.heading(rows["unit"].iloc[0]),
                legend=alt.Legend(titleFontWeight=400, titleLimit=260, gradientThickness=8),
            ),
            tooltip=[
                alt.Tooltip("vintage_date:T", title="Release", format="%Y-%m-%d"),
                charts.tip("label:N", "Period"),
                charts.tip("revision:Q", "Revision"),
            ],
        )
    )
    return charts.layers(chart, title=rows["series"].iloc[0])
