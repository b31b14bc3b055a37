"""A VAR with unknown values, the plain way: all future shocks are conditioned on the observations, densely."""

import numpy as np


class Dense:
    """Every level and contribution as ``[constant, loadings on the shocks]``, for one draw of the parameters.

    ``initial`` holds the levels before the first row, (period, variable), and ``reaches`` how each is differenced.
    """

    def __init__(self, coefficients, impact, initial, reaches, rows, scales=None, factors=None):
        n, lags = len(impact), (len(coefficients) - 1) // len(impact)
        scales, factors = np.ones(rows) if scales is None else scales, np.ones(n) if factors is None else factors
        start, width = len(initial), 1 + rows * n
        self.start, self.n = start, n
        self.levels, self.values = np.zeros((start + rows, n, width)), np.zeros((start + rows, n, width))
        self.levels[:start, :, 0] = initial
        for t in range(start - lags, start + rows):
            earlier = np.array([self.levels[t - reach, i] * bool(reach) for i, reach in enumerate(reaches)])
            if t < start:
                self.values[t] = factors[:, None] * (self.levels[t] - earlier)
                continue
            self.values[t, :, 0] = coefficients[0]
            self.values[t, :, 1 + (t - start) * n : 1 + (t - start + 1) * n] = scales[t - start] * impact
            for lag in range(lags):
                self.values[t] += coefficients[1 + lag * n : 1 + (lag + 1) * n].T @ self.values[t - 1 - lag]
            self.levels[t] = self.values[t] / factors[:, None] + earlier

    def observing(self, observations):
        """Each is ``(variable, {period: weight}, value)``. Sets the shocks' mean and variance, and the density."""
        forms = np.array([sum(w * self.levels[t, i] for t, w in terms.items()) for i, terms, _ in observations])
        misses, loadings = np.array([value for *_, value in observations]) - forms[:, 0], forms[:, 1:]
        axes, root = np.linalg.qr(loadings.T)
        whitened = np.linalg.solve(root.T, misses)
        self.mean, self.axes = np.r_[1.0, axes @ whitened], axes
        self.log_density = -whitened @ whitened / 2 - np.log(np.abs(root.diagonal()) * np.sqrt(2 * np.pi)).sum()
        return self

    def moments(self):
        """The means and standard deviations of the variables, as (row, variable)."""
        own = self.values[self.start :]
        variance = (own[..., 1:] ** 2).sum(axis=-1) - ((own[..., 1:] @ self.axes) ** 2).sum(axis=-1)
        return own @ self.mean, np.sqrt(np.maximum(variance, 0))

    def contributions(self):
        """(row, variable, shock)"""
        parts = self.values[self.start :, :, 1:] * self.mean[1:]
        return parts.reshape(len(parts), self.n, -1, self.n).sum(axis=2)
