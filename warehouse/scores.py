"""Storing the scores of past forecasts, and reading them back."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import pandas as pd
import pyarrow as pa

from shockledger.domain.scores import Record, ScoringInfo
from shockledger.warehouse import runs
from shockledger.warehouse.session import Session, now

_SCORES, _FORECASTS = "all_forecast_scores", "all_scored_forecasts"
_INFO = ", ".join(field.name for field in fields(ScoringInfo))


@dataclass(frozen=True)
class Current:
    """A study's record."""

    info: ScoringInfo
    has_retracted_inputs: bool


def pack(scores: pd.DataFrame, forecasts: pd.DataFrame) -> runs.Packed:
    """The rows as ``save`` takes them. This needs no store."""
    return runs.pack({_SCORES: scores, _FORECASTS: forecasts})


def save(session: Session, info: ScoringInfo, rows: runs.Packed, vintage_ids: Sequence[str]) -> None:
    """Store a scoring, unless another process just has, and note that it was asked for."""
    if find(session, info.score_id) is None:
        record = asdict(info) | {"warnings": json.dumps(list(info.warnings))}
        session.insert_records("score_records", [record], results_sha256=rows.sha256, created_at=now())
        query = "SELECT vintage_key FROM vintage_records WHERE vintage_id IN (SELECT unnest($ids::VARCHAR[]))"
        session.insert_arrow("score_inputs", session.arrow(query, ids=list(vintage_ids)), score_id=info.score_id)
        for name, table in rows.tables.items():
            session.insert_arrow(name, table, score_id=info.score_id)
    request(session, info.score_id)


def request(session: Session, score_id: str) -> None:
    """Note that a scoring was asked for, which makes it its study's record unless it is a trial."""
    session.insert_records("score_requests", [{"score_id": score_id}], requested_at=now())


def _info(values: Sequence[Any]) -> ScoringInfo:
    named = dict(zip(_INFO.split(", "), values, strict=True))
    return ScoringInfo(**named | {"warnings": json.loads(named["warnings"])})


def find(session: Session, score_id: str) -> ScoringInfo | None:
    """A stored scoring, without its rows."""
    found = session.rows(f"SELECT {_INFO} FROM score_records WHERE score_id = $id", id=score_id)
    return _info(found[0]) if found else None


def current(session: Session, study: str) -> Current | None:
    """The scoring that ``forecast_scores`` shows for a study."""
    query = f"SELECT {_INFO}, has_retracted_inputs FROM scorings WHERE is_current AND study = $study"
    found = session.rows(query, study=study)
    return Current(_info(found[0][:-1]), found[0][-1]) if found else None


def _rows(session: Session, table: str, score_id: str) -> pa.Table:
    return session.arrow(f"SELECT * EXCLUDE (score_id) FROM {table} WHERE score_id = $id ORDER BY rowid", id=score_id)


def scores_of(session: Session, score_id: str) -> pd.DataFrame:
    """A scoring's summary rows."""
    frame: pd.DataFrame = _rows(session, _SCORES, score_id).to_pandas(date_as_object=False)
    return frame


def load(session: Session, info: ScoringInfo) -> Record:
    """A scoring with all its rows."""
    forecasts = _rows(session, _FORECASTS, info.score_id).to_pandas(date_as_object=False)
    return Record(info, scores_of(session, info.score_id), forecasts)


def changed(session: Session) -> Iterator[str]:
    """The scorings whose rows no longer have their hash."""
    for score_id, study, recorded in session.rows("SELECT score_id, study, results_sha256 FROM score_records"):
        tables: Mapping[str, pa.Table] = {name: _rows(session, name, score_id) for name in (_SCORES, _FORECASTS)}
        if runs.pack(tables).sha256 != recorded:
            yield f"{score_id} of {study}"
