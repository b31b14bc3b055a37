"""What one must believe about elasticities to hold a view of the shares."""

from collections.abc import Callable
from functools import partial
from typing import Any

import altair as alt
import pandas as pd

from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, headline
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.methods.svar.summary import lead_window, window_label
from shockledger.reports.parts import Part
from shockledger.reports.wording import heading, number, period, words


def _ratio(value: float) -> str:
    """To two figures: slopes run from thousandths to hundreds."""
    return f"{float(f'{value:.2g}'):,g}".replace("-", "−")


def _by_slope(run: Run) -> list[Block]:
    slope = run.outline.design_as(VarDesign).slope
    if slope is None or run.rows("curves", name="share_by_slope", estimator="main").empty:
        return []
    window, frequency = lead_window(run, "main"), run.need("decompositions")["frequency"].iloc[0]
    ends = [period(window[end].iloc[0], frequency) for end in ("from_period", "to_period")]
    rows = (
        run.need("curves", name="share_by_slope", estimator="main", label=" to ".join(ends))
        .dropna(subset="estimate")
        .sort_values("x")
    )
    shock, of, per = map(words, slope)
    is_demand = run.outline.shocks[slope[0]].role == "demand"
    subject = "the slope of supply" if is_demand else f"the ratio of {of} to {per}"
    found = run.need("statistics", name="elasticity", label=rows["variable"].iloc[0], estimator="main").iloc[0]
    is_positive, x_title = rows["x"].min() > 0, f"{heading(of)} per unit of {per}, on impact of {shock}"
    scale = alt.Scale(type="log" if is_positive else "symlog", domain=[rows["x"].min(), rows["x"].max()], nice=False)
    marks = pd.DataFrame({"x": found[["p16", "p84"]].astype(float).clip(rows["x"].min(), rows["x"].max())})
    rules = alt.Chart(marks).mark_rule(color="grey", strokeDash=[4, 3])
    chart = charts.layers(
        rules.encode(x=alt.X("x:Q", scale=scale, title=x_title, axis=alt.Axis(values=_ticks(rows["x"]), format="~g"))),
        charts.band(rows, "x", f"Share of {shock}", headline.colours_of(run)[slope[0]], x_title=x_title),
    )
    caption = (
        f"The share in {window_label(run, window)} among the draws with each slope: its median, inside its 68% and 90% "
        f"bands. Dashed lines enclose 68% of the slopes behind the main result. The slope is in the model's units."
    )
    return [
        Text(_reading(rows, subject, shock, of, per)),
        Figure("share-by-slope", f"The share of {shock}, against {subject}", chart, caption),
    ]


def _ticks(slopes: pd.Series) -> list[float]:
    """Round numbers, as finely as a logarithmic axis has room for."""
    for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1,)):
        ticks = [step * 10.0**power for power in range(-6 * (slopes.min() > 0), 7) for step in steps]
        ticks = [tick for tick in (0.0, *ticks, *(-size for size in ticks)) if slopes.min() <= tick <= slopes.max()]
        if len(ticks) <= 10:
            break
    return sorted(ticks)


def _reading(rows: pd.DataFrame, subject: str, shock: str, of: str, per: str) -> str:
    """The curve at a tenth and at nine tenths of the way through the draws, and where it crosses one half."""
    low, high = rows.iloc[len(rows) // 10], rows.iloc[-1 - len(rows) // 10]
    text = (
        f"The data and the signs leave {subject} open: how far {of} moves, for each unit by which {shock} moves {per} "
        f"on impact. If it is {_ratio(low['x'])}, the share of {shock} is about {number(low['estimate'], 2)}; if it is "
        f"{_ratio(high['x'])}, about {number(high['estimate'], 2)}."
    )
    is_above = rows["estimate"] > 0.5
    if (is_above != is_above.shift()).iloc[1:].sum() != 1:
        return text
    at = int((is_above != is_above.iloc[0]).argmax())
    before, after = rows.iloc[at - 1], rows.iloc[at]
    crossing = before["x"] + (after["x"] - before["x"]) * (0.5 - before["estimate"]) / (
        after["estimate"] - before["estimate"]
    )
    side = "above" if is_above.iloc[-1] else "below"
    needed = f"one must believe it to be {side} about {_ratio(crossing)}"
    return f"{text} To hold that {shock} accounts for more than half, {needed}."


def _told(row: Any, spelled: Callable[[float], str]) -> str:
    return f"{spelled(row.estimate)} ({spelled(row.p16)} to {spelled(row.p84)})"


def _weighted(run: Run) -> list[Block]:
    stated = run.outline.design_as(VarDesign).beliefs
    if not stated:
        return []
    window = lead_window(run, "main")
    same = {column: window[column].iloc[0] for column in ("variable", "from_period", "to_period")}
    columns, when = {}, window_label(run, window)
    for title, estimator in (("With the priors", "main"), ("Without them", "unweighted")):
        shares = run.need("shares", estimator=estimator, **same).itertuples()
        ratios = run.need("statistics", name="elasticity", estimator=estimator).itertuples()
        columns[title] = {
            **{f"Share of {words(row.component)}, {when}": _told(row, partial(number, digits=2)) for row in shares},
            **{heading(row.label): _told(row, _ratio) for row in ratios},
            "Effective draws": f"{run.number('effective_sample_size', estimator=estimator):,.0f}",
        }
    table = pd.DataFrame(columns).rename_axis("Result").reset_index()
    text = (
        f"{words(' '.join(stated))} The results in this report rest on that. Within the range that the signs allow, "
        "the data hardly revise such a prior, so what it changes is assumed and not found."
    )
    return [
        Text(text),
        Table("beliefs", "With and without the priors on elasticities", table, "Medians and 68% intervals."),
    ]


PARTS: list[Part] = [_weighted, _by_slope]
