"""Storing runs and reading them back."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.releases import Pin
from shockledger.domain.results import Run, RunInfo, conform
from shockledger.domain.tables import RESULT_TABLES
from shockledger.domain.work import blocks
from shockledger.warehouse.schema import TABLES
from shockledger.warehouse.session import Session, arrow_rows, now

_RUNS_PER_QUERY = 16


@dataclass(frozen=True, eq=False)
class Packed:
    """A run's rows as the store takes them. Packing needs no store, so it is done before the lock is taken."""

    tables: dict[str, pa.Table]
    """Without their empty columns."""
    sha256: str
    """Empty columns do not count, so a migration may add columns and tables."""


def pack(tables: Mapping[str, pd.DataFrame | pa.Table]) -> Packed:
    """Type result tables as the store has them, and hash their rows in order, so that ``verify`` sees a change."""
    packed, digest = {}, hashlib.sha256()
    for name in sorted(tables):
        rows = arrow_rows(name, tables[name])
        packed[name] = rows.select([at for at, values in enumerate(rows.columns) if values.null_count < len(rows)])
        flags = (column.name for column in TABLES[name].columns if column.is_flag)
        unset = {flag for flag in flags if not pc.any(rows[flag]).as_py()}
        for column in sorted(set(packed[name].column_names) - unset):
            digest.update(f"{name}.{column}".encode())
            digest.update(_canonical(rows[column].combine_chunks()))
    return Packed(packed, digest.hexdigest())


def _canonical(values: pa.Array) -> bytes:
    if values.type == pa.string():
        coded = values.dictionary_encode()
        codes = coded.indices.fill_null(-1).to_numpy()
        return json.dumps(coded.dictionary.to_pylist()).encode() + bytes(codes.astype("<i8").data)
    plain = values.to_numpy(zero_copy_only=False)
    if values.type == pa.date32():
        return bytes(plain.astype("<i8").data)
    numbers = plain.astype("<f8") + 0.0
    return np.where(np.isnan(numbers), np.nan, numbers).astype("<f8", copy=False).tobytes()


def stored_ids(session: Session, run_ids: Iterable[str]) -> set[str]:
    """Those of these runs that the store holds."""
    query = "SELECT run_id FROM run_records WHERE run_id IN (SELECT unnest($ids::VARCHAR[]))"
    return {run_id for (run_id,) in session.rows(query, ids=list(run_ids))}


def to_renew(session: Session, run_ids: Iterable[str]) -> list[str]:
    """Those of these stored runs that a request without overrides would make current for their date.

    They were so far asked for only with overrides, or the study was edited and has been edited back.
    """
    query = """
        WITH asked AS (
            SELECT run_id, study, as_of, max(requested_at) FILTER (NOT has_overrides) AS last
            FROM run_records JOIN run_requests USING (run_id) GROUP BY run_id, study, as_of
            QUALIFY last IS NULL OR last < max(last) OVER (PARTITION BY study, as_of))
        SELECT run_id FROM asked WHERE run_id IN (SELECT unnest($ids::VARCHAR[]))"""
    return [run_id for (run_id,) in session.rows(query, ids=list(run_ids))]


def save(session: Session, finished: Sequence[tuple[RunInfo, Packed]]) -> None:
    """Store runs, except any that another process has just stored."""
    # ALP looks for numbers with few decimals, as data have and estimates do not. This lasts until the store closes.
    session.execute("SET disabled_compression_methods = 'fsst,alp'")
    stored = stored_ids(session, [info.run_id for info, _ in finished])
    new = [(info, packed) for info, packed in finished if info.run_id not in stored]
    session.insert_records("run_records", [_record(info) | {"results_sha256": packed.sha256} for info, packed in new])
    pins = [
        {"run_id": info.run_id, "series": pin.series, "vintage_id": pin.vintage_id, "vintage_date": pin.vintage_date}
        for info, _ in new
        for pin in info.pins
    ]
    session.insert_records("run_inputs", pins)
    for name in RESULT_TABLES:
        if parts := [_labelled(name, packed.tables[name], info) for info, packed in new if name in packed.tables]:
            session.insert_arrow(name, pa.concat_tables(parts, promote_options="default"))
    requests = [{"run_id": info.run_id, "has_overrides": info.has_overrides} for info, _ in finished]
    session.insert_records("run_requests", requests, requested_at=now())


def _record(info: RunInfo) -> dict[str, Any]:
    copied = ("run_id", "study", "method", "method_version", "as_of", "settings_id", "command", "version")
    return {name: getattr(info, name) for name in (*copied, "draws_sha256", "created_at")} | {
        "spec": json.dumps(info.spec),
        "country": info.spec.get("country"),
        "headline": info.spec.get("headline"),
    }


def _labelled(table: str, rows: pa.Table, info: RunInfo) -> pa.Table:
    for name in ("run_id", "study", "as_of") if table == "decompositions" else ("run_id",):
        if (label := getattr(info, name)) is not None:
            rows = rows.append_column(name, pa.repeat(label, len(rows)))
    return rows


def renew(session: Session, run_ids: Sequence[str]) -> None:
    """Note that these stored runs are the study as it is now written."""
    session.insert("run_requests", {"run_id": run_ids}, has_overrides=False, requested_at=now())


