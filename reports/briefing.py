"""One page for a policy meeting: each country's inflation by every method that ran, and what changed."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from domain.comparison import Comparison, RealTime
from domain.errors import listing
from domain.files import file_stem
from domain.results import Run
from reports import charts, headline, palette, wording
from reports.document import Block, Callout, Document, Figure, Link, Section, Table, Text
from reports.real_time import figures, pages
from reports.real_time.changes import Bridge
from reports.wording import heading, interval, number, words

METHOD_NAMES = {
    "svar": "Structural VAR",
    "bounds": "Identified set",
    "category-bounds": "Sets by category",
    "category-labels": "Category labels",
    "instrument": "External instrument",
    "sticky-information": "Trend from inflation and surveys",
    "ucsv": "Trend from inflation alone",
}
_WHAT_IS_SPLIT = {
    "svar": "a structural VAR splits only the distance from its no-shock path, and averages over rotations by a prior",
    "bounds": "an identified set splits the distance from its own no-shock path, and keeps every admissible rotation",
    "category-bounds": "sets by category let each category have its own rotation, which widens the range",
    "category-labels": "category labels hand out all of inflation, trend included, so their parts are larger",
    "instrument": "an instrument identifies one shock and leaves the rest unsplit",
}
_FAMILIES = ("demand", "supply")


@dataclass(frozen=True, eq=False)
class Entry:
    """A study's latest run, with what is known of its past."""

    run: Run
    history: RealTime
    comparison: Comparison | None

    @cached_property
    def last(self) -> pd.DataFrame:
        return headline.recent(headline.rows_of(self.run), 1).set_index("component")

    @property
    def period(self) -> str:
        return wording.period(self.last["period"].iloc[0], self.last["frequency"].iloc[0])

    @property
    def is_trend(self) -> bool:
        return "trend" in self.last.index

    @property
    def name(self) -> str:
        return f"{METHOD_NAMES.get(self.run.info.method, self.run.info.method)} ({self.run.info.study})"

    def family(self, word: str) -> pd.DataFrame:
        """The last period's rows of the components with this word in their name."""
        return self.last[[word in name.casefold() for name in self.last.index]]

    def leader(self) -> str | None:
        """Which of demand and supply adds more, in absolute size; None unless the run has both."""
        if any(self.family(word).empty for word in _FAMILIES):
            return None
        return max(_FAMILIES, key=lambda word: abs(self.family(word)["estimate"].sum()))


def _with_interval(rows: pd.DataFrame) -> str:
    """The sum of some components; with its interval when it is one component, since intervals do not add."""
    if rows.empty:
        return ""
    low, high, _ = headline.interval_columns(rows)
    text = number(rows["estimate"].sum())
    return (
        text
        if len(rows) > 1 or rows[low].isna().all()
        else f"{text} ({interval(rows[low].iloc[0], rows[high].iloc[0])})"
    )


def _side_by_side(entries: Sequence[Entry], name: str) -> Table:
    rows = []
    for entry in entries:
        last, families = entry.last, [entry.family(word) for word in _FAMILIES]
        baseline = last["estimate"].get("deterministic", 0.0)
        rest = last["observed"].iloc[0] - baseline - sum(family["estimate"].sum() for family in families)
        rows.append(
            (
                entry.name,
                entry.period,
                last["observed"].iloc[0],
                *map(_with_interval, families),
                last["estimate"].get("deterministic"),
                rest,
            )
        )
    table = pd.DataFrame(rows, columns=["Method", "Period", "Inflation", "Demand", "Supply", "No shocks", "Other"])
    kinds = {
        headline.interval_columns(entry.last)[2]
        for entry in entries
        if entry.last[["p16", "lower_bound"]].notna().any(axis=None)
    }
    units = listing(dict.fromkeys(headline.short_unit(entry.last) for entry in entries))
    caption = f"{heading(units)}." + (f" In brackets, the {' or the '.join(sorted(kinds))}." if kinds else "")
    return Table(name, "The latest period, by each method", table.astype({"No shocks": float}), caption, digits=1)


def _agreement(entries: Sequence[Entry]) -> str:
    ranked = [entry for entry in entries if entry.leader()]
    sides = {word: [entry.run.info.study for entry in ranked if entry.leader() == word] for word in _FAMILIES}
    if len(ranked) < 2:
        text = ""
    elif all(sides.values()):
        text = f"On their central estimates, the methods differ: demand is larger in {listing(sides['demand'])}, "
        text += f"supply in {listing(sides['supply'])}. "
    else:
        text = f"On their central estimates, the methods agree that {ranked[0].leader()} is the larger driver. "
    if open_question := [entry.run.info.study for entry in ranked if _overlap(entry)]:
        text += (
            f"The intervals for demand and supply overlap in {listing(open_question)}, so the ranking is uncertain. "
        )
    reasons = [
        _WHAT_IS_SPLIT[method]
        for method in dict.fromkeys(entry.run.info.method for entry in entries)
        if method in _WHAT_IS_SPLIT
    ]
    if len(reasons) > 1:
        text += f"They do not split the same total: {'; '.join(reasons)}. "
    if len({(entry.period, round(entry.last["observed"].iloc[0], 1)) for entry in entries}) > 1:
        text += "They also cover different price indexes or periods."
    return text.strip()


def _overlap(entry: Entry) -> bool:
    rows = pd.concat([entry.family(word) for word in _FAMILIES])
    low, high, _ = headline.interval_columns(rows)
    return bool(len(rows) == 2 and rows[low].max() < rows[high].min())


def _trend_rows(entry: Entry) -> pd.DataFrame:
    return entry.run.rows(
        "decompositions", variable=headline.variable_of(entry.run), measure="model", component="trend", estimator="main"
    )


