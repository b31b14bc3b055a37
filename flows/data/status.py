"""How fresh each series is, and what has failed."""

import datetime as dt
import glob
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from shockledger.domain.errors import StudyError, did_you_mean
from shockledger.domain.periods import period_end, period_label
from shockledger.domain.releases import series_key
from shockledger.flows.analysis import families, studies, study_files
from shockledger.flows.context import Context
from shockledger.flows.data import guarding
from shockledger.flows.data.planning import INBOX, SOURCES, Planner, is_country_study
from shockledger.ingest.catalogue.entries import MANUAL, Entry
from shockledger.warehouse import attempts, listings, standing

STALE_AFTER = {"D": 21, "W": 35, "M": 100, "Q": 200, "A": 650}
"""Days from the end of the last period, by which even a slow publisher has added the next."""

STATES = ("failing", "held", "missing", "stale", "ok", "final")
_COLUMNS = ["series", "state", "source", "newest_vintage", "last_period", "checked_at", "failed_at", "detail"]


def staleness(entry: Entry | None, frequency: str, last: dt.date, today: dt.date | None = None) -> str | None:
    """Why a series is stale; None if it is not."""
    age = ((today or dt.date.today()) - period_end(last, frequency)).days
    if age <= ((entry and entry.stale_after) or STALE_AFTER[frequency]) or (entry and entry.final):
        return None
    after = f" Its successor is {entry.successor}." if entry and entry.successor else ""
    return f"The last period is {period_label(last, frequency)}, {age} days ago.{after}"


def status(context: Context, names: Sequence[str] = (), today: dt.date | None = None) -> pd.DataFrame:
    """A row for each series that is stored, held back, failing or needed, and for each failing inbox file and study.

    ``names`` are series, sources or studies to keep. Trouble comes first.
    """
    planner = Planner(context)
    with context.store.read() as session:
        stored, checks = listings.series(session), listings.last_checks(session)
        failed_runs, suspects = attempts.unresolved_failures(session), standing.suspects(session)
        excused = listings.not_on_offer(session)
    rows: dict[str, dict[str, Any]] = {}
    for found in stored.itertuples():
        entry = planner.entry(found.series)
        row = rows[series_key(found.series)] = {"series": found.series, "source": found.source}
        if pd.isna(found.last_period):
            row |= {"state": "missing", "detail": "Every vintage of it is retracted."}
            continue
        stale = staleness(entry, found.frequency, found.last_period.date(), today)
        final = (entry and entry.final) or found.series.upper().startswith("SAMPLE_")
        row |= {"newest_vintage": found.newest_vintage, "last_period": period_label(found.last_period, found.frequency)}
        row |= {"state": "final" if final else "stale" if stale else "ok", "detail": None if final else stale}
    kept_up = families.kept_up(context.home)
    for study in kept_up:
        for entry in planner.of_study(study):
            lacking = not entry.optional and series_key(entry.stored_names[0]) not in rows
            if lacking:
                detail = entry.note if entry.source == MANUAL else f"Get it with 'shockledger refresh {study}'."
                row = {"series": entry.name, "state": "missing", "source": entry.source, "detail": detail}
                rows.setdefault(series_key(entry.name), row)
    for check in checks.itertuples():
        key, failing = series_key(check.series), check.outcome == "failed"
        if failing and (key in rows or _still_matters(context, check, today or dt.date.today())):
            row = rows.setdefault(key, {"series": check.series, "source": check.source})
            stale = row["detail"] if row.get("state") == "stale" else None
            row |= {"state": "failing", "detail": " ".join(filter(None, (check.failure, stale)))}
        if key in rows:
            rows[key] |= {"checked_at": check.checked_at.floor("s"), "failed_at": check.failed_at.floor("s")}
            if pd.notna(check.failure) and not rows[key]["detail"]:
                rows[key]["detail"] = f"It failed earlier: {check.failure}"
    for suspect in (one for one in suspects if one.is_newest):
        pin, row = suspect.pin, rows[series_key(suspect.pin.series)]
        doubt = guarding.sentence(pin.series, pin.vintage_date, suspect.doubt, suspect.is_held)
        row["detail"] = f"{row['detail']} {doubt}" if row["state"] == "failing" else doubt
        row["state"] = "held" if suspect.is_held and row["state"] != "failing" else row["state"]
    for run in failed_runs.itertuples():
        if not (run.has_run or _is_recent(run.failed_at, today) or run.study in kept_up):
            continue  # A trial that was given up.
        row = {"series": run.study, "state": "failing", "source": "study", "failed_at": run.failed_at.floor("s")}
        rows[f"study {run.study}"] = row | {"detail": run.message}
    kept = _chosen(context, list(rows.values()), names, excused)
    kept.sort(key=lambda row: (STATES.index(row["state"]), series_key(row["series"])))
    times = dict.fromkeys(("newest_vintage", "checked_at", "failed_at"), "datetime64[s]")
    return pd.DataFrame(kept, columns=_COLUMNS).astype(times)


def _still_matters(context: Context, check: Any, today: dt.date) -> bool:
    """A failed file shows until it is removed; a series that is neither stored nor needed, for a week."""
    if check.source == INBOX:
        inbox = context.home.inbox
        pattern = re.sub("\ufffd+", "*", glob.escape(check.series))  # Stands for bytes of a name that are not UTF-8.
        return any(inbox.glob(pattern)) or any(inbox.glob(f"failed/**/{pattern}"))
    return _is_recent(check.failed_at, today)


def _is_recent(moment: pd.Timestamp, today: dt.date | None) -> bool:
    return bool(((today or dt.date.today()) - moment.date()).days <= 7)


def _chosen(
    context: Context, rows: list[dict[str, Any]], names: Sequence[str], excused: set[str]
) -> list[dict[str, Any]]:
    if not names:
        return rows
    known_studies = study_files.names(context.home)
    known = [
        *known_studies,
        *SOURCES,
        *(row[key] for row in rows for key in ("series", "source") if pd.notna(row[key])),
    ]
    wanted = set(map(series_key, names))
    for name in names:
        if name in known_studies or is_country_study(context.home, name):
            together = families.with_companions(context.home, name)
            members = [member for study in together for member in studies.expand(context.home, study)]
            wanted |= {series_key(member.name) for member in members}
            for need in (need for member in members for need in member.resolve().study.needs()):
                wanted.add(series_key(need.series))
                is_needed = not (need.optional or (need.is_part and series_key(need.series) in excused))
                if is_needed and all(series_key(row["series"]) != series_key(need.series) for row in rows):
                    detail = f"Get it with 'shockledger refresh {name}'."
                    rows = [*rows, {"series": need.series, "state": "missing", "source": None, "detail": detail}]
        elif series_key(name) not in map(series_key, known):
            raise StudyError(
                f"'{name}' is not a stored series, a source or a study.{did_you_mean(name, known)} "
                "Leave it out to see everything."
            )
    return [row for row in rows if series_key(row["series"]) in wanted or row["source"] in wanted]
