"""The paper's figures, and those that its appendix repeats for each model."""

from collections.abc import Iterator, Sequence

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette
from shockledger.reports.charts import Chart
from shockledger.reports.document import Block, Figure
from shockledger.reports.methods import filters
from shockledger.reports.methods.filters import TITLES, path
from shockledger.reports.methods.sticky_information import forecasts, states
from shockledger.reports.papers.mertens_nason import published
from shockledger.reports.replication import Check

Parts = Iterator[Block | Check]

_RECESSIONS = pd.DataFrame(
    [
        ("1969-12", "1970-11"),
        ("1973-11", "1975-03"),
        ("1980-01", "1980-07"),
        ("1981-07", "1982-11"),
        ("1990-07", "1991-03"),
        ("2001-03", "2001-11"),
        ("2007-12", "2009-06"),
    ],
    columns=["peak", "trough"],
).apply(pd.to_datetime)
"""US business-cycle peaks and troughs, as dated by the NBER."""

_COUNTERFACTUAL = 0.6
_ORIGINS = ("1974Q4", "1996Q4", "2017Q4")

_TOLERANCES = {"trend": 0.46, "gap_volatility": 0.47, "theta": 0.47, "lambda": 0.21, "smoothed_lambda": 0.2}
"""Twice the largest distance from the figure among 17 runs of an independent implementation of the filter."""


def _figure(name: str, title: str, run: Run, panels: Sequence[Chart], caption: str, columns: int = 2) -> Figure:
    """Panels over the calendar, each with its own legend, on shaded recessions."""
    periods = run.rows("paths", name="data")["period"]
    inside = _RECESSIONS[(_RECESSIONS["peak"] >= periods.min()) & (_RECESSIONS["trough"] <= periods.max())]
    shade = (
        alt.Chart(inside).mark_rect(color=palette.GREY, opacity=0.1).encode(x=alt.X("peak:T"), x2=alt.X2("trough:T"))
    )
    chart = charts.grid(panels, columns, height=200 if columns == 1 else None)
    for panel in chart.concat:
        panel.layer = [shade, *panel.layer]
    return Figure(name, title, chart.resolve_scale(color="independent"), f"{caption} NBER recessions are shaded.")


def _distance(key: str, item: str, rows: pd.DataFrame, column: str = "median", remark: str = "") -> Check:
    dates = [pd.Timestamp(year, 1, 1) for year in published.FIGURE_YEARS]
    gaps = rows.set_index("period")[column].reindex(dates).to_numpy() - published.FIGURES[key]
    distance = float(np.sqrt(np.mean(gaps**2)))
    remark = f"Root mean square over ten dates read from the figure. {remark}".strip()
    return Check(f"{item}: distance from the paper's line", 0.0, distance, _TOLERANCES.get(key), remark)


def _with_caveat(caption: str, run: Run) -> str:
    """For a figure with smoothed bands."""
    return " ".join([caption, *run.rows("notes", code="few_parameter_draws")["message"]])


