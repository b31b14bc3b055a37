"""Many short Markov chains on the reduced form and the rotation, for schemes that random rotations seldom meet.

The admissible set can be in pieces that no chain crosses: with every shock named, the sign of det Q never changes.
So each chain starts from an exact draw, which gives the pieces their right shares and makes every step exact too.
The chains go in rounds. In each they are offered new reduced forms, take some sweeps, and give one draw each.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedDraws, StructuralDraws
from shockledger.analytics.var.identification import moves
from shockledger.analytics.var.identification.constraints import Tally
from shockledger.analytics.var.identification.scheme import Layout, Scheme
from shockledger.analytics.var.identification.supply import FORMS_PER_BLOCK, Supply, seed_for
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

SWEEPS_PER_DRAW = 4
_CHAINS_PER_GROUP = 250
"""A group shares each round's reduced forms. More chains would often take the same one."""
FEW = 50
_STARTS, _STARTS_FOR_PIECES = (FEW, 500), (400, 1000)
_ROUNDS_DROPPED, _SWEEPS_IN_THOSE = 2, 16
_LEAST_MOVING_SHARE = 0.01
_FEWEST_EFFECTIVE, _LEAST_EFFECTIVE_SHARE = 400, 0.1


@dataclass(frozen=True, eq=False)
class Starts:
    """Where some chains stand."""

    forms: ReducedDraws
    rotations: Array
    """(chain, position, entry)"""
    origins: Indices
    """A number for each one's reduced form. Chains that share one are related."""

    def __getitem__(self, part: slice | Indices) -> "Starts":
        return Starts(self.forms[part], self.rotations[part], self.origins[part])


