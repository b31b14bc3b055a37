"""Bergholt et al.'s exhibits on real data. Each function takes the exhibit's name, then its runs."""

from collections.abc import Iterator

import altair as alt
import pandas as pd

from shockledger.domain.files import file_stem
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, sources
from shockledger.reports.document import Block, Figure, Table
from shockledger.reports.methods.svar.dynamics import restriction_table
from shockledger.reports.methods.svar.history import closest_title
from shockledger.reports.papers.bergholt import published
from shockledger.reports.replication import Check
from shockledger.reports.wording import after_shock, heading, words

Parts = Iterator[Block | Check]

_CLOSEST = ("closest_1", "closest_2", "closest_3")
_SINGLE_DRAW = "A single random draw, which cannot be reproduced."


def _model_rows(run: Run, estimator: str = "main", variable: str = "inflation") -> pd.DataFrame:
    return run.rows("decompositions", variable=variable, measure="model", estimator=estimator)


def _place(run: Run) -> str:
    return heading(run.info.study.removeprefix("bergholt-").replace("-", " "))


def responses(name: str, run: Run) -> Parts:
    """Impulse responses with the three closest draws, checked at points read from the paper's figure."""
    colours, panels = headline.colours_of(run), []
    x_title = after_shock(headline.frequency_of(run))
    for (variable, shock), rows in run.rows("impulse_responses").groupby(["variable", "shock"], sort=False):
        main = rows[rows["estimator"] == "main"].set_index("horizon", drop=False)
        singles = rows[rows["estimator"].isin(_CLOSEST)].assign(label=rows["estimator"])
        extremes = rows.loc[rows["estimator"] == "range", ["horizon", "ci_lower", "ci_upper"]]
        unit = "Percentage points"
        panels.append(
            charts.layers(
                charts.band(extremes, "horizon", unit, colours[shock], x_title=x_title, line=None),
                charts.band(
                    main[["horizon", "estimate", "p16", "p84"]], "horizon", unit, colours[shock], x_title=x_title
                ),
                charts.spaghetti(singles, "horizon", unit, palette.INK, (-1e9, 1e9)),
                title=f"{heading(shock)} → {variable}",
            )
        )
        tolerance, values = published.RESPONSES[name][variable, shock]
        for (column, horizon), value in zip(published.RESPONSE_POINTS, values, strict=True):
            ours = main[column].get(horizon)
            yield Check(f"{variable} after {shock}, horizon {horizon}, {column}", value, ours, tolerance)
    caption = "The median, its 68% band, the range of all draws, and the three closest draws as thin lines."
    yield Figure(file_stem(name), "Responses to one standard deviation", charts.grid(panels, 2), caption)


def _window_share(rows: pd.DataFrame) -> float | None:
    totals = rows[rows["period"].dt.year.isin([2021, 2022])].groupby("component")["estimate"].sum()
    return float(totals["demand"] / (totals["demand"] + totals["supply"])) if len(totals) else None


def closest(name: str, *runs: Run) -> Parts:
    """The three closest draws of one run, or the closest of each of several."""
    panels = []
    for run in runs:
        for estimator in _CLOSEST if len(runs) == 1 else _CLOSEST[:1]:
            rows = _model_rows(run, estimator)
            rows = headline.recent(
                rows[rows["component"] != "residual"], 37 if rows["frequency"].iloc[0] == "M" else 29
            )
            title = closest_title(estimator) if len(runs) == 1 else _place(run)
            panels.append(sources.stacked(run, rows, title=title))
        share, level = published.CLOSEST[run.info.study]
        rows, where = _model_rows(run, _CLOSEST[0]), "" if len(runs) == 1 else f"{_place(run)}: "
        yield Check(f"{where}closest draw's demand share, 2021-22", share, _window_share(rows), remark=_SINGLE_DRAW)
        pinned = run.statistic("single_unit_root") is not None or run.outline.design_as(VarDesign).is_demeaned
        last = rows.loc[rows["component"] == "deterministic", "estimate"].iloc[-1]
        yield Check(
            f"{where}its last deterministic value",
            level,
            last,
            0.005 if pinned else None,
            "" if pinned else _SINGLE_DRAW,
        )
    chart = charts.grid(panels, 3 if len(runs) == 1 else 2, height=220, share_y=len(runs) == 1)
    yield Figure(file_stem(name), "Inflation by source, in the draws closest to the median responses", chart)


def _over_data(run: Run, variable: str, draws: pd.DataFrame, title: str | None, bands: bool) -> charts.Chart:
    rows = _model_rows(run, variable=variable)
    rows, unit = rows[rows["component"] == "deterministic"], heading(headline.unit(run, rows).name)
    # The paths are smooth once the initial conditions have faded, so fewer points serve.
    periods = rows["period"]
    draws = draws[draws["period"].isin([*periods[:16], *periods[::6], periods.iloc[-1]])]
    limits = min(rows["observed"].min(), rows["p05"].min()), max(rows["observed"].max(), rows["p95"].max())
    return charts.layers(
        charts.lines(rows, "period", unit, y="observed"),
        *([charts.band(rows, "period", unit, palette.INDIGO, zero=False)] if bands else []),
        charts.spaghetti(draws, "period", unit, palette.INDIGO, limits),
        title=title,
    )


