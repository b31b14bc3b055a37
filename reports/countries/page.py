"""Putting the page across countries together, and its short form for the briefing."""

from collections.abc import Callable, Sequence

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.results import interval_columns
from shockledger.reports import charts, wording
from shockledger.reports.countries import figures, findings
from shockledger.reports.countries.panel import Country, Panel
from shockledger.reports.document import Block, Callout, Document, Link, Section, Table, Text, said_of
from shockledger.reports.story import brackets


def document(panel: Panel) -> Document:
    """The ranking, every country's history, a table that links to each report, and the caveats."""
    with charts.unchecked():
        sections = _drawn(panel) if panel.drawn else []
    others = [one for one in panel.countries if one not in panel.drawn]
    listed: list[Block] = [table(panel, "latest")] if panel.drawn else []
    for one in others:
        listed += [Text(f"{one.name}. {one.story.finding()}"), one.story.link(f"{one.name}: full report")]
    sections += [
        Section("Each country", listed),
        Section("Checks", _checks(panel)),
        Section("Caveats", _caveats(panel)),
    ]
    return Document(
        panel.title,
        _subtitle(panel),
        findings.finding(panel),
        [section for section in sections if section.blocks],
        findings.warnings(panel, "at the end"),
    )


def in_briefing(panel: Panel, address: str, prefix: str, is_told: bool) -> Section:
    """The finding, unless it ``is_told`` already; the ranking and the table; and a link to the whole page."""
    blocks: list[Block] = [] if is_told else [Text(findings.finding(panel))]
    blocks += map(Callout, findings.warnings(panel, "on the page across countries"))
    if panel.drawn:
        blocks += [_ranking(panel, f"{prefix}ranking"), table(panel, f"{prefix}latest", folded=len(panel.drawn) > 12)]
    blocks += [one.story.link(f"{one.name}: full report") for one in panel.countries if one not in panel.drawn]
    return Section(f"{panel.title} ({panel.name})", [*blocks, Link("The page across countries", address)])


def _subtitle(panel: Panel) -> str:
    methods = listing(dict.fromkeys(one.story.run.outline.method_title for one in panel.countries))
    days = sorted({day for one in panel.countries if (day := one.story.run.info.as_of)})
    dates = " to ".join(dict.fromkeys(map(wording.day, days[:1] + days[-1:])))
    return " · ".join(filter(None, [panel.name, methods, dates and f"data as of {dates}"]))


def _ranking(panel: Panel, name: str) -> Block:
    subject = f"Trend {panel.subject}" if panel.is_trend else f"Contributions to {panel.subject}"
    return figures.ranking(panel, panel.latest, name, f"{subject}, {panel.period}")


def _drawn(panel: Panel) -> list[Section]:
    at_peak: list[Block] = []
    if len(peak := panel.peak) and len(panel.drawn) > 1:
        when = wording.period(peak["period"].iloc[0], peak["frequency"].iloc[0])
        lacking = findings.named(one.name for one in panel.drawn if one.name not in set(peak["country"]))
        at_peak = [
            Text(findings.account(panel, peak, f"In {when}, when the median country's rate was highest")),
            *([Text(f"This leaves out {lacking}, for want of that period.")] if lacking else []),
            figures.ranking(panel, peak, "ranking-at-peak", f"The same ranking for {when}"),
        ]
    return [
        Section("The latest period", [_ranking(panel, "ranking")]),
        Section("At the peak", at_peak),
        Section("Over time", [*figures.small_multiples(panel), figures.picker(panel)]),
    ]


def table(panel: Panel, name: str, folded: bool = False) -> Table:
    """Each drawn country's last period. Its name links to its report."""
    rows, observed = [], wording.heading(panel.subject.removeprefix("the "))
    taken = ("Country", "Period", observed, "With no shocks")  # A recursive scheme names shocks after variables.
    titles = {name: wording.heading(name) + " shock" * (wording.heading(name) in taken) for name in panel.drivers}
    for one in panel.drawn:
        last = one.story.last
        low, high, _ = interval_columns(last)
        row = {
            "Country": one.name,
            "Period": one.story.period + " (estimate)" * one.story.is_estimated,
            observed: last["observed"].iloc[0],
            "With no shocks": last["estimate"].get("deterministic"),
        }
        for driver in filter(last.index.__contains__, panel.drivers):
            estimate, lower, upper = last.loc[driver, ["estimate", low, high]].to_numpy(float)
            row[titles[driver]] = estimate
            row[f"{titles[driver]}, interval"] = None if pd.isna(lower) else wording.interval(lower, upper)
        rows.append(row)
    intervals = brackets(one.story for one in panel.drawn).replace("Brackets hold", "An interval is")
    caption = f"{wording.heading(panel.lead.unit.name)}.{intervals or ' Intervals hold 68%.' * panel.is_trend}"
    return Table(
        name,
        "The latest period, by country",
        pd.DataFrame(rows).dropna(axis=1, how="all"),
        f"{caption} Each name links to the country's report.",
        digits=1,
        folded=folded,
        links=[one.story.address for one in panel.drawn],
    )


def _checks(panel: Panel) -> list[Block]:
    in_order = sorted(panel.countries, key=lambda one: one.name)
    return [block for one in in_order for block in said_of(one.name, one.checks)]


def _caveats(panel: Panel) -> list[Block]:
    return [
        *(Callout(f"{name}: {reason}") for name, reason in panel.absent.items()),
        *map(Callout, _gathered(panel, Country.doubts)),
        *(Callout(text, "info") for text in _gathered(panel, lambda one: one.story.run.outline.remarks)),
    ]


def _gathered(panel: Panel, texts: Callable[[Country], Sequence[str]]) -> list[str]:
    """Each text once, after the names of the countries that have it. What all of them have comes first, unnamed."""
    names: dict[str, list[str]] = {}
    for one in sorted(panel.countries, key=lambda one: one.name):
        for text in dict.fromkeys(texts(one)):
            names.setdefault(text, []).append(one.name)
    common = [text for text, own in names.items() if len(own) == len(panel.countries)]
    return common + [f"{listing(own, len(own))}: {text}" for text, own in names.items() if text not in common]
