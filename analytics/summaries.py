"""From draws to the summary columns of the result tables, and from arrays to labelled rows."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.selection import ranked

QUANTILES = {"p05": 0.05, "p16": 0.16, "median": 0.5, "p84": 0.84, "p95": 0.95}

Summary = dict[str, Array]


def summarise(draws: Array, effective_size: float | None = None) -> Summary:
    """Mean and quantiles over the last axis, interpolated as numpy's are; ``estimate`` is the median.

    Given how many independent draws these are worth, ``mc_error`` is the median's simulation standard error: its
    rank is binomial, so the quantiles two standard errors either side give its scale.
    """
    rows = np.require(draws, np.float64, ["C", "W"]).reshape(-1, draws.shape[-1])
    each = np.arange(len(rows)).reshape(*draws.shape[:-1], 1)
    return summarise_sums(rows, rows.shape[1], each, effective_size=effective_size)


def summarise_sums(
    rows: Array, count: int, terms: Indices, weights: Array | None = None, effective_size: float | None = None
) -> Summary:
    """``summarise((rows[terms, :count] * weights[..., None]).sum(axis=-2))``, without making that array."""
    reach = min(effective_size**-0.5, 0.5) if effective_size else 0.0
    ranks, where, fractions = _ranks((*QUANTILES.values(), 0.5 - reach, 0.5 + reach), count)
    flat, weights = (-1, terms.shape[-1]), np.ones(terms.shape) if weights is None else weights
    found = ranked(rows, count, terms.reshape(flat), weights.reshape(flat), ranks)
    found = found.reshape(*terms.shape[:-1], len(ranks) + 1)
    low, high = found[..., where[0]], found[..., where[1]]
    quantiles = low + fractions * (high - low)
    summary = {name: quantiles[..., at] for at, name in enumerate(QUANTILES)}
    if effective_size:
        summary["mc_error"] = (quantiles[..., -1] - quantiles[..., -2]) / 4
    return {"estimate": summary["median"], "mean": found[..., -1], **summary}


@lru_cache(maxsize=64)
def _ranks(levels: tuple[float, ...], count: int) -> tuple[Indices, Indices, Array]:
    """The ranks needed; the two among them that lie around each level; and how far between them it lies."""
    places = np.array(levels) * (count - 1)
    below = places.astype(np.int64)
    ranks, where = np.unique(np.r_[below, np.minimum(below + 1, count - 1)], return_inverse=True)
    return ranks, where.reshape(2, -1), places - below


def labelled(
    axes: Mapping[str, Sequence[Any] | pd.Index | npt.NDArray[Any]],
    columns: Mapping[str, npt.ArrayLike],
    **constants: Any,
) -> pd.DataFrame:
    """One row for each cell of arrays whose axes carry these labels, the last axis changing fastest.

    Each of ``columns`` must broadcast to the shape of the axes.

    >>> labelled({"shock": ["demand", "supply"], "horizon": range(3)}, {"estimate": np.eye(2, 3)}).shape
    (6, 3)
    """
    shape = tuple(len(labels) for labels in axes.values())
    positions = np.indices(shape).reshape(len(shape), -1)
    rows = {name: _as_array(labels).take(at) for (name, labels), at in zip(axes.items(), positions, strict=True)}
    rows |= {name: np.broadcast_to(values, shape).flatten() for name, values in columns.items()}
    texts = {
        name: _text_array((value,)).take(positions[0] * 0) for name, value in constants.items() if type(value) is str
    }
    return pd.DataFrame({**rows, **constants, **texts}, copy=False)


def _as_array(labels: Sequence[Any] | pd.Index | npt.NDArray[Any]) -> Any:
    if isinstance(labels, list | tuple) and labels and all(type(label) is str for label in labels):
        return _text_array(tuple(labels))
    return pd.Index(labels)


@lru_cache(maxsize=1024)
def _text_array(words: tuple[str, ...]) -> Any:
    """Converting text costs pandas more than all the rest of a small table, and the same few words recur."""
    return pd.array(words, dtype="str")


def summarise_or_point(draws: Array) -> Summary:
    """Like ``summarise``, but a single draw is a point estimate, with no bands."""
    return bands_if_any(summarise(draws), draws.shape[-1])


def joined(parts: Sequence[Summary]) -> Summary:
    """Summaries of consecutive pieces of the first axis, as one."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def bands_if_any(summary: Summary, count: int) -> Summary:
    """The summary of ``count`` draws; of one draw, its estimate alone."""
    return summary if count > 1 else {"estimate": summary["mean"]}


def with_residual(parts: Summary, total: Summary) -> Summary:
    """One more component on the last axis: what the estimates, and the means, leave over of the total's."""
    found = {}
    for name, values in parts.items():
        left = total[name] - values.sum(axis=-1) if name in ("estimate", "mean") else np.full(values.shape[:-1], np.nan)
        found[name] = np.concatenate([values, left[..., None]], axis=-1)
    return found
