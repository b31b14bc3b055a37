"""Plain, slow versions of the structural VAR's computations, written from the textbook formulas."""

import numpy as np
from scipy.special import multigammaln
from scipy.stats import invwishart, ortho_group


def regressors(data, lags):
    return np.array([[1.0, *data[t - lags : t][::-1].ravel()] for t in range(lags, len(data))]), data[lags:]


def lag_list(b, n, lags):
    return [b[len(b) - n * (lags - lag) :][:n].T for lag in range(lags)]


def responses(b, impact, lags, horizon):
    a, theta = lag_list(b, len(impact), lags), [impact]
    for h in range(1, horizon + 1):
        theta.append(sum(a[lag] @ theta[h - 1 - lag] for lag in range(min(h, lags))))
    return np.array(theta)


def contributions(b, impact, data, lags):
    """(period, variable, shock), by convolving shocks with responses."""
    x, y = regressors(data, lags)
    shocks = np.linalg.solve(impact, (y - x @ b).T).T
    theta = responses(b, impact, lags, len(y) - 1)
    return np.array([sum(theta[t - s] * shocks[s] for s in range(t + 1)) for t in range(len(y))])


def log_marginal_likelihood(x, y, mean, omega, psi, degrees):
    """The matrix-t density of Y under Sigma ~ IW(psi, degrees), B | Sigma ~ N(mean, Sigma x omega)."""
    rows, n = y.shape
    spread, gap = np.eye(rows) + x @ omega @ x.T, y - x @ mean
    return (
        -rows * n / 2 * np.log(np.pi)
        + multigammaln((degrees + rows) / 2, n)
        - multigammaln(degrees / 2, n)
        - n / 2 * np.linalg.slogdet(spread)[1]
        + degrees / 2 * np.linalg.slogdet(psi)[1]
        - (degrees + rows) / 2 * np.linalg.slogdet(psi + gap.T @ np.linalg.solve(spread, gap))[1]
    )


def rejection_sample(covariance, accept, count, rng):
    """Impact matrices that pass ``accept``, from uniform rotations with no flipping or reordering."""
    candidates = np.linalg.cholesky(covariance) @ ortho_group.rvs(len(covariance), size=count, random_state=rng)
    return candidates[accept(candidates)]


def structural_sample(coefficients, roots, lags, horizon, foreign, rng):
    """Each reduced form with one uniform rotation, block by block: (draw, horizon, variable, shock) responses."""
    (count, k, n), rotations = coefficients.shape, np.zeros_like(roots)
    for block in filter(lambda part: part.stop > part.start, (slice(0, foreign), slice(foreign, n))):
        q, r = np.linalg.qr(rng.standard_normal((count, *[block.stop - block.start] * 2)))
        rotations[:, block, block] = q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]
    a, theta = coefficients[:, k - n * lags :].reshape(count, lags, n, n).mT, [roots @ rotations]
    for h in range(1, horizon + 1):
        theta.append(sum(a[:, lag] @ theta[h - 1 - lag] for lag in range(min(h, lags))))
    return np.stack(theta, axis=1)


def diffuse_draws(data, lags, count, rng):
    x, y = regressors(data, lags)
    (rows, k), n = x.shape, y.shape[1]
    centre = np.linalg.lstsq(x, y)[0]
    sigmas = invwishart.rvs(rows - k - n - 1, (y - x @ centre).T @ (y - x @ centre), size=count, random_state=rng)
    noise = rng.standard_normal((count, k, n))
    return centre + np.linalg.cholesky(np.linalg.inv(x.T @ x)) @ noise @ np.linalg.cholesky(sigmas).mT, sigmas


def zero_log_weight(b, impact, lags, zeros, padding):
    """Arias, Rubio-Ramírez and Waggoner's ratio of volume elements, by numerical Jacobians.

    ``zeros[j]`` lists the (horizon, variable) responses to shock j that vanish, most zeros first.
    """
    k, n = b.shape
    horizon = max(h for own in zeros for h, _ in own)

    def unpack(theta):
        g = theta[: n * n].reshape(n, n)
        return theta[n * n :].reshape(k, n) @ np.linalg.inv(g), np.linalg.inv(g).T

    def restrictions(theta):
        found = responses(*unpack(theta), lags, horizon)
        return np.array([found[h, i, j] for j, own in enumerate(zeros) for h, i in own])

    def coordinates(theta):
        b, impact = unpack(theta)
        root = np.linalg.cholesky(impact @ impact.T)
        q, cholesky, parts = np.linalg.solve(root, impact), responses(b, root, lags, horizon), []
        for j in range(n):
            rows = [*q.T[:j], *(cholesky[h, i] for h, i in zeros[j])]
            basis, r = np.linalg.qr(np.array([*rows, *padding[len(rows) :]]).T)
            parts.append((basis * np.sign(np.diag(r)))[:, len(rows) :].T @ q[:, j])
        return np.concatenate([b.ravel(), (impact @ impact.T).ravel(), *parts])

    def jacobian(function, at):
        return np.array([(function(at + step) - function(at - step)) / 2e-6 for step in 1e-6 * np.eye(len(at))]).T

    g = np.linalg.inv(impact).T
    theta = np.r_[g.ravel(), (b @ g).ravel()]
    surface = np.linalg.svd(jacobian(restrictions, theta))[2][sum(map(len, zeros)) :].T
    stretched = jacobian(coordinates, theta) @ surface
    return -(2 * n + k + 1) * np.linalg.slogdet(g)[1] - np.linalg.slogdet(stretched.T @ stretched)[1] / 2


def future(b, impact, data, lags, shocks):
    """(step, variable), a period at a time, from (step, shock) shocks."""
    rows = list(data)
    for shock in shocks:
        rows.append(np.r_[1.0, np.ravel(rows[: -lags - 1 : -1])] @ b + impact @ shock)
    return np.array(rows[len(data) :])


def scenario_shocks(b, impact, data, lags, free, conditions, drivers):
    """The (step, shock) shocks nearest to ``free`` that meet the conditions and leave all but the drivers as they are.

    Both kinds of restriction are stacked, and solved by a pseudo-inverse.
    """
    units = np.eye(free.size).reshape(-1, *free.shape)
    calm = future(b, impact, data, lags, 0 * free)
    effects = np.array([future(b, impact, data, lags, unit) - calm for unit in units])
    kept = [unit.ravel() for unit in units if not unit[:, drivers].any()]
    rows = np.array([*(effects[:, step, variable] for step, variable in conditions), *kept])
    wanted = [*(value - calm[cell] for cell, value in conditions.items()), *(row @ free.ravel() for row in kept)]
    return free + (np.linalg.pinv(rows) @ (wanted - rows @ free.ravel())).reshape(free.shape)
