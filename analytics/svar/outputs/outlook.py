"""All that a study says of the future: forecasts, scenarios against the baseline, and their split by shock."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary
from shockledger.analytics.svar.outputs.forecast_split import Splitter, split_rows
from shockledger.analytics.svar.outputs.forecasts import Simulation, forecast_rows, stacked, summarise_paths
from shockledger.analytics.svar.outputs.groups import Grouping
from shockledger.analytics.svar.outputs.history import History
from shockledger.analytics.svar.outputs.measures import measures_of
from shockledger.analytics.svar.outputs.plausibility import add_plausibility, judge_precision
from shockledger.analytics.svar.outputs.scenarios import Scenario, scenarios_of
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


@dataclass(frozen=True, eq=False)
class _Outcome:
    """One scenario in one simulation. Paths are (variable, period, path), and shocks (path, step, shock)."""

    means: Array
    paths: Array
    difference: Array
    """From the baseline."""
    future: Array
    """From the path with no further shocks."""


class _Future:
    """A simulation's two yardsticks, and the shocks of each scenario so far."""

    def __init__(self, simulation: Simulation) -> None:
        self.simulation, self.shocks = simulation, dict[str, Array]()
        self.baseline = simulation.paths(simulation.shocks)
        self.calm = simulation.paths(np.zeros_like(simulation.shocks))

    def under(self, scenario: Scenario) -> _Outcome:
        self.shocks[scenario.name], means = self.simulation.steered(scenario, self.baseline, self.calm)
        paths = self.simulation.paths(self.shocks[scenario.name]) if scenario.conditions else self.baseline
        return _Outcome(means, paths, paths - self.baseline, paths - self.calm)


def add_outlook(
    study: SvarStudy,
    history: History,
    draws: StructuralDraws,
    point: StructuralDraws | None,
    workers: Workers,
    results: Results,
) -> None:
    """Rows of ``forecasts`` and ``forecast_decompositions``, and each scenario's plausibility.

    Parameters
    ----------
    history
        Swept to the end of the sample.
    draws
        The history's own, unless those are one estimate whose unknown values are uncertain. They bring any volatility.
    point
        Under ``ols``: the estimate, with any unknown values at their means. Its mean path is the estimate of
        whatever does not depend on the rotation.
    """
    assert study.forecast is not None
    data, steps = history.data, study.forecast.horizon
    measures = [measure for variable in data.panel.names for measure in measures_of(data, draws, variable)]
    # Every scenario meets the same random shocks, so that they differ by their conditions alone.
    shocks = np.random.default_rng([study.seed, 4]).standard_normal((study.model.draws, steps, len(study.variables)))
    future = _Future(Simulation(data, draws, shocks, workers))
    central = _Future(Simulation(data, point, np.zeros_like(shocks[:1]), workers)) if point else None
    summary, rows = partial(summarise_paths, measures), []
    calm = summary(steps, future.calm, central.calm if central else None, is_level=True)
    totals: dict[str, list[Summary]] = {"both": [], "past": [], "future": []}
    for scenario in scenarios_of(study, data):
        found = future.under(scenario)
        exact = central.under(scenario) if central and (study.is_exact or not scenario.is_driven) else None
        whole = summary(steps + 1, found.paths, exact.paths if exact else None, is_level=True)
        rows.append(forecast_rows([scenario.name], measures, range(steps + 1), whole, estimator="main"))
        totals["both"].append({name: values[:, 1:] for name, values in whole.items()})
        totals["past"].append(calm)
        totals["future"].append(summary(steps, found.future, exact.future if exact else None, is_level=False))
        if scenario.conditions:
            gaps = summary(steps + 1, found.difference, exact.difference if exact else None, is_level=False)
            rows.append(forecast_rows([scenario.name], measures, range(steps + 1), gaps, estimator="difference"))
            add_plausibility(scenario, found.means, exact.means if exact and study.is_exact else None, results)
            judge_precision(scenario, found.paths[:, -steps:], results)
    results.add("forecasts", pd.concat(rows, ignore_index=True))

    own = history if draws is history.draws else History(data, study.shock_names, draws).swept(workers)
    at_point = Splitter(central.simulation, history, central.shocks) if central and study.is_exact else None
    grouping = Grouping.of(study.decomposition.groups, history) if study.decomposition.groups else None
    splitter = Splitter(future.simulation, own, future.shocks)
    wholes = {timing: stacked(each) for timing, each in totals.items()}
    results.add("forecast_decompositions", split_rows(splitter, at_point, measures, wholes, grouping))
