"""The figures of a page across countries."""

from typing import Literal

import altair as alt
import pandas as pd

from shockledger.domain.results import interval_columns
from shockledger.reports import charts, estimates, palette, wording
from shockledger.reports.countries.findings import named
from shockledger.reports.countries.panel import Panel, far_out
from shockledger.reports.document import Figure

_ROW_HEIGHT = 17
_MOST_ROWS = 5000
"""In the picker, which holds every country's bars. With many it goes less far back, to keep the page light."""
_SIDES: tuple[tuple[Literal["left", "right"], int], ...] = (("right", -9), ("left", 9))


def ranking(panel: Panel, rows: pd.DataFrame, name: str, title: str) -> Figure:
    """A panel for each driver, with the countries in its order, and one scale for all."""
    rows = rows[rows["component"].isin(panel.drivers)]
    low, high, interval = interval_columns(rows)
    ends = rows[["estimate", low, high, "p05", "p95"]]
    is_far = rows["country"].map(far_out(ends.abs().max(axis=1).groupby(rows["country"]).max()))
    least, most = min(0.0, ends[~is_far].min(axis=None)), max(0.0, ends[~is_far].max(axis=None))
    limits = (least - (most - least) / 25, most + (most - least) / 25)
    unit = wording.heading(panel.lead.unit.name if panel.is_trend else panel.lead.unit.of_parts)
    panels = [
        _ranks(own, (low, high), limits, panel.colours.get(driver, palette.BLUE), unit, wording.heading(driver))
        for driver in panel.drivers
        if len(own := rows[rows["component"] == driver])
    ]
    caption = "Dots are estimates" + f", and thick lines the {interval}" * bool(rows[low].notna().any())
    caption += "; thin lines hold 90%." if rows["p05"].notna().any() else "."
    caption += " A triangle is off the scale, and has its value beside it." * (
        not rows["estimate"].between(*limits).all()
    )
    caption += " A line that reaches the edge goes on beyond it." * bool(
        ends.min(axis=None) < limits[0] or ends.max(axis=None) > limits[1]
    )
    if marked := list(rows.loc[estimates.flags(rows), "country"].unique()):
        caption += f" For {named(marked)}, the period's {panel.subject} is itself the model's estimate."
    chart = charts.grid(panels, 2, height=_ROW_HEIGHT * rows["country"].nunique() + 10)
    return Figure(name, title, chart, caption)


def _ranks(
    rows: pd.DataFrame, ends: tuple[str, str], limits: tuple[float, float], colour: str, unit: str, title: str
) -> charts.Chart:
    rows = rows.sort_values("estimate", ascending=False)
    places = {"at": "estimate", "from": ends[0], "to": ends[1], "outer_from": "p05", "outer_to": "p95"}
    data = rows[["label", "estimate"]].assign(
        low=rows[ends[0]], high=rows[ends[1]], **{place: rows[own].clip(*limits) for place, own in places.items()}
    )
    scale = alt.Scale(domain=list(limits), nice=False)
    axis = alt.Axis(grid=True, tickCount=5)

    def marks(shown: pd.DataFrame, x: str) -> alt.Chart:
        chart: alt.Chart = alt.Chart(shown).encode(
            x=alt.X(f"{x}:Q", title=unit, scale=scale, axis=axis),
            y=alt.Y("label:N", title=None, scale=alt.Scale(domain=list(data["label"])), axis=alt.Axis(labelLimit=150)),
            tooltip=[
                charts.tip("label:N", "Country"),
                *(
                    charts.tip(f"{field}:Q", text)
                    for field, text in (("estimate", title), ("low", "From"), ("high", "To"))
                ),
            ],
        )
        return chart

    inside = data[data["estimate"].between(*limits)]
    parts = [
        charts.rule(x=0.0, dashed=False),
        marks(inside, "outer_from").mark_rule(color=colour, strokeWidth=1, opacity=0.6).encode(x2=alt.X2("outer_to:Q")),
        marks(inside, "from").mark_rule(color=colour, strokeWidth=5, opacity=0.45).encode(x2=alt.X2("to:Q")),
        marks(inside, "at").mark_circle(color=colour, size=48, opacity=1),
    ]
    for side, shift in _SIDES:
        if len(beyond := data[data["estimate"] > limits[1] if side == "right" else data["estimate"] < limits[0]]):
            beyond = beyond.assign(text=beyond["estimate"].map(wording.number))
            parts += [
                marks(beyond, "at").mark_point(shape=f"triangle-{side}", color=colour, filled=True, size=70, opacity=1),
                marks(beyond, "at").mark_text(align=side, dx=shift, color=colour).encode(text=alt.Text("text:N")),
            ]
    return charts.layers(*parts, title=title)


def _shown(panel: Panel) -> pd.DataFrame:
    return panel.recent[panel.recent["component"] == "trend"] if panel.is_trend else panel.recent