def _fan(run: Run, variable: str = "inflation", title: str | None = None) -> charts.Chart:
    return _over_data(run, variable, run.rows("paths", name="deterministic_draw", variable=variable), title, True)


def _top_ten(run: Run, title: str) -> charts.Chart:
    rows = run.rows("decompositions", variable="inflation", measure="model", component="deterministic")
    return _over_data(
        run,
        "inflation",
        rows[rows["estimator"].str.startswith("closest_")].assign(label=rows["estimator"]),
        title,
        False,
    )


_FAN_CAPTION = (
    "The median inside its 68% and 90% bands, with single draws as thin lines; the data are in black. "
    + charts.LEFT_OUT
)


def fan(name: str, run: Run) -> Parts:
    """Inflation's deterministic component, with single draws."""
    chart = charts.grid([_fan(run)], 1, height=220)
    yield Figure(file_stem(name), "The deterministic component of inflation", chart, _FAN_CAPTION)


def all_fans(name: str, run: Run) -> Parts:
    """The same for every variable."""
    panels = [_fan(run, variable, heading(variable)) for variable in run.outline.variables]
    yield Figure(file_stem(name), "The deterministic component of each variable", charts.grid(panels, 2), _FAN_CAPTION)


def fan_and_top_ten(name: str, run: Run) -> Parts:
    """That fan beside the ten closest draws, which disagree about the component too."""
    panels = [_fan(run, title="All draws"), _top_ten(run, "The ten closest draws")]
    yield Figure(file_stem(name), "The deterministic component of inflation", charts.grid(panels, 2), _FAN_CAPTION)


def top_tens(name: str, *runs: Run) -> Parts:
    """The deterministic component in the ten closest draws, with a panel for each run."""
    chart = charts.grid([_top_ten(run, _place(run)) for run in runs], 2)
    yield Figure(
        file_stem(name),
        "The deterministic component in the ten closest draws",
        chart,
        f"The data are in black. {charts.LEFT_OUT}",
    )


def decomposition(name: str, run: Run) -> Parts:
    """Inflation by source, checked quarter by quarter. Figure E-3 has means over draws; the others, medians."""
    means, five = name == "Figure E-3", len(run.outline.variables) == 5
    rows = _model_rows(run)
    rows = rows[rows["component"] != "residual"].assign(estimate=rows["mean"]) if means else rows
    ours = rows.pivot(index="period", columns="component", values="estimate").to_period("Q")
    if not means:
        ours["residual"] += ours["deterministic"]
    for component, values in published.CONTRIBUTIONS[name].items():
        for quarter, value in zip(published.QUARTERS, values, strict=True):
            yield Check(f"{words(component)}, {quarter}", value, ours[component].get(quarter), 0.06 if five else 0.05)
    if not five:
        yield Check("demand share, 2021-22", published.DEMAND_SHARES[name], _window_share(rows), 0.03)
    chart = sources.stacked(run, headline.recent(rows, 29 if five else 16))
    caption = "" if means else "The paper's residual is our deterministic part and our residual together."
    title = f"Inflation by source: {'means' if means else 'medians'} over draws"
    yield Figure(file_stem(name), title, charts.grid([chart], 1, height=240), caption)


def delta(name: str, fixed: Run, sampled: Run) -> Parts:
    """The posterior of the single-unit-root prior's δ, against the value at which the other exhibits fix it."""
    rows = sampled.rows("curves", name="hyperparameter", variable="single_unit_root")
    bars = (
        alt.Chart(rows[["x", "estimate"]])
        .mark_area(interpolate="step", color=palette.INDIGO, opacity=0.5)
        .encode(x=charts.x_axis(rows, "x", "δ"), y=alt.Y("estimate:Q", title="Share of the chain"))
    )
    caption = (
        "The authors' chain stays at its lower bound, 0.0001 (dashed), because its marginal likelihood is wrong for a "
        "zero prior mean. The histogram is of a correct chain."
    )
    chart = charts.grid([charts.layers(bars, charts.rule(x=fixed.statistic("single_unit_root")))], 1, height=200)
    yield Figure(file_stem(name), "The posterior of δ", chart, caption)
    remark = "The published chain is stuck at its bound; the other exhibits fix δ there."
    yield Check("median of δ", 1e-4, sampled.statistic("single_unit_root"), remark=remark)


def signs(name: str, run: Run) -> Parts:
    """The table of sign restrictions."""
    yield Table(file_stem(name), "Restrictions on impact", restriction_table(run))
