"""The report of an experiment on a simulated VAR."""

import altair as alt
import pandas as pd

from shockledger.domain.outline import ExperimentDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, palette
from shockledger.reports.document import Figure, Table, Text
from shockledger.reports.parts import TRUST, Chapters, Part, finding_from
from shockledger.reports.wording import after_shock, heading, number

FAN_CAPTION = (
    "The median inside its 68% and 90% bands, with single draws as thin lines; the simulated data are in black. "
    + charts.LEFT_OUT
)
_UNIT = "Simulated units"


def fan(run: Run, variable: str, title: str, part: str = "deterministic") -> charts.Chart:
    """A variable's deterministic component, or the ``steady_state`` or ``transient`` part of it, with single draws."""
    rows, data = (run.need("curves", name=name, variable=variable) for name in (part, "data"))
    low, high = min(data["estimate"].min(), rows["p05"].min()), max(data["estimate"].max(), rows["p95"].max())
    draws = run.need("curves", name=f"{part}_draw", variable=variable)
    return charts.layers(
        *([] if part == "transient" else [charts.lines(data, "x", _UNIT, x_title="Period")]),
        charts.band(rows, "x", _UNIT, palette.INDIGO, x_title="Period", zero=False),
        charts.spaghetti(draws, "x", _UNIT, palette.INDIGO, (1.2 * low - 0.2 * high, 1.2 * high - 0.2 * low)),
        title=title,
    )


def response_panels(run: Run, prefix: str = "") -> list[charts.Chart]:
    """Each response in its band, with the true one dashed. ``prefix`` starts the panels' titles."""
    rows = pd.concat(run.need("impulse_responses", estimator=estimator) for estimator in ("main", "true"))
    return [
        charts.layers(
            charts.band(
                own.loc[own["estimator"] == "main", ["horizon", "estimate", "ci_lower", "ci_upper"]],
                "horizon",
                _UNIT,
                palette.INDIGO,
                x_title=after_shock(None),
            ),
            charts.lines(own[own["estimator"] == "true"], "horizon", _UNIT, x_title=after_shock(None), dashed=True),
            title=f"{prefix}{shock} → {variable}",
        )
        for (variable, shock), own in rows.groupby(["variable", "shock"])
    ]


def histogram_panels(runs: dict[str, Run]) -> list[charts.Chart]:
    """Each parameter's posterior under each of the named runs, and its true value."""
    rows = pd.concat([run.need("curves", name="histogram").assign(prior=name) for name, run in runs.items()])
    rows["density"] = rows["estimate"] / rows.groupby(["prior", "variable"])["x"].diff().bfill()
    first, colours = next(iter(runs.values())), dict(zip(runs, (palette.INDIGO, palette.ORANGE), strict=False))
    panels: list[charts.Chart] = []
    for name, own in rows.groupby("variable", sort=False):
        # Each is scaled to its own peak: a pinned-down steady state would dwarf the other.
        data = own.assign(
            height=own["density"] / own.groupby("prior")["density"].transform("max"), name=own["prior"].map(heading)
        )
        area = (
            alt.Chart(data[["x", "height", "name"]])
            .mark_area(interpolate="step", opacity=0.45, line=True)
            .encode(
                x=charts.x_axis(data, "x", "Value"),
                y=alt.Y("height:Q", title="Relative frequency", stack=None),
                color=charts.legend(colours),
            )
        )
        panels.append(
            charts.layers(area, charts.rule(x=first.number("parameter", label=name, estimator="true")), title=name)
        )
    return panels


def against_delta(run: Run, name: str, variable: str, y_title: str) -> charts.Chart:
    """A curve over the single-unit-root prior's δ, with a line for each anchor."""
    rows = run.need("curves", name=name, variable=variable)
    return charts.lines(rows, "x", y_title, "label", x_title="δ of the single-unit-root prior")


def rmse(run: Run) -> pd.DataFrame:
    """By variable and horizon: each prior's root mean squared error, and the second's over the first's."""
    rows = run.need("curves", name="rmse").astype({"x": int})
    table = rows.pivot(index=["variable", "x"], columns="label", values="estimate").rename(columns=heading)
    table["Ratio"] = table.iloc[:, 1] / table.iloc[:, 0]
    return table.rename_axis(index=["Variable", "Steps ahead"], columns=None).reset_index()


def finding(run: Run) -> str:
    """The experiment's outcome, in a number or two."""
    return finding_from(run, _outcome)


def _outcome(run: Run) -> str:
    experiment = run.outline.design_as(ExperimentDesign).question
    if experiment == "fan":
        half = run.number("deterministic_half_range", label="y1")
        return (
            f"On this simulated sample, the 68% band of y1's last deterministic value is {number(half, 3)} either side."
        )
    if experiment == "forecasts":
        ratios = rmse(run)["Ratio"]
        return (
            f"On this simulated sample, adding the single-unit-root prior multiplies forecast errors by "
            f"{number(ratios.min(), 3)} to {number(ratios.max(), 3)}."
        )
    rows = run.need("curves", label="sample mean", variable=["y1", "all"]).sort_values("x")
    what = (
        "the log marginal likelihood"
        if experiment == "likelihood"
        else "the dispersion of y1's deterministic component"
    )
    first, last = rows.iloc[0], rows.iloc[-1]
    return (
        f"On this simulated sample, with the prior anchored at the mean, {what} is {number(first['estimate'], 3)} at "
        f"δ = {first['x']:g} and {number(last['estimate'], 3)} at δ = {last['x']:g}."
    )


def chapters(run: Run) -> Chapters:
    """The figures or the table of whichever experiment ran."""
    parts: dict[str, list[Part]] = {
        "fan": [_fans, _responses, _parameters],
        "forecasts": [lambda run: Table("rmse", "Root mean squared forecast errors", rmse(run), digits=3)],
        "likelihood": [_likelihood],
        "dispersion": [_dispersion],
    }
    caveat = Text("This is one simulated sample. Another seed gives another.")
    return {"The experiment": parts[run.outline.design_as(ExperimentDesign).question], TRUST: [lambda run: caveat]}


def _fans(run: Run) -> Figure:
    fans = [fan(run, name, name) for name in run.need("curves", name="data")["variable"].unique()]
    return Figure("fan", "The deterministic component", charts.grid(fans, 2), FAN_CAPTION)


def _responses(run: Run) -> Figure:
    chart = charts.grid(response_panels(run), 2)
    return Figure("responses", "Responses to Cholesky shocks", chart, "Median and 95% band; the truth is dashed.")


def _parameters(run: Run) -> Figure:
    return Figure(
        "parameters", "Parameters", charts.grid(histogram_panels({"posterior": run}), 3), "The truth is dashed."
    )


def _likelihood(run: Run) -> Figure:
    chart = against_delta(run, "log_marginal_likelihood", "all", "Log marginal likelihood")
    return Figure("likelihood", "Marginal likelihood, by the prior's anchor", chart)


def _dispersion(run: Run) -> Figure:
    chart = against_delta(run, "dispersion", "y1", "Standard deviations of y1")
    return Figure("dispersion", "Dispersion of the last deterministic value, by the prior's anchor", chart)
