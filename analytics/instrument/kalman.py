"""The steady state of a Kalman filter, for many systems at once."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.domain.errors import EstimationError

_DOUBLINGS = 60


@dataclass(frozen=True)
class System:
    """s_t = A s_{t-1} + w_t and y_t = C s_{t-1} + v_t, where w and v are white noise that may be correlated."""

    transition: Array
    """A, (..., state, state)"""
    observation: Array
    """C, (..., variable, state)"""
    state_noise: Array
    """Var(w)"""
    cross_noise: Array
    """Cov(w, v)"""
    observation_noise: Array
    """Var(v), which may be singular."""

    def innovations(self, uncertainty: Array) -> tuple[Array, Array]:
        """The variance of the one-step forecast error of y, and the gain, given P = Var(s_t | y up to t)."""
        seen = self.observation @ uncertainty
        variance = seen @ self.observation.mT + self.observation_noise
        return variance, np.linalg.solve(variance, seen @ self.transition.mT + self.cross_noise.mT).mT

    def steady_state(self, start: Array) -> Array:
        """The limit of P from ``start``, by doubling: step k stands for 2^k steps of the filter.

        The recursion runs on P less its start. Zero is a safe start only if the noise is not revealed by y:
        otherwise it is a fixed point, and the wrong one when the shocks are not invertible.
        """
        variance, gain = self.innovations(start)
        loop = self.transition - gain @ self.observation
        precision = self.observation.mT @ np.linalg.solve(variance, self.observation)
        change = self.transition @ start @ self.transition.mT + self.state_noise - gain @ variance @ gain.mT - start
        identity = np.eye(start.shape[-1])
        size = np.abs(start + self.state_noise).max(axis=(-2, -1), keepdims=True)
        for doubling in range(_DOUBLINGS):
            damping = np.linalg.inv(identity + change @ precision)
            ahead = loop @ damping
            step = ahead @ change @ loop.mT
            precision = precision + loop.mT @ precision @ damping @ loop
            loop, change = ahead @ loop, change + step
            # With a root on the unit circle the error only halves at each step, until rounding takes over.
            if (np.abs(step) <= (1e-14 if doubling < 20 else 1e-7) * size).all():
                return start + (change + change.mT) / 2
        raise EstimationError(
            "The forecast variance of the macro variables does not settle. Check that they, and the instrument, "
            "are stationary."
        )
