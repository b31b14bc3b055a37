"""The few chart forms from which every figure is built. They take rows of the result tables.

Users' text goes into data values and titles only, never into a field name or an expression. Channels are given as
objects, ``alt.X("a:Q")``: Altair hashes its whole schema to convert each bare string.
"""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

from shockledger.domain.periods import PER_YEAR
from shockledger.reports import estimates, palette, wording

Chart = alt.Chart | alt.LayerChart | alt.ConcatChart
Colours = Mapping[str, str]

WIDTH, HEIGHT = 720, 300
_PALE = 0.4

_BANDS = (
    ("ci_lower", "ci_upper", 0.16),
    ("p05", "p95", 0.14),
    ("p16", "p84", 0.26),
    ("lower_bound", "upper_bound", 0.34),
)
_BAND_TITLES = {
    "p05": "5%",
    "p16": "16%",
    "p84": "84%",
    "p95": "95%",
    "lower_bound": "Set from",
    "upper_bound": "Set to",
    "ci_lower": "Interval from",
    "ci_upper": "Interval to",
}


def unchecked() -> AbstractContextManager[None]:
    """Build charts inside this. Altair otherwise checks each piece against the schema; the tests do that instead."""
    return debug_mode(False)


def calendar_ticks(days: pd.Series, frequency: str | None = None) -> dict[str, Any]:
    """The format and spacing of at most a dozen ticks over these dates. No two ticks get the same label."""
    years = (days.max() - days.min()).days / 365 if len(days) else 0
    if years >= 2 or frequency == "A":
        step = next(step for step in (1, 2, 5, 10, 20, 1000) if years / step <= 12)
        return {"format": "%Y", "tickCount": {"interval": "year", "step": step}}
    if frequency == "Q":
        return {"format": "%YQ%q", "tickCount": {"interval": "month", "step": 3}}
    if years >= 0.2 or frequency == "M":
        return {"format": "%b %Y", "tickCount": {"interval": "month", "step": 1 if years <= 1 else 3}}
    return {"format": "%-d %b %Y", "tickCount": {"interval": "day" if years < 0.03 else "week", "step": 1}}


def x_axis(rows: pd.DataFrame, x: str, title: str | None = None) -> alt.X:
    """A calendar axis for dates, else a numeric one."""
    if pd.api.types.is_datetime64_any_dtype(rows[x]):
        return alt.X(f"{x}:T", title=title, axis=alt.Axis(**calendar_ticks(rows[x], _frequency(rows, x))))
    whole: dict[str, Any] = {"tickMinStep": 1, "format": "d"} if pd.api.types.is_integer_dtype(rows[x]) else {}
    if whole and len(rows) and rows[x].max() - rows[x].min() <= 5:  # Vega would put ticks between them.
        whole["values"] = list(range(rows[x].min(), rows[x].max() + 1))
    return alt.X(f"{x}:Q", title=title, scale=alt.Scale(nice=False, zero=False), axis=alt.Axis(**whole))


def _frequency(rows: pd.DataFrame, x: str) -> str | None:
    return str(rows["frequency"].iloc[0]) if x == "period" and "frequency" in rows and len(rows) else None


def legend(colours: Colours, field: str = "name") -> alt.Color:
    """Colour by a column that holds ``wording.heading`` of the names."""
    scale = alt.Scale(domain=[wording.heading(name) for name in colours], range=list(colours.values()))
    return alt.Color(f"{field}:N", scale=scale, title=None)


def zero_line() -> alt.Chart:
    """A solid grey line at y = 0, to lay under or over a chart."""
    return rule(y=0.0, dashed=False)


def rule(*, x: float | None = None, y: float | None = None, dashed: bool = True) -> alt.Chart:
    """A reference line across the chart."""
    line = alt.Chart(pd.DataFrame({"at": [y if x is None else x]})).mark_rule(
        color=palette.GREY, strokeWidth=0.8, strokeDash=[4, 3] if dashed else [1, 0]
    )
    encoded: alt.Chart = line.encode(y=alt.Y("at:Q")) if x is None else line.encode(x=alt.X("at:Q"))
    return encoded