def _outer(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.drop(columns=["p16", "p84"])


def figure_1(run: Run) -> Parts:
    """The data: inflation against the survey's nearest and furthest forecasts."""
    colours = {"inflation": palette.GREY, "survey": palette.ORANGE}
    panels = [
        filters.named_lines(
            {"inflation": path(run, "data", "inflation"), "survey": path(run, "data", f"survey_{h}")}, colours, title
        )
        for h, title in ((1, "(a) The survey's nowcast"), (5, "(b) Its forecast four quarters further ahead"))
    ]
    yield _figure("figure-1", "GDP deflator inflation and the survey", run, panels, "Second releases.", 1)


def figure_2(run: Run) -> Parts:
    """What the filter had learned of the four step variances by each quarter."""
    panels = filters.learning_panels(run, ["q1", "q2", "q_theta", "q_lambda"])
    yield _figure("figure-2", "Learning the variances of the steps", run, panels, "Medians, 68% and 90% bands.")


def figure_3(run: Run) -> Parts:
    """The filtered trend and gaps; the trend is checked against the paper's line."""
    panels = [filters.trend_chart(run, True, "(a) Trend", "median"), states.gaps(run, "(b) Gaps, including noise")]
    caption = "Filtered: the trend's median with 68% and 90% bands, and the gaps' means."
    yield _figure("figure-3", "Trend and gap", run, panels, caption, 1)
    yield _distance("trend", "Filtered trend", path(run, "filtered", "trend"))


def figure_4(run: Run) -> Parts:
    """The two filtered volatilities; the gap's is checked against the paper's line."""
    panels = [filters.banded(_outer(path(run, "filtered", name)), TITLES[name]) for name in states.DRIVERS[2:]]
    yield _figure("figure-4", "Stochastic volatility", run, panels, "Filtered medians and 90% bands.")
    yield _distance("gap_volatility", "Gap volatility", path(run, "filtered", "gap_volatility"))


def figure_5(moving: Run, constant: Run) -> Parts:
    """Persistence and stickiness when they move (M2) and when they are constant (M1)."""
    panels = [
        filters.overlaid({"M2": path(moving, "filtered", name), "M1": path(constant, "filtered", name)}, TITLES[name])
        for name in ("theta", "lambda")
    ]
    caption = "Medians and 90% bands. The paper's lines for M1 come from a program that never learns r_1 to r_5."
    yield _figure("figure-5", "Moving and constant coefficients", moving, panels, caption)
    yield _distance("theta", "Persistence", path(moving, "filtered", "theta"))
    yield _distance("lambda", "Stickiness", path(moving, "filtered", "lambda"))


def figure_6(run: Run) -> Parts:
    """Filtered and smoothed stickiness, and its change since the first quarter."""
    panels = [*filters.state_panels(run, ["lambda"]), states.change(run, "lambda", "Change since the first quarter")]
    caption = (
        "Medians with 90% bands; the change also has a 68% band. We take the change path by path. The paper's "
        "program subtracts sorted draws, which makes its bands much narrower."
    )
    yield _figure("figure-6", "Stickiness", run, panels, _with_caveat(caption, run), 1)


def figure_7(run: Run) -> Parts:
    """What sticky forecasts cost in squared error, and how much of the error is noise."""
    panels = [
        forecasts.error_stack(run, _COUNTERFACTUAL, "(a) Squared error of sticky forecasts, one quarter ahead"),
        forecasts.noise_shares(run, "(b) Share of the error variance that is noise"),
    ]
    yield _figure("figure-7", "Forecast errors and stickiness", run, panels, "Smoothed means.", 1)
    yield _distance("smoothed_lambda", "Smoothed stickiness", path(run, "smoothed", "lambda"), "mean")
    remark = "The paper's one run has r_0 = 0.61, above nearly all runs of the filter, and so more noise."
    yield _distance("noise_share", "Noise share", path(run, "forecast_error", "noise_share", horizon=1), "mean", remark)


def term_structures(run: Run) -> Parts:
    """Forecasts by horizon at three origins, and by origin at each horizon."""
    known = set(run.rows("forecasts")["origin"])
    origins = [day for day in (pd.Period(quarter).start_time for quarter in _ORIGINS) if day in known]
    panels = [forecasts.term_structure(run, day, True, _COUNTERFACTUAL) for day in origins]
    caption = "Smoothed medians, with the forecasts that a constant stickiness would give."
    yield Figure("term-structures", "Term structures of forecasts", charts.grid(panels, 3), caption)
    panels = [forecasts.over_time(run, horizon) for horizon in range(1, 6)]
    yield _figure("forecasts-over-time", "Forecasts by their origin", run, panels, "Filtered means.")


def model_figures(name: str, run: Run) -> Parts:
    """All states and parameters of one variant, as the supplement shows them. ``name`` starts the figures' names."""
    panels = [
        filters.trend_chart(run, title="Trend"),
        states.gaps(run, "Gaps, including noise"),
        *filters.state_panels(run, states.DRIVERS),
        *states.uncertainty_panels(run),
        filters.effective_panel(run, "Effective sample size"),
    ]
    caption = "Filtered and smoothed paths with 90% bands, and uncertainty about the trends by the series seen."
    yield _figure(f"{name}-states", "States", run, panels, _with_caveat(caption, run))
    yield Figure(
        f"{name}-learning",
        "Parameters",
        charts.grid(filters.learning_panels(run), 3),
        "Medians with 68% and 90% bands.",
    )


def ucsv(name: str, run: Run) -> Parts:
    """The states and parameters of the model without surveys, in one figure."""
    gap = run.rows("decompositions", component="gap", measure="model")
    panels = [
        filters.trend_chart(run, title="Trend"),
        filters.banded(gap, "Gap"),
        *filters.state_panels(run, ["trend_volatility", "gap_volatility", "gain"]),
        filters.effective_panel(run, "Effective sample size"),
        *filters.learning_panels(run),
    ]
    yield _figure(name, "Trend inflation without surveys", run, panels, "Filtered, with 68% and 90% bands.")
    remark = "It covers one series, so it cannot be compared with those of M0 to M3."
    yield Check("Log marginal data density", None, run.statistic("log_mdd"), remark=remark)
