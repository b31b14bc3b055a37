"""From draws to the summary columns of the result tables, and from arrays to labelled rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from analytics.arrays import Array

QUANTILES = {"p05": 0.05, "p16": 0.16, "median": 0.5, "p84": 0.84, "p95": 0.95}

Summary = dict[str, Array]


def summarise(draws: Array, *, overwrite: bool = False) -> Summary:
    """Mean and quantiles over the last axis; ``estimate`` is the median.

    Quantiles interpolate as numpy's do. One sort along the contiguous axis is several times faster than
    ``np.quantile``. With ``overwrite`` that sort happens in place.
    """
    mean = draws.mean(axis=-1)
    ordered = draws if overwrite else np.array(draws, order="C")
    ordered.sort(axis=-1)
    last = ordered.shape[-1] - 1
    summary = {"mean": mean}
    for name, level in QUANTILES.items():
        below = int(level * last)
        low, high = ordered[..., below], ordered[..., min(below + 1, last)]
        summary[name] = low + (level * last - below) * (high - low)
    return {"estimate": summary["median"], **summary}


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


def summarise_or_point(draws: Array, *, overwrite: bool = False) -> Summary:
    """Like ``summarise``, but a single draw is a point estimate, with no bands."""
    return {"estimate": draws[..., 0].copy()} if draws.shape[-1] == 1 else summarise(draws, overwrite=overwrite)


def median_error(ordered: Array, effective_size: float) -> Array:
    """The simulation standard error of the median of draws sorted along the last axis.

    The median's rank is binomial, so the order statistics two standard errors either side give its scale.
    """
    reach = min(1 / np.sqrt(effective_size), 0.5)
    low, high = (round((0.5 + side * reach) * (ordered.shape[-1] - 1)) for side in (-1, 1))
    return np.asarray((ordered[..., high] - ordered[..., low]) / 4)