class _Layers(alt.LayerChart):
    """Altair's constructor copies each layer in depth, twice, in search of parameters to hoist, and every change to
    a chart calls it again. Here nothing is hoisted: set ``params`` on the outermost chart, not by ``add_params``.
    """

    def __init__(self, layer: Sequence[Chart], **properties: Any) -> None:
        super().__init__(**properties)
        self.layer = list(layer)


class _Grid(alt.ConcatChart):
    """The same for panels."""

    def __init__(self, concat: Sequence[Chart], **properties: Any) -> None:
        super().__init__(**properties)
        self.concat = list(concat)


def layers(*charts: Chart, title: str | None = None) -> alt.LayerChart:
    """Charts on top of each other. A title names the panel within a ``grid``."""
    return _Layers(charts, title=title or alt.Undefined)


def stacked(
    rows: pd.DataFrame,
    colours: Colours | None = None,
    *,
    y_title: str,
    total: str = "observed",
    title: str | None = None,
    frame: alt.Parameter | None = None,
) -> alt.LayerChart:
    """Bars for the components in rows of ``decompositions``, and a line for their total, called ``total``.

    Components are stacked from zero in the order of ``colours``. With ``frame``, the rows hold several charts,
    numbered in a column of that name, and the parameter chooses which one shows. A period whose total is an
    estimate has pale bars and a hollow point.
    """
    colours = colours or palette.colours(rows["component"])
    present = {name: colour for name, colour in colours.items() if (rows["component"] == name).any()}
    order = rows["component"].map({name: position for position, name in enumerate(present)})
    place = ["period"] if frame is None else ["frame", "period"]
    rows = rows.assign(order=order).sort_values([*place, "order"]).reset_index(drop=True)
    top = rows.groupby([*place, rows["estimate"] < 0])["estimate"].cumsum()
    length = period_lengths(rows)
    margin = 0.06 if rows["period"].nunique() <= 80 or frame is not None else 0.0
    bars = pd.DataFrame(
        {
            **{name: rows[name] for name in place},
            "from": rows["period"] + margin * length,
            "to": rows["period"] + (1.02 - margin) * length,
            "label": _labels(rows, "period"),
            "name": rows["component"].map(wording.heading),
            "estimate": rows["estimate"],
            "bottom": top - rows["estimate"],
            "top": top,
        }
    )
    totals = rows.drop_duplicates(place)
    line = bars.loc[totals.index, [*place, "label"]].assign(
        middle=totals["period"] + length[totals.index] / 2, observed=totals["observed"], name=wording.heading(total)
    )
    last = rows if frame is None else rows[rows["frame"] == rows["frame"].max()]
    colour = legend({**present, total: palette.INK})
    is_estimated, paleness = estimates.flags(rows), dict[str, Any]()
    if is_estimated.any():
        bars["opacity"] = is_estimated.map({True: _PALE, False: 1.0})
        paleness["fillOpacity"] = alt.FillOpacity("opacity:Q", scale=None)

    ticks = calendar_ticks(last["period"], _frequency(last, "period"))
    ticks |= {} if ticks["format"] == "%Y" else {"labelAlign": "left"}  # Under the bar that starts at the tick.

    def shown(data: pd.DataFrame) -> alt.Chart:
        return alt.Chart(data) if frame is None else alt.Chart(data).transform_filter(alt.datum.frame == frame)

    points, count = line[is_estimated[line.index]], last.loc[estimates.flags(last), "period"].nunique()
    return layers(
        shown(bars)
        .mark_rect()
        .encode(
            x=alt.X("from:T", title=None, axis=alt.Axis(**ticks)),
            x2=alt.X2("to:T"),
            y=alt.Y("bottom:Q", title=y_title),
            y2=alt.Y2("top:Q"),
            color=colour,
            tooltip=[tip("label:N", "Period"), tip("name:N", "Part"), tip("estimate:Q", "Estimate")],
            **paleness,
        ),
        zero_line(),
        shown(line)
        .mark_line(strokeWidth=1.8)
        .encode(
            x=alt.X("middle:T"),
            y=alt.Y("observed:Q"),
            color=colour,
            tooltip=[tip("label:N", "Period"), tip("observed:Q", "Total")],
        ),
        *([_hollow(shown(points.assign(kind="Estimated")), "middle", count)] if len(points) else []),
        title=title,
    )


