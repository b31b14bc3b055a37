"""The kept paths of common volatility, and how they go on beyond the sample that they were estimated on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class VolatilityPaths:
    """One path for each state of the chains. Draws hold a state's number, so a search never copies its path.

    On other data a path counts as a parameter: it keeps its values in the periods of the estimate, and is simulated in
    any others, whatever was published there. A period has its own random numbers, so that it gets the same scale in
    any data that hold it.
    """

    periods: pd.PeriodIndex
    logs: Array
    """h, (state, period), in single precision."""
    scales: Array
    """s, likewise."""
    parameters: Array
    """(state, 3): rho, sigma² and nu."""
    seed: int

    def over(self, periods: pd.PeriodIndex, steps: int, states: Indices | slice) -> Array:
        """s_t as (state, period) in these consecutive periods, then in ``steps`` more, simulated from the last."""
        first, known = int(periods[0].ordinal - self.periods[0].ordinal), len(self.periods)
        stop = first + len(periods)
        scales = np.empty((len(self.parameters[states]), len(periods) + steps))
        low, high = min(max(first, 0), known), min(max(stop, 0), known)
        if low < high:
            scales[:, low - first : high - first] = self.scales[states, low:high]
        origin = self.logs[states, min(max(stop, 1), known) - 1]
        # A stationary AR(1) has the same law backward as forward.
        for edge, rows in ((0, range(-1, first - 1, -1)), (-1, range(known, stop))):
            logs = self.logs[states, edge]
            for row in rows:
                logs, own = self._step(logs, row, 0, states)
                if first <= row < stop:
                    scales[:, row - first] = own
                origin = logs if row == stop - 1 else origin
        for step in range(steps):
            origin, scales[:, len(periods) + step] = self._step(origin, stop + step, 1, states)
        return scales

    def _step(self, logs: Array, row: int, purpose: int, states: Indices | slice) -> tuple[Array, Array]:
        """h and s in a row that is counted from the estimate's first, given h in the one beside it."""
        generator = np.random.default_rng([self.seed, 8, purpose, int(row < 0), abs(row)])
        rho, variance, degrees = self.parameters.T
        moves = np.sqrt(variance) * generator.standard_normal(len(rho))
        tails = degrees / generator.chisquare(degrees)
        logs = rho[states] * logs + moves[states]
        return logs, np.sqrt(np.exp(logs) * tails[states])
