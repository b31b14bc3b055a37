"""Gathering and writing the briefing."""

import datetime as dt
import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory

from shockledger.analytics.methods import METHODS
from shockledger.domain.countries import name_of
from shockledger.domain.errors import LedgerError, StudyError, WarehouseError, listing
from shockledger.domain.results import Run
from shockledger.domain.settings import Settings
from shockledger.domain.work import Workers
from shockledger.flows.analysis import comparing, families
from shockledger.flows.context import Context
from shockledger.flows.output import attention, countries, reporting
from shockledger.flows.settings import read_section
from shockledger.reports import briefing, page, vega
from shockledger.reports.countries import Panel
from shockledger.reports.story import Story
from shockledger.warehouse import real_time, runs

_PAST, _WHOLE = "is shown without its earlier releases", "is left out"
_MOST_SECTIONS_OF_A_FAMILY = 4
_LONGEST_GAP = dt.timedelta(days=3 * 366)


class BriefingSettings(Settings):
    """The `[briefing]` table of `shockledger.toml`."""

    exclude: list[str] = []
    """Studies to leave out, by name or by a pattern such as `"demo-*"`."""
    countries: list[str] = []
    """A study of over four countries is shown across them, with no section for each. Those listed here, by code or
    by name, get their sections too."""

    def excludes(self, study: str) -> bool:
        """Whether the study is to be left out."""
        return any(fnmatchcase(study, name) for name in self.exclude)


def default_path(context: Context) -> Path:
    """Where the briefing goes without ``--out``."""
    return context.home.reports / "briefing.html"


def renew(context: Context, workers: Workers) -> Path | None:
    """Write the briefing, unless there is no run to show."""
    return write(context, workers) if _current(context) else None


def write(context: Context, workers: Workers, out: Path | None = None, formats: tuple[str, ...] = ("svg",)) -> Path:
    """Write the briefing from each study's latest run, and any of those runs' reports that are not there yet.

    Within a country, studies come in the order of their methods, and the most up-to-date of one method first.
    A fault in one study costs only its own part, and is named at the top of the page.
    """
    vega.check_formats(formats)
    if not (current := _current(context)):
        raise StudyError(
            "The briefing shows each study's latest run without overrides, and there is none. "
            "Start with 'shockledger demo' or 'shockledger run STUDY', or name a run: 'shockledger report RUN'."
        )
    path = reporting.page_path(out, default_path(context))
    faults: list[str] = []
    placed, others = _stories(context, current, path, faults)
    panels, crowded = _families(context, placed, path, faults)
    told = [story for story in placed if story.run.info.study not in crowded]
    _write_reports(context, told, formats, faults)
    _write_reports(context, [story for story in placed if story not in told], (), faults)
    entries = []
    for story in told:
        entries.append(briefing.Entry(story))
        with _excused(faults, story.run.info.study, _PAST):
            entries[-1] = _entry(context, story, workers)
        for what, blocks in countries.CHECKS.items():
            with _excused(faults, story.run.info.study, f"is shown without {what}"):
                entries[-1] = replace(entries[-1], checks=[*entries[-1].checks, *blocks(context, story.run, path)])
    problems = attention.problems(context, [story.run for story in placed])
    problems += [
        f"{study} rests on a vintage that has been retracted. Run it again." for _, study, old in current if old
    ]

    def draw(shown: Sequence[briefing.Entry]) -> None:
        page.write(briefing.document(shown, others, faults + problems, dt.date.today(), panels), path, formats)

    try:
        draw(entries)
    except WarehouseError:
        raise
    except Exception:
        sound = [kept for entry in entries for kept in _sound_part(entry, faults)]
        if sound == entries:
            raise
        draw(sound)
    return path


def _current(context: Context) -> list[tuple[str, str, bool]]:
    settings = read_section(context.home, "briefing", BriefingSettings)
    with context.store.read() as session:
        return [row for row in runs.current(session) if not settings.excludes(row[1])]


@contextmanager
def _excused(faults: list[str], study: str, loss: str) -> Iterator[None]:
    """Turn any fault but the store's or the disk's into a notice on the page, and a warning in the log."""
    try:
        yield
    except WarehouseError:
        raise
    except Exception as error:
        why = str(error)
        if not isinstance(error, LedgerError):
            why = f"This is a fault in shockledger; please report it: {type(error).__name__}: {error}"
        faults.append(f"{study} {loss}. {why}")
        logging.getLogger("shockledger").warning("warning: %s", faults[-1])


