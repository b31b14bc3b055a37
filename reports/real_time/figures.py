"""Figures of revisions. Each shows estimation uncertainty beside them, since that is usually the larger."""

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.comparison import RealTime
from shockledger.domain.results import REMAINDERS, interval_columns
from shockledger.reports import charts, headline, palette, sources, wording
from shockledger.reports.document import Figure
from shockledger.reports.estimates import captioned
from shockledger.reports.real_time.changes import Change
from shockledger.reports.real_time.heat_map import heat_maps
from shockledger.reports.wording import heading, words

_SLIDER_PERIODS = {"M": 36, "Q": 20, "A": 12}
_SLIDER_VINTAGES = 120


def waterfall(change: Change, name: str) -> Figure:
    """For up to four components, bars that lead from the old estimate through each cause to the new one."""
    colours = headline.colours_of(change.comparison.new)
    panels = [
        _waterfall_panel(change, component, colours.get(component, palette.GREY)) for component in change.drivers[:4]
    ]
    caption = f"Each bar starts where the one above ends. The line on the last bar is its {change.interval_name}."
    if change.comparison.bridge.errors.gt(0).any(axis=None):
        caption += " Lines on the causes are two simulation standard errors either side."
    return Figure(
        name,
        "From the last estimate to this one",
        charts.grid(panels, 2, height=26 * (len(change.causes) + 3)),
        caption,
    )


def _waterfall_panel(change: Change, component: str, colour: str) -> charts.Chart:
    row = change.steps.loc[component]
    names = [
        f"Was, {change.from_period}",
        *(heading(change.cause_name(cause)) for cause in change.causes),
        "New periods",
    ]
    values = row[["before", *change.causes, "new_periods"]].to_numpy(float)
    ends = np.r_[values.cumsum(), row["after"]]
    reach = np.r_[np.nan, 2 * change.comparison.bridge.errors.loc[component], np.nan]
    rows = pd.DataFrame(
        {
            "step": [*names, f"Now, {change.to_period}"],
            "value": np.r_[values, row["after"]],
            "start": np.r_[0, ends[:-2], 0],
            "end": ends,
            "lower": np.r_[ends[:-1] - reach, row["lower"]],
            "upper": np.r_[ends[:-1] + reach, row["upper"]],
            "opacity": [1, *[0.5] * (len(names) - 1), 1],
        }
    )
    step = alt.Y("step:N", sort=None, title=None, axis=alt.Axis(grid=False, labelLimit=150))
    base = alt.Chart(rows).encode(y=step, tooltip=[charts.tip("step:N", "Step"), charts.tip("value:Q", "Value")])
    return charts.layers(
        base.mark_bar(color=colour, stroke=colour, strokeWidth=1).encode(
            x=alt.X("start:Q", title=heading(change.unit.of_parts)),
            x2=alt.X2("end:Q"),
            fillOpacity=alt.FillOpacity("opacity:Q", scale=None),
        ),
        base.transform_filter(alt.FieldValidPredicate(field="lower", valid=True))
        .mark_rule(color=palette.INK, strokeWidth=1.5)
        .encode(x=alt.X("lower:Q"), x2=alt.X2("upper:Q")),
        charts.rule(x=0.0, dashed=False),
        title=heading(component),
    )


def _drivers(history: RealTime) -> list[str]:
    """The four components that are largest in the periods that can be followed, in the study's order."""
    sizes = history.followed["estimate"].abs().groupby(history.followed["component"], sort=False).mean()
    sizes = sizes.drop(list(REMAINDERS), errors="ignore")
    return list(sizes.index[sizes.index.isin(sizes.nlargest(4).index)])


def _band_columns(rows: pd.DataFrame) -> tuple[list[str], str]:
    low, high, name = interval_columns(rows)
    return ([low, high], f", inside its {name}") if rows[low].notna().any() else ([], "")


