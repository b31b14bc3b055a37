"""Computing a stored run again from its pins, and comparing the two."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.methods import method_named
from shockledger.domain.errors import LedgerError, StudyError, WarehouseError, listing
from shockledger.domain.results import Results, Run, RunInfo, conform
from shockledger.domain.tables import RESULT_TABLES
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, running, studies
from shockledger.warehouse import archive, runs
from shockledger.warehouse.store import Store

TOLERANCE = 1e-6
"""Processors round differently, and an optimiser magnifies that. Relative to a number or its column's median size."""
_ROUNDING = 1e-12
_KIND = ["estimator", "name", "measure", "scenario"]
"""The columns that tell one kind of row from another."""


@dataclass(frozen=True)
class Reproduction:
    """Whether a run came out the same again, and a few sentences that say so."""

    run_id: str
    agrees: bool
    verdict: str


def reproduce(store: Store, run_id: str, workers: Workers) -> Reproduction:
    """Compute a stored run again from its pins, with this version, and judge any difference."""
    with store.read() as session:
        stored = runs.load(session, run_id)
    info = stored.info
    try:
        again = _computed(store, info, workers).tables()
    except WarehouseError:
        raise
    except LedgerError as error:
        return Reproduction(run_id, False, f"Run {run_id} cannot be computed again. {error} {_reason(info)}")
    largest, differences = compare(stored, again)
    opening = f"Run {run_id} ({info.study}) was computed again from its {len(info.pins)} pinned vintages"
    if differences:
        return Reproduction(run_id, False, f"{opening}, and differs: {listing(differences, 3)}. {_reason(info)}")
    outcome = f"it agrees but for rounding (at most {largest:.0e})" if largest else "every number is identical"
    return Reproduction(run_id, True, f"{opening}: {outcome}. {_other_version(info)}".strip())


def draws_again(store: Store, run_id: str, workers: Workers) -> archive.Bundle | None:
    """A run's file of draws, if computing it from its pins gives the very bytes that were stored."""
    with store.read() as session:
        info = runs.load(session, run_id).info
    if _other_version(info):
        return None
    try:
        bundle = archive.bundle_of(_computed(store, info, workers).arrays)
    except WarehouseError:
        raise
    except LedgerError:
        return None
    return bundle if bundle and bundle.sha256 == info.draws_sha256 else None


def _computed(store: Store, info: RunInfo, workers: Workers) -> Results:
    study = studies.from_spec(info.spec, "Its study")
    with store.read() as session:
        inputs = pinning.read_inputs(session, study, info.pins)
    return running.compute(study, inputs, workers)


def compare(stored: Run, again: Mapping[str, pd.DataFrame]) -> tuple[float, list[str]]:
    """The largest relative difference, and the differences that are more than rounding.

    Notes are left out, being words, and so are tables, columns and kinds of rows that the stored run never had.
    """
    largest, differences = 0.0, []
    for name, old in stored.tables.items():
        if name == "notes":
            continue
        new = _of_stored_kinds(again.get(name, conform(name, pd.DataFrame())), old)
        if len(old) != len(new):
            differences.append(f"{name} has {len(new)} rows where {len(old)} are stored")
            continue
        for column in RESULT_TABLES[name].columns:
            before, after = old[column.name], new[column.name]
            if before.isna().all():
                continue
            gaps = _gaps(before, after) if column.kind == "number" else _mismatches(before, after)
            at = int(gaps.argmax())
            largest = max(largest, gaps[at])
            if gaps[at] > TOLERANCE:
                differences.append(f"{name}.{column.name} is {after.iloc[at]} where {before.iloc[at]} is stored")
    return largest, differences


def _of_stored_kinds(rows: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    if not (columns := [name for name in _KIND if name in stored and stored[name].notna().any()]):
        return rows
    kinds, known = (pd.MultiIndex.from_frame(table[columns].fillna("")) for table in (rows, stored))
    return rows[kinds.isin(known.unique())].reset_index(drop=True)


def _mismatches(before: pd.Series, after: pd.Series) -> np.ndarray:
    same = (before == after).fillna(False) | (before.isna() & after.isna())
    return np.where(same.to_numpy(bool), 0.0, np.inf)


def _gaps(before: pd.Series, after: pd.Series) -> np.ndarray:
    """Relative differences. A missing or infinite value must be matched exactly."""
    gaps = _mismatches(before, after)
    finite = (np.isfinite(before) & np.isfinite(after)).to_numpy()
    if finite.any():
        old, new = before.to_numpy()[finite], after.to_numpy()[finite]
        typical = max(float(np.median(np.abs(old))), _ROUNDING / TOLERANCE)
        gaps[finite] = np.abs(new - old) / np.maximum(np.abs(old), typical)
    return gaps


def _other_version(info: RunInfo) -> str:
    try:
        current = method_named(info.method).version(studies.from_spec(info.spec, "Its study"))
    except StudyError:
        return ""  # The verdict already says that the study cannot be read.
    if current == info.method_version:
        return ""
    return f"It was made by version {info.method_version} of the method '{info.method}'; the version here is {current}."


def _reason(info: RunInfo) -> str:
    if other := _other_version(info):
        return (
            f"{other} So a difference is expected, and the stored run is whole. To reproduce it, install "
            f"shockledger {info.version}; for today's numbers: {info.command}"
        )
    made_by = "" if info.version == pinning.VERSION else f" It was made by shockledger {info.version}."
    return (
        "The stored run and its data are whole, so look to the software or the processor: another numpy can draw "
        f"other random numbers, and rounding can tip a close draw.{made_by} Verify it where it was made."
    )
