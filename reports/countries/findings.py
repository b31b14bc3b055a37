"""What a page across countries says in words."""

from collections.abc import Iterable

import pandas as pd

from shockledger.domain.countries import in_prose
from shockledger.domain.errors import listing
from shockledger.domain.results import interval_columns
from shockledger.reports import wording
from shockledger.reports.countries.panel import Panel


def named(countries: Iterable[str]) -> str:
    """Up to a dozen countries, within a sentence."""
    return listing(map(in_prose, countries), 12)


def finding(panel: Panel) -> str:
    """The range of the headline, then where each of the two largest drivers has a clear sign."""
    if not panel.drawn:
        return "These studies have no decomposition to rank. Each one's finding is below."
    if len(panel.ranked) == 1:
        return f"{panel.lead.opening(panel.ranked[0].name)}."
    is_common = all(one.story.period == panel.period for one in panel.ranked)
    when = f"In {panel.period}" + ("" if is_common else ", or each country's latest period")
    return account(panel, panel.latest, when)


def account(panel: Panel, rows: pd.DataFrame, when: str) -> str:
    """The same for any one period's rows. ``when`` opens the first sentence."""
    if panel.is_trend:
        levels = rows[rows["component"] == "trend"].set_index("country")["estimate"]
    else:
        levels = rows.drop_duplicates("country").set_index("country")["observed"]
    unit = panel.lead.unit
    sign = "%" * unit.is_percent
    middle = f"; the median was {wording.number(levels.median())}{sign}" * (len(levels) > 2)
    opening = (
        f"{when}, {'trend ' * panel.is_trend}{panel.subject} ranged from {wording.quantity(levels.min(), unit)} "
        f"({levels.idxmin()}) to {wording.number(levels.max())}{sign} ({levels.idxmax()}){middle}."
    )
    sizes = rows["estimate"].abs().groupby(rows["component"]).sum()
    largest = sizes.reindex(panel.drivers).dropna().nlargest(2).index
    told = [] if panel.is_trend else [name for name in panel.drivers if name in largest]
    signs = [_signs(name, rows[rows["component"] == name]) for name in told]
    return " ".join(filter(None, [opening, *signs, wording.in_logs(max(levels, key=abs), unit)]))


def _signs(driver: str, rows: pd.DataFrame) -> str:
    """A contribution counts as raising or lowering the headline only where its interval excludes zero."""
    low, high, interval = interval_columns(rows)
    lower, upper = (rows[end].fillna(rows["estimate"]) for end in (low, high))
    clauses = []
    for verb, own in (("raised", rows[lower > 0]), ("lowered", rows[upper < 0])):
        own = own.sort_values("estimate", key=abs, ascending=False)
        sizes = [
            f"{in_prose(name)} ({wording.number(size, sign=True)})"
            for name, size in own[["country", "estimate"]].to_numpy()
        ]
        if len(sizes) > 2:
            clauses.append(f"{verb} it in {len(sizes)} countries, most in {sizes[0]}")
        elif sizes:
            clauses.append(f"{verb} it in {listing(sizes)}")
    name, unclear = wording.heading(driver), int(((lower <= 0) & (upper >= 0)).sum())
    if not clauses:
        return f"{name} had no clear sign in any country: each {interval} includes zero."
    rest = f"; in the other {unclear}" if unclear > 1 else "; in one more"
    return f"{name} {', and '.join(clauses)}{f'{rest} its {interval} includes zero' * bool(unclear)}."


def warnings(panel: Panel, where: str) -> list[str]:
    """Which countries the ranking lacks, and whose results are in doubt. ``where`` says where the details are."""
    sentences = []
    if panel.absent:
        sentences.append(f"There is no result for {named(panel.absent)}; the reasons are {where}.")
    if unlike := [one.name for one in panel.countries if panel.drawn and one not in panel.drawn]:
        sentences.append(f"The figures leave out {named(unlike)}, whose results are of another kind or unit.")
    if apart := [f"{one.name} ({one.story.period})" for one in panel.drawn if one not in panel.ranked]:
        sentences.append(f"The ranking leaves out {named(apart)}, whose data end over a year from the others'.")
    if doubted := [one.name for one in panel.countries if one.doubts()]:
        sentences.append(f"The results for {named(doubted)} are in doubt; the warnings are {where}.")
    return sentences
