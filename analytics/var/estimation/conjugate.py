"""Conjugate priors as rows, and the posterior and marginal likelihood that one QR factor gives.

Every posterior is Sigma ~ IW(S, nu), vec B | Sigma ~ N(vec B^, Sigma x (R'R)^-1). Stacking the data rows
[X Y] on the prior's rows and factoring gives [[R, R12], [0, R22]], with B^ = R^-1 R12 and S = R22'R22.
"""

import copy
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.linalg.lapack import dgeqrf
from scipy.special import gammaln

from shockledger.analytics.arrays import Array, Mask
from shockledger.analytics.var.design import lagged, least_squares, triangular
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.regression import Regression, pandemic_scale
from shockledger.analytics.var.settings import Prior
from shockledger.domain.errors import DataError

Hyperparameters = Mapping[str, float]

PANDEMIC = ("pandemic_scale_0", "pandemic_scale_1", "pandemic_scale_2", "pandemic_decay")
PSI_OF = "psi of "
"""With a variable's name, the name of its psi among the hyperparameters."""

_CONSTANT_VARIANCE = 1e7


def residual_variances(outcomes: Array) -> Array:
    """psi: each variable's residual variance from an AR(1) with a constant, on the pairs of values that are known."""
    if np.isnan(outcomes).any() and outcomes.shape[1] > 1:
        return np.concatenate([residual_variances(column[:, None]) for column in outcomes.T])
    regressors, later = lagged(outcomes.T[:, :, None], 1)
    known = ~np.isnan(regressors[..., -1] + later[..., 0]).any(axis=0)
    if known.sum() < 3:
        return np.full(outcomes.shape[1], np.nan)
    return np.asarray(least_squares(regressors[:, known], later[:, known]).squares[:, 0, 0] / (known.sum() - 2))


def scales_of_prior(data: Regression, calm: int) -> Array:
    """psi over the calm rows. Filled values play no part.

    If months change independently, the change of a quarter's mean has 19/9 of their variance, and that of its last
    month three times.
    """
    psi = residual_variances(data.outcomes[:calm])
    for at, track in enumerate(data.panel.tracks):
        if track.is_quarterly:
            changes = track.quarterly_changes()
            changes = changes[changes.index.asfreq("M", "end") <= data.periods[calm - 1]].to_numpy()
            psi[at] = residual_variances(changes[:, None])[0] * (
                9 / 19 if track.variable.aggregate == "mean" else 1 / 3
            )
    if data.panel.tracks and not (psi > 0).all():
        raise DataError(
            f"The variable '{data.panel.names[int(np.argmin(psi > 0))]}' has too few values in a row to give the "
            "prior its scale. Start the sample where it is published regularly, or drop it."
        )
    return psi


