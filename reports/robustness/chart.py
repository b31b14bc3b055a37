"""The chart of a finding under each variant: a line for each, with its estimates and intervals or its sets."""

import altair as alt
import pandas as pd

from shockledger.reports import charts, headline, palette, wording
from shockledger.reports.document import Figure
from shockledger.reports.robustness import judging, tables
from shockledger.reports.robustness.judging import Judged, Verdict
from shockledger.reports.robustness.reading import Answer

_MOST_COMPONENTS = 3
_LONGEST_LABEL = 44
_LABEL_ROOM = f"0.45 * (containerSize()[0] || {charts.WIDTH})"
_MARKS = {"×": "departs from the baseline", "≈": "is too close to call", "*": "has a note in the table"}
_BY_OUTCOME = {judging.FAILS: "×", judging.DIFFERS: "×", judging.CLOSE: "≈"}

Entry = tuple[str, Answer, Verdict | None]


def figures(judged: Judged) -> list[Figure]:
    """The one figure; none if no run has an answer."""
    entries = [(label, answer, verdict) for label, answer, verdict in tables.entries(judged) if answer]
    if not entries:
        return []
    rows, first = _rows(entries), entries[0][1]
    is_set = bool(rows["estimate"].isna().all())
    # Dashed lines carry down the chart what the variants are held to.
    limits = ["outer_lower", "outer_upper"] if is_set else ["lower", "upper"]
    guides = list(first.first.reindex(limits if len(first.rows) == 1 else ["estimate"]).dropna())
    caption = "Bars are identified sets" if is_set else "Dots are estimates"
    if rows["outer_lower" if is_set else "lower"].notna().any():
        caption += f", and lines {100 * judged.baseline.outline.level:g}% intervals"
    caption += "." + f" The dashed line{'s are' if len(guides) > 1 else ' is'} the baseline's." * bool(guides)
    used = {mark for _, _, verdict in entries for mark in _marks(verdict)}
    if keys := [f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in used]:
        caption += f" Marks: {'; '.join(keys)}."
    chart = _chart(judged, rows, tables.axis_title(judged, first.unit), guides, is_set)
    return [Figure("variants", f"{tables.topic(judged, first)}, under each variant", chart, caption)]


def _marks(verdict: Verdict | None) -> str:
    return _BY_OUTCOME.get(verdict.outcome, "") + "*" * bool(verdict.notes or verdict.doubts) if verdict else ""


def _rows(entries: list[Entry]) -> pd.DataFrame:
    """For each entry, the baseline's largest components and its own largest."""
    parts, labels = [], list[str]()
    for title, answer, verdict in entries:
        wanted = (verdict.against if verdict and verdict.against else answer).rows.index[:_MOST_COMPONENTS]
        own = answer.rows[answer.rows.index.isin([*wanted, answer.first.name])].reindex(columns=tables.NUMBERS)
        half = _LONGEST_LABEL // 2
        short = title if len(title) <= _LONGEST_LABEL else f"{title[:half]}…{title[-half:]}"
        label = f"{_marks(verdict)} {short}".strip()
        while label in labels:  # Equal labels would share a line.
            label += "\N{ZERO WIDTH SPACE}"
        labels.append(label)
        parts.append(own.rename_axis("component").reset_index().assign(label=label, title=title))
    return pd.concat(parts, ignore_index=True)


def _chart(judged: Judged, rows: pd.DataFrame, x_title: str, guides: list[float], is_set: bool) -> alt.LayerChart:
    known, is_trend = headline.colours_of(judged.baseline), judged.baseline.outline.is_trend
    spare = palette.colours([*known, *rows["component"]])
    colours = {name: known.get(name, spare[name]) for name in rows["component"].unique()}
    labels, tips = list(rows["label"].unique()), {"estimate": "Estimate", "lower": "From", "upper": "To"}
    data = rows.assign(name=rows["component"].map(wording.heading)).drop(columns=["component", "probability"])
    base = alt.Chart(data).encode(
        y=alt.Y(
            "label:N",
            title=None,
            sort=labels,
            axis=alt.Axis(
                labelLimit=alt.ExprRef(_LABEL_ROOM), tickCount=len(labels), grid=bool(rows["lower"].isna().all())
            ),
            scale=alt.Scale(paddingInner=0.35, paddingOuter=0.2),
        ),
        yOffset=alt.YOffset("name:N", sort=list(map(wording.heading, colours))),
        color=charts.legend(colours),
        tooltip=[
            charts.tip("title:N", "Variant"),
            charts.tip("name:N", "Part"),
            *(charts.tip(f"{column}:Q", title) for column, title in tips.items() if rows[column].notna().any()),
        ],
    )

    def along(column: str) -> alt.X:
        axis = alt.Axis(grid=True, tickCount=8)
        return alt.X(f"{column}:Q", title=x_title, scale=alt.Scale(zero=not is_trend), axis=axis)

    layers = [charts.rule(x=value) for value in guides] + [charts.rule(x=0.0, dashed=False)] * (not is_trend)
    for prefix, width, cap in (("outer_", 1.2, "butt"), ("", 6, "round") if is_set else ("", 2, "butt")):
        if rows[f"{prefix}lower"].notna().any():
            line = base.mark_rule(strokeWidth=width, strokeCap=cap, opacity=0.8)  # type: ignore[arg-type]
            layers.append(line.encode(x=along(f"{prefix}lower"), x2=alt.X2(f"{prefix}upper:Q")))
    if not is_set:
        layers.append(base.mark_circle(size=50, opacity=1).encode(x=along("estimate")))
    chart = charts.layers(*layers)
    chart.height = len(labels) * (14 + 8 * len(colours))
    return chart
