"""The report of a Monte Carlo study of the sticky-information filter."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.results import Run
from shockledger.reports import charts, wording
from shockledger.reports.charts import Chart
from shockledger.reports.document import Block, Figure, Section, Story, Table, Text
from shockledger.reports.methods import filters


def _sizes(run: Run) -> str:
    model = run.info.spec["model"]
    return f"{model['samples']:,} sample{'s' * (model['samples'] > 1)} of {model['periods']} periods"


def finding(run: Run) -> str:
    if run.info.spec["model"]["experiment"] == "bias":
        last = run.rows("curves", name="filtered_error", estimator="main").groupby("variable").last()
        errors = [
            f"{wording.number(row['estimate'], 2, sign=True)} for {name} "
            f"(90% of samples: {wording.interval(row['p05'], row['p95'], 2)})"
            for name, row in (("the trend", last.loc["trend"]), ("stickiness", last.loc["lambda"]))
        ]
        return f"In {_sizes(run)}, the filter's median error at the last period is {listing(errors)}."
    rows = run.rows("statistics", name="preferred")
    shares = [
        f"{row.label.split()[-1]} in {row.estimate:.0%}"
        + (f" (standard error {100 * row.mc_error:.0f} points)" if row.mc_error > 0 else "")
        for row in rows[rows["label"].str.startswith("M2")].itertuples()
    ]
    return f"Of {_sizes(run)} from M2, the log density clearly prefers M2 to {listing(shares)}."


def _error_panel(rows: pd.DataFrame, variable: str) -> Chart:
    by = {estimator: one.reset_index(drop=True) for estimator, one in rows.groupby("estimator")}
    # The inner band of the chart is given the quartiles, which the paper shows.
    main = by["main"].assign(lower_bound=by["lower_quartile"]["estimate"], upper_bound=by["upper_quartile"]["estimate"])
    shown = main.drop(columns=["p16", "p84"]).iloc[min(4, len(main) // 4) :]
    return charts.band(shown, "x", "Truth less estimate", x_title="Period", title=filters.TITLES[variable])


def _bias(run: Run, prefix: str) -> list[Block]:
    blocks: list[Block] = []
    for kind in ("filtered", "smoothed"):
        if len(rows := run.rows("curves", name=f"{kind}_error")):
            panels = [_error_panel(one, variable) for variable, one in rows.groupby("variable", sort=False)]
            caption = f"Median, quartiles and 90% band over {_sizes(run)}, leaving out the first few periods."
            blocks.append(Figure(f"{prefix}{kind}-errors", f"Errors of the {kind} means", charts.grid(panels), caption))
    panels = [
        charts.layers(
            charts.lines(filters.density(one["estimate"]), "x", "Density", x_title="Truth less estimate"),
            charts.rule(x=0.0),
            title=filters.TITLES[variable],
        )
        for variable, one in run.rows("curves", name="parameter_error").groupby("variable", sort=False)
    ]
    caption = "Kernel densities over the samples, of errors in the posterior means at the last period."
    return [*blocks, Figure(f"{prefix}parameter-errors", "Errors of the parameters", charts.grid(panels, 3), caption)]


def _detection(run: Run, prefix: str) -> list[Block]:
    rows, model = run.rows("curves", name="preferred"), run.info.spec["model"]
    rows = rows.assign(estimate=100 * rows["estimate"])
    panels = [
        charts.lines(
            one, "x", "Percent of samples", "variable", filters.MODELS, x_title="Period", title=pair, zero=True
        )
        for pair, one in rows.groupby("label", sort=False)
    ]
    caption = (
        f"Of {_sizes(run)} from M2, those in which twice a model's lead in log density, on the data so far, exceeds 2. "
        f"Noise variances are {model['noise_variance']:g}. Each density averages {model['repetitions']} "
        f"run{'s' * (model['repetitions'] > 1)} of {model['particles']:,} particles, whose noise adds chance leads."
    )
    last = run.rows("statistics", name="preferred")
    table = pd.DataFrame(
        {"Preference": last["label"], "Percent": 100 * last["estimate"], "Standard error": 100 * last["mc_error"]}
    )
    return [
        Figure(
            f"{prefix}detection", "How often each model is preferred", charts.grid(panels, 3, share_y=True), caption
        ),
        Table(f"{prefix}preferences", "At the last period", table, digits=0),
    ]


def blocks(run: Run, prefix: str = "") -> list[Block]:
    """``prefix`` keeps the names of figures apart when a report has several runs."""
    return (_bias if run.info.spec["model"]["experiment"] == "bias" else _detection)(run, prefix)


def story(run: Run) -> Story:
    model = run.info.spec["model"]
    caveat = (
        f"Each run of the filter had {model['particles']:,} particles, and its noise is part of these results. "
        "Persistence and stickiness are simulated as whole paths that stay within their bounds, while the filter "
        "assumes steps that are truncated one at a time, so even M2 is not exactly the true model."
    )
    return Story([Section("Results", blocks(run))], [Text(caveat)])
