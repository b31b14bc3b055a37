"""Backward simulation of the drivers, with the linear states integrated out; then the states given each path.

What the data after t say of the states at t is a function exp(mu'S - S' Omega S / 2), which depends on the
drivers after t alone. It is carried backwards once for each path, and serves both passes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters.learning import steps
from shockledger.analytics.filters.model import (
    CDF_PERSISTENCE,
    CDF_SPREAD,
    LAMBDA_BOUNDS,
    MU,
    NOISES,
    Q_LAMBDA,
    Q_THETA,
    THETA_BOUNDS,
    Specification,
    covariance,
    initial_moments,
    matrices,
)
from shockledger.analytics.filters.pooling import SMOOTHING, Turn
from shockledger.analytics.filters.swarm import FixedSwarm

DRAWS_PER_PATH = 10


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Paths given all the data. The path is the last axis throughout."""

    parameters: Array
    """(PARAMETERS, path)"""
    drivers: Array
    """(driver, period, path)"""
    means: Array
    """(state, period, path): expectations given the path."""
    draws: Array
    """(state, period, draw): ``DRAWS_PER_PATH`` joint draws for each path."""

    @classmethod
    def joined(cls, parts: list["Smoothed"]) -> "Smoothed":
        """The paths of several filters, side by side along the last axis."""
        return cls(*(np.concatenate([vars(part)[name] for part in parts], axis=-1) for name in vars(parts[0])))


@dataclass(frozen=True, eq=False)
class Transition:
    """One period of every path. Given S_{t-1} and row t, S_t is normal with mean D S_{t-1} + shift."""

    d: Array
    shift: Array
    variance: Array
    omega: Array
    mu: Array
    """With ``omega``: what row t alone says of S_{t-1}."""

    @classmethod
    def of(cls, drivers: Array, noise: Array, row: Array) -> "Transition":
        """Condition S_t = A S_{t-1} + B e_t on the values seen in y_t = C S_t + noise.

        With Q = B B' and the gain K = Q C' (C Q C' + R)^-1: D = (I - K C) A, shift = K y, variance = (I - K C) Q.
        """
        seen = ~np.isnan(row)
        a, b, c = matrices(drivers)
        c, y, q = c[:, seen], row[seen, None], b @ b.mT
        precision = np.linalg.inv(c @ q @ c.mT + np.diag(noise[seen]))
        gain, h = q @ c.mT @ precision, c @ a
        rest = np.eye(4) - gain @ c
        return cls(rest @ a, gain @ y, rest @ q, h.mT @ precision @ h, h.mT @ precision @ y)

    def back(self, omega: Array, mu: Array) -> tuple[Array, Array]:
        """From what the rows after t say of S_t, to what those and row t say of S_{t-1}."""
        carried = self.d.mT @ np.linalg.inv(np.eye(4) + omega @ self.variance)
        return self.omega + carried @ omega @ self.d, self.mu + carried @ (mu - omega @ self.shift)


def _nothing_ahead(paths: int) -> tuple[Array, Array]:
    """Omega and mu at the last date."""
    return np.zeros((paths, 4, 4)), np.zeros((paths, 4, 1))


def future_likelihood(moments: Array, omega: Array, mu: Array) -> Array:
    """(path, particle): log E exp(mu'S - S' Omega S / 2) for S ~ N(m, P), up to a constant for each path.

    With Omega = U U' and mu = U z this is the density of z under N(U'm, I + U'PU), whose entries are linear in
    the moments: one matrix product, then a Cholesky factorisation entry by entry.
    """
    values, vectors = np.linalg.eigh(omega)
    informative = values > 1e-13 * values[:, -1:]
    roots = np.sqrt(np.where(informative, values, 1.0))
    u = vectors * (roots * informative)[:, None]
    z = (vectors.mT @ mu)[..., 0] * informative / roots
    place = covariance(np.arange(len(moments), dtype=float))
    spread = np.einsum("pai,pbj,abm->ijpm", u, u, place[..., None] == np.arange(4, len(moments)))
    f = {(i, j): spread[i, j] @ moments[4:] + (i == j) for i in range(4) for j in range(i, 4)}
    errors = [z[:, i, None] - u[..., i] @ moments[:4] for i in range(4)]
    determinant, quadratic = np.ones_like(errors[0]), np.zeros_like(errors[0])
    for i in range(4):
        determinant *= f[i, i]
        quadratic += errors[i] ** 2 / f[i, i]
        for j in range(i + 1, 4):
            ratio = f[i, j] / f[i, i]
            errors[j] -= ratio * errors[i]
            for k in range(j, 4):
                f[j, k] -= ratio * f[i, k]
    likelihood: Array = -0.5 * (np.log(determinant) + quadratic)
    return likelihood


