"""The compiled plain search for draws that meet sign and zero restrictions."""

import numpy as np
import numpy.typing as npt

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var.drawing import (
    CHOICE,
    COLUMN,
    STATE,
    branch,
    draw_coefficients,
    draw_root,
    normals,
    uniform,
)

TRIES_PER_REDUCED_FORM = 10_000


@kernel()
def _restriction_rows(coefficients: Array, lags: int, root: Array, weights: Array, theta: Array, rows: Array) -> None:
    """Each restriction as a row vector that multiplies a column of Q. ``theta`` receives Phi_h L."""
    count, horizons, n = weights.shape
    first_lag = len(coefficients) - n * lags
    for h in range(horizons):
        for i in range(n):
            for j in range(n):
                total = root[i, j] if h == 0 else 0.0
                for lag in range(min(h, lags)):
                    for m in range(n):
                        total += coefficients[first_lag + lag * n + m, i] * theta[h - 1 - lag, m, j]
                theta[h, i, j] = total
    for r in range(count):
        for j in range(n):
            rows[r, j] = 0.0
        for h in range(horizons):
            for i in range(n):
                if weights[r, h, i] != 0.0:
                    for j in range(n):
                        rows[r, j] += weights[r, h, i] * theta[h, i, j]


@kernel()
def _orthonormalise(basis: Array, at: int) -> bool:
    """Make row ``at`` a unit vector orthogonal to the rows above it. False when it lies in their span."""
    n = basis.shape[1]
    original = 0.0
    for i in range(n):
        original += basis[at, i] ** 2
    length = original
    for _ in range(2):
        previous, length = length, 0.0
        for earlier in range(at):
            along = 0.0
            for i in range(n):
                along += basis[earlier, i] * basis[at, i]
            for i in range(n):
                basis[at, i] -= along * basis[earlier, i]
        for i in range(n):
            length += basis[at, i] ** 2
        if length > 0.01 * previous:  # Little cancelled, so a second pass would change nothing.
            break
    scale = 1 / np.sqrt(length)
    for i in range(n):
        basis[at, i] *= scale
    return bool(length > 1e-24 * original)


@kernel()
def _passing_sign(rows: Array, bounds: Array, first: int, last: int, columns: Array, at: int) -> int:
    """+1 if a column meets these inequalities, else -1 if its negative does, else 0."""
    plus, minus = True, True
    for r in range(first, last):
        value = 0.0
        for i in range(rows.shape[1]):
            value += rows[r, i] * columns[at, i]
        plus, minus = plus and value > bounds[r], minus and -value > bounds[r]
        if not (plus or minus):
            return 0
    return 1 if plus else -1


@kernel()
def _in_order(key: np.uint64, rows: Array, bounds: Array, edges: Indices, flips: Mask, columns: Array) -> bool:
    """Build column j for shock j, within the null space of its zeros, and flip it if that helps."""
    for j in range(len(flips)):
        at = j
        for r in range(edges[j, 1], edges[j, 2]):
            for i in range(rows.shape[1]):
                columns[at, i] = rows[r, i]
            at += _orthonormalise(columns, at)
        normals(branch(branch(key, COLUMN), j), columns[at])
        _orthonormalise(columns, at)
        sign = _passing_sign(rows, bounds, edges[j, 0], edges[j, 1], columns, at)
        if sign == 0 or (sign < 0 and not flips[j]):
            return False
        for i in range(rows.shape[1]):
            columns[j, i] = sign * columns[at, i]
    return True


@kernel()
def _any_order(
    key: np.uint64, rows: Array, bounds: Array, edges: Indices, most: int, columns: Array, picks: Indices
) -> bool:
    """Match columns to shocks in any order and sign, when no column can serve two shocks.

    A rotation with m matches stands for m candidates of plain rejection sampling. Keeping it with probability
    m / ``most``, and one match at random, has the same law. ``picks`` receives the column of each shock.
    """
    n, choice = rows.shape[1], branch(key, CHOICE)
    restricted = 0
    for j in range(n):
        restricted += edges[j, 1] > edges[j, 0]
        picks[j, 0], picks[j, 1] = -1, 0
    served = 0
    for c in range(n):
        normals(branch(branch(key, COLUMN), c), columns[c])
        _orthonormalise(columns, c)
        for j in range(restricted):
            sign = _passing_sign(rows, bounds, edges[j, 0], edges[j, 1], columns, c)
            if sign:
                picks[j, 1] += 1
                served += picks[j, 1] == 1
                if uniform(choice, c) * picks[j, 1] < 1:
                    picks[j, 0], picks[j, 2] = c, sign
                break
        if restricted - served > n - 1 - c:
            return False
    matches, free = 1, restricted
    for j in range(restricted):
        matches *= picks[j, 1]
    for c in range(n):
        taken = False
        for j in range(restricted):
            taken = taken or picks[j, 0] == c
        if not taken:
            picks[free, 0], picks[free, 2] = c, 1
            free += 1
    return uniform(choice, n) * most < matches


