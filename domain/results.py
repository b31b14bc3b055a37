"""What a method returns, and what comes back from the warehouse."""

import datetime as dt
import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import numpy.typing as npt
import pandas as pd

from shockledger.domain.outline import Outline
from shockledger.domain.releases import Pin
from shockledger.domain.tables import RESULT_TABLES, Column

REMAINDERS = ("deterministic", "residual")
"""Components that are no shock's doing."""

_DTYPES = {
    "number": np.dtype("float64"),
    "date": np.dtype("datetime64[s]"),
    "integer": pd.Int64Dtype(),
    "boolean": pd.BooleanDtype(),
    "text": pd.StringDtype(na_value=np.nan),
}
_BLANKS = {kind: pd.array([None], dtype=dtype) for kind, dtype in _DTYPES.items()}
_MAIN = pd.array(["main"], dtype=_DTYPES["text"])


def _typed(given: pd.Series, column: Column) -> Any:
    dtype = _DTYPES[column.kind]
    if column.kind == "number":
        return given.to_numpy(dtype, copy=True, na_value=np.nan)
    values = (given.fillna("main") if column.name == "estimator" else given).array
    if isinstance(values.dtype, pd.PeriodDtype):
        values = values.to_timestamp()
    return values.astype(dtype)


def _absent(column: Column, length: int) -> Any:
    if column.kind == "number":
        return np.full(length, np.nan)
    if column.is_flag:
        return pd.array(np.zeros(length, bool), dtype="boolean")
    return (_MAIN if column.name == "estimator" else _BLANKS[column.kind]).take(np.zeros(length, np.intp))


