"""Block exogeneity: foreign variables f that the domestic ones d never move, as for a small open economy.

Two independent conjugate regressions give exact zeros, with no chain. If x_f is x less the domestic lags,

    y_f = B_f' x_f + u_f,    u_f ~ N(0, Sigma_f)
    y_d = C' x + G' y_f + v,    v ~ N(0, Omega)

so that B_d = C + B_f G, and [[L_f, 0], [G' L_f, chol Omega]] is a square root of Sigma. The first regression is the VAR
of the foreign variables alone. The second takes the whole VAR's rows and degrees of freedom, with y_f moved among the
regressors. With the columns ordered [x_f, y_f, x_d, y_d], one QR factor serves both: its upper left corner, and all.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dgeqrf
from scipy.special import gammaln

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.var.design import least_squares
from shockledger.analytics.var.drawing import STATE, branch, draw_coefficients, draw_root, uniform
from shockledger.analytics.var.draws import ReducedDraws
from shockledger.analytics.var.estimation.conjugate import ConjugateModel, Hyperparameters
from shockledger.analytics.var.estimation.posterior import DRAWS_PER_BLOCK, Posterior
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.settings import Prior

DOMESTIC = 7
"""The branch of a draw's random numbers that the domestic block takes."""


@dataclass(frozen=True, eq=False)
class BlockPosterior:
    """The two regressions' posteriors, which have the same states."""

    abroad: Posterior
    home: Posterior
    order: Indices
    """The columns of [X Y] that make [x_f, y_f, x_d, y_d]."""

    def draw(self, count: int, seed: int, first: int = 0) -> ReducedDraws:
        """Independent draws, numbered from ``first``. Draw i depends on the seed and on i alone."""
        n = self.abroad.scale_root.shape[-1] + self.home.scale_root.shape[-1]
        coefficients, root = np.empty((count, len(self.order) - n, n)), np.empty((count, n, n))
        states = np.zeros(count, np.int64)
        if self.home.is_point:
            coefficients[:], covariance = self.centre()
            root[:] = np.linalg.cholesky(covariance)
        else:
            given = (self.abroad.for_kernel(), self.home.for_kernel(), self.order)
            _reduced_forms(np.uint64(seed), first, *given, coefficients, root, states)
        return ReducedDraws(lags=self.home.lags, coefficients=coefficients, root=root, states=states)

    def blocks(self, seed: int) -> Iterator[ReducedDraws]:
        """Independent draws, without end."""
        return (self.draw(DRAWS_PER_BLOCK, seed, first) for first in itertools.count(0, DRAWS_PER_BLOCK))

    def centre(self) -> tuple[Array, Array]:
        """The posterior means of B and Sigma.

        Given Omega, vec G has variance Omega x V, so that the mean of G' Sigma_f G exceeds its value at the mean of G
        by tr(Sigma_f V) Omega.
        """
        abroad, home = self.abroad, self.home
        (states, own, foreign), (_, width, domestic) = abroad.coefficients.shape, home.coefficients.shape
        among = np.s_[own : own + foreign]
        loadings, spread = home.coefficients[:, among], home.spread[:, among]
        outer, inner = abroad.covariances(), home.covariances()
        if not home.is_point:
            inner = inner * (1 + (outer * (spread @ spread.mT)).sum(axis=(1, 2), keepdims=True))
        both = np.concatenate([np.broadcast_to(np.eye(foreign), outer.shape), loadings], axis=-1)
        covariance = both.mT @ outer @ both
        covariance[:, foreign:, foreign:] += inner
        coefficients = np.zeros((states, width - foreign, foreign + domestic))
        coefficients[..., foreign:] = np.delete(home.coefficients, among, axis=1)
        coefficients[:, :own] += abroad.coefficients @ both
        is_outcome = self.order >= width - foreign
        rows, columns = np.argsort(self.order[~is_outcome]), np.argsort(self.order[is_outcome])
        return coefficients.mean(axis=0)[np.ix_(rows, columns)], covariance.mean(axis=0)[np.ix_(columns, columns)]