def starts_wanted(scheme: Scheme, count: int) -> tuple[int, int]:
    """The fewest exact starts for ``count`` draws, and the number of chains.

    Where all of a block's shocks are restricted, pieces are likely, and only the starts tell their shares.
    """
    is_full = any(len(block) > 1 and all(map(scheme.is_restricted, block)) for block in scheme.blocks)
    least, most = _STARTS_FOR_PIECES if is_full else _STARTS
    most = min(most, max(count // 4, min(count, FEW)))
    return min(least, most), most


def work_per_draw(layout: Layout, form_work: float) -> float:
    """In the units of ``trees``."""
    sweep = 4 * len(layout.tests[0]) * layout.scheme.size**2 * (3 if layout.scheme.has_zeros else 1)
    return FORMS_PER_BLOCK / _CHAINS_PER_GROUP * form_work + SWEEPS_PER_DRAW * sweep


def _round(
    layout: Layout, chains: Starts, offered: ReducedDraws, number: int, seed: int, sweeps: int
) -> tuple[Starts, Indices]:
    """The chains after some sweeps, and the tally of their moves to other reduced forms."""
    scheme, forms = layout.scheme, ReducedDraws.joined([offered, chains.forms])
    rows, at, rotations = layout.rows(forms), len(offered) + np.arange(len(chains.forms)), chains.rotations.copy()
    edges = np.cumsum([0, *map(len, scheme.blocks)])
    ends = np.repeat(np.c_[edges[:-1], edges[1:]], np.diff(edges), axis=0)
    space, tally = moves.space_for(scheme.size, rows.shape[1]) if scheme.has_zeros else None, np.zeros(2, np.int64)
    key = np.uint64(seed_for(seed, number))
    moves.advance(key, sweeps, rows, len(offered), layout.tests, ends, space, at, rotations, tally)
    origins = np.r_[-1 - number * 2**20 - np.arange(len(offered)), chains.origins]
    return Starts(forms[at], rotations, origins[at]), tally


def forms_taken(layout: Layout, starts: Starts, offered: ReducedDraws, seed: int) -> int:
    """How many different ones of these reduced forms the chains move to in a round."""
    moved = _round(layout, starts, offered, 0, seed_for(seed, 2**30), SWEEPS_PER_DRAW)[0]
    return len(np.setdiff1d(moved.origins, starts.origins))


def sample(
    layout: Layout,
    starts: Starts,
    forms: Supply,
    labels_of: Callable[[ReducedDraws, Indices], Indices],
    count: int,
    tally: Tally,
    seed: int,
    workers: Workers,
    results: Results,
) -> StructuralDraws:
    """``count`` draws that the tally accepts, round by round. What they are worth goes into ``results``."""
    groups = [starts[part] for part in blocks(len(starts.forms), _CHAINS_PER_GROUP)]
    numbered, moved = enumerate(forms), np.zeros(2, np.int64)
    parts, labels = [], []

    def advance(job: tuple[Starts, tuple[int, Callable[[], ReducedDraws]], int]) -> tuple[Starts, Indices]:
        chains, (number, offered), sweeps = job
        return _round(layout, chains, offered(), number, seed, sweeps)

    with workers.counting("Draws, by plane rotations", count) as reached:
        for done in itertools.count():
            sweeps = SWEEPS_PER_DRAW if done >= _ROUNDS_DROPPED else _SWEEPS_IN_THOSE
            outcomes = workers.map_here(advance, [(group, next(numbered), sweeps) for group in groups])
            groups = [group for group, _ in outcomes]
            if done < _ROUNDS_DROPPED:
                continue
            moved += sum(own for _, own in outcomes)
            draws = StructuralDraws.joined([layout.rotated(group.forms, group.rotations) for group in groups])
            passes = tally.accepted(draws)
            parts.append(draws[passes])
            now = [labels_of(group.forms, group.origins) for group in groups]
            labels.append(np.c_[starts.origins, np.concatenate(now)][passes])
            if reached(tally.kept):
                break
    draws = StructuralDraws.joined(parts)[:count]
    worth = effective_size(draws.impact.reshape(count, -1), *np.concatenate(labels)[:count].T)
    _report(len(starts.forms), count, worth, moved[moves.TAKEN] / moved[moves.PROPOSED], results)
    return replace(draws, worth=min(draws.worth, worth))


def effective_size(values: Array, families: Indices, forms: Indices) -> float:
    """The independent draws that (draw, quantity) values are worth, for the quantity whose mean is least precise.

    Draws are related if their chains started from one reduced form, or if they share one. The variance of a mean is
    that of a survey with these two kinds of cluster (Cameron, Gelbach and Miller 2011). The reduced form itself is
    among the quantities: it is the same throughout its cluster.
    """
    spread = values.std(axis=0)
    scores = (values - values.mean(axis=0))[:, spread > 1e-9 * spread.max()] / spread[spread > 1e-9 * spread.max()]

    def squares(*labels: Indices) -> Array:
        cluster = np.unique(np.column_stack(labels), axis=0, return_inverse=True)[1].ravel()
        sums = np.zeros((cluster.max() + 1, scores.shape[1]))
        np.add.at(sums, cluster, scores)
        return np.asarray((sums**2).sum(axis=0))

    variances = squares(families) + squares(forms) - squares(families, forms)
    shared = (np.unique(forms, return_counts=True)[1] ** 2).sum()
    return float(len(values) ** 2 / variances.max(initial=shared))


def _report(chains: int, count: int, worth: float, moving: float, results: Results) -> None:
    results.statistic("rotation_chains", chains)
    results.statistic("reduced_form_moves", moving)
    faults = []
    if worth < min(_FEWEST_EFFECTIVE, _LEAST_EFFECTIVE_SHARE * count):
        faults.append(f"their {count:,} draws are worth only {worth:,.0f}")
    if moving < _LEAST_MOVING_SHARE:
        faults.append(f"only {moving:.2%} of their sweeps moved to another reduced form")
    if faults:
        results.note(
            "slow_rotation_chains",
            f"The chains of rotations mix slowly: {', and '.join(faults)}. Bands are less precise than they look. "
            "Raise model.draws, or drop a restriction.",
        )
