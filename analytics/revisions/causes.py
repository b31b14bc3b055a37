"""Splitting the change between two runs into causes that add up to it exactly.

The old estimate becomes the new one in four steps, and each cause is the difference that one step makes:

    revised_data    the revised values, with the old parameters and rotations
    reestimation    estimating again on them, still over the old sample
    new_data        adding the later periods
    rebasing        going from the old base of each index to the new one

Every step uses the study's seed, so the steps meet the same random numbers.
"""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.revisions.alignment import Aligned, same_values
from shockledger.analytics.study import Study
from shockledger.domain.comparison import CAUSES, UNSPLIT
from shockledger.domain.inputs import Inputs
from shockledger.domain.work import Workers

KEYS = ["estimator", "variable", "measure", "period", "component"]

REPLICATES = 8
_FEWEST_DRAWS = 100


def estimates(decompositions: pd.DataFrame) -> pd.Series:
    """The main and any grouped estimates, by ``KEYS``. A group's median is not its members' sum."""
    return decompositions[decompositions["estimator"].isin(["main", "grouped"])].set_index(KEYS)["estimate"]


def shared_cells(old: pd.Series, new: pd.Series) -> pd.MultiIndex:
    """Every component of either run, in the periods that both cover. One that a run lacks counts as zero there."""
    cells = old.index.union(new.index, sort=False)
    periods = cells.droplevel("component")
    return cells[periods.isin(old.index.droplevel("component")) & periods.isin(new.index.droplevel("component"))]


def with_draws(study: Study, draws: int, replicate: int = 0) -> Study:
    """The study with fewer draws; a replicate other than 0 has random numbers of its own."""
    spec = study.model_dump(by_alias=True)
    spec["model"]["draws"] = draws
    if hasattr(getattr(study, "model", None), "chains"):
        spec["model"]["chains"] = 1  # More would spend their time on burning in.
    if replicate:
        spec["seed"] = int(np.random.default_rng([study.seed, replicate]).integers(2**62))
    return type(study).model_validate(spec)


def fitting_once(method: Method[Any, Any], study: Study, inputs: Inputs, workers: Workers) -> Method[Any, Any]:
    """The same method, except that it keeps its fit of this study on these inputs, which two accounts need."""
    kept = cache(partial(method.fit, study, inputs, workers))

    def fit(other: Study, given: Inputs, workers: Workers) -> Any:
        return kept() if other is study and given is inputs else method.fit(other, given, workers)

    return replace(method, fit=fit)


def applied(method: Method[Any, Any], fitted: Fitted[Any], inputs: Inputs, workers: Workers) -> pd.Series:
    """The ``estimates`` that a fitted model gives on any inputs."""
    assert method.apply is not None
    return estimates(method.apply(fitted, inputs, workers, brief=True).table("decompositions"))


def _steps(
    method: Method[Any, Any],
    aligned: Aligned,
    cells: pd.MultiIndex,
    workers: Workers,
    study: Study,
    ends: tuple[pd.Series, pd.Series] | None = None,
) -> Array:
    """(cell, cause). A step that changes no input is not computed, so it is exactly zero."""
    old, revised, extended, new = aligned.old, aligned.revised, aligned.extended, aligned.new
    known = [(old, old, ends[0]), (new, new, ends[1])] if ends else []
    levels, fitted, fitted_on = [], None, old
    for pair in ((old, old), (old, revised), (revised, revised), (extended, extended), (new, new)):
        found = next((values for *seen, values in known if all(map(same_values, seen, pair))), None)
        if found is None:
            if fitted is None or not same_values(fitted_on, pair[0]):
                fitted, fitted_on = method.fit(study, pair[0], workers), pair[0]
            found = applied(method, fitted, fitted_on if same_values(*pair) else pair[1], workers)
            known.append((*pair, found))
        levels.append(found)
    if ends:
        levels[-1] = ends[1]
    return np.diff([level.reindex(cells, fill_value=0.0).to_numpy() for level in levels], axis=0).T


def split(
    method: Method[Any, Any], study: Study, aligned: Aligned, old: pd.Series, new: pd.Series, workers: Workers
) -> pd.DataFrame:
    """Rows of ``revisions``, with their ``estimator``.

    The simulation error comes from repeating all steps with other seeds and fewer draws.
    """
    cells = shared_cells(old, new)
    values = _steps(method, aligned, cells, workers, study, (old, new))
    errors = np.zeros_like(values)
    if (draws := method.simulated_draws(study)) and values.any():
        fewer = min(draws, max(draws // REPLICATES, _FEWEST_DRAWS))
        studies = [with_draws(study, fewer, replicate) for replicate in range(1, REPLICATES + 1)]
        repeated = workers.map_here(partial(_steps, method, aligned, cells, Workers()), studies, "Simulation error")
        errors = np.std(repeated, axis=0, ddof=1) * np.sqrt(fewer / draws)
    rows = cells.repeat(len(CAUSES)).to_frame(index=False)
    return rows.assign(cause=np.tile(CAUSES, len(cells)), value=values.ravel(), mc_error=errors.ravel())


def unsplit(old: pd.Series, new: pd.Series) -> pd.DataFrame:
    """Such rows that hold the whole change."""
    cells = shared_cells(old, new)
    change = new.reindex(cells, fill_value=0.0) - old.reindex(cells, fill_value=0.0)
    return cells.to_frame(index=False).assign(cause=UNSPLIT, value=change.to_numpy(), mc_error=np.nan)
