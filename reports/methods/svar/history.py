"""The historical decomposition: what drove the data, and how sure that is."""

from dataclasses import replace
from functools import partial

import pandas as pd

from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, estimates, headline, palette, sources
from shockledger.reports.document import Block, Figure, Table
from shockledger.reports.methods.svar.summary import (
    estimated_periods,
    lead_window,
    leading_share,
    named_windows,
    shares_of,
    shock_components,
    window_label,
)
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import heading, interval, number, percent, period, words

_RECENT_YEARS = 6
_MOST_ROWS = 28


def has_bands(run: Run) -> bool:
    """False when nothing was drawn: least squares, with a scheme that has one answer."""
    return bool(run.rows("decompositions", estimator="main")["p16"].notna().any())


def drivers(run: Run) -> list[Block]:
    """The headline by source, its change since any base period, and the latest numbers."""
    rows, estimator = headline.lead_rows(run), headline.lead_estimator(run)
    variable = words(run.outline.headline)
    bars = f"each {'group' if run.outline.groups else 'shock'}'s {'median ' * has_bands(run)}contribution"
    caption = f"Bars are {bars}. The deterministic part is the path with no shocks at all."
    if has_bands(run):
        caption += " Medians do not add up exactly; the residual is what they leave over."
    blocks: list[Block] = [sources.by_source(run, caption)]
    relative = run.rows("decompositions", variable=run.outline.headline, measure="relative", estimator=estimator)
    if len(relative):
        base = period(relative["period"].min(), relative["frequency"].iloc[0])
        chart = sources.stacked(run, relative, y_title=heading(headline.unit(run, rows).of_parts))
        title = f"The change in {variable} since {base}"
        blocks.append(Figure("since-base-period", title, chart, estimates.captioned("", relative)))
    return [*blocks, _latest_table(run, rows)]


def _each_shock(run: Run) -> list[Block]:
    rows = headline.rows_of(run)
    recent, title = headline.recent(rows), f"{heading(run.outline.headline)} by shock"
    caption = "A group is added up in each draw, so its median is not quite the sum of these." * has_bands(run)
    figure = Figure("by-shock", title, sources.stacked(run, recent), estimates.captioned(caption, recent))
    return [figure, replace(_latest_table(run, rows), name="latest-by-shock", folded=True)]


def _latest_table(run: Run, rows: pd.DataFrame) -> Table:
    last = headline.recent(rows, 6)
    labels = last["period"].map(lambda day: period(day, rows["frequency"].iloc[0]))
    labels = labels.mask(estimates.flags(last), labels + "*")
    table = last.assign(period=labels).pivot(index="component", columns="period", values="estimate")
    table = table.loc[headline.components(run, last)]
    table.loc["observed or estimated" if estimates.flags(last).any() else "observed"] = last.groupby(labels)[
        "observed"
    ].first()
    table = table.rename(index=heading).rename_axis(index="Component", columns=None).reset_index()
    starred = "* The model's estimate: there is no published figure."
    caption = estimates.captioned(f"In {headline.unit(run, rows).of_parts}.", last, starred)
    return Table("latest-periods", "The latest periods", table, caption)


def _contributions(run: Run, estimator: str | None = None) -> list[Block]:
    if not has_bands(run):
        return []
    rows, colours = headline.recent(headline.lead_rows(run, estimator)), headline.colours_of(run)
    unit = heading(headline.unit(run, rows).of_parts)
    panels = [_contribution(rows[rows["component"] == one], colours[one], unit) for one in shock_components(run, rows)]
    caption = "The median, inside its 68% and 90% posterior bands."
    if rows["lower_bound"].notna().any():
        caption += (
            " Dashed lines are the identified set: with the VAR at its posterior mean, "
            "the data and the signs allow any value between them."
        )
    caption = estimates.captioned(caption, rows, "Where the total is itself an estimate, the bands allow for that.")
    chart = charts.grid(panels, 2 if len(panels) in (2, 4) else 3, share_y=True)
    name, whose = _by(rows, "contributions")
    return [Figure(name, f"Each {whose}'s contribution, with its uncertainty", chart, caption)]


def _by(rows: pd.DataFrame, name: str) -> tuple[str, str]:
    """The name of a figure or table of these rows, and the word for their components."""
    return (f"group-{name}", "group") if rows["estimator"].iloc[0] == "grouped" else (name, "shock")


def _contribution(rows: pd.DataFrame, colour: str, unit: str) -> charts.Chart:
    edges = [edge for edge in ("lower_bound", "upper_bound") if rows[edge].notna().any()]
    return charts.layers(
        charts.band(rows.drop(columns=edges), "period", unit, colour),
        *(charts.lines(rows, "period", unit, y=edge, dashed=True) for edge in edges),
        title=heading(rows["component"].iloc[0]),
    )


