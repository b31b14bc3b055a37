"""What a VAR expects of a value, or of a shock's contribution to it, and how that depends on each piece of data.

A target is linear in the panel, τ = f'y + const, so its mean given what is published is f'(y° + Nŵ) + const. In the
notation of ``filling``, with W the filter that whitens the residuals, its gradient in y° is

    g = f - W'F K^-1 N'f

For the variable itself, f holds the measure's weights a. For shock k, run λ_u = a_u e_i + Σ_l A_l' λ_u+l backward;
then τ = Σ_u (λ_u' A0[:, k]) ε_uk, where ε_u = A0^-1 u_u, and f follows by writing ε out in y.
"""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var import banded, filling
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.domain.work import Workers, blocks

_DRAWS_PER_BLOCK = 250
_FAST = {"reassoc", "contract"}


@dataclass(frozen=True, eq=False)
class Targets:
    """Some measures of one variable, each as a whole and by component. The whole comes first."""

    position: int
    weights: Array
    """a, (target, period of the panel)"""
    owners: Indices
    """The component that each shock adds to, counted from 1."""


@dataclass(frozen=True, eq=False)
class Moves:
    """Changes of y° that differ from draw to draw by a factor, as the surprises in new observations do."""

    positions: Indices
    """Each one's variable."""
    directions: Array
    """(move, period of the panel)"""
    sizes: Array
    """(draw, move)"""


@dataclass(frozen=True, eq=False)
class Expected:
    """Means over draws, except for ``unknowns``."""

    values: Array
    """(target, component)"""
    gradients: Array
    """g, (target, component, variable, period)"""
    effects: Array
    """Of the moves, (target, component, move)"""
    unknowns: Array
    """ŵ, (draw, unknown)"""


def expected(
    gaps: filling.Gaps,
    draws: StructuralDraws,
    scales: Array,
    targets: Targets,
    workers: Workers,
    moves: Moves | None = None,
) -> Expected:
    """The targets' conditional means in these data. ``scales`` is s_t as (state, row of Y)."""
    (length, n), shape = gaps.base.shape, (len(targets.weights), int(targets.owners.max()) + 1)
    moves = moves or Moves(np.zeros(0, np.int64), np.zeros((0, length)), np.zeros((len(draws), 0)))
    unknowns, pattern, scales = np.empty((len(draws), len(gaps.pattern[3]))), gaps.pattern, np.array(scales, order="C")

    def sums(part: slice) -> tuple[Array, Array, Array]:
        own, totals = (
            draws[part],
            (np.zeros(shape), np.zeros((*shape, n, length)), np.zeros((*shape, len(moves.positions)))),
        )
        coefficients, impact = np.ascontiguousarray(own.coefficients), np.ascontiguousarray(own.impact)
        model = (coefficients, impact, np.ascontiguousarray(np.linalg.inv(impact)), scales, np.array(own.states))
        wanted = (targets.position, targets.weights, targets.owners)
        _add(model, pattern, wanted, (moves.positions, moves.directions, moves.sizes[part]), totals, unknowns[part])
        return totals

    parts = workers.map_here(sums, blocks(len(draws), _DRAWS_PER_BLOCK))
    values, gradients, effects = (np.sum(own, axis=0) / len(draws) for own in zip(*parts, strict=True))
    return Expected(values, gradients, effects, unknowns)


@kernel(fastmath=_FAST)
def _loadings(coefficients: Array, impact: Array, lags: int, position: int, weights: Array, loadings: Array) -> None:
    """λ_u' A0[:, k] as (shock, row of Y): the effect on the target of a unit of each shock in each period."""
    (k, n), rows = coefficients.shape, len(weights) - lags
    later, adjoint = np.empty(n * lags * n), np.zeros((rows + lags) * n)
    for lag in range(lags):
        for j in range(n):
            for i in range(n):
                later[(j * lags + lag) * n + i] = coefficients[k - (lags - lag) * n + j, i]
    for u in range(rows - 1, -1, -1):
        for j in range(n):
            total = filling.dot(later, j * lags * n, adjoint, (u + 1) * n, lags * n)
            total += weights[lags + u] if j == position else 0.0
            adjoint[u * n + j] = total if abs(total) > 1e-200 else 0.0  # Numbers near underflow are slow.
        for shock in range(n):
            total = 0.0
            for j in range(n):
                total += adjoint[u * n + j] * impact[j, shock]
            loadings[shock, u] = total