@kernel(inline="always")
def _impact(root: Array, columns: Array, picks: Indices, out: Array) -> None:
    """A0 = L Q, where column j of Q is row ``picks[j, 0]`` of ``columns`` with the sign ``picks[j, 2]``."""
    for i in range(len(root)):
        for j in range(len(root)):
            total = 0.0
            for m in range(len(root)):
                total += root[i, m] * (picks[j, 2] * columns[picks[j, 0], m])
            out[i, j] = total


@kernel()
def rotate(
    seed: np.uint64,
    coefficients: Array,
    roots: Array,
    lags: int,
    table: tuple[Array, Array, Indices, Mask, int],
    tries: int,
    sources: Indices,
    impacts: Array,
) -> tuple[int, int]:
    """Rotate given reduced forms, as ``search.rotated`` describes. Returns the numbers of successes and of tries.

    ``impacts`` receives each success's A0, and ``sources`` the position of its reduced form.
    """
    weights, bounds, edges, flips, most = table
    n, found, made = roots.shape[1], 0, 0
    columns, picks = np.zeros((n + 1, n)), np.ones((n, 3), np.int64)
    theta, rows = np.zeros((weights.shape[1], n, n)), np.zeros((len(weights), n))
    for j in range(n):
        picks[j, 0] = j
    for d in range(len(roots)):
        _restriction_rows(coefficients[d], lags, roots[d], weights, theta, rows)
        stream = branch(branch(seed, 1), d)
        for attempt in range(tries):
            if found == len(sources):
                break
            key, made = branch(stream, attempt), made + 1
            if (
                _any_order(key, rows, bounds, edges, most, columns, picks)
                if most
                else _in_order(key, rows, bounds, edges, flips, columns)
            ):
                _impact(roots[d], columns, picks, impacts[found])
                sources[found], found = d, found + 1
    return found, made


@kernel()
def search(
    seed: np.uint64,
    draws: Indices,
    tries: Indices,
    max_tries: int,
    posterior: tuple[Array, Array, Array, float, bool],
    lags: int,
    table: tuple[Array, Array, Indices, Mask, int],
    is_rotated: bool,
    keep_reduced_form: bool,
    out: tuple[Array, Array, npt.NDArray[np.int64]],
) -> bool:
    """Draw from a conjugate posterior and rotate, until each draw has its next candidate. False if tries run out.

    ``tries`` counts each draw's tries so far, and is advanced. ``out`` receives B, A0 (the Cholesky factor
    unless ``is_rotated``) and the hyperparameter state. ``posterior`` and ``table`` hold the fields of
    ``Posterior`` and ``SignTable``.
    """
    centres, spreads, scale_roots, degrees, is_point = posterior
    weights, bounds, edges, flips, most = table
    coefficients, impacts, states = out
    _, k, n = centres.shape
    root, columns, picks = np.zeros((n, n)), np.eye(n + 1, n), np.zeros((n, 3), np.int64)
    theta, rows = np.zeros((weights.shape[1], n, n)), np.zeros((len(weights), n))
    noise = np.zeros(k * n + 1)
    beyond_impact = weights.shape[1] > 1
    for d in range(len(draws)):
        stream, found = branch(branch(seed, 0), draws[d]), False
        for j in range(n):
            picks[j, 0], picks[j, 2] = j, 1
        while not found:
            if tries[d] >= max_tries:
                return False
            key = branch(stream, tries[d])
            state = states[d] = int(uniform(key, STATE) * len(centres))
            if is_point:
                for i in range(n):
                    for j in range(n):
                        root[i, j] = scale_roots[state, i, j] / np.sqrt(degrees)
                    for row in range(k):
                        coefficients[d, row, i] = centres[state, row, i]
            else:
                draw_root(key, scale_roots[state], degrees, root, noise)
                if beyond_impact:
                    draw_coefficients(key, centres[state], spreads[state], root, coefficients[d], noise)
            _restriction_rows(coefficients[d], lags, root, weights, theta, rows)
            for _ in range(TRIES_PER_REDUCED_FORM if keep_reduced_form else 1):
                rotation_key = branch(stream, tries[d])
                tries[d] += 1
                if not is_rotated:
                    found = True
                elif most:
                    found = _any_order(rotation_key, rows, bounds, edges, most, columns, picks)
                else:
                    found = _in_order(rotation_key, rows, bounds, edges, flips, columns)
                if found or tries[d] >= max_tries:
                    break
        # Impact restrictions do not involve B, so it is drawn for accepted candidates alone.
        if not (is_point or beyond_impact):
            draw_coefficients(key, centres[state], spreads[state], root, coefficients[d], noise)
        _impact(root, columns, picks, impacts[d])
    return True
