"""Exhibits that set the four models side by side."""

from collections.abc import Iterator

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.outline import StickyDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, wording
from shockledger.reports.charts import Chart
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.methods import filters
from shockledger.reports.methods.sticky_information import comparison, forecasts
from shockledger.reports.papers.mertens_nason import published
from shockledger.reports.replication import Check, Rank


def _variant(run: Run) -> str:
    return run.outline.design_as(StickyDesign).variant


def estimates(name: str, *runs: Run, rank: Rank) -> Iterator[Block]:
    """Table 5's layout, for any data set."""
    cells = {
        _variant(run): {
            row.name: f"{row.median:.3f} ({wording.interval(row.p05, row.p95, 3)})"
            for row in run.rows("statistics", name=list(filters.TITLES), estimator="main").itertuples()
        }
        for run in runs
    }
    table = pd.DataFrame(cells).fillna("")
    table = table.loc[sorted(table.index, key=lambda parameter: parameter.startswith("r_"))]
    table, sizes = table.rename(index=filters.TITLES), runs[0].outline.sizes
    caption = (
        f"Medians and 90% bands at the last date, pooling {sizes.repetitions} runs of {sizes.particles:,} "
        "particles. The paper's bands are those of one run, and narrower."
    )
    yield Table(f"{name}-parameters", "Parameters", table.reset_index(names="Parameter"), caption)
    yield from comparison.blocks(rank(*runs), f"{name}-densities")


def table_5(*runs: Run, rank: Rank) -> Iterator[Block | Check]:
    """The deflator's ``estimates``, with the densities checked and the medians shown beside the published ones."""
    yield from estimates("table-5", *runs, rank=rank)
    for run in runs:
        variant, sizes = _variant(run), run.outline.sizes
        item, ours = f"{variant}: log marginal data density", run.statistic("log_mdd")
        if variant not in published.LOG_MDD:
            yield Check(item, None, ours, remark="We do not have the published value.")
        elif sizes.particles != published.PARTICLES:
            yield Check(item, published.LOG_MDD[variant][0], ours, remark="Comparable only at 100,000 particles.")
        else:
            value, error = published.LOG_MDD[variant]
            tolerance = 3 * error * np.sqrt(published.REPETITIONS / sizes.repetitions)
            yield Check(item, value, ours, tolerance, f"Three standard errors of a mean of {sizes.repetitions} runs.")
    for run in runs:
        variant = _variant(run)
        remark = "The published value is one run's."
        if variant == "M1":
            remark = "The authors' program for this column never updates the scales of r_1 to r_5."
        for parameter, value in published.MEDIANS.get(variant, {}).items():
            yield Check(f"{variant}: {parameter}", value, run.statistic(parameter), remark=remark)


def accuracy(name: str, *runs: Run) -> Iterator[Block]:
    """The survey's and each model's forecast errors, by window and horizon."""
    caption = "The survey's root mean squared error, then those of each model's filtered forecasts divided by it."
    yield Table(name, "Forecast accuracy", forecasts.accuracy({_variant(run): run for run in runs}), caption)


def density_noise(*runs: Run, rank: Rank) -> Iterator[Block]:
    """The runs may hold several models each, and differ in their numbers of particles."""
    sizes: dict[int, list[Run]] = {}
    for run in runs:
        sizes.setdefault(run.outline.sizes.particles, []).append(run)
    panels: list[Chart] = []
    for particles, alike in sizes.items():
        each = pd.concat([run.rows("curves", name="log_mdd") for run in alike])
        curves = pd.concat(
            filters.density(one["estimate"]).assign(model=model) for model, one in each.groupby("variable")
        )
        table = rank(*alike)
        panels.append(
            charts.layers(
                charts.lines(curves, "x", "Density", "model", filters.MODELS, x_title="Log marginal data density"),
                _mean_ranges(table, -0.06 * curves["estimate"].max()),
                title=f"{particles:,} particles, {table['count'].min():.0f} runs",
            )
        )
        yield Text(f"At {particles:,} particles, {comparison.verdict(table)}")
    caption = "Kernel densities over the runs. The bars below them span each mean plus and minus two standard errors."
    yield Figure("density-noise", "The log density from run to run", charts.grid(panels, 1, height=170), caption)

    so_far = pd.concat([run.rows("paths", name="log_mdd") for run in sizes[max(sizes)]]).drop_duplicates(
        ["variable", "period"]
    )
    dates = so_far.groupby("variable").cumcount() + 1
    scaled = so_far.assign(estimate=so_far["estimate"] * dates.max() / dates)[dates.to_numpy() > 8]
    chart = charts.lines(scaled, "period", "Log density, scaled to the whole sample", "variable", filters.MODELS)
    caption = "The mean log density of the first t quarters, times T / t. The first eight quarters are left out."
    yield Figure("density-over-time", "The log density as the data arrive", chart, caption)


def _mean_ranges(table: pd.DataFrame, step: float) -> Chart:
    ends = [
        (model, row["mean"] + side * 2 * row["sem"], step * (place + 1))
        for place, (model, row) in enumerate(table.sort_index().iterrows())
        for side in (-1, 1)
    ]
    rows = pd.DataFrame(ends, columns=["model", "x", "estimate"])
    chart = charts.lines(rows, "x", "Density", "model", filters.MODELS, x_title="Log marginal data density")
    # The bars lie below zero only to be out of the way.
    chart.layer[0].encoding.y.axis = alt.Axis(labelExpr="datum.value < 0 ? '' : datum.label")
    return chart