class ConjugateModel:
    """A regression's complete rows and a prior, as functions of the hyperparameters."""

    def __init__(self, data: Regression, prior: Prior) -> None:
        self.data, self.prior = data, prior
        rows = np.hstack([data.regressors, data.outcomes])
        self.n = data.outcomes.shape[1]
        self.k = rows.shape[1] - self.n
        self.fingerprint = (rows.tobytes(), rows.shape, data.lags, data.constant, data.pandemic_row, *data.panel.names)
        """Equal for two models with the same data."""
        self._calm_rows = len(rows) if data.pandemic_row is None else data.pandemic_row
        self._take(rows, data.is_complete)
        self._own_lag = np.array(prior.own_lags(data.panel.variables))
        self._means = data.panel.means() - data.means if data.panel.tracks else data.panel.values.mean(axis=0)
        self.psi = scales_of_prior(data, self._calm_rows) if prior.kind == "minnesota" else np.ones(self.n)
        self.free_psi = (
            dict(zip([PSI_OF + name for name in data.panel.names], self.psi.tolist(), strict=True))
            if prior.psi != "ar1"
            else {}
        )
        """If psi is estimated: the AR(1) variances, by their names as hyperparameters."""
        self._fixed, self._shrinking = self._base_rows()
        self._unit_root, self._coefficient_sums = self._dummy_rows()

    def _take(self, rows: Array, used: Mask) -> None:
        calm = self._calm_rows
        self.rows = int(used.sum())
        # The calm rows enter through their factor alone, so that the cost does not grow with the sample.
        self._calm = triangular(rows[:calm][used[:calm]]) if used[:calm].any() else rows[:0]
        self._abnormal, self._since = rows[calm:][used[calm:]], np.flatnonzero(used[calm:])

    def completed(self, values: Array) -> "ConjugateModel":
        """The same prior on all rows of these (period, variable) values, which have no gap."""
        other, (lags, outcomes) = copy.copy(self), lagged(values, self.data.lags, False)
        other._take(np.hstack([self.data.regressors[:, : self.data.terms], lags, outcomes]), np.ones(len(lags), bool))
        return other

    def starting_point(self) -> tuple[Array, Array]:
        """B and the root of Sigma for a chain to start from: each variable alone around its mean, with variance psi."""
        terms, coefficients = self.data.terms, np.zeros((self.k, self.n))
        coefficients[terms : terms + self.n] = np.diag(self._own_lag)
        coefficients[: int(self.data.constant)] = (1 - self._own_lag) * self._means
        return coefficients, np.diag(np.sqrt(scales_of_prior(self.data, self._calm_rows)))

    def scales(self, hyper: Hyperparameters) -> Array:
        """s_t in every row of Y."""
        length = len(self.data.periods)
        if self.data.pandemic_row is None:
            return np.ones(length)
        return pandemic_scale(length, self.data.pandemic_row, np.array([hyper[name] for name in PANDEMIC]))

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
        mean = data.panel.values[: data.lags].mean(axis=0) if anchor == "initial" else self._means
        mean = np.array(anchor) if isinstance(anchor, list) else mean
        # A mean belongs to the middle of the periods that it is taken over, so that is where any trend stands.
        periods = data.panel.periods[: data.lags] if anchor == "initial" else data.panel.periods
        shared = data.deterministic(periods)[:, : data.shared_terms].mean(axis=0)
        unit_root = np.r_[shared, np.zeros(len(data.dummies)), np.tile(mean, data.lags + 1)]
        sums = [np.zeros((self.n, data.terms)), *[np.diag(mean)] * data.lags, np.diag(self._own_lag * mean)]
        return unit_root[None], np.hstack(sums)

    def prior_rows(self, hyper: Hyperparameters) -> tuple[Array, float]:
        """All the prior's rows, and its degrees of freedom."""
        dummies = [
            rows / hyper[name]
            for name, rows in (("single_unit_root", self._unit_root), ("sum_of_coefficients", self._coefficient_sums))
            if name in hyper
        ]
        degrees = self.n + (2 if self.prior.kind == "minnesota" else 1) + sum(map(len, dummies))
        shrinking, fixed = self._shrinking / hyper.get("tightness", 1.0), self._fixed
        if self.free_psi:
            factors = np.sqrt([hyper[name] / start for name, start in self.free_psi.items()])[:, None]
            shrinking = shrinking * np.tile(factors, (self.data.lags, 1))
            fixed = np.concatenate([fixed[: -self.n], fixed[-self.n :] * factors])
        # The largest rows go first, which keeps Householder QR accurate.
        return np.concatenate([*dummies, shrinking, fixed]), degrees

    def _data_rows(self, hyper: Hyperparameters) -> tuple[Array, float]:
        """The data rows, divided by the pandemic scale, and the sum of its logs."""
        if not len(self._abnormal):
            return self._calm, 0.0
        scale = pandemic_scale(self._since[-1] + 1, 0, np.array([hyper[name] for name in PANDEMIC]))[self._since]
        return np.concatenate([self._calm, self._abnormal / scale[:, None]]), float(np.log(scale).sum())

    def log_marginal_likelihood(self, hyper: Hyperparameters) -> float:
        """log p(Y), given the initial and the dummy rows. It exists for ``niw`` and ``minnesota``."""
        prior_rows, degrees = self.prior_rows(hyper)
        data_rows, log_scales = self._data_rows(hyper)
        before = self._log_normaliser(prior_rows, degrees)
        after = self._log_normaliser(np.concatenate([prior_rows, data_rows]), degrees + self.rows)
        return float(after - before - self.n * (self.rows / 2 * np.log(np.pi) + log_scales))

    def _log_normaliser(self, rows: Array, degrees: float) -> float:
        logs = np.log(np.abs(dgeqrf(rows)[0].diagonal()))
        gammas = gammaln((degrees - np.arange(self.n)) / 2).sum()
        return float(gammas - self.n * logs[: self.k].sum() - degrees * logs[self.k :].sum())

    def degrees(self, hyper: Hyperparameters, rows: int) -> float:
        """nu after T rows: the prior's plus T. Under ``diffuse`` it is ``prior.degrees``, and under ``ols`` T - k."""
        flat = {"ols": rows - self.k, "diffuse": rows if self.prior.degrees == "T" else rows - self.k - self.n - 1}
        return float(flat.get(self.prior.kind, self.prior_rows(hyper)[1] + rows))

    def posterior(self, states: Sequence[Hyperparameters]) -> Posterior:
        """One posterior for each value of the hyperparameters."""
        k, fits = self.k, []
        for hyper in states:
            rows = np.concatenate([self.prior_rows(hyper)[0], self._data_rows(hyper)[0]])
            fits.append(least_squares(rows[:, :k], rows[:, k:]))
        return Posterior.of(fits, self.data.lags, self.degrees(states[0], self.rows), self.prior.kind == "ols")
