"""The report of a Monte Carlo study of the sticky-information filter."""

from functools import partial

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import ExperimentDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, wording
from shockledger.reports.charts import Chart
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.methods import filters
from shockledger.reports.parts import TRUST, Chapters, Part, blocks_of, finding_from


def _sizes(run: Run) -> str:
    return f"{wording.count(run.outline.sizes.samples, 'sample')} of {run.outline.sizes.periods} periods"


def _is_bias(run: Run) -> bool:
    return run.outline.design_as(ExperimentDesign).question == "bias"


def finding(run: Run) -> str:
    """The filter's median errors, or how often it prefers the true model."""
    return finding_from(run, _last_errors if _is_bias(run) else _preferences)


def _last_errors(run: Run) -> str:
    last = run.need("curves", name="filtered_error", estimator="main").groupby("variable").last()
    errors = [
        f"{wording.number(row['estimate'], 2, sign=True)} for {name} "
        f"(90% of samples: {wording.interval(row['p05'], row['p95'], 2)})"
        for name, row in (("the trend", last.loc["trend"]), ("stickiness", last.loc["lambda"]))
    ]
    return f"In {_sizes(run)}, the filter's median error at the last period is {listing(errors)}."


def _preferences(run: Run) -> str:
    rows = run.need("statistics", name="preferred")
    shares = [
        f"{row.label.split()[-1]} in {row.estimate:.0%}"
        + (f" (standard error {100 * row.mc_error:.0f} points)" if row.mc_error > 0 else "")
        for row in rows[rows["label"].str.startswith("M2")].itertuples()
    ]
    return f"Of {_sizes(run)} from M2, the log density clearly prefers M2 to {listing(shares)}."


def _error_panel(run: Run, name: str, variable: str) -> Chart:
    main, lower, upper = (
        run.need("curves", name=name, variable=variable, estimator=estimator).reset_index(drop=True)
        for estimator in ("main", "lower_quartile", "upper_quartile")
    )
    # The inner band of the chart is given the quartiles, which the paper shows.
    main = main.assign(lower_bound=lower["estimate"], upper_bound=upper["estimate"])
    shown = main.drop(columns=["p16", "p84"]).iloc[min(4, len(main) // 4) :]
    return charts.band(shown, "x", "Truth less estimate", x_title="Period", title=filters.TITLES[variable])


def _state_errors(kind: str, prefix: str, run: Run) -> list[Figure]:
    if (rows := run.rows("curves", name=f"{kind}_error")).empty:
        return []
    panels = [_error_panel(run, f"{kind}_error", variable) for variable in rows["variable"].unique()]
    caption = f"Median, quartiles and 90% band over {_sizes(run)}, leaving out the first few periods."
    return [Figure(f"{prefix}{kind}-errors", f"Errors of the {kind} means", charts.grid(panels), caption)]


def _parameter_errors(prefix: str, run: Run) -> Figure:
    panels = [
        charts.layers(
            charts.lines(filters.density(one["estimate"]), "x", "Density", x_title="Truth less estimate"),
            charts.rule(x=0.0),
            title=filters.TITLES[variable],
        )
        for variable, one in run.need("curves", name="parameter_error").groupby("variable", sort=False)
    ]
    caption = "Kernel densities over the samples, of errors in the posterior means at the last period."
    return Figure(f"{prefix}parameter-errors", "Errors of the parameters", charts.grid(panels, 3), caption)


def _detection(prefix: str, run: Run) -> Figure:
    rows, sizes = run.need("curves", name="preferred"), run.outline.sizes
    rows = rows.assign(estimate=100 * rows["estimate"])
    panels = [
        charts.lines(
            one, "x", "Percent of samples", "variable", filters.MODELS, x_title="Period", title=pair, zero=True
        )
        for pair, one in rows.groupby("label", sort=False)
    ]
    caption = (
        f"Of {_sizes(run)} from M2, those in which twice a model's lead in log density, on the data so far, exceeds 2. "
        f"{wording.heading(run.outline.design_as(ExperimentDesign).economy)}. Each density averages "
        f"{wording.count(sizes.repetitions, 'run')} of {sizes.particles:,} particles, whose noise adds chance leads."
    )
    chart = charts.grid(panels, 3, share_y=True)
    return Figure(f"{prefix}detection", "How often each model is preferred", chart, caption)


def _last_preferences(prefix: str, run: Run) -> Table:
    last = run.need("statistics", name="preferred")
    table = pd.DataFrame(
        {"Preference": last["label"], "Percent": 100 * last["estimate"], "Standard error": 100 * last["mc_error"]}
    )
    return Table(f"{prefix}preferences", "At the last period", table, digits=0)


def _results(run: Run, prefix: str) -> list[Part]:
    if not _is_bias(run):
        return [partial(_detection, prefix), partial(_last_preferences, prefix)]
    states = [partial(_state_errors, kind, prefix) for kind in ("filtered", "smoothed")]
    return [*states, partial(_parameter_errors, prefix)]


def blocks(run: Run, prefix: str) -> list[Block]:
    """The results, for a page with several runs. ``prefix`` keeps the names of their figures apart."""
    return [block for part in _results(run, prefix) for block in blocks_of(part, run)]


def chapters(run: Run) -> Chapters:
    """The results of whichever experiment ran."""
    caveat = (
        f"Each run of the filter had {run.outline.sizes.particles:,} particles, and its noise is part of these "
        "results. Persistence and stickiness are simulated as whole paths that stay within their bounds, while the "
        "filter assumes steps that are truncated one at a time, so even M2 is not exactly the true model."
    )
    return {"Results": _results(run, ""), TRUST: [lambda run: Text(caveat)]}
