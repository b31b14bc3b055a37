"""Term structures of forecasts, their errors and their record."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from shockledger.domain.outline import StickyDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.charts import Chart
from shockledger.reports.document import Figure, Table
from shockledger.reports.methods import filters
from shockledger.reports.methods.filters import path
from shockledger.reports.parts import Part

COLOURS = {"rational": filters.TREND, "sticky": palette.GREEN, "survey": palette.ORANGE}

_HORIZON_COLOURS = ("#08306b", "#2166ac", "#4393c3", "#74b3d8", "#a6cee3")


def term_structure(run: Run, origin: pd.Timestamp, smoothed: bool = False, constant: float | None = None) -> Chart:
    """Forecasts made at one origin: filtered means, or smoothed medians, perhaps with a counterfactual."""
    rows = run.rows("forecasts", origin=origin)
    rows = rows[(rows["estimator"] == ("smoothed" if smoothed else "main")) | (rows["scenario"] == "survey")]
    colours = COLOURS | ({f"constant_{constant:g}": palette.GREY} if constant else {})
    rows = rows[rows["scenario"].isin(list(colours))].astype({"horizon": int})
    if smoothed:
        rows = rows.assign(estimate=rows["median"].fillna(rows["estimate"]))
    frequency = rows["frequency"].iloc[0]
    ahead, unit = f"{wording.periods(frequency).capitalize()} ahead", filters.axis(rows)
    # Smoothed quantiles leave out the uncertainty of the states given a path, so they make no band.
    rational = rows[rows["scenario"] == "rational"].drop(columns=["p05", "p95"])
    band = (
        []
        if smoothed
        else [charts.band(rational, "horizon", unit, filters.TREND, x_title=ahead, line=None, zero=False)]
    )
    return charts.layers(
        *band,
        charts.lines(rows, "horizon", unit, "scenario", colours, x_title=ahead),
        title=f"Made in {wording.period(origin, frequency)}",
    )


def over_time(run: Run, horizon: int) -> Chart:
    """Each kind of filtered forecast at one horizon, by the period in which it was made."""
    rows = run.rows("forecasts", horizon=horizon, estimator="main")
    lines = {name: rows[rows["scenario"] == name].assign(period=rows["origin"]) for name in reversed(COLOURS)}
    return filters.named_lines({name: one for name, one in lines.items() if len(one)}, COLOURS, f"Horizon {horizon}")


def error_stack(run: Run, constant: float | None = None, title: str | None = None) -> Chart:
    """The one-step squared error of sticky forecasts as variance plus squared bias, perhaps with a counterfactual."""
    variance, total = (path(run, "forecast_error", part, horizon=1) for part in ("variance", "sticky_mse"))
    colours = {"variance": palette.SKY, "squared bias": palette.VERMILION}
    low, high = variance["estimate"].to_numpy(), total["estimate"].to_numpy()
    areas = pd.concat(
        pd.DataFrame({"period": total["period"].to_numpy(), "name": wording.heading(name), "from": start, "to": end})
        for name, start, end in zip(colours, (0.0, low), (low, high), strict=True)
    )
    line = []
    if constant:
        name = f"error at λ = {constant:g}"
        colours[name] = palette.INK
        line.append(
            filters.named_lines({name: path(run, "forecast_error", f"constant_{constant:g}_mse", horizon=1)}, colours)
        )
    stack = (
        alt.Chart(areas)
        .mark_area()
        .encode(
            x=charts.x_axis(areas, "period"),
            y=alt.Y("from:Q", title=filters.axis(total)),
            y2=alt.Y2("to:Q"),
            color=charts.legend(colours),
        )
    )
    return charts.layers(stack, *line, title=title)


def noise_shares(run: Run, title: str | None = None) -> Chart:
    """The share of the forecast-error variance that is noise, by horizon, with the smoothed mean of stickiness."""
    shares, stickiness = path(run, "forecast_error", "noise_share"), path(run, "smoothed", "lambda")
    lines = {f"{horizon} ahead": rows for horizon, rows in shares[shares["horizon"] <= 5].groupby("horizon")}
    colours = dict(zip(lines, _HORIZON_COLOURS, strict=False)) | {"stickiness": palette.ORANGE}
    return filters.named_lines(lines | {"stickiness": stickiness.assign(estimate=stickiness["mean"])}, colours, title)


def accuracy(runs: Mapping[str, Run]) -> pd.DataFrame:
    """The survey's RMSE by window and horizon, then each model's over it. The keys end the columns' names."""
    errors = {
        name: run.rows("curves", name="rmse").set_index(["label", "x"]).pivot(columns="variable", values="estimate")
        for name, run in runs.items()
    }
    first = next(iter(runs.values())).rows("curves", name="rmse", variable="survey")
    survey = first.set_index(["label", "x"])["estimate"].reindex(first["label"].unique(), level=0)
    table = pd.DataFrame({"Survey RMSE": survey})
    for kind in ("rational", "sticky"):
        for name, found in errors.items():
            table[f"{kind.capitalize()} {name}".strip()] = found.get(kind, float("nan")) / survey
    return table.reset_index(names=["Origins", "Horizon"]).astype({"Horizon": int})


def _latest(run: Run) -> Figure:
    caption = (
        "Rational: what the model expects, with a 68% band for that expectation, not for the outcome. "
        "Sticky: what it expects the average forecaster to say."
    )
    origin = run.need("forecasts", estimator="main")["origin"].max()
    return Figure("term-structure", "The latest forecasts", term_structure(run, origin), caption)


def _record(run: Run) -> list[Table]:
    if run.rows("curves", name="rmse", variable="survey").empty:
        return []
    caption = "Root mean squared errors; the model's are divided by the survey's, so that below 1 is better."
    return [Table("accuracy", "How well each forecast did", accuracy({"": run}), caption)]


def _errors(run: Run) -> list[Figure]:
    caption = "Expected squared error one period ahead: what nobody could foresee, and the cost of not updating."
    is_smoothed = run.outline.design_as(StickyDesign).is_smoothed
    return [Figure("errors", "Why forecasters err", error_stack(run), caption)] if is_smoothed else []


def _noise(run: Run) -> list[Figure]:
    design = run.outline.design_as(StickyDesign)
    if not (design.is_smoothed and design.inflation_has_noise):
        return []
    caption = "Smoothed means, by periods ahead. When inflation is mostly noise, updating gains little."
    return [Figure("noise-share", "The share of forecast errors that is noise", noise_shares(run), caption)]


PARTS: list[Part] = [_latest, _record, _errors, _noise]