def slider(history: RealTime, name: str) -> Figure:
    """The decomposition as it stood at each release."""
    estimates = history.estimates
    estimates = estimates[estimates["period"] <= history.followed["period"].max()]  # Less what was withdrawn.
    dates = estimates["as_of"].drop_duplicates().tail(_SLIDER_VINTAGES).reset_index(drop=True)
    count = _SLIDER_PERIODS[estimates["frequency"].iloc[0]]
    rows = pd.concat(
        [headline.recent(estimates[estimates["as_of"] == day], count).assign(frame=at) for at, day in dates.items()]
    )
    years = " to ".join(dict.fromkeys(f"{day:%Y}" for day in dates.iloc[[0, -1]]))
    control = alt.binding_range(min=0, max=len(dates) - 1, step=1, name=f"Release, {years}")
    release = alt.param(name="release", value=len(dates) - 1, bind=control)
    label = charts.frame_label([f"As known on {wording.day(day)}" for day in dates], release)
    chart = charts.layers(sources.stacked(history.latest, rows, frame=release), label)
    chart.params = [release.param]
    title = f"{heading(estimates['variable'].iloc[0])} by source, release by release"
    caption = "Move the slider to see what could have been said with the data of the day."
    caption = f"{caption} {headline.membership(history.latest)}".strip()
    return Figure(name, title, chart, captioned(caption, rows))


def first_against_final(history: RealTime, name: str) -> Figure:
    """Each contribution as it was first estimated, over the band that it has now."""
    followed, colours = history.followed, headline.colours_of(history.latest)
    first = followed.drop_duplicates(["period", "component"]).sort_values("period")
    final = followed[followed["as_of"] == history.estimates["as_of"].max()]
    (bands, inside), unit = _band_columns(final), heading(headline.unit(history.latest, final).of_parts)
    panels = [
        charts.layers(
            charts.band(
                final.loc[final["component"] == shock, ["period", "frequency", "estimate", *bands]],
                "period",
                unit,
                colours[shock],
            ),
            charts.lines(first[first["component"] == shock], "period", unit, dashed=True),
            title=heading(shock),
        )
        for shock in _drivers(history)
        if shock in colours
    ]
    caption = f"Dashed: each period's contribution as first estimated. In colour: as estimated now{inside}."
    caption = captioned(caption, first, "Some first estimates were made before their period's figure was published.")
    return Figure(name, "In real time and with hindsight", charts.grid(panels, 2, share_y=True), caption)


def one_period(history: RealTime, name: str) -> Figure:
    """The period with the highest observed value among those that can be followed from their first estimate."""
    followed, colours = history.followed, headline.colours_of(history.latest)
    followed = followed[followed.groupby("period")["as_of"].transform("nunique") > 1]
    followed = followed if len(followed) else history.followed
    rows = followed[followed["period"] == followed["period"].iloc[followed["observed"].argmax()]]
    (bands, inside), unit = _band_columns(rows), heading(headline.unit(history.latest, rows).of_parts)
    panels = [
        charts.band(
            own[["as_of", "estimate", *bands]],
            "as_of",
            unit,
            colours.get(shock, palette.GREY),
            x_title="Date of the data",
            title=heading(shock),
        )
        for shock, own in rows[rows["component"].isin(_drivers(history))].groupby("component", sort=False)
    ]
    label = wording.period(rows["period"].iloc[0], rows["frequency"].iloc[0])
    caption = f"The contribution to {words(rows['variable'].iloc[0])} in {label} according to each release{inside}."
    caption = captioned(caption, rows, "Some of these releases had no figure for it, and the model estimated one.")
    return Figure(name, f"One period across releases: {label}", charts.grid(panels, 2, share_y=True), caption)


def all_of(history: RealTime, prefix: str = "") -> list[Figure]:
    """Nothing when the study has run on one release only."""
    if history.estimates["as_of"].nunique() < 2:
        return []
    found = [slider(history, f"{prefix}releases")]
    if _drivers(history):
        found += [first_against_final(history, f"{prefix}real-time"), one_period(history, f"{prefix}one-period")]
    return [*found, *heat_maps(history, f"{prefix}data-revisions")]
