"""Comparisons between runs, and a study's runs over its vintages."""

import pandas as pd

from shockledger.domain.comparison import News
from shockledger.domain.results import RunInfo
from shockledger.warehouse.session import Session

_PAIR = "from_run = $old AND to_run = $new"
_REVISIONS = {"main": "revisions", "grouped": "group_revisions"}


def comparison(session: Session, old: str, new: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stored revisions, with their ``estimator``, and revised observations; none if these were never compared."""
    parts = [_rows(session, table, old, new).assign(estimator=name) for name, table in _REVISIONS.items()]
    return pd.concat(parts, ignore_index=True), _rows(session, "revised_observations", old, new)


def _rows(session: Session, table: str, old: str, new: str) -> pd.DataFrame:
    query = f"SELECT * EXCLUDE (from_run, to_run) FROM {table} WHERE {_PAIR} ORDER BY rowid"
    return session.frame(query, old=old, new=new)


def save_comparison(session: Session, old: str, new: str, revisions: pd.DataFrame, observations: pd.DataFrame) -> None:
    """Keep the comparison of two runs, given by their ids, unless it is stored already."""
    if session.value(f"SELECT 1 FROM revisions WHERE {_PAIR} LIMIT 1", old=old, new=new) is None:
        for estimator, rows in revisions.groupby("estimator"):
            session.insert(_REVISIONS[str(estimator)], rows.drop(columns="estimator"), from_run=old, to_run=new)
        if len(observations):
            session.insert("revised_observations", observations, from_run=old, to_run=new)


def news(session: Session, old: str, new: str) -> News | None:
    """The stored news between two runs, if it has been traced."""
    rows, expectations = (_rows(session, table, old, new) for table in ("news", "expectations"))
    return News(rows, expectations) if len(expectations) else None


def save_news(session: Session, old: str, new: str, found: News) -> None:
    """Keep the news between two runs, unless it is stored already."""
    if session.value(f"SELECT 1 FROM expectations WHERE {_PAIR} LIMIT 1", old=old, new=new) is None:
        session.insert("expectations", found.expectations, from_run=old, to_run=new)
        if len(found.rows):
            session.insert("news", found.rows, from_run=old, to_run=new)


def previous_run(session: Session, info: RunInfo) -> str | None:
    """The run with the same settings on the release before."""
    query = "SELECT arg_max(run_id, as_of) FROM real_time_runs WHERE settings_id = $settings AND as_of < $as_of"
    found: str | None = session.value(query, settings=info.settings_id, as_of=info.as_of)
    return found


def estimates(session: Session, info: RunInfo, variable: str, measure: str, estimator: str) -> pd.DataFrame:
    """One variable's decomposition in each run with these settings, up to this run's date."""
    return session.frame(
        """SELECT as_of, variable, measure, unit, frequency, period, component, observed,
                  estimate, p16, p84, lower_bound, upper_bound, is_estimated
           FROM decompositions
           WHERE estimator = $estimator AND variable = $variable AND measure = $measure AND as_of <= $as_of
             AND run_id IN (SELECT run_id FROM real_time_runs WHERE settings_id = $settings)
           ORDER BY as_of, rowid""",
        settings=info.settings_id,
        as_of=info.as_of,
        variable=variable,
        measure=measure,
        estimator=estimator,
    )