def small_multiples(panel: Panel) -> list[Figure]:
    """Every country's recent years on one scale. Any that would flatten the rest get a second figure."""
    rows = _shown(panel)
    heights = rows["estimate"].abs().groupby([rows["country"], rows["period"]]).sum().groupby("country").max()
    is_far = rows["country"].map(far_out(heights))
    apart = list(rows.loc[is_far, "country"].unique())
    subject = f"Trend {panel.subject}" if panel.is_trend else f"{wording.heading(panel.subject)} by source"
    caption = f"{wording.heading(panel.lead.unit.name)}. All panels have the same scale."
    caption += " The band is the 68% interval." * panel.is_trend
    figures = [Figure("countries", f"{subject}, country by country", _multiples(panel, rows[~is_far]), caption)]
    if apart:
        why = f"On this scale, that of {named(apart)}, the other countries would be hard to read."
        figures.append(Figure("countries-apart", "On a larger scale", _multiples(panel, rows[is_far]), why))
    return figures


def _multiples(panel: Panel, rows: pd.DataFrame) -> charts.Chart:
    span = [panel.recent["period"].min(), _ends(panel.recent).max()]
    x = alt.X(
        "period:T",
        title=None,
        scale=alt.Scale(domain=[f"{day:%Y-%m-%dT%H:%M:%S}" for day in span]),
        axis=alt.Axis(format="%Y", tickCount={"interval": "year", "step": 2}),
    )
    draw = _trend if panel.is_trend else _steps
    panels = [charts.layers(*draw(panel, own, x), title=str(name)) for name, own in rows.groupby("country", sort=False)]
    columns = 4 if panel.recent["country"].nunique() > 9 else 3
    return charts.grid(panels, columns, height=110 if columns == 4 else 150, share_y=True)


def _ends(rows: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    return rows["period"] + charts.period_lengths(rows)


def _steps(panel: Panel, rows: pd.DataFrame, x: alt.X) -> list[charts.Chart]:
    """Stacked steps look as bars do at this size, and take a third of the data."""
    colour = charts.legend({**panel.colours, "observed": palette.INK})
    last = rows[rows["period"] == rows["period"].max()]
    closed = pd.concat([rows, last.assign(period=_ends(last))])
    parts = pd.DataFrame(
        {
            "period": closed["period"],
            "name": closed["component"].map(wording.heading),
            "order": closed["component"].map({name: at for at, name in enumerate(panel.colours)}),
            "y": closed["estimate"].round(2),
        }
    )
    totals = rows.drop_duplicates("period")
    line = pd.DataFrame({"period": totals["period"] + (_ends(totals) - totals["period"]) / 2, "y": totals["observed"]})
    y = alt.Y("y:Q", title=None, axis=alt.Axis(tickCount=4))
    return [
        alt.Chart(parts).mark_area(interpolate="step-after").encode(x=x, y=y, color=colour, order=alt.Order("order:Q")),
        charts.zero_line(),
        alt.Chart(line.round({"y": 2}).assign(name="Observed"))
        .mark_line(strokeWidth=1.2)
        .encode(x=x, y=y, color=colour),
    ]


def _trend(panel: Panel, rows: pd.DataFrame, x: alt.X, frame: alt.Parameter | None = None) -> list[charts.Chart]:
    """The trend in its band. The picker, which has room, shows the observed rate too."""
    colour = charts.legend(palette.colours(["trend", *["observed"] * (frame is not None)]))
    data = rows[["period", "estimate", "p16", "p84", *([] if frame is None else ["observed", "frame"])]].round(
        dict.fromkeys(["estimate", "p16", "p84", "observed"], 2)
    )
    title = None if frame is None else wording.heading(panel.lead.unit.name)

    def marks(name: str, y: str) -> alt.Chart:
        chart = alt.Chart(data.assign(name=name))
        chart = chart if frame is None else chart.transform_filter(alt.datum.frame == frame)
        encoded: alt.Chart = chart.encode(x=x, y=alt.Y(f"{y}:Q", title=title, axis=alt.Axis(tickCount=4)), color=colour)
        return encoded

    return [
        charts.zero_line(),
        *([] if frame is None else [marks("Observed", "observed").mark_line(strokeWidth=0.9)]),
        marks("Trend", "p16").mark_area(opacity=0.26).encode(y2=alt.Y2("p84:Q")),
        marks("Trend", "estimate").mark_line(strokeWidth=1.6),
    ]


def picker(panel: Panel) -> Figure:
    """One country at full size and on its own scale, chosen from a list."""
    shown = [one for one in panel.drawn if one.name in set(panel.recent["country"])]
    frames = {one.name: at for at, one in enumerate(shown)}
    control = alt.binding_select(options=list(frames.values()), labels=list(frames), name="Country")
    chosen = alt.param(name="country", value=0, bind=control)
    rows = _shown(panel).assign(frame=lambda own: own["country"].map(frames))
    newer = rows.groupby("country")["period"].rank(method="max", ascending=False)
    rows = rows[newer <= max(_MOST_ROWS / len(shown), len(panel.colours))]
    if panel.is_trend:
        parts = _trend(panel, rows, charts.x_axis(rows, "period"), chosen)
    else:
        rounded = rows.round({"estimate": 3, "observed": 3})
        parts = [charts.stacked(rounded, panel.colours, y_title=wording.heading(panel.lead.unit.name), frame=chosen)]
    chart = charts.layers(*parts, charts.frame_label(list(frames), chosen, y=-18))
    chart.params = [chosen.param]
    return Figure("one-country", "One country", chart, estimates.captioned("Choose a country from the list.", rows))
