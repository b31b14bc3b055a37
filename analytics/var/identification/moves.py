"""The compiled moves of a Markov chain on the reduced form and the rotation. Each keeps the law of accept-reject."""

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

PROPOSED, TAKEN = range(2)
"""What is tallied of the moves to another reduced form."""

_MOST_SHRINKINGS = 40

Space = tuple[Array, Array, Array, Array, Indices]


def space_for(size: int, rows: int) -> Space:
    """A proposed rotation, the normal vectors behind the current one, two axes, the zeros' bases, and positions."""
    square = np.zeros((size, size))
    return square, square.copy(), np.zeros((2, size)), np.zeros((rows, size)), np.zeros(size, np.int64)


@kernel(_nrt=False, forceinline=True)
def _meets(rows: Array, tests: Tests, built: Array, at: int) -> bool:
    bounds, edges, _ = tests
    row = edges[at, 0]
    while row < edges[at, 1] and product(rows, row, built, at) > bounds[row]:
        row += 1
    return bool(row == edges[at, 1])


@kernel(_nrt=False, forceinline=True)
def _turn(built: Array, i: int, j: int, cosine: float, sine: float) -> None:
    for m in range(len(built)):
        built[i, m], built[j, m] = built[i, m] * cosine + built[j, m] * sine, built[j, m] * cosine - built[i, m] * sine


@kernel(_nrt=False)
def _turn_planes(key: np.uint64, rows: Array, tests: Tests, ends: Indices, built: Array) -> None:
    """Turn each pair of a block's columns that have no zeros by an angle θ, drawn uniformly from those allowed.

    A sign that holds now reads a cos θ + b sin θ > 0 with a > 0, so θ lies within a right angle of atan(b / a). Bounds
    other than zero, and contributions, are tested afterwards, and undo the turn if they fail. A column with no
    inequality gets a random sign, which no turn could give it.
    """
    bounds, edges, episodes = tests
    is_tested = len(episodes) > 0
    for row in range(len(bounds)):
        is_tested |= bounds[row] != 0
    for i in range(len(built)):
        if edges[i, 0] == edges[i, 1] and uniform(below(~key, i)) < 0.5:
            for m in range(len(built)):
                built[i, m] = -built[i, m]
        for j in range(i + 1, ends[i, 1] if edges[i, 1] == edges[i, 2] else 0):
            if edges[i, 0] == edges[i, 1] and not len(episodes):
                break
            least, most = np.inf, -np.inf
            for own, other, way in ((i, j, 1.0), (j, i, -1.0)):
                for row in range(edges[own, 0], edges[own, 1]):
                    if bounds[row] >= 0:
                        a, b = 0.0, 0.0
                        for m in range(len(built)):
                            a, b = a + rows[row, m] * built[own, m], b + rows[row, m] * built[other, m]
                        least, most = min(least, way * b / a), max(most, way * b / a)
            low, high = np.arctan(most) - np.pi / 2, np.arctan(least) + np.pi / 2
            angle = low + (high - low) * uniform(below(key, i * len(built) + j))
            cosine, sine = np.cos(angle), np.sin(angle)
            _turn(built, i, j, cosine, sine)
            if is_tested and not (
                _meets(rows, tests, built, i) and _meets(rows, tests, built, j) and episodes_hold(rows, built, episodes)
            ):
                _turn(built, i, j, cosine, -sine)


@kernel(_nrt=False)
def _holds(rows: Array, tests: Tests, built: Array) -> bool:
    at = 0
    while at < len(built) and _meets(rows, tests, built, at):
        at += 1
    return at == len(built) and episodes_hold(rows, built, tests[2])


@kernel(_nrt=False)
def _column_from(
    rows: Array, edges: Indices, ends: Indices, at: int, latent: Array, built: Array, out: Array, zeros: Array
) -> None:
    """``out[at]`` receives ``latent[at]``, less its parts along the earlier columns and the shock's zeros, scaled."""
    span_zeros(rows, edges[at, 1], edges[at, 2], built, ends[at, 0], ends[at, 1], at, zeros)
    for m in range(len(built)):
        out[at, m] = latent[at, m]
    orthonormalise(out, at, built, ends[at, 0], at, zeros, edges[at, 1], edges[at, 2])


