"""Which runs are variants of which."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from shockledger.warehouse.session import Session, now


@dataclass(frozen=True)
class Record:
    """One row of the view ``variants``."""

    study: str
    variant: str
    run_id: str
    baseline_id: str | None
    changes: dict[str, Any]


def unrecorded(session: Session, records: Sequence[Record]) -> list[Record]:
    """Those that the view does not show."""
    query = """SELECT study, variant, run_id, baseline_id FROM variants
               WHERE run_id IN (SELECT unnest($ids::VARCHAR[]))"""
    shown = set(session.rows(query, ids=[one.run_id for one in records]))
    return [one for one in records if (one.study, one.variant, one.run_id, one.baseline_id) not in shown]


def save(session: Session, records: Sequence[Record]) -> None:
    """Add these, except any that another process has just added."""
    rows = [asdict(one) | {"changes": json.dumps(one.changes, default=str)} for one in unrecorded(session, records)]
    session.insert_records("variant_records", rows, recorded_at=now())


def of_baseline(session: Session, run_id: str) -> list[Record]:
    """A run's variants, in the order in which their names were first recorded."""
    query = """
        SELECT study, variant, run_id, changes FROM variants
        JOIN (SELECT variant, min(rowid) AS place FROM variant_records WHERE baseline_id = $id GROUP BY variant)
            USING (variant)
        WHERE baseline_id = $id ORDER BY place"""
    return [
        Record(study, variant, own, run_id, json.loads(changes))
        for study, variant, own, changes in session.rows(query, id=run_id)
    ]


def checked_studies(session: Session) -> set[str]:
    """Those that have a variant or a scoring on record."""
    return {study for (study,) in session.rows("SELECT study FROM variant_records UNION SELECT study FROM scorings")}
