"""A country's methods side by side: where they agree, and why they differ."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.reports import headline
from shockledger.reports.briefing.entries import Entry, brackets
from shockledger.reports.document import Table
from shockledger.reports.wording import heading

_WHAT_IS_SPLIT = {
    "svar": "a structural VAR splits only the distance from its no-shock path, and averages over rotations by a prior",
    "bounds": "an identified set splits the distance from its own no-shock path, and keeps every admissible rotation",
    "category-bounds": "sets by category let each category have its own rotation, which widens the range",
    "category-labels": "category labels hand out all of inflation, trend included, so their parts are larger",
    "instrument": "an instrument identifies one shock and leaves the rest unsplit",
}
_FAMILIES = ("demand", "supply")
_OUT_OF_DATE = dt.timedelta(days=370)


def side_by_side(entries: Sequence[Entry], name: str) -> Table:
    unit, subject = headline.short_unit(entries[0].last), entries[0].subject
    rows = [
        (
            entry.name + f", {entry.subject}" * (entry.subject != subject) + f", {own_unit}" * (own_unit != unit),
            entry.period,
            entry.last["observed"].iloc[0],
            entry.last["estimate"].get("deterministic"),
            heading("; ".join(entry.drivers(5))),
        )
        for entry in entries
        for own_unit in [headline.short_unit(entry.last)]
    ]
    observed = heading(subject) if subject.endswith("inflation") else "Observed"
    table = pd.DataFrame(rows, columns=["Method", "Period", observed, "With no shocks", "Drivers"])
    caption = f"{heading(unit)}.{brackets(entries)}"
    title = "The latest period" + ", by each method" * (len(entries) > 1)
    return Table(name, title, table.astype({"With no shocks": float}), caption, digits=1)


def _families(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of the components with demand in their name, and of those with supply."""
    return [rows[[word in name.casefold() for name in rows.index]] for word in _FAMILIES]


def _overlap(families: list[pd.DataFrame]) -> bool:
    rows = pd.concat(families)
    low, high, _ = headline.interval_columns(rows)
    return bool(len(rows) == 2 and rows[low].max() < rows[high].min())


def _ranking(entries: Sequence[Entry]) -> list[str]:
    """Demand against supply, at the last date that all the up-to-date studies with both have reached."""
    able = [entry for entry in entries if all(map(len, _families(entry.last)))]
    able = [entry for entry in able if max(one.last_day for one in able) - entry.last_day < _OUT_OF_DATE]
    if not able:
        return []
    day = min(entry.last_day for entry in able)
    split = {entry.study: _families(entry.at(day)) for entry in able}
    sizes = {study: [abs(rows["estimate"].sum()) for rows in families] for study, families in split.items()}
    by_demand = [study for study, (demand, supply) in sizes.items() if demand > supply]
    by_supply = [study for study in sizes if study not in by_demand]
    opening, sentences = f"On their central estimates for the end of {day:%B %Y}, the methods", []
    if by_demand and by_supply:
        sentences.append(f"{opening} differ: demand is larger in {listing(by_demand)}, supply in {listing(by_supply)}.")
    elif len(able) > 1:
        sentences.append(f"{opening} agree that {'demand' if by_demand else 'supply'} is the larger driver.")
    if unsure := [study for study, families in split.items() if _overlap(families)]:
        sentences.append(
            f"The intervals for demand and supply overlap in {listing(unsure)}, so the ranking is uncertain."
        )
    return sentences


def agreement(entries: Sequence[Entry]) -> str:
    sentences = _ranking(entries)
    methods = dict.fromkeys(entry.run.info.method for entry in entries)
    if len(reasons := [_WHAT_IS_SPLIT[method] for method in methods if method in _WHAT_IS_SPLIT]) > 1:
        sentences.append(f"The methods do not split the same total: {'; '.join(reasons)}.")
    if len({(entry.period, round(entry.last["observed"].iloc[0], 1)) for entry in entries}) > 1:
        sentences.append("The studies also cover different price indexes or periods.")
    return " ".join(sentences)
