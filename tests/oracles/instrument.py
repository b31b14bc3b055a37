"""Plagborg-Møller and Wolf's bounds as the definitions read: one draw at a time, with dense matrices."""

import numpy as np


def fit(data, p):
    """The intercept, the (lag, equation, variable) matrices and the residuals."""
    regressors = np.array([np.r_[1.0, data[t - p : t][::-1].ravel()] for t in range(p, len(data))])
    coefficients = np.linalg.lstsq(regressors, data[p:], rcond=None)[0]
    size = data.shape[1]
    return coefficients[0], coefficients[1:].reshape(p, size, size).mT, data[p:] - regressors @ coefficients


def moving_average(lags, terms):
    weights = [np.eye(lags.shape[1])]
    for m in range(1, terms):
        weights.append(sum(lags[lag] @ weights[m - 1 - lag] for lag in range(min(m, len(lags)))))
    return np.array(weights)


def autocovariances(left, right):
    """Entry j is the sum over m of left[m + j] right[m]', and zero beyond the last term."""
    sums = [np.einsum("mik,mjk->ij", left[j:], right[: len(left) - j]) for j in range(len(left))]
    return np.concatenate([sums, np.zeros_like(sums)])


def stacked(gamma, blocks):
    """The variance of ``blocks`` observations, newest first."""
    apart = np.arange(blocks) - np.arange(blocks)[:, None]
    cells = np.where(apart[..., None, None] >= 0, gamma[np.abs(apart)], gamma[np.abs(apart)].mT)
    return cells.transpose(0, 2, 1, 3).reshape(blocks * gamma.shape[1], -1)


def explained(gamma, covariances, lead, blocks):
    padded = np.zeros((blocks, gamma.shape[1]))
    padded[: lead + 1] = covariances[lead::-1]
    return padded.ravel() @ np.linalg.solve(stacked(gamma, blocks), padded.ravel())


def projection_variance(gamma, terms, steps):
    inverse = np.linalg.inv(stacked(gamma, terms - 1))
    ahead = [np.hstack(gamma[h : h + terms - 1]) for h in range(1, steps + 1)]
    return np.array([np.diag(gamma[0] - rows @ inverse @ rows.T) for rows in ahead])


def kalman_variance(lags, covariance, steps):
    """The filter on the whole companion form, with 99 updates."""
    p, size, _ = lags.shape
    transition = np.eye(p * size, k=-size)
    transition[:size] = np.hstack(lags)
    noise = np.zeros_like(transition)
    noise[:size, :size] = covariance
    state, y, found = np.zeros_like(transition), slice(size - 1), []
    for step in range(99 + steps):
        state = transition @ state @ transition.T + noise
        if step < 99:
            state = state - state[:, y] @ np.linalg.solve(state[y, y], state[y])
            state = (state + state.T) / 2
        else:
            found.append(np.diag(state)[y])
    return np.array(found)


def sets(lags, covariance, horizon, terms, lead=0):
    """The identified sets, each with its two ends on the last axis."""
    weights = moving_average(lags, terms)[:, :-1]
    v, c = covariance[-1, -1], weights @ covariance[-1]
    gamma = autocovariances(weights @ covariance, weights)
    middle = int(terms / 2 + 0.5) - 1
    squares = np.array([v, explained(gamma, c, middle, 2 * middle + 1)])
    own = np.cumsum(c[: horizon + 1] ** 2, axis=0)
    rest = projection_variance(gamma - autocovariances(c[..., None], c[..., None]) / v, terms, horizon + 1)
    return {
        "scale": np.sqrt(squares[::-1]),
        "r2_invertibility": explained(gamma, c, lead, terms) / squares,
        "r2_recoverability": explained(gamma, c, middle - 1, terms) / squares,
        "fvr": (own / kalman_variance(lags, covariance, horizon + 1))[..., None] / squares,
        "fevd": np.stack([own / (own + v * rest), np.ones_like(own)], axis=-1),
    }


def bootstrap(data, p, rows, horizon, terms):
    """The sets of each draw, given its (draw, period) rows of residuals."""
    intercept, lags, residuals = fit(data, p)
    found = []
    for picked in rows:
        sample = data.copy()
        for t, row in enumerate(picked, p):
            sample[t] = intercept + np.einsum("lij,lj->i", lags, sample[t - p : t][::-1]) + residuals[row]
        _, drawn, left = fit(sample, p)
        found.append(sets(drawn, left.T @ left / len(left), horizon, terms))
    return {name: np.array([one[name] for one in found]) for name in found[0]}


def expected_instrument(lags, covariance, residuals):
    """The Gaussian projection of the instrument's residuals on every later and earlier y."""
    rows, size = residuals.shape
    weights, effect = moving_average(lags, rows), np.zeros((rows, size - 1, rows, size))
    for t in range(rows):
        effect[t, :, : t + 1] = weights[t::-1, :-1].transpose(1, 0, 2)
    effect, noise = effect.reshape(-1, rows * size), np.kron(np.eye(rows), covariance)
    projected = noise @ effect.T @ np.linalg.solve(effect @ noise @ effect.T, effect @ residuals.ravel())
    return projected.reshape(rows, size)[:, -1]
