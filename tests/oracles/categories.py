"""The category methods, one category and one window at a time. Arrays are (period, category)."""

import numpy as np

from tests.oracles import bounds


def scores(logs, lags, window, fewest):
    """Standardised last residuals of rolling regressions in (period, 2) log levels, from row ``window - 1``."""
    rows = np.full((len(logs), 2 * lags + 2), np.nan)
    for t in range(lags, len(logs)):
        rows[t] = logs[t - lags : t + 1].ravel()
    found = np.full((len(logs), 2), np.nan)
    for t in range(window - 1, len(logs)):
        own = rows[t + 1 - window : t + 1]
        own = own[np.isfinite(own).all(axis=1)]
        if np.isfinite(rows[t]).all() and len(own) >= fewest:
            own = own - own.mean(axis=0)
            residuals = own[:, -2:] - own[:, :-2] @ np.linalg.lstsq(own[:, :-2], own[:, -2:], rcond=1e-11)[0]
            found[t] = residuals[-1] / np.maximum(residuals.std(axis=0, ddof=1), 1e-6)
    return found[window - 1 :]


def _logs(prices, spending):
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = 100 * np.log(np.stack([prices, spending / prices], axis=-1))
    return np.where(np.isfinite(logs), logs, np.nan)


def _shares(spending, signs):
    signed = np.nan_to_num(spending) * signs
    return signed / signed.sum(axis=1, keepdims=True)


def labels(prices, spending, signs, lags, window, fewest, cutoff):
    """Each label's contribution to one period's inflation."""
    logs = _logs(prices, spending)
    z = np.stack([scores(logs[:, at], lags, window, fewest) for at in range(prices.shape[1])], axis=1)
    added = (_shares(spending, signs)[:-1] * np.nan_to_num(100 * (prices[1:] / prices[:-1] - 1)))[window - 2 :]
    strength, product = np.abs(z).min(axis=-1), z.prod(axis=-1)
    kinds = {
        "demand": (strength > cutoff) & (product > 0),
        "supply": (strength > cutoff) & (product < 0),
        "ambiguous": strength <= cutoff,
        "unclassified": np.isnan(strength),
    }
    return {name: (added * kind).sum(axis=1) for name, kind in kinds.items()}


def bottom_up(prices, spending, signs, lags, per_year, angles=2400):
    """The least, greatest and mean year-on-year supply contribution, from the first full year of residuals."""
    growth, shares = np.diff(_logs(prices, spending), axis=0), _shares(spending, signs)[lags:-1]
    total = 0
    for at in range(prices.shape[1]):
        _, matrices, covariance, residuals = bounds.fit_var(growth[:, at], lags)
        companion = np.vstack([np.hstack(matrices), np.eye(2 * lags - 2, 2 * lags)])
        if np.abs(np.linalg.eigvals(companion)).max() < 1:
            own = bounds.contributions(matrices, bounds.admissible_impacts(covariance, angles), residuals, 0)[..., 0]
            yearly = bounds.trailing_sums(own * shares[:, at], per_year)[:, per_year - 1 :]
            total = total + np.array([yearly.min(axis=0), yearly.max(axis=0), yearly.mean(axis=0)])
    return total
