"""The VAR's recursion for thousands of draws at once, with draws along the last axis, where quantiles want them.

``coefficients`` is B, ``impact`` A0 and ``inverse`` the inverse of A0, each as ``lanes.grouped`` gives it. Paths are
(variable, component, slot, group, lane). Each kernel fills the groups from ``first`` up to ``last``.
``space`` comes from ``space_for``.
"""

from typing import Any

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.lanes import LANES, NARROW, add_product, empty, load, load_narrow, prefetch, repeated, store

MANY_COEFFICIENTS = 150
"""From this many on the lags, a group's no longer fit the processor's nearest cache."""

Space = tuple[Array, Array, Array] | None


def space_for(size: int, lags: int, slots: int) -> Space:
    """For a large VAR, one thread's room: a few draws' lag coefficients and path, and a group's fitted values."""
    if size * size * lags < MANY_COEFFICIENTS:
        return None
    b, path = empty(-(-size // 3) * size * lags).ravel(), empty(slots * size // (LANES // NARROW) + 2).ravel()
    b[:], path[:] = 0.0, 0.0
    return b, path, empty(slots, size)


@kernel()
def _add_many_lags(
    b: Array,
    group: int,
    lags: int,
    paths: Array,
    slots: Indices,
    first_new: int,
    skipped: int,
    space: tuple[Array, Array, Array],
) -> None:
    """Add the lagged terms to a group's paths from ``slots[first_new]`` on, as ``_add_lags`` would, to the same bits.

    A few draws are copied at a time, so that they stay in the cache, and three equations share each lagged value.
    """
    (_, k, n, _), (own, path, _), count = b.shape, space, len(slots)
    for lane in range(0, LANES, NARROW):
        for row in range(n * lags):
            for i in range(n):
                at = (i // 3 * n * lags + row) * 3 + i % 3
                store(own, (at * NARROW,), load_narrow(b, (group, k - n * lags + row, i, lane)))
        for component in range(paths.shape[1]):
            if component == skipped:
                continue
            # The newest period comes first, so that a period's lags follow it in the order of B's rows.
            for t in range(count):
                for i in range(n):
                    at = (count - 1 - t) * n + i
                    store(path, (at * NARROW,), load_narrow(paths, (i, component, slots[t], group, lane)))
            for t in range(first_new, count):
                for step in range(0, n, 3):
                    # Back and forth, so that a period starts on the coefficients that are still in the cache.
                    i = (n - 1) // 3 * 3 - step if t % 2 else step
                    at, lagged, first = (
                        ((count - 1 - t) * n + i) * NARROW,
                        (count - t) * n * NARROW,
                        i * n * lags * NARROW,
                    )
                    x = load_narrow(path, (at,))
                    y, z = load_narrow(path, (at + NARROW,)), load_narrow(path, (at + 2 * NARROW,))
                    for row in range(min(lags, t) * n):
                        past, place = load_narrow(path, (lagged + row * NARROW,)), first + row * 3 * NARROW
                        x = add_product(x, load_narrow(own, (place,)), past)
                        y = add_product(y, load_narrow(own, (place + NARROW,)), past)
                        z = add_product(z, load_narrow(own, (place + 2 * NARROW,)), past)
                    store(path, (at,), x)
                    store(paths, (i, component, slots[t], group, lane), x)
                    if i + 1 < n:
                        store(path, (at + NARROW,), y)
                        store(paths, (i + 1, component, slots[t], group, lane), y)
                    if i + 2 < n:
                        store(path, (at + 2 * NARROW,), z)
                        store(paths, (i + 2, component, slots[t], group, lane), z)


@kernel(inline="always")
def _add_lags(
    total: Any, b: Array, group: int, i: int, first_lag: int, paths: Array, component: int, slots: Indices, now: int
) -> Any:
    """Add equation ``i``'s lagged terms, reading back from ``slots[now - 1]`` as far as there are lags and slots."""
    n, row = b.shape[2], first_lag
    while row < b.shape[1] and now > 0:
        now -= 1
        slot = slots[now]
        for m in range(n):
            total = add_product(total, load(b, (group, row + m, i)), load(paths, (m, component, slot, group)))
        row += n
    return total


@kernel()
def respond(
    coefficients: Array, impact: Array, lags: int, slots: Indices, first: int, last: int, paths: Array, space: Space
) -> None:
    """Responses to each shock, with horizon h in ``slots[h]``."""
    _, k, n, _ = coefficients.shape
    for group in range(first, last):
        for j in range(n):
            for h in range(len(slots)):
                for i in range(n):
                    total = load(impact, (group, i, j)) if h == 0 else repeated(0.0)
                    if space is None:
                        total = _add_lags(total, coefficients, group, i, k - n * lags, paths, j, slots, h)
                    store(paths, (i, j, slots[h], group), total)
        if space is not None:
            _add_many_lags(coefficients, group, lags, paths, slots, 1, -1, space)


@kernel()
def decompose(
    coefficients: Array,
    impact: Array,
    inverse: Array,
    regressors: Array,
    outcomes: Array,
    residuals: Array,
    owners: Indices,
    slots: Indices,
    first: int,
    last: int,
    paths: Array,
    shocks: Array,
    space: Space,
    remainder: int,
) -> None:
    """Carry the historical decomposition through some rows of the regression.

    Parameters
    ----------
    residuals : (group, row, variable, lane)
        Each draw's own, where draws have their own data. With no groups, they are computed from the rows.
    owners
        The component that each shock adds to, then each deterministic regressor.
    slots
        Where ``paths`` holds the lags of the first row, oldest first, and then receives the rows.
    shocks : (shock, row, group, lane)
    remainder
        A component that is taken as what the others leave of the data, which spares its recursion; or -1.
    """
    _, k, n, _ = coefficients.shape
    terms, rows = len(owners) - n, len(outcomes)
    lags = len(slots) - rows
    for group in range(first, last):
        if space is not None and not len(residuals):
            np.dot(regressors, coefficients[group].reshape(k, -1), space[2][:rows].reshape(rows, -1))
        for t in range(rows):
            for i in range(n):
                prefetch(shocks, (i, t, group + 1))
                residual = load(residuals, (group, t, i)) if len(residuals) else repeated(outcomes[t, i])
                if space is None:
                    for row in range(0 if len(residuals) else k):
                        minus_x = repeated(-regressors[t, row])
                        residual = add_product(residual, minus_x, load(coefficients, (group, row, i)))
                elif not len(residuals):
                    residual = add_product(residual, repeated(-1.0), load(space[2], (t, i)))
                for j in range(n):
                    so_far = load(shocks, (j, t, group)) if i else repeated(0.0)
                    store(shocks, (j, t, group), add_product(so_far, load(inverse, (group, j, i)), residual))
        for component in range(paths.shape[1]):
            for t in range(0 if component == remainder else rows):
                for i in range(n):
                    total = repeated(0.0)
                    for j in range(n):
                        if owners[j] == component:
                            total = add_product(total, load(impact, (group, i, j)), load(shocks, (j, t, group)))
                    for term in range(terms):
                        if owners[n + term] == component:
                            x = repeated(regressors[t, term])
                            total = add_product(total, x, load(coefficients, (group, term, i)))
                    if space is None:
                        total = _add_lags(total, coefficients, group, i, terms, paths, component, slots, lags + t)
                    store(paths, (i, component, slots[lags + t], group), total)
                    prefetch(paths, (i, component, slots[lags + t], group + 1))
                    if t < lags:
                        prefetch(paths, (i, component, slots[t], group + 1))
        if space is not None:
            _add_many_lags(coefficients, group, lags, paths, slots, lags, remainder, space)
        for t in range(rows if remainder >= 0 else 0):
            for i in range(n):
                total = repeated(outcomes[t, i])
                for component in range(paths.shape[1]):
                    if component != remainder:
                        total = add_product(total, repeated(-1.0), load(paths, (i, component, slots[lags + t], group)))
                store(paths, (i, remainder, slots[lags + t], group), total)
