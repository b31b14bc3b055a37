"""The sticky-information model with dense matrices and textbook formulas: slow, and plain enough to check by eye."""

import numpy as np
from scipy.linalg import block_diag
from scipy.special import logsumexp, ndtr, ndtri

RHO, TREND_VARIANCE = 0.99, 1e4


def system(v1, v2, theta, lam):
    """A, Q and C for each particle. The states are tau, eps, f, g and eps a period earlier."""
    o, i, k, s1, s2 = 0 * theta, 0 * theta + 1, 1 - lam, np.sqrt(v1), np.sqrt(v2)
    a = [[i, o, o, o, o], [o, theta, o, o, o], [k, o, lam, o, o], [o, k * theta, o, lam * theta, o], [o, i, o, o, o]]
    b = [[s1, o], [o, s2], [k * s1, o], [o, k * s2], [o, o]]
    c = [[i, i, o, o, o], *([o, o, i, theta**h, o] for h in range(1, 6))]
    a, b, c = (np.moveaxis(np.array(matrix), -1, 0) for matrix in (a, b, c))
    return a, b @ b.mT, c


def kalman(mean, variance, drivers, noise, row):
    """Means (particle, 5), variances (particle, 5, 5), log likelihoods and gains after one row."""
    a, q, c = system(*drivers)
    seen = ~np.isnan(row)
    c = c[:, seen]
    mean, variance = np.matvec(a, mean), a @ variance @ a.mT + q
    f = c @ variance @ c.mT + noise.T[:, seen, None] * np.eye(seen.sum())
    error, precision = row[seen] - np.matvec(c, mean), np.linalg.inv(f)
    gain = variance @ c.mT @ precision
    fit = seen.sum() * np.log(2 * np.pi) + np.linalg.slogdet(f)[1] + np.vecdot(error, np.matvec(precision, error))
    # Joseph's form: with the vague prior and no noise, P - K C P loses half its digits.
    rest = np.eye(5) - gain @ c
    variance = rest @ variance @ rest.mT + (gain * noise.T[:, None, seen]) @ gain.mT
    return mean + np.matvec(gain, error), variance, -0.5 * fit, gain


def start(drivers):
    """Date 0. The gaps' stationary covariance solves P = A P A' + Q as a linear system."""
    a, q, _ = system(*drivers)
    size, gaps = len(a), np.ix_(range(len(a)), [1, 3], [1, 3])
    kronecker = np.einsum("nij,nkl->nikjl", a[gaps], a[gaps]).reshape(size, 4, 4)
    variance = np.tile(np.diag([TREND_VARIANCE, 0, TREND_VARIANCE, 0, 0]), (size, 1, 1))
    stationary = np.linalg.solve(np.eye(4) - kronecker, q[gaps].reshape(size, 4, 1)).reshape(size, 2, 2)
    flat = (np.abs(drivers[2]) <= 1e-4) | (drivers[3] <= 1e-4)
    variance[gaps] = np.where(flat[:, None, None], 100 * np.eye(2), stationary)
    return np.tile([2.0, 0, 2, 0, 0], (size, 1)), variance


def joint_normal(drivers, noise, rows, mean, variance):
    """Brute force for one path of drivers (4, period), from the state (mean, variance) before it.

    Returns the log likelihood of all rows, and the mean (period, 5) and covariance of all states given them.
    """
    a, q, c = system(*drivers)
    periods = len(rows)
    loading, loadings = np.eye(5, 5 * (periods + 1)), []
    for t in range(periods):
        loading = a[t] @ loading + np.eye(5, 5 * (periods + 1), 5 * (t + 1))
        loadings.append(loading)
    loading, seen = np.vstack(loadings), ~np.isnan(rows.ravel())
    mean, variance, c = loading[:, :5] @ mean, loading @ block_diag(variance, *q) @ loading.T, block_diag(*c)[seen]
    f, error = c @ variance @ c.T + np.diag(np.tile(noise, periods)[seen]), rows.ravel()[seen] - c @ mean
    gain = np.linalg.solve(f, c @ variance).T
    fit = seen.sum() * np.log(2 * np.pi) + np.linalg.slogdet(f)[1] + error @ np.linalg.solve(f, error)
    return -0.5 * fit, (mean + gain @ error).reshape(periods, 5), variance - gain @ c @ variance


