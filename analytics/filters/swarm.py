"""The particles of the sticky-information model, for all its variants."""

import numpy as np
from scipy.special import ndtr, ndtri

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.filters import priors
from shockledger.analytics.filters.kernels import MOMENTS, add_squared_noise, gather, kalman_step
from shockledger.analytics.filters.model import (
    CDF_LIMIT,
    CDF_PERSISTENCE,
    CDF_SPREAD,
    FIXED_LAMBDA,
    FIXED_THETA,
    LAMBDA_BOUNDS,
    MU,
    NOISES,
    Q_LAMBDA,
    Q_THETA,
    THETA_BOUNDS,
    Specification,
    initial_moments,
)
from shockledger.analytics.filters.variates import Variates

# What a particle inherits, by rows: Kalman moments; drivers and noise variances; then the statistics of its parameters.
_MOMENTS, _SYSTEM = slice(0, MOMENTS), slice(MOMENTS, 24)
_NOISE_SCALES, _STEP_SCALES = slice(24, 30), slice(30, 34)
_THETA_POSTERIOR, _LAMBDA_POSTERIOR = slice(34, 36), slice(36, 38)

_NEARLY_ONE = 1 - 1e-5
_GAIN_PARTICLES = 400
_MU_LOADING = (1 - CDF_PERSISTENCE) / CDF_SPREAD


class FixedSwarm:
    """Particles over the drivers, with the parameters given as a vector of ``PARAMETERS``."""

    def __init__(self, model: Specification, size: int, rng: np.random.Generator, parameters: Array) -> None:
        self._start(model, size, rng, _SYSTEM.stop)
        self._laws[:] = parameters[: MU + 1, None]
        self.noise[:] = parameters[NOISES, None]
        if not model.theta_moves:
            self.drivers[2] = parameters[FIXED_THETA]
        if not model.lambda_moves:
            self.drivers[3] = parameters[FIXED_LAMBDA]
        self.moments[:] = initial_moments(self.drivers)

    def _start(self, model: Specification, size: int, rng: np.random.Generator, rows: int) -> None:
        """Make room, and draw the drivers of date 0."""
        self.model, self.size, self._variates = model, size, Variates(rng)
        self._room, self._top = np.zeros((rows + 1, size)), 0
        self._rows = self._room[:-1]
        self._laws = np.zeros((MU + 1, size))
        """q1, q2, q_theta, q_lambda and mu, as last drawn."""
        self._moves = np.zeros((4, size))
        """The last step of each driver, the variances in logs."""
        ones, drivers = np.ones(size), self.drivers
        drivers[:2] = priors.initial_variances(size, rng)
        self._variates.truncated(0 * ones, ones, THETA_BOUNDS, drivers[2])
        if model.normal_cdf:
            drivers[3] = ndtr(rng.standard_normal(size).clip(-CDF_LIMIT, CDF_LIMIT))
        elif model.lambda_moves:
            self._variates.truncated(0.5 * ones, ones, LAMBDA_BOUNDS, drivers[3])
        else:
            drivers[3] = rng.random(size)

    @property
    def moments(self) -> Array:
        """The states' Kalman means and covariances, as (moment, particle)."""
        return self._rows[_MOMENTS]

    @property
    def drivers(self) -> Array:
        """The two volatilities, θ and λ, as (driver, particle)."""
        return self._rows[_SYSTEM][:4]

    @property
    def noise(self) -> Array:
        """The variances of the measurement errors, as (column, particle)."""
        return self._rows[_SYSTEM][4:]

    def look_ahead(self, row: Array) -> Array:
        """Each particle's log density of the next row, with its drivers held where they are."""
        return kalman_step(self.moments, self._rows[_SYSTEM], row)

    def advance(self, parents: Indices, row: Array) -> Array:
        """Copy the parents, move the drivers, and take a Kalman step. Returns the row's log densities."""
        self._inherit(parents)
        self._move()
        return kalman_step(self.moments, self._rows[_SYSTEM], row, self.moments)

    def _inherit(self, parents: Indices) -> None:
        """Each row is gathered into its neighbour's place, just vacated and still in the cache."""
        old, self._top = self._rows, 1 - self._top
        self._rows = self._room[self._top :][: len(old)]
        gather(old, parents, self._rows, last_first=bool(self._top))

    def _move(self) -> None:
        drivers, moves = self.drivers, self._moves
        self._variates.normal(moves[:2])
        for which in (0, 1):
            moves[which] *= np.sqrt(self._laws[which])
            drivers[which] *= np.exp(moves[which])
        if self.model.theta_moves:
            self._walk(Q_THETA, THETA_BOUNDS)
        if self.model.normal_cdf:
            kept = CDF_PERSISTENCE * ndtri(drivers[3])
            shock = CDF_SPREAD * np.sqrt(self._laws[Q_LAMBDA]) * self._variates.normal(moves[3])
            x = (kept + (1 - CDF_PERSISTENCE) * self._laws[MU] + shock).clip(-CDF_LIMIT, CDF_LIMIT)
            drivers[3], moves[3] = ndtr(x), (x - kept) / CDF_SPREAD
        elif self.model.lambda_moves:
            self._walk(Q_LAMBDA, LAMBDA_BOUNDS)

    def _walk(self, which: int, bounds: tuple[float, float]) -> None:
        value, move = self.drivers[which], self._moves[which]
        move[:] = value
        self._variates.truncated(move, self._laws[which], bounds, value)
        np.subtract(value, move, out=move)