def step_density(model: Specification, parameters: Array, old: Array, new: Array) -> Array:
    """(path, particle): log density of each path's drivers after each particle's, up to a constant."""
    laws = [(np.log(old[i]), np.log(new[i]), parameters[i]) for i in (0, 1)]
    walks = {Q_THETA: THETA_BOUNDS} if model.theta_moves else {}
    if model.normal_cdf:
        centre = CDF_PERSISTENCE * ndtri(old[3]) + (1 - CDF_PERSISTENCE) * parameters[MU]
        laws.append((centre, ndtri(new[3]), CDF_SPREAD**2 * parameters[Q_LAMBDA]))
    elif model.lambda_moves:
        walks[Q_LAMBDA] = LAMBDA_BOUNDS
    mass = np.ones(old.shape[1])
    for i, (low, high) in walks.items():
        laws.append((old[i], new[i], parameters[i]))
        deviation = np.sqrt(parameters[i])
        mass *= ndtr((high - old[i]) / deviation) - ndtr((low - old[i]) / deviation)
    density: Array = -np.log(mass)
    for centre, to, variance in laws:
        density = density - (to[:, None] - centre) ** 2 * (0.5 / variance)
    return density


def smooth(
    model: Specification, data: Array, parameters: Array, particles: int, paths: int, rng: np.random.Generator
) -> Smoothed:
    """Filter once with these parameters, and draw ``paths`` paths back through that filter's particles."""
    swarm = FixedSwarm(model, particles, rng, parameters)
    history = [(swarm.moments.copy(), swarm.drivers.copy(), np.full(particles, 1 / particles))]
    for step in steps(swarm, data, rng):
        alive = step.weights > 0
        history.append((swarm.moments.compress(alive, 1), swarm.drivers.compress(alive, 1), step.weights[alive]))

    _, drivers, weights = history.pop()
    chosen = [drivers[:, rng.choice(len(weights), paths, p=weights)]]
    omega, mu = _nothing_ahead(paths)
    for row in data[::-1]:
        moments, drivers, weights = history.pop()
        omega, mu = Transition.of(chosen[-1], parameters[NOISES], row).back(omega, mu)
        logs = np.log(weights) + step_density(model, parameters, drivers, chosen[-1])
        with np.errstate(all="ignore"):
            logs += future_likelihood(moments, omega, mu)
        logs[~np.isfinite(logs)] = -np.inf  # As in the filter, a particle that has overflowed gets no weight.
        reached = np.exp(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)
        chosen.append(drivers[:, (reached < (1 - rng.random((paths, 1))) * reached[:, -1:]).sum(axis=1)])
    path = np.stack(chosen[::-1], axis=1)
    means, draws = states_given(path, parameters[NOISES], data, rng)
    return Smoothed(np.repeat(parameters[:, None], paths, axis=1), path[:, 1:], means, draws)


def smooth_from(model: Specification, data: Array, particles: int, job: tuple[Turn, Array, int]) -> Smoothed:
    """``job`` has the turn, the draws (PARAMETERS, draw) of which one is used, and the number of paths."""
    turn, parameters, paths = job
    rng = turn.generator(SMOOTHING)
    return smooth(model, data, rng.choice(parameters, axis=1), particles, paths, rng)


def states_given(drivers: Array, noise: Array, data: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Means and joint draws of the states, as ``Smoothed`` has them, given drivers (4, date 0..T, path)."""
    paths = drivers.shape[-1]
    (omega, mu), ahead = _nothing_ahead(paths), []
    for date in range(len(data), 0, -1):
        transition = Transition.of(drivers[:, date], noise, data[date - 1])
        ahead.append((transition, omega, mu))
        omega, mu = transition.back(omega, mu)

    def draw(mean: Array, variance: Array, omega: Array, mu: Array) -> Array:
        posterior = np.linalg.solve(np.eye(4) + variance @ omega, variance)
        values, vectors = np.linalg.eigh(posterior)
        shocks = rng.standard_normal((paths, 4, 1 + DRAWS_PER_PATH))
        shocks[..., 0] = 0  # The first column, which gets no shocks, is the mean.
        drawn: Array = mean + posterior @ (mu - omega @ mean) + vectors @ (np.sqrt(values.clip(0))[..., None] * shocks)
        return drawn

    start = initial_moments(drivers[:, 0])
    states = [draw(start[:4].T[..., None], covariance(start).transpose(2, 0, 1), omega, mu)]
    for transition, omega, mu in reversed(ahead):
        states.append(draw(transition.d @ states[-1] + transition.shift, transition.variance, omega, mu))
    stacked = np.array(states[1:]).transpose(2, 0, 1, 3)
    return stacked[..., 0].copy(), stacked[..., 1:].reshape(4, len(data), -1)
