"""Runs that failed, and which runs need no further attempt."""

from collections.abc import Iterable

import pandas as pd

from shockledger.domain.results import RunInfo
from shockledger.warehouse.session import Session, now

# Rows without has_overrides are from before it was kept: any run on data as new resolves them.
_UNRESOLVED = """
    SELECT * FROM run_failures AS failure
    WHERE has_overrides IS NOT TRUE AND NOT EXISTS (
        FROM run_records AS run JOIN run_requests AS request USING (run_id)
        WHERE run.study = failure.study AND NOT request.has_overrides AND (
            run.as_of > failure.as_of
            OR run.as_of IS NOT DISTINCT FROM failure.as_of
               AND (failure.has_overrides IS NULL OR request.requested_at > failure.failed_at)
            OR run.run_id IN (SELECT run_id FROM current_runs) AND request.requested_at > failure.failed_at))"""


def settled(session: Session, run_ids: Iterable[str]) -> set[str]:
    """Those of these runs that are stored as their study is written, or that are recorded as impossible."""
    query = """SELECT run_id
               FROM (SELECT run_id FROM runs WHERE NOT has_overrides UNION SELECT run_id FROM run_failures)
               WHERE run_id IN (SELECT unnest($ids::VARCHAR[]))"""
    return {run_id for (run_id,) in session.rows(query, ids=list(run_ids))}


def record_failure(session: Session, info: RunInfo, message: str) -> None:
    """Note why a run could not be made: once for each reason, and again if a run had cleared it meanwhile."""
    query = """SELECT 1 FROM run_failures AS failure WHERE run_id = $id AND message = $message AND NOT EXISTS (
                   FROM current_runs JOIN run_requests USING (run_id) WHERE study = failure.study
                   AND requested_at > failed_at AND coalesce(current_runs.as_of <= failure.as_of, true))"""
    if session.value(query, id=info.run_id, message=message) is None:
        record = {"run_id": info.run_id, "study": info.study, "as_of": info.as_of, "message": message}
        session.insert_records("run_failures", [record], failed_at=now(), has_overrides=info.has_overrides)


def unresolved_failures(session: Session) -> pd.DataFrame:
    """Each study's last failure as it is written, unless it has run since, or on newer data."""
    return session.frame(
        f"""SELECT study, arg_max(message, failed_at) AS message, max(failed_at) AS failed_at,
                   study IN (SELECT study FROM current_runs) AS has_run
            FROM ({_UNRESOLVED}) GROUP BY study ORDER BY study"""
    )


def failing(session: Session, studies: Iterable[str]) -> set[str]:
    """Those of these studies that have an unresolved failure."""
    query = "SELECT DISTINCT study FROM {} WHERE study IN (SELECT unnest($studies::VARCHAR[]))"
    names = list(studies)
    if not session.rows(query.format("run_failures"), studies=names):
        return set()
    return {study for (study,) in session.rows(query.format(f"({_UNRESOLVED})"), studies=names)}
