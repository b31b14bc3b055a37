"""Checking the store against its own hashes and references."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sqlalchemy as sa

from shockledger.domain.errors import DataError, listing
from shockledger.domain.releases import SeriesInfo, Vintage
from shockledger.domain.results import run_id_of
from shockledger.domain.work import Progress, blocks, no_progress
from shockledger.warehouse import runs, schema, scores
from shockledger.warehouse.session import Session, sql_of

_VINTAGES_AT_ONCE = 2000
_RUNS_AT_ONCE = 16

_QUERIES = {
    "Dangling pins, to vintages that are not stored": """
        SELECT 'run ' || run_id || ' to ' || series || ' of ' || vintage_date
        FROM run_inputs ANTI JOIN vintage_records USING (vintage_id, series, vintage_date)""",
    "Vintages that are stored twice": """
        SELECT series || ' of ' || vintage_date FROM vintage_records
        QUALIFY count(*) OVER (PARTITION BY vintage_id) > 1 OR count(*) OVER (PARTITION BY vintage_key) > 1""",
    "Runs whose decompositions carry another study or date": """
        SELECT run_id FROM decompositions AS row JOIN run_records AS run USING (run_id)
        WHERE row.study <> run.study OR row.as_of IS DISTINCT FROM run.as_of""",
}


@dataclass(frozen=True)
class Contents:
    """What a store holds, and the files beside it that it points to."""

    vintages: int
    runs: list[str]
    raws: dict[str, str]
    """Each raw file's origin, by hash."""
    draws: dict[str, str]
    """A run of each file of draws, by hash."""


def contents(session: Session) -> Contents:
    """What ``verify`` and ``backup`` must find, by the store's own records."""
    return Contents(
        session.value("SELECT count(*) FROM vintage_records"),
        [run_id for (run_id,) in session.rows("SELECT run_id FROM run_records ORDER BY rowid")],
        dict(session.rows("SELECT raw_sha256, origin FROM raw_files")),
        dict(session.rows("SELECT draws_sha256, run_id FROM run_records WHERE draws_sha256 IS NOT NULL")),
    )


def faults(session: Session, run_ids: Sequence[str], progress: Progress = no_progress) -> list[str]:
    """A sentence for each kind of fault in the references, the vintages, and the results of these runs."""
    found = {
        kind: [name for (name,) in session.rows(f"SELECT DISTINCT * FROM ({query}) ORDER BY 1")]
        for kind, query in (_QUERIES | _reference_queries()).items()
    }
    found["Vintages whose values have changed since they were loaded"] = list(_changed_vintages(session))
    found["Runs whose study or pins have changed since they were stored"] = list(_misnamed_runs(session))
    found["Runs whose results have changed since they were stored"] = list(_changed_runs(session, run_ids, progress))
    found["Scorings whose rows have changed since they were stored"] = list(scores.changed(session))
    return [f"{kind}: {listing(names)}." for kind, names in found.items() if names]


def _reference_queries() -> dict[str, str]:
    """For each reference that a foreign key would guard, the query for its values that point to nothing."""
    tables = schema.metadata().tables
    vintage, run = tables["vintage_records"].c.vintage_key, tables["run_records"].c.run_id
    owners = (vintage, tables["raw_files"].c.raw_sha256, run, tables["score_records"].c.score_id)
    pairs = [(child, owner) for owner in owners for child in schema.references(owner)]
    pairs += [(vintage, tables["vintage_events"].c.vintage_key), (run, tables["run_requests"].c.run_id)]
    queries = {}
    for child, parent in pairs:
        if child.table.name != "run_failures":  # A failed run is not stored.
            each = sa.func.unnest(sa.func.regexp_extract_all(child, r"\S+")) if child.name == "run_ids" else child
            query = sa.select(each).where(child.is_not(None)).except_(sa.select(parent))
            queries[f"Values of {child} that {parent} lacks"] = sql_of(query)
    return queries


def _changed_vintages(session: Session) -> Iterator[str]:
    records = session.rows(
        """SELECT vintage_key, series, frequency, vintage_date, dated_by, vintage_id, content_sha256, n_observations
           FROM vintage_records ORDER BY vintage_key"""
    )
    for block in blocks(len(records), _VINTAGES_AT_ONCE):
        batch = records[block]
        rows = session.arrow(
            """SELECT vintage_key, period, value FROM observations
               WHERE vintage_key BETWEEN $first AND $last ORDER BY vintage_key""",
            first=batch[0][0],
            last=batch[-1][0],
        )
        owners, periods, values = (column.to_numpy() for column in rows.columns)
        for key, series, frequency, date, dated_by, *recorded in batch:
            own = slice(*np.searchsorted(owners, [key, key + 1]))
            try:
                again = Vintage(SeriesInfo(series, frequency), date, dated_by, periods[own], values[own])
            except DataError:
                again = None
            if again is None or [again.vintage_id, again.content_sha256, len(values[own])] != recorded:
                yield f"{series} of {date}"


def _misnamed_runs(session: Session) -> Iterator[str]:
    for run_id, spec, method_version, vintage_ids in session.rows(
        """SELECT run_id, spec, method_version, coalesce(ids, []) FROM run_records
           LEFT JOIN (SELECT run_id, list(vintage_id) AS ids FROM run_inputs GROUP BY run_id) USING (run_id)"""
    ):
        if run_id_of(json.loads(spec), vintage_ids, method_version) != run_id:
            yield run_id


def _changed_runs(session: Session, run_ids: Sequence[str], progress: Progress) -> Iterator[str]:
    recorded = dict(session.rows("SELECT run_id, results_sha256 FROM run_records"))
    with progress("Checking runs", len(run_ids)) as advance:
        for block in blocks(len(run_ids), _RUNS_AT_ONCE):
            for run_id, digest in runs.digests(session, run_ids[block]).items():
                if digest != recorded[run_id]:
                    yield run_id
                advance()