def resolve(session: Session, name: str) -> str:
    """The id meant by a run id, the start of one, or a study's name (its latest run)."""
    latest = session.value(
        """SELECT run_id FROM runs WHERE study = $name
           ORDER BY run_id IN (SELECT run_id FROM current_runs) DESC, as_of DESC NULLS LAST, created_at DESC LIMIT 1""",
        name=name,
    )
    if latest is not None:
        return str(latest)
    query = "SELECT run_id FROM run_records WHERE starts_with(run_id, $name) AND length($name) >= 4"
    matches = [str(run_id) for (run_id,) in session.rows(query, name=name)]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise StudyError(f"'{name}' starts several run ids: {listing(matches)}. Give more of it.")
    studies = [study for (study,) in session.rows("SELECT DISTINCT study FROM run_records")]
    raise StudyError(
        f"There is no run with the id or study name '{name}'.{did_you_mean(name, studies)} "
        "See them with 'shockledger list runs', or make one with 'shockledger run'."
    )


def info(session: Session, run_id: str) -> RunInfo:
    """A stored run's study, pins and provenance, without its rows. The id must be whole; see ``resolve``."""
    ((study, method, method_version, as_of, spec, *rest),) = session.rows(
        """SELECT study, method, method_version, as_of, spec,
                  has_overrides, command, version, created_at, draws_sha256
           FROM runs WHERE run_id = $id""",
        id=run_id,
    )
    pins = session.rows(
        """SELECT i.series, vintage_id, i.vintage_date, frequency, dated_by, title, unit, source
           FROM run_inputs i LEFT JOIN vintage_records USING (vintage_id)
           WHERE run_id = $id ORDER BY i.rowid""",
        id=run_id,
    )
    return RunInfo(
        run_id,
        study,
        method,
        method_version,
        as_of,
        json.loads(spec),
        tuple(Pin(*pin) for pin in pins),
        *rest,
    )


def load(session: Session, run_id: str, tables: Iterable[str] = RESULT_TABLES) -> Run:
    """A run with its rows, in the order in which the method gave them."""
    return load_many(session, [run_id], tables)[run_id]


def load_many(session: Session, run_ids: Sequence[str], tables: Iterable[str] = RESULT_TABLES) -> dict[str, Run]:
    """Likewise for several, by id."""
    found, names = {}, list(tables)
    for block in blocks(len(run_ids), _RUNS_PER_QUERY):
        for run_id, stored in _stored_rows(session, run_ids[block], names).items():
            frames = {name: conform(name, rows.to_pandas(date_as_object=False)) for name, rows in stored.items()}
            found[run_id] = Run(info(session, run_id), frames)
    return found


def digests(session: Session, run_ids: Sequence[str]) -> dict[str, str]:
    """The hash of each run's rows as they now stand."""
    return {run_id: pack(tables).sha256 for run_id, tables in _stored_rows(session, run_ids, RESULT_TABLES).items()}


def _stored_rows(session: Session, run_ids: Sequence[str], tables: Iterable[str]) -> dict[str, dict[str, pa.Table]]:
    """Each run's tables, leaving out the empty ones."""
    found: dict[str, dict[str, pa.Table]] = {run_id: {} for run_id in run_ids}
    # A parameter for each id: unnesting one list makes a load a fifth slower.
    ids = {f"id{at}": run_id for at, run_id in enumerate(run_ids)}
    wanted = ", ".join(f"${key}" for key in ids)
    for name in tables:
        columns = ", ".join(column.name for column in RESULT_TABLES[name].columns)
        rows = session.arrow(f"SELECT run_id, {columns} FROM {name} WHERE run_id IN ({wanted}) ORDER BY rowid", **ids)
        for run_id in rows["run_id"].unique().to_pylist():
            found[run_id][name] = rows.filter(pc.equal(rows["run_id"], run_id)).drop_columns("run_id")
    return found


def save_figures(session: Session, run_id: str, figures: Sequence[tuple[str, str, dict[str, Any]]]) -> None:
    """Keep ``(name, title, specification)`` for a run. They are drawings, so a newer one replaces an older."""
    records = [{"name": name, "title": title, "spec": json.dumps(spec)} for name, title, spec in figures]
    stored = session.rows("SELECT name, title, spec FROM figures WHERE run_id = $id ORDER BY rowid", id=run_id)
    if stored != [tuple(record.values()) for record in records]:
        session.execute("DELETE FROM figures WHERE run_id = $id", id=run_id)
        session.insert_records("figures", records, run_id=run_id)


def save_checks(session: Session, paper: str, checks: pd.DataFrame) -> None:
    """Keep a replication's comparisons, each once for the runs behind it."""
    query = "SELECT exhibit, item, run_ids FROM replication_checks WHERE paper = $paper"
    stored = set(session.rows(query, paper=paper))
    is_new = [key not in stored for key in zip(checks["exhibit"], checks["item"], checks["run_ids"], strict=True)]
    session.insert("replication_checks", checks.loc[is_new], paper=paper, created_at=now())


def current(session: Session) -> list[tuple[str, str, bool]]:
    """Each study's current run: its id, the study, and whether it rests on retracted data."""
    return session.rows("SELECT run_id, study, has_retracted_inputs FROM current_runs ORDER BY study")


def countries(session: Session) -> dict[str, str | None]:
    """The ``country`` of each study that has a current run."""
    return dict(session.rows("SELECT study, country FROM current_runs ORDER BY study"))


def with_retracted_inputs(session: Session) -> set[str]:
    """The runs that read a vintage which has since been retracted."""
    return {run_id for (run_id,) in session.rows("SELECT run_id FROM runs WHERE has_retracted_inputs")}


def latest_id(session: Session, study: str) -> str | None:
    """The run that ``latest_decompositions`` shows for a study."""
    found: str | None = session.value("SELECT run_id FROM latest_runs WHERE study = $study", study=study)
    return found


def studies_resting_on(session: Session, vintage_id: str) -> list[str]:
    """The studies whose latest run read this vintage."""
    query = "SELECT study FROM latest_runs JOIN run_inputs USING (run_id) WHERE vintage_id = $id ORDER BY study"
    return [study for (study,) in session.rows(query, id=vintage_id)]
