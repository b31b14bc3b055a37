"""Narrative restrictions (Antolín-Díaz and Rubio-Ramírez 2018): what is known of shocks in named episodes.

The search imposes them. A draw then weighs one over the chance that random shocks would meet them, so that the
posterior does not favour draws under which the episodes were likely anyway. Signs have the same chance under every
draw, so only contributions count, given the signs. Episodes with no period in common are independent, and their
chances multiply. For each, paths are simulated until ``HITS`` of them pass: paths over hits is an unbiased estimate of
one over the chance, and is as precise for a rare episode as for a common one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.series.frequency import label
from shockledger.analytics.splitmix import GOLDEN
from shockledger.analytics.var.drawing import below
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification import columns
from shockledger.analytics.var.identification.columns import compares
from shockledger.analytics.var.identification.constraints import Constraint
from shockledger.analytics.var.identification.settings import Narrative
from shockledger.analytics.ziggurat import normal
from shockledger.domain.errors import DataError

HITS = 400
_FEWEST_HITS, _ENOUGH_PATHS, _MOST_PATHS = 10, 200_000, 100_000_000
_COMPARISONS = {"each": columns.EACH, "all": columns.ALL, "none": columns.NONE}


@dataclass(frozen=True, eq=False)
class Episode:
    """One claim about a shock in some rows of Y: its sign, or how its contribution to a variable compares."""

    shock: int
    rows: Indices
    description: str
    sign: float = 0.0
    variable: int | None = None
    comparison: int = columns.EACH


def episodes_of(given: Sequence[Narrative], shock_names: list[str], data: Regression) -> list[Episode]:
    """The claims of a study's narrative restrictions. Refuses those whose shocks the data do not show."""
    found = []
    for one in given:
        first, last = data.row(one.start), data.row(one.end or one.start, "end")
        if first < 0 or last >= len(data.periods):
            raise DataError(
                f"The narrative restriction on {one.shock} in {one.start} lies outside the estimation sample, "
                f"{label(data.periods[0])} to {label(data.periods[-1])}. Remove it, or lengthen the sample."
            )
        if not data.is_complete[first : last + 1].all():
            raise DataError(
                f"The narrative restriction on {one.shock} in {one.start} falls where a value, or one of its "
                f"{data.lags} lags, is not published, so the shock there is not known. Remove it from "
                "identification.narrative, or use series that are complete in that episode."
            )
        shock, rows = shock_names.index(one.shock), np.arange(first, last + 1)
        where = f"the narrative restriction on {one.shock} in {one.start}"
        if one.sign:
            found.append(Episode(shock, rows, f'{where} (sign "{one.sign}")', sign=float(f"{one.sign}1")))
        if one.variable:
            variable, comparison = data.panel.names.index(one.variable), _COMPARISONS[one.exceeds]
            found.append(
                Episode(shock, rows, f"{where} (its contribution to {one.variable})", 0.0, variable, comparison)
            )
    return found


@dataclass
class Narratives(Constraint):
    """The weights of draws that meet some episodes."""

    episodes: Sequence[Episode]
    scales: Callable[[StructuralDraws, Indices], Array]
    """s_t of some draws in some rows of Y, (draw, period): the standard deviation of their shocks."""
    seed: int

    def log_weights(self, draws: StructuralDraws, first: int = 0) -> Array | None:
        """Minus the log of the chance, up to a constant, that random shocks would meet the restrictions."""
        groups = _overlapping([one for one in self.episodes if one.variable is not None])
        if not groups:
            return None
        (count, n, _), total = draws.impact.shape, np.zeros(len(draws))
        theta = responses(draws.lag_matrices, draws.impact, max(len(one.rows) for own in groups for one in own) - 1)
        for number, group in enumerate(groups):
            rows = np.unique(np.concatenate([one.rows for one in group]))
            signs, effects = np.zeros((n, len(rows))), np.zeros((count, len(group), n, len(rows)))
            for one in self.episodes:
                signs[one.shock, np.isin(rows, one.rows)] += one.sign
            for at, one in enumerate(group):
                effects[:, at][..., np.isin(rows, one.rows)] = theta[:, len(one.rows) - 1 :: -1, one.variable].mT
            effects *= self.scales(draws, rows)[:, None, None]
            claims = np.array([(one.shock, one.comparison) for one in group])
            key = np.random.default_rng([self.seed, 2, number]).integers(2**63, dtype=np.uint64)
            total += np.log(_paths_per_hit(key, first, effects, np.sign(signs), claims, HITS))
        return total


def _overlapping(episodes: Sequence[Episode]) -> list[list[Episode]]:
    """In groups that have no period in common."""
    groups: list[list[Episode]] = []
    for one in sorted(episodes, key=lambda one: one.rows[0]):
        if groups and one.rows[0] <= max(earlier.rows[-1] for earlier in groups[-1]):
            groups[-1].append(one)
        else:
            groups.append([one])
    return groups


@kernel()
def _paths_per_hit(stream: np.uint64, first: int, effects: Array, signs: Array, claims: Indices, wanted: int) -> Array:
    """For each draw, simulate shocks until ``wanted`` paths meet all claims; or fewer, if that takes long.

    ``effects`` is (draw, claim, shock, period): what a shock of one adds to the claim's variable at its end.
    """
    count, _, n, periods = effects.shape
    found, shocks = np.empty(count), np.empty((n, periods))
    for d in range(count):
        counter, paths, hits = below(stream, first + d), 0, 0
        while hits < (wanted if paths < _ENOUGH_PATHS else _FEWEST_HITS) and paths < _MOST_PATHS:
            for shock in range(n):
                for t in range(periods):
                    counter += GOLDEN
                    value = normal(counter)
                    shocks[shock, t] = signs[shock, t] * abs(value) if signs[shock, t] else value
            passes = True
            for claim in range(len(claims)):
                own, largest, least, total = 0.0, 0.0, np.inf, 0.0
                for shock in range(n):
                    size = 0.0
                    for t in range(periods):
                        size += effects[d, claim, shock, t] * shocks[shock, t]
                    if shock == claims[claim, 0]:
                        own = abs(size)
                    else:
                        largest, least, total = max(largest, abs(size)), min(least, abs(size)), total + abs(size)
                passes &= compares(own, largest, least, total, claims[claim, 1])
            paths, hits = paths + 1, hits + passes
        found[d] = paths / max(hits, 1)
    return found
