"""Putting the briefing together, country by country."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

from shockledger.domain.comparison import Comparison, RealTime
from shockledger.domain.countries import NAMES, name_of
from shockledger.domain.errors import listing
from shockledger.domain.files import file_stem
from shockledger.reports import charts, countries, headline, palette, sources, wording
from shockledger.reports.briefing import methods
from shockledger.reports.countries import Panel
from shockledger.reports.document import Block, Callout, Document, Figure, Section, Text, said_of
from shockledger.reports.real_time import figures, opening, pages
from shockledger.reports.real_time.changes import Change
from shockledger.reports.story import Story, brackets

_NOTHING = "No study has a country and a headline yet. Add those two keys to a study, and run it, to see it here."


@dataclass(frozen=True, eq=False)
class Entry:
    """The story of a study's latest run, with what is known of its past."""

    story: Story
    history: RealTime | None = None
    """None if it could not be gathered."""
    comparison: Comparison | None = None
    """With the run on the release before, if one is stored."""
    checks: Sequence[Block] = ()
    """What is stored of its robustness and of its past forecasts."""


def _trend_blocks(stories: Sequence[Story], prefix: str) -> list[Block]:
    panels, colours = [], palette.colours(["observed", "trend"])
    for story in stories:
        rows, unit = headline.recent(story.rows[story.rows["component"] == "trend"]), wording.heading(story.unit.name)
        panels.append(
            charts.layers(
                charts.lines(rows.assign(name="observed"), "period", unit, "name", colours, y="observed"),
                charts.band(rows, "period", unit, zero=False, name="trend", colours=colours),
                title=story.name,
            )
        )
    return [
        Text(" ".join(f"{story.opening()}, according to {story.run.info.study}." for story in stories)),
        Figure(f"{prefix}trend", "Trend inflation", charts.grid(panels, 2, height=200), "Bands are 68% and 90%."),
    ]


def _change_blocks(entries: Sequence[Entry], prefix: str) -> list[Block]:
    changes = [entry.comparison for entry in entries if entry.comparison]
    if not changes:
        alone = Text(
            "No run on an earlier release of the last three years is stored, so there is no change to explain yet."
        )
        return [alone] if all(entry.history for entry in entries) else []

    def paragraphs(comparison: Comparison, drivers: int) -> list[Text]:
        change, old = Change(comparison.lead), comparison.old.info
        since = f"This is how {old.study} has changed since the data of {wording.day(old.as_of)}."
        details = [Text(change.sentence(name)) for name in change.narrated[:drivers]]
        return [Text(" ".join([since, *opening.sentences(change)])), *details]

    first, *others = changes
    return [
        *paragraphs(first, 2),
        *pages.change_blocks(first, prefix, folded=True),
        *(text for one in others for text in paragraphs(one, 0)),
    ]


def _country(country: str, entries: Sequence[Entry], prefix: str) -> Section:
    stories, history = [entry.story for entry in entries], entries[0].history
    splits, trends = ([story for story in stories if story.run.outline.is_trend == wanted] for wanted in (False, True))
    moving = figures.all_of(history, prefix) if history else []
    blocks: list[Block] = [
        Callout(f"{story.run.info.study}: {doubt}") for story in stories for doubt in story.doubts(is_short=True)
    ]
    if splits:
        blocks.append(methods.side_by_side(splits, f"{prefix}latest"))
        blocks += [Text(text)] if (text := methods.agreement(splits)) else []
    blocks += [block for entry in entries for block in said_of(entry.story.run.info.study, entry.checks)]
    if splits and not moving:
        blocks.append(sources.by_source(splits[0].run, f"{splits[0].name}.", prefix))
    blocks += [*moving[:1], *(_trend_blocks(trends, prefix) if trends else []), *_change_blocks(entries, prefix)]
    if history and moving:
        blocks += [Text(pages.history_sentence(history)), *moving[1:]]
    blocks += dict.fromkeys(remark for story in stories for remark in story.remarks())
    blocks += [one.link(f"{one.name}, data of {wording.day(one.run.info.as_of)}: full report") for one in stories]
    return Section(country, blocks)


def _by_country(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Countries with more studies first. ``SWE`` and ``Sweden`` are one, and a code of three letters is spelt out."""
    alike: dict[str, list[Entry]] = {}
    for entry in entries:
        alike.setdefault(name_of(entry.story.run.outline.country or ""), []).append(entry)
    written = [(own[0].story.run.outline.country or "", own) for own in alike.values()]
    named = [(NAMES.get(country, country), own) for country, own in written]
    return dict(sorted(named, key=lambda item: (-len(item[1]), item[0])))


def _doubted(entries: Sequence[Entry]) -> list[str]:
    """One line for all the studies whose results are in doubt."""
    names = [entry.story.run.info.study for entry in entries if entry.story.doubts(is_short=True)]
    return [f"The results of {listing(names)} are in doubt: the warnings are under each country."] if names else []


def document(
    entries: Sequence[Entry],
    others: Sequence[Story],
    problems: Sequence[str],
    today: dt.date,
    families: Sequence[tuple[Panel, str]] = (),
) -> Document:
    """A section for each country, led by its first entry, then one for each family, given with its page's address.

    ``others`` are studies that are only linked to.
    """
    by_country = _by_country(entries)
    sections = [Section("Needs attention", [Callout(problem) for problem in problems])]
    with charts.unchecked():
        for position, (country, own) in enumerate(by_country.items(), 1):
            sections.append(_country(country, own, f"{position}-{file_stem(country).lower()}-"))
        for position, (panel, address) in enumerate(families, len(by_country) + 1):
            sections.append(
                countries.in_briefing(panel, address, f"{position}-{file_stem(panel.name).lower()}-", position == 1)
            )
    sections.append(Section("Other studies", [story.link(story.run.outline.title) for story in others]))
    leads = {country: own[0].story for country, own in by_country.items()}
    finding = "\n".join(f"{story.opening(country)}." for country, story in leads.items()) + brackets(leads.values())
    finding = finding or next((countries.finding(panel) for panel, _ in families), _NOTHING)
    shown = [section for section in sections if section.blocks]
    return Document("Inflation briefing", f"Prepared on {wording.day(today)}", finding, shown, _doubted(entries))