def _hollow(points: alt.Chart, x: str, count: int) -> alt.Chart:
    """A hollow point on each estimated ``observed``; a small one where ``count`` of them would hide the line."""
    size, width = (42, 1.4) if count <= 20 else (9, 0.8)
    chart: alt.Chart = points.mark_point(
        fill="white", stroke=palette.INK, strokeWidth=width, size=size, opacity=1
    ).encode(
        x=alt.X(f"{x}:T"),
        y=alt.Y("observed:Q"),
        shape=alt.Shape("kind:N", title=None, legend=alt.Legend(symbolSize=42)),
        tooltip=[tip("label:N", "Period"), tip("observed:Q", "Estimate")],
    )
    return chart


def period_lengths(rows: pd.DataFrame) -> "pd.Series[pd.Timedelta]":
    """How long each row's period is drawn."""
    return pd.to_timedelta(365.25 / rows["frequency"].map(PER_YEAR).astype(float), unit="D")


def frame_label(texts: Sequence[str], frame: alt.Parameter, y: int = 4) -> alt.Chart:
    """At the right edge, ``y`` pixels from the top, the text of the frame that is chosen."""
    label: alt.Chart = (
        alt.Chart(pd.DataFrame({"frame": range(len(texts)), "text": texts}))
        .transform_filter(alt.datum.frame == frame)
        .mark_text(align="right", baseline="top", fontSize=13, fontWeight=600, color=palette.INK, x="width", y=y)
        .encode(text=alt.Text("text:N"))
    )
    return label


def _labels(rows: pd.DataFrame, x: str) -> list[str]:
    """Each row's period, for a tooltip."""
    frequencies = rows["frequency"] if _frequency(rows, x) else ["D"] * len(rows)
    return [
        wording.period(day, frequency) + " (estimate)" * is_estimated
        for day, frequency, is_estimated in zip(rows[x], frequencies, estimates.flags(rows), strict=True)
    ]


def band(
    rows: pd.DataFrame,
    x: str,
    y_title: str,
    colour: str = palette.BLUE,
    *,
    x_title: str | None = None,
    title: str | None = None,
    line: str | None = "estimate",
    zero: bool = True,
    name: str | None = None,
    colours: Colours | None = None,
) -> alt.LayerChart:
    """A line inside whichever bands the rows have: percentiles, an identified set, a confidence interval.

    To leave a band out, drop its columns. With ``name`` and ``colours`` it gets a legend entry.
    """
    bands = [(low, high, opacity) for low, high, opacity in _BANDS if low in rows and rows[low].notna().any()]
    shown = [*filter(None, [line]), *(edge for low, high, _ in bands for edge in (low, high))]
    data, where = _with_labels(rows, x, shown)
    named = name is not None and colours is not None
    base = alt.Chart(data.assign(name=wording.heading(name or "")) if named else data).encode(
        x=x_axis(rows, x, x_title),
        color=legend(colours) if colours and named else alt.ColorValue(colour),
        tooltip=[where, *(tip(f"{column}:Q", _BAND_TITLES.get(column, "Estimate")) for column in shown)],
    )
    scale = alt.Scale(zero=zero)
    parts = [
        base.mark_area(opacity=opacity).encode(y=alt.Y(f"{low}:Q", title=y_title, scale=scale), y2=alt.Y2(f"{high}:Q"))
        for low, high, opacity in bands
    ]
    if line:
        parts.append(base.mark_line(strokeWidth=1.8).encode(y=alt.Y(f"{line}:Q", title=y_title, scale=scale)))
    return layers(*parts, *([zero_line()] if zero else []), title=title)


