"""From draws to the summary columns of the result tables, and from arrays to labelled rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from analytics.arrays import Array
from analytics.selection import order_statistics

QUANTILES = {"p05": 0.05, "p16": 0.16, "median": 0.5, "p84": 0.84, "p95": 0.95}

Summary = dict[str, Array]


def summarise(draws: Array) -> Summary:
    """Mean and quantiles over the last axis, interpolated as numpy's are; ``estimate`` is the median."""
    last = draws.shape[-1] - 1
    places = np.array(list(QUANTILES.values())) * last
    below = places.astype(np.int64)
    ranks, where = np.unique(np.r_[below, np.minimum(below + 1, last)], return_inverse=True)
    low, high = np.split(order_statistics(draws, ranks)[..., where], 2, axis=-1)
    quantiles = low + (places - below) * (high - low)
    summary = {name: quantiles[..., at] for at, name in enumerate(QUANTILES)}
    return {"estimate": summary["median"], "mean": draws.mean(axis=-1), **summary}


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
    rows = {name: pd.Index(labels).take(at) for (name, labels), at in zip(axes.items(), positions, strict=True)}
    rows |= {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return pd.DataFrame({**rows, **constants})


def summarise_or_point(draws: Array) -> Summary:
    """Like ``summarise``, but a single draw is a point estimate, with no bands."""
    return {"estimate": draws[..., 0].copy()} if draws.shape[-1] == 1 else summarise(draws)


def median_error(draws: Array, effective_size: float) -> Array:
    """The simulation standard error of the median over the last axis.

    The median's rank is binomial, so the order statistics two standard errors either side give its scale.
    """
    reach = min(1 / np.sqrt(effective_size), 0.5)
    ends = order_statistics(draws, np.rint((0.5 + np.array([-reach, reach])) * (draws.shape[-1] - 1)).astype(np.int64))
    return np.asarray((ends[..., 1] - ends[..., 0]) / 4)
