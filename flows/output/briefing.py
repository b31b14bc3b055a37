"""Gathering and writing the briefing."""

import datetime as dt
from fnmatch import fnmatchcase
from pathlib import Path

from shockledger.analytics.methods import METHODS
from shockledger.domain.errors import StudyError, listing
from shockledger.domain.settings import Settings
from shockledger.domain.work import Workers
from shockledger.flows.analysis import comparing
from shockledger.flows.context import Context
from shockledger.flows.data.status import status
from shockledger.flows.output import reporting
from shockledger.flows.settings import read_section
from shockledger.reports import briefing, page, vega
from shockledger.reports.story import Story
from shockledger.warehouse import real_time, runs


class BriefingSettings(Settings):
    """The `[briefing]` table of `shockledger.toml`."""

    exclude: list[str] = []
    """Studies to leave out, by name or by a pattern such as `"demo-*"`."""


def write(context: Context, workers: Workers, out: Path | None = None, formats: tuple[str, ...] = ("svg",)) -> Path:
    """Write the briefing from each study's latest run, and any of those runs' reports that are not there yet.

    Within a country, studies come in the order of their methods, and the most up-to-date of one method first.
    """
    vega.check_formats(formats)
    excluded = read_section(context.home, "briefing", BriefingSettings).exclude
    with context.store.read() as session:
        current = [
            (runs.load(session, run_id), retracted)
            for run_id, study, retracted in runs.current(session)
            if not any(fnmatchcase(study, pattern) for pattern in excluded)
        ]
    if not current:
        raise StudyError(
            "The briefing shows each study's latest run without overrides, and there is none. "
            "Start with 'shockledger demo' or 'shockledger run STUDY', or name a run: 'shockledger report RUN'."
        )
    path = reporting.page_path(out, context.home.reports / "briefing.html")
    stories = [reporting.story_on(context, run, path) for run, _ in current]
    placed = [story for story in stories if story.run.outline.country and "decompositions" in story.run.tables]
    placed.sort(key=lambda story: (list(METHODS).index(story.run.info.method), -story.last_day.toordinal()))
    written = [story for story in stories if reporting.default_path(context, story.run.info).exists()]
    reporting.report(context, [story.run.info.run_id for story in placed if story not in written], None, formats)

    problems = _stale_or_failing(context, placed) + [
        f"{run.info.study} rests on a vintage that has been retracted. Run it again."
        for run, retracted in current
        if retracted
    ]
    others = [story for story in written if story not in placed]
    entries = [_entry(context, story, workers) for story in placed]
    page.write(briefing.document(entries, others, problems, dt.date.today()), path, formats)
    return path


def _entry(context: Context, story: Story, workers: Workers) -> briefing.Entry:
    run = story.run
    with context.store.read() as session:
        previous = real_time.previous_run(session, run.info)
        before = runs.load(session, previous, ["decompositions"]) if previous else None
    comparable = before is not None and comparing.overlap(before, run)
    comparison = comparing.compare(context, before, run, workers) if before and comparable else None
    return briefing.Entry(story, comparing.history(context, run), comparison)


def _stale_or_failing(context: Context, placed: list[Story]) -> list[str]:
    """Whatever fails or is missing, and those stale series that the briefing rests on."""
    used = {pin.series for story in placed for pin in story.run.info.pins}
    rows = status(context)
    rows = rows[rows["state"].isin(["failing", "missing"]) | ((rows["state"] == "stale") & rows["series"].isin(used))]
    return [
        f"{state.capitalize()}: {listing(alike['series'], 5)}. {detail}"
        for (state, detail), alike in rows.fillna({"detail": ""}).groupby(["state", "detail"], sort=False)
    ]
