"""The compiled search in stages. ``staged.py`` says why its draws have the law of plain accept-reject."""

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.splitmix import GOLDEN
from shockledger.analytics.var.drawing import below
from shockledger.analytics.var.identification.columns import (
    Tests,
    episodes_hold,
    orthonormalise,
    product,
    span_zeros,
    uniform,
)
from shockledger.analytics.ziggurat import normal

TRIES, SUCCESSES, COLUMNS = range(3)
"""What is tallied of each stage."""

Space = tuple[Array, Array, Array, Indices, Indices, Array]


def space_for(size: int, rows: int, stages: int) -> Space:
    """The rotation so far, a stage's columns, the zeros' bases, the signs that pass, and the tree's path."""
    signs, tries = np.zeros((size + 1, size), np.int64), np.zeros(stages, np.int64)
    return np.zeros((size, size)), np.zeros((size, size)), np.zeros((rows, size)), signs, tries, np.ones(stages + 1)


@kernel(_nrt=False, forceinline=True)
def _passing(rows: Array, bounds: Array, first: int, last: int, built: Array, at: int) -> int:
    """Which signs of a column meet these inequalities: 0 for neither, 1 for plus, 2 for minus and 3 for both."""
    signs = 3
    for row in range(first, last):
        value = product(rows, row, built, at)
        signs &= int(value > bounds[row]) | 2 * int(-value > bounds[row])
        if not signs:
            break
    return signs


@kernel(_nrt=False, forceinline=True)
def _build(key: np.uint64, rows: Array, tests: Tests, stage: Indices, space: Space, tally: Indices) -> bool:
    """Draw a stage's columns, and note the shocks that each can serve. False as soon as no match is possible."""
    (bounds, edges, _), (built, _, zeros, signs, _, _) = tests, space
    first, shocks, count, low, high = stage[0], stage[1], stage[2], stage[3], stage[4]
    served, idle = signs[-1], 0
    served[:shocks] = 0
    for at in range(first, first + count):
        tally[COLUMNS] += 1
        for m in range(len(built)):
            built[at, m] = normal(key + np.uint64(at * len(built) + m) * GOLDEN) if low <= m < high else 0.0
        orthonormalise(built, at, built, low, at, zeros, edges[first, 1], edges[first, 2])
        is_used, unserved = 0, 0
        for shock in range(shocks):
            passing = signs[shock, at] = _passing(
                rows, bounds, edges[first + shock, 0], edges[first + shock, 1], built, at
            )
            served[shock] |= passing
            is_used |= passing
            unserved += not served[shock]
        idle += not is_used
        if idle > count - shocks or (unserved and at == first + count - 1):
            return False
    return True


@kernel(_nrt=False)
def _match(key: np.uint64, stage: Indices, space: Space) -> float:
    """Give each shock in turn one of the columns and signs still open to it, at random, and put them in order.

    Returns the product of the numbers of choices, which is one over the chance of this match; 0 at a dead end.
    """
    built, spare, _, signs, _, _ = space
    first, shocks, count = stage[0], stage[1], stage[2]
    taken, weight = signs[-1], 1.0
    taken[:] = 0
    for shock in range(count):
        choices = 0
        for at in range(first, first + count):
            choices += 0 if taken[at] else 1 if shock >= shocks else (signs[shock, at] + 1) // 2
        if not choices:
            return 0.0
        left = int(uniform(below(key, shock)) * choices) if shock < shocks else 0
        weight *= choices if shock < shocks else 1
        for choice in range(2 * first, 2 * (first + count)):
            at, is_minus = divmod(choice, 2)
            if not taken[at] and (signs[shock, at] if shock < shocks else 1) & (1 + is_minus):
                left -= 1
                if left < 0:
                    taken[at] = 1
                    for m in range(len(built)):
                        spare[shock, m] = -built[at, m] if is_minus else built[at, m]
                    break
    for shock in range(count):
        for m in range(len(built)):
            built[first + shock, m] = spare[shock, m]
    return weight


@kernel(_nrt=False)
def grow(
    stream: np.uint64,
    first: int,
    all_rows: Array,
    tests: Tests,
    stages: Indices,
    branches: Indices,
    worth: float,
    keeps_first: bool,
    space: Space,
    tallies: Indices,
    weights: Array,
    sources: Indices,
    rotations: Array,
) -> int:
    """Search each reduced form's tree, in which every success of a stage gives the next one ``branches`` tries.

    A leaf's weight is the product of its matches'. One draw is kept for every ``worth`` of weight, from a random
    start; with ``keeps_first``, each leaf is instead kept with probability weight / ``worth``, until one is.

    ``tallies`` (stage, 3) is advanced. ``weights`` receives each reduced form's sum of weights, ``rotations`` the kept
    draws and ``sources`` their reduced forms. Returns how many were kept, which may be more than there is room for.
    """
    (_, edges, episodes), (built, _, zeros, _, tries, path) = tests, space
    found = 0
    for d in range(len(all_rows)):
        rows, own, made, level = all_rows[d], below(stream, first + d), 0, 0
        credit, tries[0], weights[d] = uniform(below(own, 0)) * worth, 0, 0.0
        while level >= 0:
            if tries[level] == branches[level]:
                level -= 1
                continue
            stage, at, made = stages[level], stages[level, 0], made + 1
            # A first stage's tries keep their keys whatever became of the others, as on another release of the data.
            top = below(own, tries[0] + (level == 0))
            made = made if level else 0
            key = below(top, made)
            if stage[2] and not tries[level]:
                span_zeros(rows, edges[at, 1], edges[at, 2], built, stage[3], stage[4], at, zeros)
            tries[level] += 1
            tallies[level, TRIES] += 1
            if not stage[2]:
                weight = 1.0 * episodes_hold(rows, built, episodes)
            else:
                weight = _match(~key, stage, space) if _build(key, rows, tests, stage, space, tallies[level]) else 0.0
            if not weight:
                continue
            tallies[level, SUCCESSES] += 1
            path[level + 1] = path[level] * weight
            if level + 1 < len(stages):
                level += 1
                tries[level] = 0
                continue
            weights[d] += path[-1]
            credit = (uniform(below(key, -2)) * worth if keeps_first else credit) + path[-1]
            while credit >= worth:
                for j in range(len(built) if found < len(sources) else 0):
                    sources[found] = d
                    for m in range(len(built)):
                        rotations[found, j, m] = built[j, m]
                credit, found, level = credit - worth, found + 1, -1 if keeps_first else level
    return found