def _data_or_prior(run: Run) -> str:
    if headline.rows_of(run)["lower_bound"].isna().all():
        return ""
    row = leading_share(run, "main")
    lower, upper, shock = row["lower_bound"], row["upper_bound"], words(row["component"])
    ruled_out = 1 - max(min(upper, 1) - max(lower, 0), 0)
    text = (
        f"For {window_label(run, lead_window(run))}, the data and the sign restrictions alone put the share of {shock} "
        f"anywhere from {interval(lower, upper, 2)}, which rules out {percent(ruled_out) if ruled_out else 'none'} "
        "of the range from 0 to 1. "
    )
    has_beliefs = bool(run.outline.design_as(VarDesign).beliefs)
    prior = "the study's prior on elasticities" if has_beliefs else "the prior on rotations"
    if lower > 0.5:
        return text + (
            f"That {shock} was the main driver therefore comes from the data. Only the figure of "
            f"{number(row['estimate'], 2)} within that range comes from {prior}."
        )
    alike = ", which treats all the admissible ones as equally likely and which no data ever revise"
    return text + (
        f"The data cannot say which shock was the main driver. The median of {number(row['estimate'], 2)} comes from "
        f"{prior}{alike * (not has_beliefs)}."
    )


def _shares_table(run: Run, estimator: str | None = None) -> Table:
    shares = shares_of(run, estimator or headline.lead_estimator(run))
    estimator, (name, whose) = shares["estimator"].iloc[0], _by(shares, "shares")
    years = shares[shares["from_period"].dt.year == shares["to_period"].dt.year]
    count = min(_RECENT_YEARS, max(_MOST_ROWS // shares["component"].nunique() - 1, 1))
    recent = [rows for _, rows in years.groupby(["from_period", "to_period"])][-count:]
    shown = (lead_window(run, estimator), *named_windows(run, shares), *recent)
    windows = {window_label(run, rows): rows for rows in shown}
    starred = {label for label, rows in windows.items() if estimated_periods(run, rows)}
    rows = pd.concat([rows.assign(window=label + "*" * (label in starred)) for label, rows in windows.items()])
    if shares["component"].nunique() == 2:
        rows = rows[rows["component"] == leading_share(run, estimator)["component"]]  # The other is the rest.
    names = {
        "window": "Window",
        "component": heading(whose),
        "estimate": "Share",
        "p16": "16%",
        "p84": "84%",
        "probability_largest": "P(main driver)",
        "lower_bound": "Set from",
        "upper_bound": "Set to",
    }
    table = rows.assign(component=rows["component"].map(heading))[list(names)].rename(columns=names)
    caption = (
        f"A {whose}'s contribution over the window, as a share of all shocks' contributions, computed in each draw. "
        "It leaves the range from 0 to 1 when shocks pull in opposite directions, and says little when they cancel."
    )
    is_detail = estimator != headline.lead_estimator(run)
    caption += " * The window holds periods whose figure is the model's estimate." * bool(starred)
    return Table(name, "Shares by window", table.dropna(axis="columns", how="all"), caption, folded=is_detail)


UNCERTAINTY: list[Part] = [_contributions, paragraph(_data_or_prior), _shares_table]
WITHIN_GROUPS: list[Part] = [
    _each_shock,
    partial(_contributions, estimator="main"),
    partial(_shares_table, estimator="main"),
]


def background(run: Run) -> list[Block]:
    """The whole sample, the other variables, and any single draws that were kept."""
    rows, lead = headline.lead_rows(run), run.outline.headline
    blocks: list[Block] = []
    if len(headline.recent(rows)) < len(rows):
        title = f"{heading(lead)} over the whole sample"
        blocks.append(Figure("whole-sample", title, sources.stacked(run, rows), estimates.captioned("", rows)))
    if others := [name for name in run.outline.variables if name != lead]:
        shown = {name: headline.recent(headline.rows_of(run, name, headline.lead_estimator(run))) for name in others}
        panels = [sources.stacked(run, own, title=heading(name)) for name, own in shown.items()]
        caption = estimates.captioned("", pd.concat(shown.values()))
        blocks.append(Figure("other-variables", "The other variables", charts.grid(panels, 2, height=220), caption))
    closest = run.rows("decompositions", variable=lead, measure=rows["measure"].iloc[0])
    if ranks := [name for name in closest["estimator"].unique() if name.startswith("closest_")][:3]:
        panels = [
            sources.stacked(run, headline.recent(closest[closest["estimator"] == rank], 29), title=closest_title(rank))
            for rank in ranks
        ]
        caption = "Single draws whose responses are nearest the median ones. They can still tell different stories."
        caption = estimates.captioned(caption, headline.recent(closest, 29))
        blocks.append(Figure("closest-draws", "The closest draws", charts.grid(panels, 3, share_y=True), caption))
    return blocks


def closest_title(estimator: str) -> str:
    """For the estimators ``closest_1`` to ``closest_3``."""
    return ("The closest draw", "The second closest", "The third closest")[int(estimator.removeprefix("closest_")) - 1]


def deterministic_figure(run: Run) -> Figure:
    """The headline's path with no shocks, in its bands, under the data."""
    rows = headline.rows_of(run)
    rows, unit = rows[rows["component"] == "deterministic"], heading(headline.unit(run, rows).name)
    colours = {"deterministic": palette.INDIGO, "observed": palette.INK}
    chart = charts.layers(
        charts.lines(rows.assign(name="observed"), "period", unit, "name", colours, y="observed"),
        charts.band(rows, "period", unit, zero=False, name="deterministic", colours=colours),
    )
    caption = "The path with no shocks: its median, inside its 68% and 90% bands."
    return Figure(
        "deterministic", "The deterministic component", chart, estimates.captioned(caption, rows, estimates.HOLLOW)
    )
