"""Putting the briefing together, country by country."""

import datetime as dt
from collections.abc import Mapping, Sequence

from shockledger.domain.errors import listing
from shockledger.domain.files import file_stem
from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, wording
from shockledger.reports.briefing import methods
from shockledger.reports.briefing.entries import METHOD_NAMES, Entry, brackets
from shockledger.reports.document import Block, Callout, Document, Figure, Link, Section, Text
from shockledger.reports.real_time import figures, pages
from shockledger.reports.real_time.changes import Bridge
from shockledger.reports.wording import heading, interval

_NOTHING = "No study has a country and a headline yet. Add those two keys to a study, and run it, to see it here."


def _trend_sentence(entry: Entry) -> str:
    trend = entry.last.loc["trend"]
    band = f" (68% interval {interval(trend['p16'], trend['p84'])})" if entry.last["p16"].notna().any() else ""
    return f"Trend inflation in {entry.period} was {headline.quantity(trend['estimate'], entry.last)}{band}"


def _trend_blocks(entries: Sequence[Entry], prefix: str) -> list[Block]:
    panels, colours = [], palette.colours(["observed", "trend"])
    for entry in entries:
        rows = headline.recent(entry.rows[entry.rows["component"] == "trend"])
        unit = heading(headline.short_unit(rows))
        panels.append(
            charts.layers(
                charts.lines(rows.assign(name="observed"), "period", unit, "name", colours, y="observed"),
                charts.band(rows, "period", unit, zero=False, name="trend", colours=colours),
                title=entry.name,
            )
        )
    return [
        Text(" ".join(f"{_trend_sentence(entry)}, according to {entry.study}." for entry in entries)),
        Figure(f"{prefix}trend", "Trend inflation", charts.grid(panels, 2, height=200), "Bands are 68% and 90%."),
    ]


def _change_blocks(entries: Sequence[Entry], prefix: str) -> list[Block]:
    bridges = [Bridge.of(entry.comparison) for entry in entries if entry.comparison]
    if not bridges:
        return [Text("No run on an earlier release is stored, so there is no change to explain yet.")]

    def paragraphs(bridge: Bridge, drivers: int) -> list[Text]:
        old, (first, *rest) = bridge.comparison.old.info, map(bridge.sentence, bridge.drivers[:drivers])
        opening = f"This is how {old.study} has changed since the data of {wording.day(old.as_of)}."
        return [Text(f"{opening} {first}"), *map(Text, rest)]

    first, *others = bridges
    return [
        *paragraphs(first, 2),
        *pages.change_blocks(first, prefix, folded=True),
        *(text for one in others for text in paragraphs(one, 1)),
    ]


def _country(country: str, entries: Sequence[Entry], prefix: str, links: Mapping[str, str]) -> Section:
    splits, trends = ([entry for entry in entries if entry.is_trend == wanted] for wanted in (False, True))
    lead = entries[0]
    moving = figures.all_of(lead.history, prefix)
    blocks: list[Block] = []
    if splits:
        blocks.append(methods.side_by_side(splits, f"{prefix}latest"))
        blocks += [Text(text)] if (text := methods.agreement(splits)) else []
    if splits and not moving:
        chart = charts.stacked(headline.recent(lead.rows), headline.colours_of(lead.run))
        title = f"{heading(headline.variable_of(lead.run))} by source"
        blocks.append(Figure(f"{prefix}decomposition", title, chart, f"{lead.name}."))
    blocks += [*moving[:1], *(_trend_blocks(trends, prefix) if trends else []), *_change_blocks(entries, prefix)]
    if moving:
        blocks += [Text(pages.history_sentence(lead.history)), *moving[1:]]
    remarks = dict.fromkeys(remark for entry in entries for remark in entry.run.info.spec.get("remarks", []))
    blocks += [Callout(remark, "info") for remark in remarks]
    for entry in entries:
        info = entry.run.info
        blocks.append(Link(f"{entry.name}, data of {wording.day(info.as_of)}: full report", links[info.run_id]))
    return Section(country, blocks)


def _opening(country: str, lead: Entry) -> str:
    if lead.is_trend:
        return f"{country}: {_trend_sentence(lead)}."
    level = headline.quantity(lead.last["observed"].iloc[0], lead.last)
    calm = lead.last["estimate"].get("deterministic")
    against = "" if calm is None else f", against {wording.number(calm)} with no shocks"
    parts, every = lead.drivers(2), lead.drivers(len(lead.last))
    noun = f"{'largest ' * (len(every) > len(parts))}{'contribution was' if len(parts) == 1 else 'contributions were'}"
    drivers = f"; the {noun} {listing(parts)}" if parts else ""
    return f"In {lead.period}, {country} {lead.subject} was {level}{against}{drivers}."


def _by_country(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Countries with more studies first. Within one, by method, and the most up-to-date study first."""
    order = {method: position for position, method in enumerate(METHOD_NAMES)}
    countries: dict[str, list[Entry]] = {}
    for entry in sorted(
        entries, key=lambda one: (order.get(one.run.info.method, len(order)), -one.last_day.toordinal())
    ):
        countries.setdefault(entry.run.info.spec["country"], []).append(entry)
    return dict(sorted(countries.items(), key=lambda item: (-len(item[1]), item[0])))


def document(
    entries: Sequence[Entry], others: Sequence[Run], problems: Sequence[str], links: Mapping[str, str], today: dt.date
) -> Document:
    """``links`` holds the path of each run's report, by run id. ``others`` are studies that are only linked to."""
    countries = _by_country(entries)
    sections = [Section("Needs attention", [Callout(problem) for problem in problems])]
    with charts.unchecked():
        for position, (country, own) in enumerate(countries.items(), 1):
            sections.append(_country(country, own, f"{position}-{file_stem(country).lower()}-", links))
    linked = [Link(run.info.spec.get("title", run.info.study), links[run.info.run_id]) for run in others]
    sections.append(Section("Other studies", linked))
    finding = "\n".join(_opening(country, own[0]) for country, own in countries.items())
    finding += brackets(own[0] for own in countries.values() if not own[0].is_trend)
    shown = [section for section in sections if section.blocks]
    return Document("Inflation briefing", f"Prepared on {wording.day(today)}", finding or _NOTHING, shown)