def conform(table: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Give rows exactly the columns and types of a result table. A stray or absent key column is a bug."""
    columns, given = RESULT_TABLES[table].columns, dict(rows.items())
    if stray := set(given) - {column.name for column in columns}:
        raise ValueError(f"{table} has no column {sorted(stray)}")
    typed = {}
    for column in columns:
        typed[column.name] = _typed(given[column.name], column) if column.name in given else _absent(column, len(rows))
        if column.required and pd.isna(typed[column.name]).any():
            raise ValueError(f"{table}.{column.name} must not be missing")
    return pd.DataFrame(typed, copy=False)


def interval_columns(rows: pd.DataFrame) -> tuple[str, str, str]:
    """The two columns that hold the uncertainty of these rows' estimates, and what that interval is called."""
    if rows["p16"].isna().all() and rows["lower_bound"].notna().any():
        return "lower_bound", "upper_bound", "identified set"
    return "p16", "p84", "68% interval"


@dataclass
class Results:
    """The rows and draws of one run, collected as a method produces them."""

    arrays: dict[str, npt.NDArray[np.generic]] = field(default_factory=dict)
    """Draws to keep for later analyses. They go to a file, not to SQL."""
    _parts: dict[str, list[pd.DataFrame]] = field(default_factory=dict)
    _records: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    @classmethod
    def joined(cls, *steps: "Results") -> "Results":
        """The rows and draws of several steps, in order. A note that two of them make stands once."""
        whole = cls()
        for step in steps:
            whole.arrays |= step.arrays
            for table, parts in step._parts.items():
                whole._parts.setdefault(table, []).extend(parts)
            for record in step._records.get("statistics", []):
                whole.statistic(**record)
            for record in step._records.get("notes", []):
                whole.note(**record)
        return whole

    def add(self, table: str, rows: pd.DataFrame) -> None:
        """Add rows. Columns left out are NULL, ``estimator`` is ``main``, and periods may be pandas periods."""
        self._parts.setdefault(table, []).append(conform(table, rows))

    def statistic(self, name: str, estimate: float | None, **columns: Any) -> None:
        """Add one row to ``statistics``."""
        self._records.setdefault("statistics", []).append({"name": name, "estimate": estimate, **columns})

    def stated(self, name: str, label: str | None = None) -> float | None:
        """The main estimate that ``statistic`` was given, if any. It costs no table."""
        records = (one for one in self._records.get("statistics", []) if one.get("estimator", "main") == "main")
        return next((one["estimate"] for one in records if (one["name"], one.get("label")) == (name, label)), None)

    def note(self, code: str, message: str, level: Literal["warning", "info"] = "warning") -> None:
        """Keep a warning or a remark with the run."""
        record = {"level": level, "code": code, "message": message}
        if record not in self._records.setdefault("notes", []):
            self._records["notes"].append(record)

    def table(self, name: str) -> pd.DataFrame:
        """All rows of a table so far; an empty frame with its columns when there are none."""
        parts = list(self._parts.get(name, []))
        if name in self._records or not parts:
            parts.append(conform(name, pd.DataFrame(self._records.get(name, []))))
        return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables that have rows."""
        filled = {name: self.table(name) for name in RESULT_TABLES if name in self._parts | self._records}
        return {name: rows for name, rows in filled.items() if len(rows)}


def run_id_of(spec: Mapping[str, Any], vintage_ids: Iterable[str], method_version: int) -> str:
    """The hash that names a run: of its study, the vintages that it reads and its method's version."""
    # Keys are not sorted: the order of variables and of shocks is part of a study.
    return hashlib.sha256(json.dumps([spec, sorted(vintage_ids), method_version]).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class RunInfo:
    """The identity and provenance of a run."""

    run_id: str
    study: str
    method: str
    method_version: int
    as_of: dt.date | None
    """The newest vintage date among the inputs; None for a simulation, which has none."""
    spec: dict[str, Any]
    """The resolved study, defaults included."""
    pins: tuple[Pin, ...]
    has_overrides: bool
    command: str
    version: str
    created_at: dt.datetime
    draws_sha256: str | None = None

    @property
    def settings_id(self) -> str:
        """Equal for runs that differ in their vintages alone."""
        return hashlib.sha256(json.dumps([self.spec, self.method_version]).encode()).hexdigest()[:16]


class AbsentRowsError(Exception):
    """A run has no rows of a kind that was asked for, as when it is older than they are."""


@dataclass(frozen=True, eq=False)
class Run:
    """A run with its result tables."""

    info: RunInfo
    tables: Mapping[str, pd.DataFrame]
    given_outline: Outline | None = None
    """Not stored: ``flows.analysis.outlines.outlined`` derives it from the study."""
    ranking: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Not stored either: the rival models that the run weighed, as ``analytics.ranking.rank`` gives them."""

    @property
    def outline(self) -> Outline:
        """What the rows mean."""
        if self.given_outline is None:
            raise RuntimeError("this run has no outline: pass it through flows.analysis.outlines.outlined")
        return self.given_outline

    def rows(self, table: str, **where: object) -> pd.DataFrame:
        """Rows of a table whose columns equal the given values, or are among them when given a list."""
        rows = self.tables[table] if table in self.tables else conform(table, pd.DataFrame())
        kept = np.ones(len(rows), bool)
        for column, wanted in where.items():
            matches = rows[column].isin(wanted) if isinstance(wanted, list) else rows[column] == wanted
            kept &= matches.to_numpy(bool, na_value=False)
        return rows[kept] if where else rows

    def statistic(self, name: str, column: str = "estimate", **where: object) -> float | None:
        """One number from ``statistics`` (estimator ``main`` unless given); None when it is absent."""
        values = self.rows("statistics", name=name, **{"estimator": "main", **where})[column].dropna()
        return float(values.iloc[0]) if len(values) else None

    def need(self, table: str, **where: object) -> pd.DataFrame:
        """``rows`` that must be there. A report leaves out the part that asked for absent ones."""
        rows = self.rows(table, **where)
        if rows.empty:
            raise AbsentRowsError(f"no rows of {table} with {where}")
        return rows

    def number(self, name: str, column: str = "estimate", **where: object) -> float:
        """A ``statistic`` that must be there, in the same sense."""
        value = self.statistic(name, column, **where)
        if value is None:
            raise AbsentRowsError(f"no statistic {name} with {where}")
        return value
