"""Every draw's historical decomposition, a few periods at a time, so that the whole array never exists."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from analytics.arrays import Array
from analytics.svar.estimation.data import Regression
from analytics.svar.identification.draws import Draws
from analytics.svar.outputs import kernel
from domain.work import Workers, blocks

SLAB_BYTES = 24_000_000
FEWEST_PERIODS = 8
"""In shorter slabs, reading the coefficients and carrying the lags over would cost more than the recursion."""


@dataclass(frozen=True, eq=False)
class Slab:
    """Some consecutive periods. Its arrays are overwritten by the next slab."""

    rows: slice
    paths: Array
    """(variable, component, period, draw), with ``memory`` earlier periods first."""
    shocks: Array
    """(shock, period, draw)"""


class History:
    """Components are the named shocks, ``unidentified`` for the other shocks, ``deterministic``, then the dummies.

    The deterministic component is simulated from the initial rows, not taken as a remainder.
    """

    def __init__(self, data: Regression, shock_names: list[str], draws: Draws) -> None:
        self.data, self.draws = data, draws
        n = len(data.panel.names)
        self.shock_components = [*shock_names, *(["unidentified"] if len(shock_names) < n else [])]
        self.components = [*self.shock_components, "deterministic", *data.dummies]
        self.deterministic = len(self.shock_components)
        terms = range(self.deterministic + (not data.constant), len(self.components))
        self._owners = np.array([*np.minimum(np.arange(n), len(shock_names)), *terms])
        self.memory = max(data.lags, data.panel.per_year)

    def slabs(self, workers: Workers) -> Iterator[Slab]:
        data, draws, memory = self.data, self.draws, self.memory
        regressors, outcomes = np.array(data.regressors, order="C"), np.array(data.outcomes, order="C")
        matrices = [_in_lanes(array) for array in (draws.coefficients, draws.impact, np.linalg.inv(draws.impact))]
        groups, n = len(matrices[0]), outcomes.shape[1]
        width = groups * kernel.LANES
        # Each slab costs the threads a few meetings, so more threads get longer slabs.
        length = int(
            np.clip(SLAB_BYTES * min(workers.threads, 4) // (8 * n * len(self.components) * width), FEWEST_PERIODS, 32)
        )
        paths, shocks = np.zeros((n, len(self.components), memory + length, width)), np.empty((n, length, width))
        paths[:, self.deterministic, memory - data.lags : memory] = data.panel.values[: data.lags].T[..., None]

        def advance(rows: slice, part: slice) -> None:
            own = paths[..., part.start * kernel.LANES : part.stop * kernel.LANES]
            for kept in range(memory if rows.start else 0):
                own[:, :, kept] = own[:, :, length + kept]
            given = (regressors[rows], outcomes[rows], self._owners, memory, part.start, part.stop, paths, shocks)
            kernel.advance(matrices[0], matrices[1], matrices[2], *given)

        spans = blocks(len(outcomes), length)
        with workers.progress("Decomposition" if len(draws) > 1000 else "", len(spans)) as step:
            for rows in spans:
                workers.map_here(partial(advance, rows), blocks(groups, -(-groups // workers.threads)))
                size = rows.stop - rows.start
                yield Slab(rows, paths[:, :, : memory + size, : len(draws)], shocks[:, :size, : len(draws)])
                step()


def _in_lanes(array: Array) -> Array:
    """(draw, row, column) as (group, row, column, lane), padded with zeros."""
    padded = np.pad(array, [(0, -len(array) % kernel.LANES), (0, 0), (0, 0)])
    return np.ascontiguousarray(np.moveaxis(padded.reshape(-1, kernel.LANES, *array.shape[1:]), 1, -1))
