"""Splitting forecasts by shock, into ``forecast_decompositions``. In each draw, h steps after the origin T:

    y_{T+h} = d_{T+h} + Σ_j Σ_{t ≤ T} Θ_{T+h-t}[:, j] s_t e_jt + Σ_j Σ_{t > T} Θ_{T+h-t}[:, j] s_t e_jt
              no shocks     past                                   future

The first two carry on from where the historical decomposition ends. One component's paths are held at a time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary, labelled, summarise
from shockledger.analytics.svar.outputs.forecasts import Simulation, labels_of
from shockledger.analytics.svar.outputs.groups import Grouping
from shockledger.analytics.svar.outputs.history import History
from shockledger.analytics.svar.outputs.measures import Measure
from shockledger.analytics.svar.outputs.scenarios import future_periods, future_scales
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate

Case = tuple[str, str]
"""A scenario, and a timing: ``past``, ``future`` or ``both``."""
Parts = dict[Case, dict[Measure, Summary]]


@dataclass(frozen=True, eq=False)
class Splitter:
    """A simulation, with its draws' history swept to the end, and each scenario's (path, step, shock) shocks."""

    simulation: Simulation
    history: History
    shocks: Mapping[str, Array]

    def parts(self, members: list[int], measures: Sequence[Measure]) -> Parts:
        """Summaries of the sum of some components. What is no shock's doing has no ``future``."""
        history, steps = self.history, self.simulation.shocks.shape[1]
        past, *futures = self._paths(members)

        def summaries(paths: Array) -> dict[Measure, Summary]:
            values = [one.of(paths[one.position], steps) + one.offset * has_mean for one in measures]
            return dict(zip(measures, self.simulation.workers.map_here(summarise, values), strict=True))

        has_mean = history.deterministic in members
        carried, found = summaries(past), Parts()
        for at, scenario in enumerate(self.shocks):
            found[scenario, "past"] = found[scenario, "both"] = carried
            if futures:
                found[scenario, "future"] = summaries(futures[at])
                found[scenario, "both"] = summaries(np.add(futures[at], past, out=futures[at]))
        return found

    def _paths(self, members: list[int]) -> Array:
        """(the past and then each scenario's future, variable, period, path), from ``history.memory`` periods back."""
        history, data, (count, steps, n) = self.history, self.history.data, self.simulation.shocks.shape
        columns, terms = history.sources(members)
        regressors = data.deterministic(future_periods(data, steps))[:, terms]
        paths = np.zeros((1 + len(self.shocks) * bool(columns), n, history.memory + steps, count))
        paths[0, :, : history.memory] = history.last(members)

        def fill(part: slice, draws: StructuralDraws) -> None:
            forcing, initial = np.zeros((len(draws), steps, n, len(paths))), paths[:, :, : history.memory, part].T
            forcing[..., 0] = regressors @ draws.coefficients[:, terms]
            scales = future_scales(data, draws, steps)[..., None]
            for at, shocks in enumerate(self.shocks.values() if columns else (), 1):
                forcing[..., at] = scales * shocks[part][..., columns] @ draws.impact[..., columns].mT
            paths[:, :, history.memory :, part] = propagate(draws.lag_matrices, forcing, initial[:, -data.lags :]).T

        self.simulation.in_blocks(fill)
        return paths


def split_rows(splitter: Splitter, point: Splitter | None, totals: Parts, grouping: Grouping | None) -> pd.DataFrame:
    """The table's rows. ``point`` gives the estimates where there is one, and ``totals`` what they add up to."""
    history, measures = splitter.history, list(next(iter(totals.values())))
    layouts = {"main": {name: [at] for at, name in enumerate(history.components)}}
    layouts |= {"grouped": grouping.members} if grouping else {}
    found: dict[tuple[int, ...], Parts] = {}
    for members in dict.fromkeys(tuple(own) for layout in layouts.values() for own in layout.values()):
        found[members] = splitter.parts(list(members), measures)
        for case, exact in point.parts(list(members), measures).items() if point else ():
            for measure, summary in exact.items():
                found[members][case][measure]["estimate"] = summary["mean"]
    frames = []
    for estimator, layout in layouts.items():
        for case, total in totals.items():
            parts = {name: found[tuple(own)][case] for name, own in layout.items() if case in found[tuple(own)]}
            frames += [
                _rows(one, case, estimator, total[one], {name: own[one] for name, own in parts.items()})
                for one in measures
            ]
    return pd.concat(frames, ignore_index=True)


def _rows(measure: Measure, case: Case, estimator: str, total: Summary, parts: Mapping[str, Summary]) -> pd.DataFrame:
    """``residual`` is what the medians leave over."""
    columns, steps = {}, len(total["estimate"])
    for name in total:
        values = np.column_stack([part[name] for part in parts.values()])
        left = total[name] - values.sum(axis=1) if name in ("estimate", "mean") else np.full(steps, np.nan)
        columns[name] = np.column_stack([values, left])
    return labelled(
        {"period": future_periods(measure.data, steps), "component": [*parts, "residual"]},
        {"horizon": np.arange(1, steps + 1)[:, None], "total": total["estimate"][:, None], **columns},
        timing=case[1],
        estimator=estimator,
        **labels_of(measure, case[0]),
    )