def _trend_sentence(entry: Entry) -> str:
    last = headline.recent(_trend_rows(entry), 1)
    band = "" if last["p16"].isna().all() else f" (68% interval {interval(last['p16'].iloc[0], last['p84'].iloc[0])})"
    return f"Trend inflation in {entry.period} was {headline.quantity(last['estimate'].iloc[0], last)}{band}"


def _trend_blocks(entries: Sequence[Entry], prefix: str) -> list[Block]:
    panels = []
    colours = {"observed": palette.INK, **palette.colours(["trend"])}
    for entry in entries:
        rows = headline.recent(_trend_rows(entry))
        unit = heading(headline.short_unit(rows))
        panels.append(
            charts.layers(
                charts.lines(rows.assign(name="observed"), "period", unit, "name", colours, y="observed"),
                charts.band(rows, "period", unit, zero=False, name="trend", colours=colours),
                title=entry.name,
            )
        )
    return [
        Text(" ".join(f"{_trend_sentence(entry)}, according to {entry.run.info.study}." for entry in entries)),
        Figure(f"{prefix}trend", "Trend inflation", charts.grid(panels, 2, height=200), "Bands are 68% and 90%."),
    ]


def _change_blocks(entries: Sequence[Entry], prefix: str) -> list[Block]:
    bridges = [Bridge.of(entry.comparison) for entry in entries if entry.comparison]
    if not bridges:
        return [Text("No run on an earlier release is stored, so there is no change to explain yet.")]
    blocks: list[Block] = []
    for bridge in bridges:
        old = bridge.comparison.old.info
        sentences = " ".join(map(bridge.sentence, bridge.drivers[:2] if bridge is bridges[0] else bridge.drivers[:1]))
        blocks.append(Text(f"Since the data of {wording.day(old.as_of)} ({old.study}): {sentences}"))
    return blocks + pages.change_blocks(bridges[0], prefix, folded=True)


def _country(country: str, entries: Sequence[Entry], prefix: str, links: Mapping[str, str]) -> Section:
    splits = [entry for entry in entries if not entry.is_trend]
    blocks: list[Block] = []
    if splits:
        lead = splits[0]
        blocks.append(_side_by_side(splits, f"{prefix}latest"))
        blocks += [Text(text) for text in [_agreement(splits)] if text]
        moving = figures.all_of(lead.history, prefix)
        chart = charts.stacked(headline.recent(headline.rows_of(lead.run)), headline.colours_of(lead.run))
        title = f"{heading(headline.variable_of(lead.run))} by source"
        blocks.append(moving[0] if moving else Figure(f"{prefix}decomposition", title, chart, f"{lead.name}."))
    if trends := [entry for entry in entries if entry.is_trend]:
        blocks += _trend_blocks(trends, prefix)
    blocks += _change_blocks(entries, prefix)
    if splits and len(moving) > 1:
        blocks += [Text(pages.history_sentence(splits[0].history)), *moving[1:]]
    remarks = dict.fromkeys(remark for entry in entries for remark in entry.run.info.spec.get("remarks", []))
    blocks += [Callout(remark, "info") for remark in remarks]
    blocks += [
        Link(f"{entry.name}, data of {wording.day(entry.run.info.as_of)}: full report", links[entry.run.info.run_id])
        for entry in entries
    ]
    return Section(country, blocks)


def _opening(country: str, lead: Entry) -> str:
    last = lead.last
    if lead.is_trend:
        return f"{country}: {_trend_sentence(lead)}."
    shocks = last.drop(index=list(headline.REMAINDERS), errors="ignore").sort_values(
        "estimate", key=abs, ascending=False
    )
    parts = [f"{words(name)} {_with_interval(shocks.loc[[name]])}" for name in shocks.index[:2]]
    level = headline.quantity(last["observed"].iloc[0], last)
    drivers = f"; the contributions were {listing(parts)}" if parts else ""
    return f"{country} inflation was {level} in {lead.period}{drivers}."


def document(
    entries: Sequence[Entry], others: Sequence[Run], problems: Sequence[str], links: Mapping[str, str], today: dt.date
) -> Document:
    """``links`` holds the path of each run's report, by run id. ``others`` are studies that are only linked to."""
    countries: dict[str, list[Entry]] = {}
    order = {method: position for position, method in enumerate(METHOD_NAMES)}
    for entry in sorted(entries, key=lambda entry: order.get(entry.run.info.method, len(order))):
        countries.setdefault(entry.run.info.spec["country"], []).append(entry)
    countries = dict(sorted(countries.items(), key=lambda item: (-len(item[1]), item[0])))
    with charts.unchecked():
        sections = [
            _country(country, own, f"{position}-{file_stem(country).lower()}-", links)
            for position, (country, own) in enumerate(countries.items(), 1)
        ]
    if problems:
        sections.insert(0, Section("Needs attention", [Callout(problem) for problem in problems]))
    if others:
        sections.append(
            Section(
                "Other studies",
                [Link(run.info.spec.get("title", run.info.study), links[run.info.run_id]) for run in others],
            )
        )
    finding = " ".join(_opening(country, own[0]) for country, own in countries.items())
    leads = [own[0].last for own in countries.values()]
    if kinds := sorted(
        {headline.interval_columns(last)[2] for last in leads if last[["p16", "lower_bound"]].notna().any(axis=None)}
    ):
        finding += f" Brackets hold the {' or the '.join(kinds)}."
    nothing = "No study has a country and a headline yet. Add those two keys to a study, and run it, to see it here."
    return Document("Inflation briefing", f"Prepared on {wording.day(today)}", finding or nothing, sections)
