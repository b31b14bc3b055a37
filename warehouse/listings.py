"""Overviews of what the store holds, and the record of refresh attempts."""

from collections.abc import Sequence

import pandas as pd

from shockledger.domain.releases import series_key
from shockledger.warehouse.session import Session, now

NOT_ON_OFFER = "The service does not have it."
"""The message of a check that found no series, where a study can do without it."""

_MATCHES = "($only::VARCHAR IS NULL OR lower({}) = lower($only))"


def series(session: Session, only: str | None = None) -> pd.DataFrame:
    """A row per series, described by its newest vintage; with ``only``, just that series."""
    return session.frame(
        f"""SELECT series, title, unit, frequency, source, n_vintages, newest_vintage, first_period, last_period
            FROM series WHERE {_MATCHES.format("series")} ORDER BY series""",
        only=only,
    )


def vintages(session: Session, only: str | None = None) -> pd.DataFrame:
    """A row per vintage, whose ``state`` is serving, corrected, held or retracted; with ``only``, one series'."""
    return session.frame(
        f"""SELECT series, vintage_date, dated_by, frequency, n_observations, last_period, vintage_id,
                   CASE WHEN is_retracted THEN 'retracted' WHEN is_held THEN 'held' WHEN is_serving THEN 'serving'
                   ELSE 'corrected' END AS state, doubt
            FROM vintages WHERE {_MATCHES.format("series")} ORDER BY series, vintage_date, vintage_key""",
        only=only,
    )


def runs(session: Session, only: str | None = None) -> pd.DataFrame:
    """A row per run; with ``only``, those of one study."""
    return session.frame(
        f"""SELECT run_id, study, method, as_of, has_overrides, date_trunc('second', created_at) AS created_at
            FROM runs WHERE {_MATCHES.format("study")} ORDER BY study, as_of, runs.created_at""",
        only=only,
    )


def record_checks(session: Session, source: str, checks: Sequence[tuple[str, str, str | None]]) -> None:
    """Note attempts to refresh, each ``(series, outcome, message)``."""
    records = [{"series": name, "outcome": outcome, "message": message} for name, outcome, message in checks]
    session.insert_records("source_checks", records, source=source, checked_at=now())


def not_on_offer(session: Session) -> set[str]:
    """By ``series_key``: the series that a service has said that it does not have, and that have never come since."""
    found = session.rows(
        """SELECT DISTINCT series FROM source_checks
           WHERE message = $said AND lower(series) NOT IN (SELECT lower(series) FROM vintage_records)""",
        said=NOT_ON_OFFER,
    )
    return {series_key(name) for (name,) in found}


def last_checks(session: Session) -> pd.DataFrame:
    """For each series ever refreshed: its last attempt, and its last failure."""
    return session.frame(
        """SELECT arg_max(series, rowid) AS series, arg_max(source, rowid) AS source,
                  max(checked_at) AS checked_at, arg_max(outcome, rowid) AS outcome,
                  max(checked_at) FILTER (outcome = 'failed') AS failed_at,
                  arg_max(message, rowid) FILTER (outcome = 'failed') AS failure
           FROM source_checks GROUP BY lower(series) ORDER BY 1"""
    )


def sources(session: Session) -> list[tuple[str, str | None]]:
    """Each series that has a serving vintage, and the source of its newest."""
    return session.rows("SELECT series, source FROM series WHERE n_vintages > 0")


def pulled_before(session: Session, source: str) -> dict[str, set[str]]:
    """By ``series_key``: the dates of a source's vintages, and the addresses and hashes of their replies."""
    found = session.rows(
        """SELECT series, list(DISTINCT origin) || list(DISTINCT raw_sha256) || list(DISTINCT vintage_date::VARCHAR)
           FROM vintage_records JOIN raw_files USING (raw_sha256) WHERE source = $source GROUP BY series""",
        source=source,
    )
    return {series_key(name): set(marks) for name, marks in found}