def draw_states(mean, variance, normals):
    """Draws of f, g, tau + eps, eps and its lag, by a Cholesky factor that drops columns without a pivot."""
    pick = np.array([[0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [1, 1, 0, 0, 0], [0, 1, 0, 0, 0], [0, 0, 0, 0, 1.0]])
    drawn, left = mean @ pick.T, pick @ variance @ pick.T
    floor = 1e-12 * np.einsum("nii->ni", variance) @ pick.T
    for j, normal in enumerate(normals):
        column = left[:, j] / np.sqrt(np.where(left[:, j, j] > np.abs(floor[:, j]), left[:, j, j], np.inf))[:, None]
        drawn, left = drawn + column * normal[:, None], left - column[:, :, None] * column[:, None]
    return drawn.T


class PlainVariates:
    """numpy's own random numbers, behind the interface of the compiled ones."""

    def __init__(self, rng):
        self.rng = rng

    def normal(self, out):
        return self.rng.standard_normal(out.shape)

    def inverse_gamma(self, degrees, scales, out):
        return scales / self.rng.chisquare(degrees, len(scales))

    def truncated(self, means, variances, bounds, out):
        out[:] = np.inf
        while (again := (out <= bounds[0]) | (out >= bounds[1])).any():
            out[again] = self.rng.normal(means[again], np.sqrt(variances[again]))
        return out


def particle_learning(
    rows, size, variates, variant="M2", noise=True, normal_cdf=False, noise_prior_mean=0.1, lambda_weight=1
):
    """For each date, the log predictive density, the weighted means of states and drivers, and the mean gain.

    Random numbers are asked for in the order of the tuned filter, so the same ``variates`` give the same particles.
    """
    rng, ones = variates.rng, np.ones(size)
    theta_moves, lambda_moves = variant in ("M2", "M3"), variant in ("M0", "M2")

    def normal(count):
        return variates.normal(np.empty((count, size)))

    def inverse_gamma(degrees, scales):
        return variates.inverse_gamma(degrees, scales, np.empty(size))

    def truncated(means, variances, low):
        return variates.truncated(means, variances, (low, 1.0), np.empty(size))

    p = dict(zip(("h1", "h2"), rng.normal(np.log([[0.2], [0.4]]) - 5, np.sqrt(10), (2, size)), strict=True))
    p["theta"] = truncated(0 * ones, ones, -1.0)
    if normal_cdf:
        p["lam"] = ndtr(rng.standard_normal(size).clip(-4, 4))
    else:
        p["lam"] = truncated(0.5 * ones, ones, 0.0) if lambda_moves else rng.random(size)

    def drivers():
        return np.array([np.exp(p["h1"]), np.exp(p["h2"]), p["theta"], p["lam"]])

    p["m"], p["P"] = start(drivers())
    priors = {"s_h1": 0.04, "s_h2": 0.04, "s_theta": 0.01, "s_lam": 1.0 if normal_cdf else 0.01}
    priors |= {"a": 0, "b": 1, "alpha": 1, "beta": 1, "mu": 0, **{f"s_{j}": 18 * noise_prior_mean for j in range(6)}}
    p |= {name: value * ones for name, value in priors.items()}
    walking = ["h1", "h2", *["theta"] * theta_moves, *["lam"] * (lambda_moves and not normal_cdf)]
    weights, noise_degrees, kappa, found = ones / size, np.full(6, 20), 1.0, []

    for t, row in enumerate(rows):
        p["r"] = np.array(
            [inverse_gamma(noise_degrees[j], p[f"s_{j}"]) if j or noise else 0 * ones for j in range(6)]
        ).T
        if not lambda_moves:
            p["lam"] = rng.beta(p["alpha"], p["beta"])
        if not theta_moves and t:
            beyond = np.abs(p["a"]) - 3 * np.sqrt(p["b"]) >= 1
            inside = truncated(np.where(beyond, 0, p["a"]), p["b"], -1.0)
            p["theta"] = np.where(beyond, np.sign(p["a"]) * (1 - 1e-5), inside)
        increment, observed = 0.0, not np.isnan(row).all()
        if observed:
            p["l1"] = kalman(p["m"], p["P"], drivers(), p["r"].T, row)[2]
            increment = logsumexp(p["l1"], b=weights)
            reached = np.cumsum(weights * np.exp(p["l1"] - increment))
            parents = np.searchsorted(reached / reached[-1], (np.arange(size) + 1 - rng.random()) / size)
            p = {name: values[parents] for name, values in p.items()}

        old, q = dict(p), {name: inverse_gamma(3 + t, p[f"s_{name}"]) for name in walking}
        if normal_cdf:
            sigma = np.sqrt(inverse_gamma(2 + t, p["s_lam"]))
            mu = p["mu"] + sigma / np.sqrt(kappa) * normal(1)[0]
        p["h1"], p["h2"] = [p["h1"], p["h2"]] + np.sqrt([q["h1"], q["h2"]]) * normal(2)
        for name in walking[2:]:
            p[name] = truncated(p[name], q[name], -1.0 if name == "theta" else 0.0)
        if normal_cdf:
            x = (1 - RHO) * mu + RHO * ndtri(p["lam"]) + np.sqrt(1 - RHO**2) * sigma * normal(1)[0]
            p["lam"] = ndtr(x.clip(-4, 4))

        p["m"], p["P"], l2, gain = kalman(p["m"], p["P"], drivers(), p["r"].T, row)
        if observed:
            total = logsumexp(l2 - p["l1"])
            weights, increment = np.exp(l2 - p["l1"] - total), increment + total - np.log(size)

        f, g, inflation, gap, lag = draw_states(p["m"], p["P"], normal(3 if theta_moves else 5))
        for name in walking:
            p[f"s_{name}"] = p[f"s_{name}"] + (p[name] - old[name]) ** 2
        for j in np.flatnonzero(~np.isnan(row)):
            p[f"s_{j}"] = p[f"s_{j}"] + (row[j] - (f + p["theta"] ** j * g if j else inflation)) ** 2
            noise_degrees[j] += 1
        if not theta_moves:
            x, z = np.array([lag, gap]) / np.exp(p["h2"] / 2)
            p["a"], p["b"] = np.array([p["a"] + p["b"] * x * z, p["b"]]) / (1 + p["b"] * x**2)
        p["alpha"], p["beta"] = p["alpha"] + lambda_weight * p["lam"], p["beta"] + lambda_weight * (1 - p["lam"])
        if normal_cdf:
            c = (1 - RHO) / np.sqrt(1 - RHO**2)
            e = (ndtri(p["lam"]) - RHO * ndtri(old["lam"])) / np.sqrt(1 - RHO**2) - c * p["mu"]
            p["s_lam"], p["mu"] = p["s_lam"] + e**2 * kappa / (kappa + c**2), p["mu"] + c * e / (kappa + c**2)
            kappa += c**2

        tau, eps, f, g, _ = p["m"].T
        means = {"trend": tau, "gap": eps, "sticky_trend": f, "sticky_gap": g, "theta": p["theta"], "lambda": p["lam"]}
        means |= {"trend_volatility": np.exp(p["h1"] / 2), "gap_volatility": np.exp(p["h2"] / 2)}
        means |= {"rational_3": tau + p["theta"] ** 3 * eps, "sticky_5": f + p["theta"] ** 5 * g}
        means["sticky_gap_with_noise"] = g + (1 - p["lam"]) * np.nan_to_num(row[0] - tau - eps)
        gains = np.zeros((4, 6))
        gains[:, ~np.isnan(row)] = np.tensordot(weights, gain[:, :4], 1)
        found.append({"increment": increment, "gains": gains, **{name: weights @ x for name, x in means.items()}})
    return {name: np.array([date[name] for date in found]) for name in found[0]}
