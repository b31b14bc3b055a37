"""Bergholt et al.'s exhibits on simulated data. Each function takes the exhibit's name, then its runs."""

from shockledger.domain.files import file_stem
from shockledger.domain.outline import ExperimentDesign
from shockledger.domain.results import Run
from shockledger.reports import charts
from shockledger.reports.document import Figure, Table
from shockledger.reports.methods import var_simulation
from shockledger.reports.methods.var_simulation import FAN_CAPTION
from shockledger.reports.papers.bergholt import published
from shockledger.reports.papers.bergholt.empirical import Parts
from shockledger.reports.replication import Check

_OTHER_SAMPLE = "The authors' simulated sample cannot be reproduced."


def _case(run: Run) -> str:
    return run.outline.design_as(ExperimentDesign).economy


def fans(name: str, *runs: Run, variable: str = "y1") -> Parts:
    """A variable's deterministic component, with a panel for each persistence and sample length."""
    panels = [var_simulation.fan(run, variable, _case(run)) for run in runs]
    chart = charts.grid(panels, 3, height=170 if len(runs) > 1 else 220)
    yield Figure(file_stem(name), f"The deterministic component of {variable}", chart, FAN_CAPTION)


def second_fan(name: str, run: Run) -> Parts:
    """The same for the second variable of one run."""
    return fans(name, run, variable="y2")


def parts(name: str, run: Run) -> Parts:
    """The deterministic component, and the steady state and the transient that add up to it."""
    titles = {"deterministic": "Deterministic component", "steady_state": "Steady state", "transient": "Transient"}
    panels = [var_simulation.fan(run, "y1", title, part) for part, title in titles.items()]
    yield Figure(
        file_stem(name),
        f"The deterministic component of y1 and its two parts: {_case(run)}",
        charts.grid(panels, 3),
        FAN_CAPTION,
    )


def likelihood(name: str, run: Run) -> Parts:
    """The marginal likelihood against δ, for each anchor of the prior."""
    chart = var_simulation.against_delta(run, "log_marginal_likelihood", "all", "Log marginal likelihood")
    caption = "This is a true marginal likelihood, which the paper's expression is not, so its level differs."
    yield Figure(file_stem(name), "Marginal likelihood, by the prior's anchor", chart, caption)


def dispersion(name: str, run: Run) -> Parts:
    """The dispersion of the last deterministic value against δ, likewise."""
    chart = var_simulation.against_delta(run, "dispersion", "y1", "Standard deviations of y1")
    caption = "The paper's legend swaps the lines for zero and for the mean of the dropped rows."
    yield Figure(file_stem(name), "Dispersion of the last deterministic value, by the prior's anchor", chart, caption)


def responses(name: str, minnesota: Run, unit_root: Run) -> Parts:
    """Impulse responses under the two priors, side by side."""
    sides = (
        var_simulation.response_panels(minnesota, "Minnesota: "),
        var_simulation.response_panels(unit_root, "Single unit root: "),
    )
    chart = charts.grid([panel for pair in zip(*sides, strict=True) for panel in pair], 2, height=130)
    yield Figure(file_stem(name), "Responses under the two priors", chart, "Median and 95% band; the truth is dashed.")


def parameters(name: str, minnesota: Run, unit_root: Run) -> Parts:
    """The parameters' posteriors under the two priors, overlaid."""
    panels = var_simulation.histogram_panels({"Minnesota": minnesota, "with single unit root": unit_root})
    yield Figure(
        file_stem(name), "Parameters under the two priors", charts.grid(panels, 3, height=120), "The truth is dashed."
    )


def forecasts(name: str, run: Run) -> Parts:
    """Forecast errors under the two priors. Only their ratio is tested, since our sample is not the authors'."""
    table = var_simulation.rmse(run)
    yield Table(file_stem(name), "Root mean squared forecast errors", table, digits=3)
    for variable, steps, plain, _, ratio in table.itertuples(index=False):
        if variable in published.RMSE and steps in (1, 4, 8, 20):
            first, second = (values[(1, 4, 8, 20).index(steps)] for values in published.RMSE[variable])
            yield Check(f"{variable}, {steps} ahead: Minnesota", first, plain, remark=_OTHER_SAMPLE)
            remark = f"The finding is that the priors forecast alike; the paper's ratio is {second / first:.3f}."
            yield Check(f"{variable}, {steps} ahead: ratio of the two priors", 1.0, ratio, 0.03, remark)