def lines(
    rows: pd.DataFrame,
    x: str,
    y_title: str,
    by: str | None = None,
    colours: Colours | None = None,
    *,
    y: str = "estimate",
    x_title: str | None = None,
    title: str | None = None,
    dashed: bool = False,
    zero: bool = False,
) -> alt.LayerChart:
    """A line for each value of the column ``by``, with a legend; one dark line when there is no ``by``.

    Where ``y`` is ``observed``, its estimated values get hollow points.
    """
    data, where = _with_labels(rows, x, [y])
    encoding: dict[str, Any] = {"color": alt.ColorValue(palette.INK), "tooltip": [where, tip(f"{y}:Q", "Value")]}
    if by is not None:
        data = data.assign(name=rows[by].map(wording.heading))
        encoding["color"] = legend(colours or palette.colours(rows[by]))
        encoding["tooltip"].append(tip("name:N", "Line"))
    chart = (
        alt.Chart(data)
        .mark_line(strokeWidth=1.6, strokeDash=[5, 3] if dashed else [1, 0])
        .encode(
            x=x_axis(rows, x, x_title),
            y=alt.Y(f"{y}:Q", title=y_title, scale=alt.Scale(zero=zero)),
            **encoding,
        )
    )
    points = data[estimates.flags(rows) & (y == "observed")].assign(kind="Estimated")
    return layers(chart, *([_hollow(alt.Chart(points), x, len(points))] if len(points) else []), title=title)


def grid(
    panels: Sequence[Chart], columns: int = 2, *, height: int | None = None, share_y: bool = False
) -> alt.ConcatChart:
    """Small multiples with one legend. On a narrow screen the page sets them in fewer columns."""
    columns = max(1, min(columns, len(panels)))
    size = {
        "width": (WIDTH + 60) // columns - 60,
        "height": height or (HEIGHT, 200, 160)[min(columns, 3) - 1],
    }
    resolve = alt.Resolve(scale={"y": "shared"}, axis={"y": "independent"}) if share_y else alt.Undefined
    return _Grid([_with(panel, **size) for panel in panels], columns=columns, spacing=18, resolve=resolve)


def _with(chart: Chart, **properties: int) -> Chart:
    """Like ``chart.properties``, without its slow check against the schema."""
    changed = chart.copy(deep=False)
    for name, value in properties.items():
        changed[name] = value
    return changed


def tip(field: str, title: str) -> alt.Tooltip:
    """One line of a tooltip. ``field`` ends in its Vega-Lite type; a number gets up to three decimals."""
    return alt.Tooltip(field, title=title, format=".3~f") if field.endswith(":Q") else alt.Tooltip(field, title=title)


def _with_labels(rows: pd.DataFrame, x: str, columns: list[str]) -> tuple[pd.DataFrame, alt.Tooltip]:
    """The columns that a chart shows, and the tooltip that says where a point is."""
    data = rows[[x, *columns]]
    if not pd.api.types.is_datetime64_any_dtype(rows[x]):
        return data, tip(f"{x}:Q", wording.heading(x))
    return data.assign(label=_labels(rows, x)), tip("label:N", "Period")


LEFT_OUT = "Draws that run off the chart are left out."
"""For the caption of a ``spaghetti`` with limits."""


def spaghetti(rows: pd.DataFrame, x: str, y_title: str, colour: str, limits: tuple[float, float]) -> alt.Chart:
    """A thin line for each ``label``. One that leaves ``limits`` is left out, so that it cannot flatten the rest."""
    inside = rows["estimate"].between(*limits).groupby(rows["label"]).transform("all")
    chart: alt.Chart = (
        alt.Chart(rows.loc[inside, [x, "label", "estimate"]].round({"estimate": 3}))
        .mark_line(strokeWidth=0.7, opacity=0.45, color=colour)
        .encode(
            x=alt.X(f"{x}:{'T' if x == 'period' else 'Q'}"),
            y=alt.Y("estimate:Q", title=y_title),
            detail=alt.Detail("label:N"),
        )
    )
    return chart