class LearningSwarm(FixedSwarm):
    """Particles that also carry the sufficient statistics of the parameters, and draw those afresh at each date."""

    def __init__(self, model: Specification, size: int, rng: np.random.Generator) -> None:
        lambda_walks = model.lambda_moves and not model.normal_cdf
        last = _LAMBDA_POSTERIOR if not lambda_walks else _STEP_SCALES if model.theta_moves else _THETA_POSTERIOR
        self._start(model, size, rng, last.stop)
        self.moments[:] = initial_moments(self.drivers)
        self._walking = [0, 1, *[Q_THETA] * model.theta_moves, *[Q_LAMBDA] * lambda_walks]
        self._drawn = np.empty((3 if model.theta_moves else 5, size))
        self._few = slice(None, None, max(1, size // _GAIN_PARTICLES))
        self._dates, self._noise_degrees = 0, np.full(6, float(priors.NOISE_DEGREES))
        self._rows[_NOISE_SCALES] = model.noise_prior_mean * (priors.NOISE_DEGREES - 2)
        self._rows[_STEP_SCALES] = np.repeat([priors.VOLATILITY_STEP_SCALE, priors.COEFFICIENT_STEP_SCALE], 2)[:, None]
        if not model.theta_moves:
            self._rows[_THETA_POSTERIOR][1] = 1.0
        if not model.lambda_moves:
            self._rows[_LAMBDA_POSTERIOR] = 1.0
        if model.normal_cdf:
            self._rows[_STEP_SCALES][Q_LAMBDA] = 1.0

    def parameters(self, at: Indices) -> Array:
        """(PARAMETERS, len(at)): the draws that these particles used at the last date."""
        return np.concatenate([self._laws.take(at, axis=1), self._rows[_SYSTEM][2:].take(at, axis=1)])

    def gains(self, weights: Array, row: Array) -> Array:
        """(state, column): the last date's mean Kalman gain, from a few hundred evenly spaced particles."""
        before, weights = self._before, weights[self._few] + np.finfo(float).tiny
        before[:4] = 0
        system, after, gains = self._rows[_SYSTEM, self._few].copy(), np.empty_like(before), np.zeros((4, len(row)))
        for column in np.flatnonzero(~np.isnan(row)):
            # From a mean of zero, the update for a unit observation is the gain's column.
            kalman_step(before, system, 0 * row + (np.arange(len(row)) == column), after)
            gains[:, column] = np.nansum(after[:4] * (weights / weights.sum()), axis=1)
        return gains

    def look_ahead(self, row: Array) -> Array:
        """Draw the noise variances and any constant θ or λ from their posteriors, then look ahead."""
        for j in range(0 if self.model.noise else 1, 6):
            self._variates.inverse_gamma(self._noise_degrees[j], self._rows[_NOISE_SCALES][j], self.noise[j])
        if not self.model.lambda_moves:
            self.drivers[3] = self._variates.rng.beta(*self._rows[_LAMBDA_POSTERIOR])
        if not self.model.theta_moves and self._dates:
            mean, variance = self._rows[_THETA_POSTERIOR]
            outside = np.abs(mean) - 3 * np.sqrt(variance) >= 1
            self._variates.truncated(np.where(outside, 0.0, mean), variance, THETA_BOUNDS, self.drivers[2])
            self.drivers[2, outside] = np.copysign(_NEARLY_ONE, mean[outside])
        return super().look_ahead(row)

    def advance(self, parents: Indices, row: Array) -> Array:
        """As for fixed parameters, but draw the laws of motion first and update the sufficient statistics after."""
        self._inherit(parents)
        self._before = self.moments[:, self._few].copy()
        self._draw_laws()
        self._move()
        likelihood = kalman_step(
            self.moments, self._rows[_SYSTEM], row, self.moments, self._variates.normal(self._drawn)
        )
        self._learn(row)
        return likelihood

    def _mu_precision(self, dates: int) -> float:
        return 1 + dates * _MU_LOADING**2

    def _draw_laws(self) -> None:
        degrees, scales = priors.STEP_DEGREES + self._dates, self._rows[_STEP_SCALES]
        for which in self._walking:
            self._variates.inverse_gamma(degrees, scales[which], self._laws[which])
        if self.model.normal_cdf:
            variance = self._variates.inverse_gamma(degrees - 1, scales[Q_LAMBDA], self._laws[Q_LAMBDA])
            deviation = np.sqrt(variance / self._mu_precision(self._dates)) * self._variates.normal(self._laws[MU])
            self._laws[MU] = self._rows[_LAMBDA_POSTERIOR][0] + deviation

    def _learn(self, row: Array) -> None:
        scales, (_, v2, theta, lam) = self._rows[_STEP_SCALES], self.drivers
        for which in self._walking:
            scales[which] += self._moves[which] ** 2
        add_squared_noise(self._rows[_NOISE_SCALES], self._drawn, theta, row)
        self._noise_degrees += ~np.isnan(row)
        if not self.model.theta_moves:
            mean, variance = self._rows[_THETA_POSTERIOR]
            gap, lag = self._drawn[3:]
            pull = variance * lag / v2
            shrink = 1 + pull * lag
            mean += pull * gap
            mean /= shrink
            variance /= shrink
        if not self.model.lambda_moves:
            alpha, beta = self._rows[_LAMBDA_POSTERIOR]
            alpha += self.model.lambda_weight * lam
            beta += self.model.lambda_weight * (1 - lam)
        if self.model.normal_cdf:
            mean = self._rows[_LAMBDA_POSTERIOR][0]
            error, precision = self._moves[3] - _MU_LOADING * mean, self._mu_precision(self._dates + 1)
            scales[Q_LAMBDA] += error**2 * self._mu_precision(self._dates) / precision
            mean += _MU_LOADING * error / precision
        self._dates += 1
