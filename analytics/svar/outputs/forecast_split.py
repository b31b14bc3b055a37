"""Splitting forecasts by shock, into ``forecast_decompositions``. In each draw, h steps after the origin T:

    y_{T+h} = d_{T+h} + Σ_j Σ_{t ≤ T} Θ_{T+h-t}[:, j] s_t e_jt + Σ_j Σ_{t > T} Θ_{T+h-t}[:, j] s_t e_jt
              no shocks     past                                   future

The first two carry on from where the historical decomposition ends. One component's paths are held at a time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary, with_residual
from shockledger.analytics.svar.outputs.forecasts import Simulation, forecast_rows, stacked, summarise_paths
from shockledger.analytics.svar.outputs.groups import Grouping
from shockledger.analytics.svar.outputs.history import History
from shockledger.analytics.svar.outputs.measures import Measure
from shockledger.analytics.svar.outputs.scenarios import future_periods, future_scales
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate

Parts = dict[str, Summary]
"""By timing (``both``, ``past`` or ``future``), columns as (scenario, measure, step)."""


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

        summary = partial(summarise_paths, measures, steps, is_level=history.deterministic in members)
        carried = stacked([summary(past)] * len(self.shocks))
        if not futures:
            return {"both": carried, "past": carried}
        return {
            "both": stacked(summary(past + future) for future in futures),
            "past": carried,
            "future": stacked(map(summary, futures)),
        }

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


def split_rows(
    splitter: Splitter, point: Splitter | None, measures: Sequence[Measure], totals: Parts, grouping: Grouping | None
) -> pd.DataFrame:
    """The table's rows. ``point`` gives the estimates where there is one, and ``totals`` what they add up to."""

    @cache
    def parts_of(*members: int) -> Parts:
        found = splitter.parts(list(members), measures)
        exact = point.parts(list(members), measures) if point else {}
        return found | {timing: found[timing] | {"estimate": own["mean"]} for timing, own in exact.items()}

    layouts = {"main": {name: [at] for at, name in enumerate(splitter.history.components)}}
    layouts |= {"grouped": grouping.members} if grouping else {}
    frames, horizons = [], range(1, splitter.simulation.shocks.shape[1] + 1)
    for (estimator, layout), (timing, total) in product(layouts.items(), totals.items()):
        parts = {name: parts_of(*own)[timing] for name, own in layout.items() if timing in parts_of(*own)}
        columns = with_residual(stacked(parts.values(), -1), total) | {"total": total["estimate"][..., None]}
        axes = list(splitter.shocks), measures, horizons
        frames.append(forecast_rows(*axes, columns, [*parts, "residual"], timing=timing, estimator=estimator))
    return pd.concat(frames, ignore_index=True)