@kernel(_nrt=False)
def _draw_latent(key: np.uint64, rows: Array, edges: Indices, ends: Indices, built: Array, space: Space) -> None:
    """Normal vectors, given that the search would build this rotation from them: each is a fresh one, whose part in
    the space open to its column is turned to point along that column."""
    fresh, latent, _, zeros, _ = space
    for at in range(len(built)):
        for m in range(len(built)):
            is_within = ends[at, 0] <= m < ends[at, 1]
            latent[at, m] = normal(key + np.uint64(at * len(built) + m) * GOLDEN) if is_within else 0.0
        _column_from(rows, edges, ends, at, latent, built, fresh, zeros)
        length = product(latent, at, fresh, at)
        for m in range(len(built)):
            latent[at, m] += length * (built[at, m] - fresh[at, m])


@kernel(_nrt=False)
def _rebuilt(rows: Array, tests: Tests, ends: Indices, built: Array, space: Space) -> bool:
    """Take the rotation that the normal vectors give under these rows, if it meets everything."""
    proposed, latent, _, zeros, _ = space
    for at in range(len(built)):
        _column_from(rows, tests[1], ends, at, latent, proposed, proposed, zeros)
        if not _meets(rows, tests, proposed, at):
            return False
    if not episodes_hold(rows, proposed, tests[2]):
        return False
    for at in range(len(built)):
        for m in range(len(built)):
            built[at, m] = proposed[at, m]
    return True


@kernel(_nrt=False)
def _slide(key: np.uint64, rows: Array, tests: Tests, ends: Indices, at: int, built: Array, space: Space) -> None:
    """Move one column's normal vector by an elliptical slice (Murray, Adams and MacKay 2010); the later ones follow."""
    _, latent, axes, _, _ = space
    for m in range(len(built)):
        axes[0, m] = latent[at, m]
        axes[1, m] = normal(key + np.uint64(m) * GOLDEN) if ends[at, 0] <= m < ends[at, 1] else 0.0
    angle = high = 2 * np.pi * uniform(below(~key, 0))
    low = high - 2 * np.pi
    for attempt in range(1, _MOST_SHRINKINGS):
        cosine, sine = np.cos(angle), np.sin(angle)
        for m in range(len(built)):
            latent[at, m] = axes[0, m] * cosine + axes[1, m] * sine
        if _rebuilt(rows, tests, ends, built, space):
            return
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * uniform(below(~key, attempt))
    for m in range(len(built)):
        latent[at, m] = axes[0, m]


@kernel(_nrt=False)
def _density(rows: Array, edges: Indices, ends: Indices, after: int, built: Array, zeros: Array) -> float:
    """The factor of the search's law that the later shocks' zeros bring: the volumes that they span."""
    volume = 1.0
    for at in range(after + 1, ends[after, 1]):
        volume *= span_zeros(rows, edges[at, 1], edges[at, 2], built, ends[at, 0], ends[at, 1], at, zeros)
    return volume


@kernel(_nrt=False)
def _open_direction(
    key: np.uint64, rows: Array, first: int, last: int, built: Array, others: Indices, space: Space
) -> None:
    """``axes[0]`` receives the weights on these columns that give a unit vector with these zeros."""
    _, _, axes, zeros, _ = space
    for m in range(len(built)):
        axes[0, m] = normal(key + np.uint64(m) * GOLDEN) if m < len(others) else 0.0
    for row in range(first, last):
        for m in range(len(built)):
            zeros[row, m] = product(rows, row, built, others[m]) if m < len(others) else 0.0
        orthonormalise(zeros, row, built, 0, 0, zeros, first, row)
    orthonormalise(axes, 0, built, 0, 0, zeros, first, last)


