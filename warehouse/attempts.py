"""Which runs need no further attempt."""

from collections.abc import Iterable

from shockledger.warehouse.session import Session


def settled(session: Session, run_ids: Iterable[str]) -> set[str]:
    """Those of these runs that are stored as their study is written, or that are recorded as impossible."""
    query = """SELECT run_id
               FROM (SELECT run_id FROM runs WHERE NOT has_overrides UNION SELECT run_id FROM run_failures)
               WHERE run_id IN (SELECT unnest($ids::VARCHAR[]))"""
    return {run_id for (run_id,) in session.rows(query, ids=list(run_ids))}
