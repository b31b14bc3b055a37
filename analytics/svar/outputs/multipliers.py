"""Phillips multipliers (Friis, Furlanetto, Matsen and Robstad 2025).

At horizon h, a shock's multiplier is the slope of its contribution to year-on-year inflation, summed over h + 1
periods, on its contribution to year-on-year output growth, summed likewise.
"""

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import labelled, summarise_or_point
from shockledger.analytics.svar.outputs.measures import Measure, measures_of
from shockledger.analytics.svar.outputs.settings import Multipliers
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import contributions, responses
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.errors import DataError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

_NINETY_PERCENT = 1.65
_FEWEST_WINDOWS = 8


def _window_sums(running: Array, horizon: int) -> Array:
    """Demeaned sums over all windows of horizon + 1 periods, from (..., period, draw) running totals."""
    sums = running[..., horizon + 1 :, :] - running[..., : -horizon - 1, :]
    return np.asarray(sums - sums.mean(axis=-2, keepdims=True))


def _running(values: Array) -> Array:
    return np.cumsum(np.concatenate([np.zeros_like(values[..., :1, :]), values], axis=-2), axis=-2)


def slopes(inflation: Array, growth: Array, horizon: int) -> Array:
    """From (..., period, draw) contributions to (..., horizon, draw) multipliers."""
    prices, output, found = _running(inflation), _running(growth), []
    for h in range(horizon + 1):
        y, x = _window_sums(prices, h), _window_sums(output, h)
        found.append(np.einsum("...td,...td->...d", x, y) / np.einsum("...td,...td->...d", x, x))
    return np.stack(found, axis=-2)


def newey_west(inflation: Array, growth: Array, horizon: int) -> tuple[float, float]:
    """One multiplier and its standard error, with Bartlett weights over horizon + 1 lags."""
    y, x = (_window_sums(_running(values[:, None]), horizon)[:, 0] for values in (inflation, growth))
    slope = x @ y / (x @ x)
    scores, reach = x * (y - slope * x), horizon + 1
    covariances = sum((1 - lag / (reach + 1)) * scores[lag:] @ scores[:-lag] for lag in range(1, reach + 1))
    return float(slope), float(np.sqrt(np.maximum(scores @ scores + 2 * covariances, 0)) / (x @ x))


def _level_response(theta: Array, data: Regression, variable: str) -> Array:
    """(..., horizon, draw) responses of a variable as it enters, as responses of 100 × its log level."""
    given, level = data.panel.variables[variable], theta.copy()
    reach = {"dlog": 1, "yoy": data.panel.per_year}.get(given.transform)
    for h in range(reach, level.shape[-2]) if reach else ():
        level[..., h, :] += level[..., h - (reach or 0), :]
    return level / given.scale


def add_multipliers(
    wanted: Multipliers,
    study: SvarStudy,
    data: Regression,
    draws: StructuralDraws,
    workers: Workers,
    results: Results,
) -> None:
    """``main`` is the slope on median contributions, with Newey-West bands and the percentiles of per-draw slopes.

    ``response_ratio`` is the paper's other form: the price level's response over the output level's.
    """
    pair = [measures_of(data, draws, name)[-1] for name in (wanted.inflation, wanted.output)]
    length, names = len(data.periods) - max(measure.first_row for measure in pair), study.shock_names
    if length < wanted.horizon + _FEWEST_WINDOWS:
        raise DataError(
            f"The sample has {length} periods, too few for multipliers.horizon = {wanted.horizon}. Lower it."
        )
    decomposed = results.table("decompositions")

    def per_draw(part: slice) -> Array:
        some = draws[part]
        shocks = data.shocks(some)[..., : len(names)]
        paths = contributions(some.lag_matrices, some.impact[..., : len(names)], shocks)
        chosen = np.ascontiguousarray(paths[:, :, [measure.position for measure in pair]].transpose(2, 3, 1, 0))
        padded = np.pad(chosen, [(0, 0), (0, 0), (data.panel.per_year, 0), (0, 0)])
        theta = responses(some.lag_matrices, some.impact, wanted.horizon).transpose(2, 3, 1, 0)[:, : len(names)]
        price, output = (_level_response(theta[measure.position], data, measure.variable) for measure in pair)
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = slopes(pair[0].of(padded[0], length), pair[1].of(padded[1], length), wanted.horizon)
            return np.array([slope, np.where(np.abs(output) > 1e-12, price / output, np.nan)])

    slope, ratio = np.concatenate(workers.map_here(per_draw, blocks(len(draws), 200), label="Multipliers"), axis=-1)
    fitted = np.array(
        [
            [newey_west(*medians, h) for h in range(wanted.horizon + 1)]
            for name in names
            for medians in [
                (_medians(decomposed, pair[0], name)[-length:], _medians(decomposed, pair[1], name)[-length:])
            ]
        ]
    )
    estimate, margin = fitted[..., 0], _NINETY_PERCENT * fitted[..., 1]
    axes = {"shock": names, "horizon": range(wanted.horizon + 1)}
    bands = {"estimate": estimate, "ci_lower": estimate - margin, "ci_upper": estimate + margin}
    results.add("multipliers", labelled(axes, summarise_or_point(slope) | bands, ci_level=0.9))
    quantiles = {name: values for name, values in summarise_or_point(ratio).items() if name != "mean"}
    results.add("multipliers", labelled(axes, quantiles, estimator="response_ratio"))


def _medians(decomposed: pd.DataFrame, measure: Measure, shock: str) -> Array:
    own = (decomposed["variable"] == measure.variable) & (decomposed["measure"] == "yoy")
    return np.asarray(decomposed.loc[own & (decomposed["component"] == shock), "estimate"])