@kernel(_nrt=False)
def _swing(
    key: np.uint64, rows: Array, tests: Tests, ends: Indices, at: int, others: Indices, built: Array, space: Space
) -> None:
    """Turn a column that has z zeros toward the one direction that keeps them, among z + 1 columns that have none.

    Only those columns move, so the step can be long. The angle is drawn by a slice.
    """
    (before, _, axes, zeros, _), edges, n = space, tests[1], len(built)
    _open_direction(key, rows, edges[at, 1], edges[at, 2], built, others, space)
    level = _density(rows, edges, ends, at, built, zeros) * uniform(below(~key, -1))
    for m in range(n):
        before[at, m], axes[1, m] = built[at, m], 0.0
        for other in range(len(others)):
            before[others[other], m] = built[others[other], m]
            axes[1, m] += axes[0, other] * built[others[other], m]
    angle = high = 2 * np.pi * uniform(below(~key, 0))
    low = high - 2 * np.pi
    for attempt in range(1, _MOST_SHRINKINGS + 1):
        cosine, sine = (np.cos(angle), np.sin(angle)) if attempt < _MOST_SHRINKINGS else (1.0, 0.0)
        for m in range(n):
            built[at, m] = before[at, m] * cosine + axes[1, m] * sine
            step = (cosine - 1) * axes[1, m] - sine * before[at, m]
            for other in range(len(others)):
                built[others[other], m] = before[others[other], m] + axes[0, other] * step
        passes = _meets(rows, tests, built, at)
        for other in others:
            passes = passes and _meets(rows, tests, built, other)
        if passes and episodes_hold(rows, built, tests[2]) and _density(rows, edges, ends, at, built, zeros) > level:
            return
        low, high = (angle, high) if angle < 0 else (low, angle)
        angle = low + (high - low) * uniform(below(~key, attempt))


@kernel(_nrt=False)
def _move_zeros(key: np.uint64, rows: Array, tests: Tests, ends: Indices, built: Array, space: Space) -> None:
    """Swing each column that has zeros among random others, then slide it. Leaves the normal vectors drawn."""
    edges, chosen, n = tests[1], space[4], len(built)
    for at in range(n):
        wanted, free = edges[at, 2] - edges[at, 1] + 1, 0
        for other in range(at, ends[at, 1]):
            chosen[free], free = other, free + (edges[other, 1] == edges[other, 2])
        for swing in range(free if 1 < wanted <= free else 0):
            own = below(key, 2 * n + at * n + swing)
            for place in range(wanted):
                pick = place + int(uniform(below(own, -2 - place)) * (free - place))
                chosen[place], chosen[pick] = chosen[pick], chosen[place]
            _swing(own, rows, tests, ends, at, chosen[:wanted], built, space)
    _draw_latent(below(key, n), rows, edges, ends, built, space)
    for at in range(n):
        if edges[at, 1] < edges[at, 2]:
            _slide(below(key, at), rows, tests, ends, at, built, space)


@kernel(_nrt=False)
def advance(
    stream: np.uint64,
    sweeps: int,
    all_rows: Array,
    fresh: int,
    tests: Tests,
    ends: Indices,
    space: Space | None,
    forms: Indices,
    rotations: Array,
    tally: Indices,
) -> None:
    """Take some sweeps in each chain, in place. ``forms`` points into ``all_rows``, whose first ``fresh`` are new.

    A sweep turns the planes, moves each column that has zeros, and is offered some of the new reduced forms, none
    twice. It takes the first under which everything holds, which is where a Metropolis step to each, from the last
    back, would leave it. Under zeros the rotation must follow the reduced form, so its normal vectors are held instead.
    ``ends`` (position, 2) gives each position's block. With no zeros ``space`` is None, which spares compiling.
    """
    offers = fresh // sweeps
    for chain in range(len(forms)):
        own, built = below(stream, chain), rotations[chain]
        start = int(uniform(below(own, sweeps)) * fresh)
        for sweep in range(sweeps):
            key, rows = below(own, sweep), all_rows[forms[chain]]
            _turn_planes(below(key, 0), rows, tests, ends, built)
            if space is not None:
                _move_zeros(below(key, 1), rows, tests, ends, built, space)
            tally[PROPOSED] += 1
            for offer in range(offers):
                form = (start + sweep * offers + offer) % fresh
                rows = all_rows[form]
                if _holds(rows, tests, built) if space is None else _rebuilt(rows, tests, ends, built, space):
                    forms[chain], tally[TAKEN] = form, tally[TAKEN] + 1
                    break
        for at in range(len(built)):  # Against the drift of rounding.
            orthonormalise(built, at, built, ends[at, 0], at, built, 0, 0)
