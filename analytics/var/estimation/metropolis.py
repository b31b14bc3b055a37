"""A random-walk Metropolis sampler for a few bounded parameters."""

from collections.abc import Callable

import numpy as np

from shockledger.analytics.arrays import Array

Density = Callable[[Array], float]

_TUNING_STEPS = 100
_TARGET_ACCEPTANCE = 0.35
_LEAST_CURVATURE = 0.25
_STEP = 1e-3


def _proposal_root(log_density: Density, mode: Array, bounds: Array) -> Array:
    """A square root of 2.38² / dim times the inverse negative Hessian."""
    centre = np.clip(mode, bounds[:, 0] + 2 * _STEP, bounds[:, 1] - 2 * _STEP)
    return inverse_curvature_root(log_density, centre, 2.38 / np.sqrt(len(mode)))


def inverse_curvature_root(log_density: Density, centre: Array, factor: float = 1.0) -> Array:
    """A multiple of the symmetric root of the inverse negative Hessian. Flat directions get a finite length."""
    moves = _STEP * np.eye(len(centre))
    hessian = np.array(
        [
            [
                sum(s * t * log_density(centre + s * one + t * other) for s in (1, -1) for t in (1, -1))
                for other in moves
            ]
            for one in moves
        ]
    ) / (4 * _STEP**2)
    curvature, axes = np.linalg.eigh(-hessian)
    # The symmetric root does not depend on the eigenvectors' signs, so nearby data give a nearby chain.
    return np.asarray(factor * axes / np.sqrt(np.maximum(curvature, _LEAST_CURVATURE)) @ axes.T)


def sample(
    log_density: Density, mode: Array, bounds: Array, burn_in: int, kept: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """The kept (step, parameter) states, and their acceptance rate. The step is tuned during burn-in only."""
    steps = rng.standard_normal((burn_in + kept, len(mode))) @ _proposal_root(log_density, mode, bounds)
    thresholds = np.log(rng.random(burn_in + kept))
    states, moved = np.empty_like(steps), np.zeros(burn_in + kept, bool)
    state, height, size = mode, log_density(mode), 1.0
    for at, step in enumerate(steps):
        proposal = state + size * step
        if _is_within(proposal, bounds):
            proposed = log_density(proposal)
            if proposed - height > thresholds[at]:
                state, height, moved[at] = proposal, proposed, True
        states[at] = state
        if at < burn_in and (at + 1) % _TUNING_STEPS == 0:
            size *= np.exp(moved[at + 1 - _TUNING_STEPS : at + 1].mean() - _TARGET_ACCEPTANCE)
    return states[burn_in:], float(moved[burn_in:].mean())


class Walk:
    """The same sampler a step at a time, for a density that changes between steps, as within a Gibbs sampler."""

    def __init__(
        self, log_density: Density, mode: Array, bounds: Array, burn_in: int, rng: np.random.Generator
    ) -> None:
        self.state, self._bounds, self._burn_in, self._rng = mode, bounds, burn_in, rng
        self._root, self._steps, self._moves = _proposal_root(log_density, mode, bounds), 0, 0

    def step(self, log_density: Density) -> Array:
        """The next state under this density."""
        proposal = self.state + self._rng.standard_normal(len(self.state)) @ self._root
        threshold = np.log(self._rng.random())
        if _is_within(proposal, self._bounds) and log_density(proposal) - log_density(self.state) > threshold:
            self.state, self._moves = proposal, self._moves + 1
        self._steps += 1
        if self._steps <= self._burn_in and self._steps % _TUNING_STEPS == 0:
            self._root, self._moves = self._root * np.exp(self._moves / _TUNING_STEPS - _TARGET_ACCEPTANCE), 0
        return self.state


def _is_within(state: Array, bounds: Array) -> bool:
    return bool((state >= bounds[:, 0]).all() and (state <= bounds[:, 1]).all())


def effective_size(chain: Array) -> float:
    """Independent draws that a chain is worth, by Geyer's initial positive sequence."""
    length = len(chain)
    covariances = np.fft.irfft(np.abs(np.fft.rfft(chain - chain.mean(), 2 * length)) ** 2)[: length - length % 2]
    if np.ptp(chain) == 0:
        return 1.0
    pairs = covariances.reshape(-1, 2).sum(axis=1) / covariances[0]
    positive = pairs[: np.argmax(pairs <= 0)] if (pairs <= 0).any() else pairs
    return float(length / max(2 * positive.sum() - 1, 1))
