"""What an instrument reveals in a known linear model, with unlimited data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_discrete_lyapunov

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument import svar_iv
from shockledger.analytics.instrument.exact import mean_over_circle
from shockledger.analytics.instrument.kalman import System
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Estimates, Moments, Request, band_nodes
from shockledger.domain.work import blocks

FREQUENCIES: Array = np.linspace(0, np.pi, 2049)


@dataclass(frozen=True)
class Model:
    """s_t = A s_{t-1} + B e_t and y_t = C s_{t-1} + D e_t. The shocks e have unit variance; the first is ours."""

    A: Array
    B: Array
    C: Array
    D: Array

    def responses(self, horizon: int) -> Array:
        """(horizon, variable, shock)"""
        found, state = [self.D], self.B
        for _ in range(horizon):
            found.append(self.C @ state)
            state = self.A @ state
        return np.array(found)

    def transfer(self, frequencies: Array) -> Array:
        """(frequency, variable, shock)"""
        powers, identity = np.exp(1j * frequencies)[:, None, None], np.eye(len(self.A))
        parts = [self.C @ np.linalg.solve(powers[at] * identity - self.A, self.B) for at in blocks(len(powers), 64)]
        return np.asarray(self.D + np.concatenate(parts))

    @cached_property
    def innovations(self) -> tuple[Array, Array]:
        """The variance of the one-step forecast errors of y given its past, and the Kalman gain."""
        system = System(self.A, self.C, self.B @ self.B.T, self.B @ self.D.T, self.D @ self.D.T)
        return system.innovations(system.steady_state(solve_discrete_lyapunov(self.A, system.state_noise)))

    def wold(self, horizon: int) -> Array:
        """(horizon, variable, variable) responses of y to its own forecast errors."""
        return Model(self.A, self.innovations[1], self.C, np.eye(len(self.C))).responses(horizon)

    def errors(self, horizon: int) -> Array:
        """(horizon, variable, shock) responses of the forecast errors to the shocks."""
        gain = self.innovations[1]
        return Model(self.A - gain @ self.C, self.B - gain @ self.D, self.C, self.D).responses(horizon)

    def forecast_variance(self, horizon: int) -> Array:
        """Var(y_{t+h} | y before t) as (horizon, variable), from the Wold representation."""
        weights = self.wold(horizon)
        return np.cumsum((weights @ self.innovations[0] * weights).sum(axis=-1), axis=0)

    @cached_property
    def revealed(self) -> Array:
        """At each of ``FREQUENCIES``, the share of the first shock's variance that y explains."""
        basis = np.linalg.qr(self.transfer(FREQUENCIES).mT)[0]
        return np.asarray((np.abs(basis[:, 0]) ** 2).sum(axis=-1))


def moments(model: Model, scale: float, noise: float, request: Request) -> Moments:
    """Exact moments for the instrument ``scale`` × the first shock + ``noise`` × white noise."""
    variance, errors = scale**2 + noise**2, model.errors(request.leads)[..., 0]
    explained = scale**2 * mean_over_circle(model.revealed)
    # What the instrument leaves unexplained is the same model with a smaller first shock.
    shrunk = np.r_[noise / np.sqrt(variance), np.ones(model.B.shape[1] - 1)]
    rest = replace(model, B=model.B * shrunk, D=model.D * shrunk)
    return Moments(
        variance=np.array(variance),
        explained=explained,
        explained_by_lead=scale**2 * np.cumsum((errors.T * np.linalg.solve(model.innovations[0], errors.T)).sum(0)),
        recovered=explained,
        covariances=scale * model.responses(request.horizon)[..., 0],
        forecast_variance=model.forecast_variance(request.horizon),
        rest_variance=rest.forecast_variance(request.horizon) if request.fevd else None,
        cycle_ratio=scale**2 * _cycle_share(model, request.cycle) if request.cycle else None,
    )


def population_var(model: Model, scale: float, noise: float, order: int) -> Var:
    """The first lags of the infinite VAR in y and the instrument."""
    instrument = np.r_[scale, np.zeros(model.B.shape[1] - 1), noise]
    one_more = ((0, 0), (0, 1))
    joint = Model(
        model.A,
        np.pad(model.B, one_more),
        np.pad(model.C, one_more[::-1]),
        np.vstack([np.pad(model.D, one_more), instrument]),
    )
    covariance, gain = joint.innovations
    return Var(Model(joint.A - gain @ joint.C, gain, joint.C, covariance).responses(order)[1:], covariance)


def svar_iv_limit(model: Model, horizon: int) -> Estimates:
    """What SVAR-IV converges to. ``weights`` (lag, shock) make up its "shock" from the true ones."""
    covariance = model.innovations[0]
    impact = svar_iv.impact(covariance, model.D[:, :1])
    weights = np.linalg.solve(covariance, impact[:, 0]) @ model.errors(horizon)
    return svar_iv.identify(model.wold(horizon), covariance, impact) | {"weights": weights}


def _cycle_share(model: Model, cycle: tuple[float, float]) -> Array:
    frequencies, weights = band_nodes(cycle)
    power = np.tensordot(weights, np.abs(model.transfer(frequencies)) ** 2, 1)
    return np.asarray(power[:, 0] / power.sum(axis=1))
