"""The recursive residual bootstrap, for the sets and for SVAR-IV. Draws are simulated and refitted in batches."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.instrument import svar_iv
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Estimates, Request
from shockledger.analytics.var.design import Fit, lag_matrices, triangular
from shockledger.analytics.var.dynamics import propagate
from shockledger.domain.work import Workers, blocks

_CACHED_NUMBERS = 60_000
_BATCH_NUMBERS = 1_000_000


def authors_stream(seed: int) -> np.random.RandomState:
    """The Mersenne Twister, whose uniforms are those of Matlab's ``rng(seed)``."""
    return np.random.RandomState(seed if seed < 2**32 else list(divmod(seed, 2**32)))


def picks(stream: np.random.RandomState, draws: int, rows: int, extra: int = 0) -> Indices:
    """(draw, rows + extra) positions among ``rows`` residuals."""
    return (rows * stream.random_sample((draws, rows + extra))).astype(np.int64)


def draw_sets(
    fit: Fit,
    rows: Indices,
    analyse: Callable[[Var], Estimates],
    request: Request,
    workers: Workers,
    divisor: int | None = None,
) -> Estimates:
    """``analyse`` the VAR of each draw. ``rows`` is (draw, period); every draw starts as the data do."""
    p, size = fit.order, fit.data.shape[1]
    k, forcing = 1 + p * size, fit.residuals() + fit.coefficients[0]
    columns = [(lag, slice(None)) for lag in (*range(1, p + 1), 0)]

    def batch(block: slice) -> Estimates:
        factor = factors(_simulate(fit, forcing, rows[block], fit.data[:p]), p, columns)
        coefficients = np.linalg.solve(factor[:, :k, :k], factor[:, :k, k:])
        covariance = factor[:, k:, k:].mT @ factor[:, k:, k:] / (divisor or fit.rows)
        return analyse(Var(lag_matrices(coefficients, p), covariance))

    terms = max(request.horizon, 4 * (request.truncation or 0))
    return _in_batches(batch, len(rows), fit, terms, workers, "Bootstrap")


def estimate_svar_iv(fit: Fit, horizon: int) -> Estimates:
    """SVAR-IV's ``response`` and ``fevd`` on the data themselves, each as (horizon, variable)."""
    return _svar_iv(fit, fit.data[None], horizon, at=0)


def draw_svar_iv(fit: Fit, rows: Indices, horizon: int, workers: Workers) -> Estimates:
    """``rows`` is (draw, period + 1). Its last column picks the data that each draw starts from."""
    model = svar_iv.restricted(fit)
    forcing = model.residuals() + model.coefficients[0]

    def batch(block: slice) -> Estimates:
        initial = fit.data[rows[block, -1:] + 1 + np.arange(fit.order)]
        return _svar_iv(fit, _simulate(model, forcing, rows[block, :-1], initial), horizon)

    return _in_batches(batch, len(rows), fit, horizon, workers, "SVAR-IV bootstrap")


def factors(samples: Array, order: int, columns: svar_iv.Columns) -> Array:
    """For each (draw, period, variable) sample, the QR factor R of a constant and the columns.

    The columns are centred first, which changes the intercepts alone.
    """
    draws, periods, size = samples.shape
    width, rows = 1 + size * (order + 1), periods - order
    found = np.empty((draws, width, width))
    for block in blocks(draws, max(1, _CACHED_NUMBERS // (width * rows))):
        series = np.array(samples[block].mT, order="C")
        series -= series.mean(axis=-1, keepdims=True)
        parts = [series[:, variables, order - lag : periods - lag] for lag, variables in columns]
        found[block] = _factor(np.concatenate([np.ones((len(series), 1, rows)), *parts], axis=1))
    return found


def _factor(design: Array) -> Array:
    """By Cholesky, which is several times faster, unless squaring the (draw, column, row) data costs many digits."""
    products = design @ design.mT
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(products).mT
        if (np.diagonal(factor, 0, 1, 2) ** 2 > 1e-7 * np.diagonal(products, 0, 1, 2)).all():
            return factor
    return triangular(design.mT)


def _svar_iv(fit: Fit, samples: Array, horizon: int, at: int | slice = slice(None)) -> Estimates:
    return svar_iv.estimate(factors(samples, fit.order, svar_iv.columns(fit.order))[at], fit.order, fit.rows, horizon)


def _simulate(model: Fit, forcing: Array, rows: Indices, initial: Array) -> Array:
    later = propagate(model.lags, np.take(forcing, rows, axis=0)[..., None], initial[..., None])[..., 0]
    return np.concatenate([np.broadcast_to(initial, (len(rows), *initial.shape[-2:])), later], axis=1)


def _in_batches(
    batch: Callable[[slice], Estimates], draws: int, fit: Fit, terms: int, workers: Workers, label: str
) -> Estimates:
    size = fit.data.shape[1]
    numbers = size * size * (terms + fit.order**2) + 3 * fit.data.size
    done = workers.map_here(batch, blocks(draws, int(np.clip(_BATCH_NUMBERS // numbers, 1, 250))), label)
    return {name: np.concatenate([part.pop(name) for part in done]) for name in list(done[0])}
