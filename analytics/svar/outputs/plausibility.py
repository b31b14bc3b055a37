"""How large the shocks are that a scenario needs.

Under exact conditions the Kullback-Leibler divergence from the baseline is infinite. So the measure is the mean of the
future shocks given a draw's parameters, μ = G_D'(G_D G_D')⁻¹r, in standard deviations:
its length, and its largest entry.
"""

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary, labelled, summarise
from shockledger.analytics.svar.outputs.scenarios import Scenario, future_periods
from shockledger.domain.errors import listing
from shockledger.domain.results import Results

IMPLAUSIBLE = 3.0
"""In standard deviations."""
_MISSED = 1e-6


def add_plausibility(scenario: Scenario, means: Array, point: Array | None, results: Results) -> None:
    """From μ as (draw, step, shock). ``point``, of one draw, gives the estimates where there is one."""
    study, data, name = scenario.study, scenario.data, scenario.name
    named = [shock for shock in study.drivers_of(name) if shock < len(study.shock_names)]

    def measured(means: Array) -> list[Array]:
        return [np.linalg.norm(means, axis=(1, 2)), np.abs(means).max(axis=(1, 2)), means[..., named].T]

    size, largest, each = found = [summarise(values) for values in measured(means)]
    for summary, values in zip(found, measured(point) if point is not None else (), strict=False):
        summary["estimate"] = values[..., 0]
    results.statistic("scenario_size", label=name, **_floats(size))
    results.statistic("scenario_largest_shock", label=name, **_floats(largest))
    if named:
        axes = {"variable": [study.shock_names[at] for at in named], "period": future_periods(data, means.shape[1])}
        labels = {"label": name, "unit": "standard deviations", "frequency": data.panel.frequency}
        results.add("paths", labelled(axes, each, name="scenario_shock", **labels))
    if not largest["estimate"] <= IMPLAUSIBLE:
        cure = "Bring its path nearer the baseline, or shorten it" + ", or add a driver" * scenario.is_driven
        results.note(
            "implausible_scenario",
            f"The scenario '{name}' is implausible: it needs a shock of {_size(largest['estimate'])} standard "
            f"deviations, where {IMPLAUSIBLE:g} is already rare. People would notice such shocks and behave otherwise, "
            f"which the model cannot know. {cure}.",
        )


def judge_precision(scenario: Scenario, paths: Array, results: Results) -> None:
    """Say so if the shocks of some of these (variable, step, draw) paths are too vast for the conditions to hold."""
    holds = [
        np.abs(paths[variable, step] - value) <= _MISSED * max(abs(value), 1.0)
        for (step, variable), value in scenario.conditions.items()
    ]
    if scenario.is_driven and (missed := int((~np.all(holds, axis=0)).sum())):
        assert scenario.study.forecast is not None
        results.note(
            "explosive_scenario",
            f"In {missed:,} of {paths.shape[-1]:,} draws, the scenario '{scenario.name}' takes ever larger shocks of "
            f"{listing(scenario.study.forecast.driven_by[scenario.name])}, each to undo the last, until rounding "
            "breaks its conditions. Do not use its means. Shorten the path, or add a driver.",
        )


def _floats(summary: Summary) -> dict[str, float]:
    return {name: float(value) for name, value in summary.items()}


def _size(value: Array) -> str:
    return f"{value:.1f}" if value < 1000 else "over 1,000"