class BlockModel(ConjugateModel):
    """A conjugate VAR in which the ``foreign`` variables ignore the others. Both blocks use the same rows."""

    def __init__(self, data: Regression, prior: Prior, foreign: Sequence[str]) -> None:
        super().__init__(data, prior)
        self.foreign = [name for name in data.panel.names if name in foreign]
        self.fingerprint = (*self.fingerprint, "foreign", *self.foreign)
        is_foreign = np.isin(data.panel.names, self.foreign)
        is_abroad = np.r_[np.ones(data.terms, bool), np.tile(is_foreign, data.lags + 1)]
        self.order = np.argsort(~is_abroad, kind="stable")
        """The columns of [X Y] that make [x_f, y_f, x_d, y_d]."""
        count = len(self.foreign)
        self.shapes = (int(is_abroad.sum()) - count, count), (self.k + count, self.n - count)
        """The regressors and outcomes of the foreign block, and of the domestic one."""
        positions = np.flatnonzero(is_foreign).tolist()
        self._alone = ConjugateModel(data.of_variables(positions), prior.of_variables(positions))

    def block_degrees(self, hyper: Hyperparameters, rows: int) -> tuple[float, float]:
        """Each block's nu after T rows."""
        return self._alone.degrees(hyper, rows), self.degrees(hyper, rows)

    def log_marginal_likelihood(self, hyper: Hyperparameters) -> float:
        """log p(Y_f) + log p(Y_d | Y_f), given the initial and the dummy rows."""
        prior_rows, (data_rows, log_scales) = self.prior_rows(hyper)[0], self._data_rows(hyper)
        degrees = np.array(self.block_degrees(hyper, 0))
        before = self._log_normalisers(prior_rows, degrees)
        after = self._log_normalisers(np.concatenate([prior_rows, data_rows]), degrees + self.rows)
        return float(after - before - self.n * (self.rows / 2 * np.log(np.pi) + log_scales))

    def log_bayes_factor(self, hyper: Hyperparameters) -> float:
        """Against the VAR with no foreign block and the same hyperparameters."""
        return self.log_marginal_likelihood(hyper) - super().log_marginal_likelihood(hyper)

    def _log_normalisers(self, rows: Array, degrees: Array) -> float:
        logs, total = np.log(np.abs(dgeqrf(rows[:, self.order])[0].diagonal())), 0.0
        for (k, n), own in zip(self.shapes, degrees, strict=True):
            total += gammaln((own - np.arange(n)) / 2).sum() - n * logs[:k].sum() - own * logs[k : k + n].sum()
        return total

    def block_posterior(self, states: Sequence[Hyperparameters]) -> BlockPosterior:
        """Both blocks' posteriors, for each value of the hyperparameters."""
        stacks = (np.concatenate([self.prior_rows(hyper)[0], self._data_rows(hyper)[0]]) for hyper in states)
        ordered = (rows[:, self.order] for rows in stacks)
        fits = [[least_squares(rows[:, :k], rows[:, k : k + n]) for k, n in self.shapes] for rows in ordered]
        abroad, home = (
            Posterior.of(own, self.data.lags, degrees, self.prior.kind == "ols")
            for own, degrees in zip(zip(*fits, strict=True), self.block_degrees(states[0], self.rows), strict=True)
        )
        return BlockPosterior(abroad, home, self.order)


def model_of(data: Regression, prior: Prior, foreign: Sequence[str]) -> ConjugateModel:
    """The model with a foreign block, if any variable is named for one."""
    return BlockModel(data, prior, foreign) if foreign else ConjugateModel(data, prior)


@kernel(fastmath={"reassoc", "contract"})
def join(
    order: Indices, abroad: Array, abroad_root: Array, home: Array, home_root: Array, coefficients: Array, root: Array
) -> None:
    """Fill in B and the Cholesky factor of Sigma in the study's order, from each block's coefficients and root."""
    (own, foreign), (k, n) = abroad.shape, coefficients.shape
    factor = np.zeros((n, n))
    coefficients.fill(0.0)
    for i in range(foreign):
        variable = order[own + i] - k
        for row in range(own):
            coefficients[order[row], variable] = abroad[row, i]
        for j in range(i + 1):
            factor[variable, j] = abroad_root[i, j]
    for i in range(n - foreign):
        variable = order[k + foreign + i] - k
        for row in range(own):
            total = home[row, i]
            for m in range(foreign):
                total += abroad[row, m] * home[own + m, i]
            coefficients[order[row], variable] = total
        for row in range(own + foreign, k + foreign):
            coefficients[order[row], variable] = home[row, i]
        for j in range(foreign):
            for m in range(j, foreign):
                factor[variable, j] += home[own + m, i] * abroad_root[m, j]
        for j in range(i + 1):
            factor[variable, foreign + j] = home_root[i, j]
    for i in range(n):
        for j in range(i + 1):
            total = 0.0
            for m in range(n):
                total += factor[i, m] * factor[j, m]
            for m in range(j):
                total -= root[i, m] * root[j, m]
            root[j, i] = 0.0
            root[i, j] = np.sqrt(total) if i == j else total / root[j, j]


@kernel()
def _reduced_forms(
    seed: np.uint64,
    first: int,
    abroad: tuple[Array, Array, Array, float, bool],
    home: tuple[Array, Array, Array, float, bool],
    order: Indices,
    coefficients: Array,
    roots: Array,
    states: Indices,
) -> None:
    """As ``drawing.reduced_forms``, whose draws for the foreign variables alone are those of the foreign block."""
    drawn = np.empty(abroad[0].shape[1:]), np.empty(home[0].shape[1:])
    drawn_roots = np.zeros(abroad[2].shape[1:]), np.zeros(home[2].shape[1:])
    noise = np.zeros(drawn[0].size + drawn[1].size + 1)
    for d in range(len(roots)):
        key = branch(branch(branch(seed, 0), first + d), 0)
        state = states[d] = int(uniform(key, STATE) * len(home[0]))
        for block in range(2):
            centres, spreads, scale_roots, degrees, _ = home if block else abroad
            own = branch(key, DOMESTIC) if block else key
            draw_root(own, scale_roots[state], degrees, drawn_roots[block], noise)
            draw_coefficients(own, centres[state], spreads[state], drawn_roots[block], drawn[block], noise)
        join(order, drawn[0], drawn_roots[0], drawn[1], drawn_roots[1], coefficients[d], roots[d])
