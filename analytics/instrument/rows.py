"""Where each parameter goes in the result tables."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.sets import Estimates
from shockledger.domain.results import Results

Columns = dict[str, Any]


def bounds(ends: Array) -> Columns:
    """The summary columns of (..., 2) identified sets."""
    return {"lower_bound": ends[..., 0], "upper_bound": ends[..., 1]}


def ordered(name: str, ends: Array) -> Array:
    """A set's ends, the lower first. Those of shares stay as they are, even if bias correction made them cross."""
    return np.sort(ends, axis=-1) if name == "response" else ends


def interval(lower: Array, upper: Array, level: float) -> Columns:
    """The summary columns of an interval with this coverage."""
    return {"ci_lower": lower, "ci_upper": upper, "ci_level": level}


@dataclass
class Rows:
    """Collects arrays under their parameter and estimator, and adds them to each table at once."""

    variables: Sequence[str]
    shock: str
    _parts: dict[str, list[Columns]] = field(default_factory=lambda: defaultdict(list))

    def add(self, name: str, estimator: str, only: list[int] | None = None, **columns: Any) -> None:
        """One parameter's rows, in the table that it belongs to.

        Responses and shares are (horizon, variable), and can be kept for ``only`` some variables.
        """
        shape = np.broadcast_shapes(*map(np.shape, columns.values()))
        if name in ("response", "fvr", "fevd"):
            table = "impulse_responses" if name == "response" else "variance_shares"
            keys = {"horizon": np.arange(shape[0])[:, None], "variable": self.variables, "shock": self.shock}
            keys |= {} if name == "response" else {"measure": name}
        elif name == "r2_leads":
            table, keys = "curves", {"name": name, "variable": self.shock, "x": np.arange(shape[0])}
        else:
            table, keys = "statistics", {"name": name} | ({"label": self.variables} if shape else {})
        everything = {**keys, "estimator": estimator, **columns}
        kept = (...,) if only is None else (..., only)
        self._parts[table].append({key: np.broadcast_to(one, shape)[kept].ravel() for key, one in everything.items()})

    def add_sets(self, sets: Estimates, estimator: str) -> None:
        """Every parameter's identified set, without intervals."""
        for name, ends in sets.items():
            self.add(name, estimator, **bounds(ordered(name, ends)))

    def add_spectrum(self, frequencies: Array, values: Array) -> None:
        """The spectrum of the instrument's projection on y, whose peak is the sharp lower bound on alpha²."""
        keys = {"name": "scale_spectrum", "variable": self.shock, "estimator": "main"}
        constants = {key: np.full(len(values), value) for key, value in keys.items()}
        self._parts["curves"].append({**constants, "x": frequencies, "estimate": values})

    def store(self, results: Results) -> None:
        """Add all rows, as one frame for each table."""
        for table, parts in self._parts.items():
            columns = {
                key: np.concatenate([part.get(key, _blank(key, len(part["estimator"]))) for part in parts])
                for key in dict.fromkeys(key for part in parts for key in part)
            }
            results.add(table, pd.DataFrame(columns))


def _blank(key: str, count: int) -> Array:
    return np.full(count, None if key == "label" else np.nan)
