"""An endless supply of reduced forms, from any estimator."""

import itertools
from collections.abc import Callable, Iterator, Sized
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var.drawing import STATE, branch, draw_root, uniform
from shockledger.analytics.var.draws import ReducedDraws, ReducedForm
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.ziggurat import fill_normal
from shockledger.domain.work import blocks

FORMS_PER_BLOCK = 1000

Supply = Iterator[Callable[[], ReducedDraws]]
"""Each call gives a block, and may be made in any thread."""


def supply(reduced: ReducedForm, seed: int) -> Supply:
    """Independent draws; or a chain's states, again and again in a new random order, so that all count alike."""
    draw = getattr(reduced, "draw", None)
    if isinstance(reduced, Posterior) and not reduced.is_point:
        draw = partial(_in_bulk, reduced)
    if draw:
        return (partial(draw, FORMS_PER_BLOCK, seed, first) for first in itertools.count(0, FORMS_PER_BLOCK))
    if isinstance(reduced, Sized):
        return _shuffled(ReducedDraws.joined(list(reduced.blocks(seed))), np.random.default_rng([seed, 7]))
    return (partial(block.__getitem__, slice(None)) for block in reduced.blocks(seed))


def _in_bulk(posterior: Posterior, count: int, seed: int, first: int) -> ReducedDraws:
    """As ``Posterior.draw``, whose random numbers are fixed, but four times as fast."""
    _, k, n = posterior.coefficients.shape
    coefficients, root, states = np.empty((count, k, n)), np.zeros((count, n, n)), np.empty(count, np.int64)
    _draw(np.uint64(seed), first, posterior.for_kernel(), coefficients, root, states)
    return ReducedDraws(lags=posterior.lags, coefficients=coefficients, root=root, states=states)


@kernel()
def _draw(
    seed: np.uint64,
    first: int,
    posterior: tuple[Array, Array, Array, float, bool],
    coefficients: Array,
    roots: Array,
    states: Indices,
) -> None:
    """B = B^ + R^-1 Z L'."""
    (centres, spreads, scale_roots, degrees, _), (count, k, n) = posterior, coefficients.shape
    noise, scaled, scratch = np.empty((k, n)), np.empty((k, n)), np.zeros(n * n + 1)
    for d in range(count):
        key = branch(branch(seed, 2), first + d)
        state = states[d] = int(uniform(key, STATE) * len(centres))
        draw_root(key, scale_roots[state], degrees, roots[d], scratch)
        fill_normal(branch(key, -2), noise.reshape(-1))
        np.dot(noise, roots[d].T, scaled)
        np.dot(spreads[state], scaled, coefficients[d])
        drawn, centre = coefficients[d].reshape(-1), centres[state].reshape(-1)
        for at in range(k * n):
            drawn[at] += centre[at]


def _shuffled(states: ReducedDraws, generator: np.random.Generator) -> Supply:
    while True:
        passes = -(-FORMS_PER_BLOCK // len(states))
        order = np.concatenate([generator.permutation(len(states)) for _ in range(passes)])
        for part in np.array_split(order, len(blocks(len(order), FORMS_PER_BLOCK))):
            yield partial(states.__getitem__, part)


def labels_of(reduced: ReducedForm, forms: ReducedDraws, numbers: Indices) -> Indices:
    """Equal for the same reduced form. A chain's states come again under new numbers, so their values tell."""
    return np.ascontiguousarray(forms.root[:, 0, 0]).view(np.int64) if isinstance(reduced, Sized) else numbers


def seed_for(seed: int, purpose: int) -> int:
    """A seed whose random numbers have nothing in common with the study's."""
    return int(np.random.default_rng([seed, 8, purpose]).integers(2**62))
