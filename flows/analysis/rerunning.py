"""Keeping the studies in ``studies/`` up with their data."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from shockledger.analytics.methods import method_named
from shockledger.domain.errors import MissingSeriesError, StudyError
from shockledger.domain.home import Home
from shockledger.domain.results import Run
from shockledger.domain.work import Workers
from shockledger.flows.analysis import families, running, studies
from shockledger.flows.context import Context
from shockledger.flows.output import reporting
from shockledger.warehouse import attempts


@dataclass
class Affected:
    """The studies that are due to run."""

    run_ids: dict[str, str] = field(default_factory=dict)
    """By study: the id that its run on the newest vintages will have."""
    blocked: list[str] = field(default_factory=list)
    """Why other studies cannot be planned."""


def affected(context: Context) -> Affected:
    """The studies whose run on the newest vintages is neither stored nor known to fail.

    This follows from the warehouse alone, so whatever was missed is found the next time.
    """
    found = Affected()
    for name in families.kept_up(context.home):
        try:
            found.run_ids[name] = running.plan(context, studies.load(context.home, name)).info.run_id
        except (StudyError, MissingSeriesError) as error:
            found.blocked.append(str(error))
    with context.store.read() as session:
        settled = attempts.settled(session, found.run_ids.values())
    return Affected({name: run_id for name, run_id in found.run_ids.items() if run_id not in settled}, found.blocked)


def analysis_lock(home: Home) -> FileLock:
    """Held by the one unattended analysis that may use the processors. The system frees it after a crash."""
    home.create()
    return FileLock(home.root / ".analysis.lock")


def is_analysing(home: Home) -> bool:
    """Whether another process holds the analysis lock now."""
    try:
        with analysis_lock(home).acquire(blocking=False):
            return False
    except Timeout:
        return True


def spelt_out(home: Home, names: Sequence[str]) -> list[str]:
    """The names, with that of a family replaced by those of its studies. An unknown one says so when it is rerun."""
    found = []
    for name in names:
        try:
            members = families.members(home, name)
        except StudyError:
            members = []
        is_named = len(members) > 1 and not name.lower().endswith(".toml")
        found += [one.name for one in members] if is_named else [name]
    return list(dict.fromkeys(found))


def short_ones(context: Context, names: Sequence[str], as_of: dt.date | None) -> dict[str, running.Planned]:
    """The plans of those studies that are one job each. One that cannot be planned says why when it is rerun."""
    planned = {}
    for name in names:
        try:
            planned[name] = running.plan(context, studies.load(context.home, name), as_of)
        except (StudyError, MissingSeriesError):
            continue
    return {name: one for name, one in planned.items() if not method_named(one.study.method).spreads}


def rerun(context: Context, name: str, workers: Workers, as_of: dt.date | None = None) -> tuple[Run, Path]:
    """Run a study and write its report."""
    run, _ = running.run_one(context, studies.load(context.home, name), workers, as_of)
    return run, reporting.report_run(context, run)