@kernel(fastmath=_FAST)
def _add_shock(shock: int, loadings: Array, filters: Array, drift: Array, gradient: Array) -> float:
    """Add a shock's f to a (variable, period) gradient, and return its constant. ``drift`` is its A0^-1 c_u."""
    lags, own, constant = len(filters) - 1, loadings[shock], 0.0
    for lag in range(lags + 1):
        for j in range(len(gradient)):
            weight, row = filters[lag, j, shock], gradient[j, lags - lag :]
            for u in range(len(own)):
                row[u] += weight * own[u]
    for u in range(len(own)):
        constant -= own[u] * drift[shock, u]
    return constant


@kernel(fastmath=_FAST)
def _allow_for_unknowns(gradient: Array, scales: Array, pattern: filling.Pattern, space: filling.Space) -> None:
    """From f to g, in place."""
    base, terms, incomplete, owners, pointers, rows, entries, reach, _ = pattern
    filters, _, columns, root, _ = space
    n, lags = base.shape[1], len(filters) - 1
    shift, whitened = np.zeros(len(owners)), np.zeros((len(terms) + reach) * n)
    for a in range(len(owners)):
        for entry in range(pointers[a], pointers[a + 1]):
            shift[a] += entries[entry] * gradient[owners[a], rows[entry]]
    banded.forward(root, shift)
    banded.backward(root, shift)
    for a in range(len(owners)):
        own, column = whitened[(rows[pointers[a]] - lags) * n :], columns[a]
        for at in range(reach * n):
            own[at] += shift[a] * column[at]
    for t in incomplete:
        for lag in range(lags + 1):
            for j in range(n):
                total = 0.0
                for i in range(n):
                    total += filters[lag, j, i] * whitened[t * n + i]
                gradient[j, lags + t - lag] -= total / scales[t]


@kernel(fastmath=_FAST)
def _add(
    model: tuple[Array, Array, Array, Array, Indices],
    pattern: filling.Pattern,
    wanted: tuple[int, Array, Indices],
    moves: tuple[Indices, Array, Array],
    totals: tuple[Array, Array, Array],
    unknowns: Array,
) -> None:
    """Add each draw's values, gradients and effects to the totals."""
    (coefficients, impacts, inverses, scales, states), (position, weights, owners) = model, wanted
    (positions, directions, sizes), (values, gradients, effects), (base, terms) = moves, totals, pattern[:2]
    (length, n), rows, space, data = base.shape, len(terms), filling.space_for(pattern), base.copy()
    gradient, loadings, drift = np.empty((n, length)), np.empty((n, rows)), np.empty((n, rows))
    for d in range(len(coefficients)):
        filling.condition(coefficients[d], inverses[d], scales[states[d]], pattern, space)
        filling.complete(space[4], pattern, data)
        for a in range(unknowns.shape[1]):
            unknowns[d, a] = space[4][a]
        drift.fill(0.0)
        for shock in range(n):
            for term in range(terms.shape[1]):
                weight = 0.0
                for i in range(n):
                    weight += inverses[d, shock, i] * coefficients[d, term, i]
                for u in range(rows):
                    drift[shock, u] += weight * terms[u, term]
        for target in range(len(weights)):
            _loadings(coefficients[d], impacts[d], length - rows, position, weights[target], loadings)
            for component in range(values.shape[1]):
                gradient.fill(0.0)
                value = 0.0
                for t in range(0 if component else length):
                    gradient[position, t] = weights[target, t]
                for shock in range(n):
                    if owners[shock] == component:
                        value += _add_shock(shock, loadings, space[0], drift, gradient)
                for j in range(n):
                    for t in range(length):
                        value += gradient[j, t] * data[t, j]
                values[target, component] += value
                _allow_for_unknowns(gradient, scales[states[d]], pattern, space)
                for j in range(n):
                    summed, own = gradients[target, component, j], gradient[j]
                    for t in range(length):
                        summed[t] += own[t]
                for move in range(len(positions)):
                    slope, own, direction = 0.0, gradient[positions[move]], directions[move]
                    for t in range(length):
                        slope += own[t] * direction[t]
                    effects[target, component, move] += slope * sizes[d, move]
