"""The VAR's recursion for thousands of draws at once, with draws along the last axis, where quantiles want them.

``coefficients`` is B, ``impact`` A0 and ``inverse`` the inverse of A0, each as ``lanes.grouped`` gives it. Paths are
(variable, component, slot, group, lane). Each kernel fills the groups from ``first`` up to ``last``.
"""

from typing import Any

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.lanes import add_product, load, prefetch, repeated, store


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
def respond(coefficients: Array, impact: Array, lags: int, slots: Indices, first: int, last: int, paths: Array) -> None:
    """Responses to each shock, with horizon h in ``slots[h]``."""
    _, k, n, _ = coefficients.shape
    for group in range(first, last):
        for j in range(n):
            for h in range(len(slots)):
                for i in range(n):
                    total = load(impact, (group, i, j)) if h == 0 else repeated(0.0)
                    total = _add_lags(total, coefficients, group, i, k - n * lags, paths, j, slots, h)
                    store(paths, (i, j, slots[h], group), total)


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
    """
    _, k, n, _ = coefficients.shape
    terms, rows = len(owners) - n, len(outcomes)
    lags = len(slots) - rows
    for group in range(first, last):
        for t in range(rows):
            for i in range(n):
                prefetch(shocks, (i, t, group + 1))
                residual = load(residuals, (group, t, i)) if len(residuals) else repeated(outcomes[t, i])
                for row in range(0 if len(residuals) else k):
                    residual = add_product(residual, repeated(-regressors[t, row]), load(coefficients, (group, row, i)))
                for j in range(n):
                    so_far = load(shocks, (j, t, group)) if i else repeated(0.0)
                    store(shocks, (j, t, group), add_product(so_far, load(inverse, (group, j, i)), residual))
        for component in range(paths.shape[1]):
            for t in range(rows):
                for i in range(n):
                    total = repeated(0.0)
                    for j in range(n):
                        if owners[j] == component:
                            total = add_product(total, load(impact, (group, i, j)), load(shocks, (j, t, group)))
                    for term in range(terms):
                        if owners[n + term] == component:
                            x = repeated(regressors[t, term])
                            total = add_product(total, x, load(coefficients, (group, term, i)))
                    total = _add_lags(total, coefficients, group, i, terms, paths, component, slots, lags + t)
                    store(paths, (i, component, slots[lags + t], group), total)
                    prefetch(paths, (i, component, slots[lags + t], group + 1))
                    if t < lags:
                        prefetch(paths, (i, component, slots[t], group + 1))
