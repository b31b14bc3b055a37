"""Conjugate priors as rows, and the posterior and marginal likelihood that one QR factor gives.

Every posterior is Sigma ~ IW(S, nu), vec B | Sigma ~ N(vec B^, Sigma x (R'R)^-1). Stacking the data rows
[X Y] on the prior's rows and factoring gives [[R, R12], [0, R22]], with B^ = R^-1 R12 and S = R22'R22.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg.lapack import dgeqrf
from scipy.special import gammaln

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.design import lagged, least_squares, triangular
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.regression import Regression, pandemic_scale
from shockledger.analytics.var.settings import Prior

Hyperparameters = Mapping[str, float]

PANDEMIC = ("pandemic_scale_0", "pandemic_scale_1", "pandemic_scale_2", "pandemic_decay")

_CONSTANT_VARIANCE = 1e7


def residual_variances(outcomes: Array) -> Array:
    """psi: each variable's residual variance from an AR(1) with a constant."""
    squares = least_squares(*lagged(outcomes.T[:, :, None], 1)).squares
    return squares[:, 0, 0] / (len(outcomes) - 3)


class ConjugateModel:
    """A regression and a prior, as functions of the hyperparameters."""

    def __init__(self, data: Regression, prior: Prior) -> None:
        self.data, self.prior = data, prior
        rows = np.hstack([data.regressors, data.outcomes])
        self.rows, self.n = data.outcomes.shape
        self.k = rows.shape[1] - self.n
        self.fingerprint = (rows.tobytes(), rows.shape, data.lags, data.constant, data.pandemic_row, *data.panel.names)
        """Equal for two models with the same data."""
        calm = self.rows if data.pandemic_row is None else data.pandemic_row
        # The calm rows enter through their factor alone, so that the cost does not grow with the sample.
        self._calm, self._abnormal = triangular(rows[:calm]), rows[calm:]
        own = prior.own_lag or 0.0
        self._own_lag = np.array([own[name] if isinstance(own, dict) else own for name in data.panel.names])
        self.psi = residual_variances(data.outcomes[:calm]) if prior.kind == "minnesota" else np.ones(self.n)
        self._fixed, self._shrinking = self._base_rows()
        self._unit_root, self._coefficient_sums = self._dummy_rows()

    def _base_rows(self) -> tuple[Array, Array]:
        """The rows [Omega^-1/2, Omega^-1/2 b] and [0, Psi^1/2]: those free of the tightness, and those over it."""
        k, n, terms, width = self.k, self.n, self.data.terms, self.k + self.n
        if self.prior.kind in ("ols", "diffuse"):
            return np.zeros((0, width)), np.zeros((0, width))
        if self.prior.kind == "niw":
            precision = np.r_[np.full(k, (self.prior.coefficient_variance or 1.0) ** -0.5), np.ones(n)]
            return np.diag(precision), np.zeros((0, width))
        lag_precision = np.outer(np.arange(1, self.data.lags + 1), np.sqrt(self.psi)).ravel()
        rows = np.diag(np.r_[np.full(terms, _CONSTANT_VARIANCE**-0.5), lag_precision, np.sqrt(self.psi)])
        rows[terms : terms + n, k:] = np.diag(np.sqrt(self.psi) * self._own_lag)
        return np.vstack([rows[:terms], rows[k:]]), rows[terms:k]

    def _dummy_rows(self) -> tuple[Array, Array]:
        data, anchor = self.data, self.prior.anchor
        rows = data.panel.values[: data.lags] if anchor == "initial" else data.panel.values
        mean = np.array(anchor) if isinstance(anchor, list) else rows.mean(axis=0)
        unit_root = np.r_[np.ones(int(data.constant)), np.zeros(len(data.dummies)), np.tile(mean, data.lags + 1)]
        sums = [np.zeros((self.n, data.terms)), *[np.diag(mean)] * data.lags, np.diag(self._own_lag * mean)]
        return unit_root[None], np.hstack(sums)

    def _prior_rows(self, hyper: Hyperparameters) -> tuple[Array, float]:
        """All the prior's rows, and its degrees of freedom."""
        dummies = [
            rows / hyper[name]
            for name, rows in (("single_unit_root", self._unit_root), ("sum_of_coefficients", self._coefficient_sums))
            if name in hyper
        ]
        degrees = self.n + (2 if self.prior.kind == "minnesota" else 1) + sum(map(len, dummies))
        # The largest rows go first, which keeps Householder QR accurate.
        return np.concatenate([*dummies, self._shrinking / hyper.get("tightness", 1.0), self._fixed]), degrees

    def _data_rows(self, hyper: Hyperparameters) -> tuple[Array, float]:
        """The data rows, divided by the pandemic scale, and the sum of its logs."""
        if not len(self._abnormal):
            return self._calm, 0.0
        scale = pandemic_scale(len(self._abnormal), 0, np.array([hyper[name] for name in PANDEMIC]))
        return np.concatenate([self._calm, self._abnormal / scale[:, None]]), float(np.log(scale).sum())

    def log_marginal_likelihood(self, hyper: Hyperparameters) -> float:
        """log p(Y), given the initial and the dummy rows. It exists for ``niw`` and ``minnesota``."""
        prior_rows, degrees = self._prior_rows(hyper)
        data_rows, log_scales = self._data_rows(hyper)
        before = self._log_normaliser(prior_rows, degrees)
        after = self._log_normaliser(np.concatenate([prior_rows, data_rows]), degrees + self.rows)
        return float(after - before - self.n * (self.rows / 2 * np.log(np.pi) + log_scales))

    def _log_normaliser(self, rows: Array, degrees: float) -> float:
        logs = np.log(np.abs(dgeqrf(rows)[0].diagonal()))
        gammas = gammaln((degrees - np.arange(self.n)) / 2).sum()
        return float(gammas - self.n * logs[: self.k].sum() - degrees * logs[self.k :].sum())

    def posterior(self, states: Sequence[Hyperparameters]) -> Posterior:
        """One posterior for each value of the hyperparameters.

        nu is the prior's plus T. Under ``diffuse`` it is T - k - n - 1, and under ``ols`` T - k.
        """
        k, fits = self.k, []
        for hyper in states:
            prior_rows, degrees = self._prior_rows(hyper)
            rows = np.concatenate([prior_rows, self._data_rows(hyper)[0]])
            fits.append(least_squares(rows[:, :k], rows[:, k:]))
        flat = {"ols": self.rows - k, "diffuse": self.rows - k - self.n - 1}
        return Posterior.of(
            fits, self.data.lags, flat.get(self.prior.kind, degrees + self.rows), self.prior.kind == "ols"
        )
