"""Identified sets as rows of the result tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.bounds.fit import History
from shockledger.analytics.study import Variable
from shockledger.analytics.summaries import Summary, labelled
from shockledger.analytics.var.identification.arc import Bounds
from shockledger.domain.results import Results

Parts = Mapping[str, Summary]
"""Summary columns by shock or component."""


def columns(bounds: Bounds) -> Summary:
    """A set as summary columns. Its estimate is the mean over admissible rotations."""
    return {"estimate": bounds.mean, "mean": bounds.mean, "lower_bound": bounds.lower, "upper_bound": bounds.upper}


def add_history(results: Results, history: History, parts: Parts, explained: Array, estimator: str = "main") -> None:
    """Store (period, target) parts that add up to ``explained``; the rest of the data is deterministic."""
    observed = np.column_stack([target.observed for target in history.targets])
    stacked = _stacked({**parts, "deterministic": {"estimate": observed - explained}})
    frames = []
    for at, target in enumerate(history.targets):
        known = np.isfinite(target.observed)
        frames.append(
            labelled(
                {"period": history.periods[known], "component": [*parts, "deterministic"]},
                {name: values[known, at] for name, values in stacked.items()} | {"observed": observed[known, at, None]},
                variable=target.variable,
                measure=target.measure,
                unit=target.unit,
            )
        )
    results.add("decompositions", pd.concat(frames).assign(frequency=history.panel.frequency, estimator=estimator))


def add_horizons(results: Results, table: str, variables: list[str], parts: Parts, estimator: str = "main") -> None:
    """Store (horizon, variable) responses or variance shares."""
    stacked = _stacked(parts)
    axes = {"horizon": list(range(len(stacked["estimate"]))), "variable": variables, "shock": list(parts)}
    rows = labelled(axes, stacked, estimator=estimator)
    results.add(table, rows.assign(measure="fevd") if table == "variance_shares" else rows)


def add_cumulated(results: Results, variables: Mapping[str, Variable], parts: Parts) -> None:
    """Store (horizon, variable) cumulated responses, for the variables that are differenced."""
    kept = {at: name for at, (name, variable) in enumerate(variables.items()) if variable.adds_up}
    own = {shock: {name: values[:, list(kept)] for name, values in part.items()} for shock, part in parts.items()}
    add_horizons(results, "impulse_responses", list(kept.values()), own, "cumulated")


def _stacked(parts: Parts) -> Summary:
    """Each column with the parts along a new last axis; NaN for a part that lacks it."""
    blank = np.full(next(iter(parts.values()))["estimate"].shape, np.nan)
    names = dict.fromkeys(name for part in parts.values() for name in part)
    return {name: np.stack([part.get(name, blank) for part in parts.values()], axis=-1) for name in names}