def _stories(
    context: Context, current: Sequence[tuple[str, str, bool]], path: Path, faults: list[str]
) -> tuple[list[Story], list[Story]]:
    """The stories that the briefing tells, in order; and those that it links to."""
    with context.store.read() as session:
        stored = runs.load_many(session, [run_id for run_id, _, _ in current]).values()
    placed: list[tuple[int, int, Story]] = []
    others = []
    for run in stored:
        with _excused(faults, run.info.study, _WHOLE):
            story = reporting.story_on(context, run, path)
            if story.run.outline.country and "decompositions" in run.tables:
                placed.append((list(METHODS).index(run.info.method), -story.last_day.toordinal(), story))
            elif reporting.default_path(context, run.info).exists():
                others.append(story)
    return [story for *_, story in sorted(placed, key=lambda place: place[:2])], others


def _write_reports(context: Context, stories: Sequence[Story], formats: tuple[str, ...], faults: list[str]) -> None:
    """Those that are not there yet."""
    unwritten = [story.run for story in stories if not reporting.default_path(context, story.run.info).exists()]
    reporting.report_runs(
        context,
        unwritten,
        None,
        formats,
        around=lambda run: _excused(faults, run.info.study, "has no report of its own"),
    )


def _families(
    context: Context, placed: Sequence[Story], path: Path, faults: list[str]
) -> tuple[list[tuple[Panel, str]], set[str]]:
    """Write the page of each family of which several countries have run, and give its panel and its address.

    Also gives the studies that are shown only there, since a section for each would bury the rest.
    """
    settings = read_section(context.home, "briefing", BriefingSettings)
    wanted, shown = set(map(name_of, settings.countries)), {story.run.info.study: story.run for story in placed}
    found = families.among(context.home, {study: run.outline.country for study, run in shown.items()})
    panels, crowded = [], set[str]()
    for family, listed in sorted(found.items()):
        kept = {study: code for study, code in listed.items() if not settings.excludes(study)}
        if len(present := kept.keys() & shown.keys()) < 2:
            continue
        with _excused(faults, family, "is not shown across its countries"):
            target = countries.default_path(context, family)
            countries.write(context, family, kept, shown, target)
            panels.append((countries.panel_of(context, family, kept, shown, path), reporting.address(target, path)))
            if len(present) > _MOST_SECTIONS_OF_A_FAMILY:
                crowded |= {
                    study
                    for study in present
                    if not wanted & {name_of(kept[study]), name_of(shown[study].outline.country or "")}
                }
    known = {name_of(place) for one in found.values() for place in one.values()}
    known |= {name_of(run.outline.country or "") for run in shown.values()}
    if unknown := [one for one in settings.countries if name_of(one) not in known]:
        faults.append(f"[briefing] countries in the settings names {listing(unknown)}, for which no study has run.")
    return panels, crowded


def _entry(context: Context, story: Story, workers: Workers) -> briefing.Entry:
    run = story.run
    with context.store.read() as session:
        previous = real_time.previous_run(session, run.info)
        before = runs.load(session, previous, ["decompositions"]) if previous else None
    comparable = before is not None and comparing.overlap(before, run) and _is_recent(before, run)
    comparison = comparing.compare(context, before, run, workers) if before and comparable else None
    return briefing.Entry(story, comparing.history(context, run), comparison)


def _is_recent(before: Run, run: Run) -> bool:
    """A backfill that stopped years ago leaves a run which is nobody's last release."""
    ends = [one.rows("decompositions")["period"].max() for one in (before, run)]
    return bool(ends[1] - ends[0] <= _LONGEST_GAP)


def _sound_part(entry: briefing.Entry, faults: list[str]) -> list[briefing.Entry]:
    """The entry if it can be drawn alone, else the entry without its past, else nothing."""
    for part, loss in ((entry, _PAST), (briefing.Entry(entry.story), _WHOLE)):
        with _excused(faults, entry.story.run.info.study, loss), TemporaryDirectory() as folder:
            page.write(briefing.document([part], [], [], dt.date.today()), Path(folder) / "trial.html", ())
            return [part]
    return []
