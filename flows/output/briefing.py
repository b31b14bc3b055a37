"""Gathering and writing the briefing."""

import datetime as dt
import os
from fnmatch import fnmatchcase
from pathlib import Path

from shockledger.domain.errors import StudyError, listing
from shockledger.domain.results import Run
from shockledger.domain.settings import Settings
from shockledger.domain.work import Workers
from shockledger.flows.analysis import comparing
from shockledger.flows.context import Context
from shockledger.flows.data.status import status
from shockledger.flows.output import reporting
from shockledger.flows.settings import read_section
from shockledger.reports import briefing, page, vega
from shockledger.warehouse import real_time, runs


class BriefingSettings(Settings):
    """The `[briefing]` table of `shockledger.toml`."""

    exclude: list[str] = []
    """Studies to leave out, by name or by a pattern such as `"demo-*"`."""


def write(context: Context, workers: Workers, out: Path | None = None, formats: tuple[str, ...] = ("svg",)) -> Path:
    """Write the briefing from each study's latest run, and any of those runs' reports that are not there yet."""
    vega.check_formats(formats)
    excluded = read_section(context.home, "briefing", BriefingSettings).exclude
    with context.store.read() as session:
        current = [
            (runs.load(session, run_id), retracted)
            for run_id, study, retracted in runs.current(session)
            if not any(fnmatchcase(study, pattern) for pattern in excluded)
        ]
    latest = [run for run, _ in current]
    if not latest:
        raise StudyError(
            "The briefing shows each study's latest run without overrides, and there is none. "
            "Start with 'shockledger demo' or 'shockledger run STUDY', or name a run: 'shockledger report RUN'."
        )
    path = reporting.page_path(out, context.home.reports / "briefing.html")
    placed = [
        run for run in latest if {"country", "headline"} <= run.info.spec.keys() and "decompositions" in run.tables
    ]
    reports = {run.info.run_id: reporting.default_path(context, run.info) for run in latest}
    unwritten = [run.info.run_id for run in placed if not reports[run.info.run_id].exists()]
    reporting.report(context, unwritten, None, formats)

    problems = _stale_or_failing(context, placed) + [
        f"{run.info.study} rests on a vintage that has been retracted. Run it again."
        for run, retracted in current
        if retracted
    ]
    links = {
        run_id: Path(os.path.relpath(report, path.absolute().parent)).as_posix() for run_id, report in reports.items()
    }
    others = [run for run in latest if run not in placed and reports[run.info.run_id].exists()]
    entries = [_entry(context, run, workers) for run in placed]
    page.write(briefing.document(entries, others, problems, links, dt.date.today()), path, formats)
    return path


def _entry(context: Context, run: Run, workers: Workers) -> briefing.Entry:
    with context.store.read() as session:
        previous = real_time.previous_run(session, run.info)
        before = runs.load(session, previous, ["decompositions"]) if previous else None
    comparable = before is not None and comparing.overlap(before, run)
    comparison = comparing.compare(context, before, run, workers) if before and comparable else None
    return briefing.Entry(run, comparing.history(context, run), comparison)


def _stale_or_failing(context: Context, placed: list[Run]) -> list[str]:
    """Whatever fails or is missing, and those stale series that the briefing rests on."""
    used = {pin.series for run in placed for pin in run.info.pins}
    rows = status(context)
    rows = rows[rows["state"].isin(["failing", "missing"]) | ((rows["state"] == "stale") & rows["series"].isin(used))]
    return [
        f"{state.capitalize()}: {listing(alike['series'], 5)}. {detail}"
        for (state, detail), alike in rows.fillna({"detail": ""}).groupby(["state", "detail"], sort=False)
    ]
