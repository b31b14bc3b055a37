"""A country's methods side by side: where they agree, and why they differ."""

import datetime as dt
from collections.abc import Sequence
from typing import get_args

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import Role
from shockledger.domain.results import interval_columns
from shockledger.reports import estimates
from shockledger.reports.document import Table
from shockledger.reports.headline import membership
from shockledger.reports.story import Story, brackets
from shockledger.reports.wording import heading, words

_OUT_OF_DATE = dt.timedelta(days=370)


def side_by_side(stories: Sequence[Story], name: str) -> Table:
    """A row for each study's last period. A subject or a unit is named where it differs from the table's."""
    unit, subjects = stories[0].unit.name, [story.subject for story in stories]
    subject = "inflation" if "inflation" in subjects and subjects[0].endswith("inflation") else subjects[0]
    rows = [
        (
            story.name
            + f", {story.subject}" * (story.subject != subject)
            + f", {story.unit.name}" * (story.unit.name != unit),
            story.period + " (estimate)" * story.is_estimated,
            story.last["observed"].iloc[0],
            story.last["estimate"].get("deterministic"),
            heading("; ".join(story.drivers(5))),
        )
        for story in stories
    ]
    observed = heading(subject) if subject.endswith("inflation") else "Observed"
    table = pd.DataFrame(rows, columns=["Method", "Period", observed, "With no shocks", "Drivers"])
    caption = " ".join([f"{heading(unit)}.{brackets(stories)}", *filter(None, map(_estimated, stories))])
    caption += "".join(f" {story.run.info.study}: {text}" for story in stories if (text := membership(story.run)))
    title = "The latest period" + ", by each method" * (len(stories) > 1)
    return Table(name, title, table.astype({"With no shocks": float}), caption, digits=1)


def _estimated(story: Story) -> str:
    """What in a study's row is not published; empty if all is."""
    run, when = story.run, estimates.when(story.run, story.last.iloc[0])
    if story.is_estimated:
        level = f"In {run.info.study}, {story.subject} for {when} {estimates.level(run, story.last)}"
        return ". ".join(filter(None, [level, estimates.published_instead(run, story.last)])) + "."
    names = listing(map(words, estimates.awaited(run)))
    return f"In {run.info.study}, the split for {when} rests on the model's estimate of {names}." if names else ""


def _families(story: Story, rows: pd.DataFrame) -> list[pd.DataFrame]:
    """The rows of the shocks whose role is demand, and of those whose role is supply."""
    roles = rows.index.map({name: shock.role for name, shock in story.run.outline.shocks.items()})
    return [rows[roles == role] for role in get_args(Role)]


def _overlap(families: list[pd.DataFrame]) -> bool:
    rows = pd.concat(families)
    low, high, _ = interval_columns(rows)
    return bool(len(rows) == 2 and rows[low].max() < rows[high].min())


def _unidentified(story: Story, day: dt.date) -> float:
    return abs(float(story.at(day)["estimate"].get("unidentified", 0.0)))


def _ranking(stories: Sequence[Story]) -> list[str]:
    """Demand against supply, at the last date that all the up-to-date studies with both have reached."""
    with_roles = [story for story in stories if all(map(len, _families(story, story.at(story.last_day))))]
    able = [story for story in with_roles if max(one.last_day for one in with_roles) - story.last_day < _OUT_OF_DATE]
    if not able:
        return []
    day = min(story.last_day for story in able)
    split = {story.run.info.study: _families(story, story.at(day)) for story in able}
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
    if outweighed := [
        story.run.info.study for story in able if _unidentified(story, day) > max(sizes[story.run.info.study])
    ]:
        sentences.append(f"In {listing(outweighed)}, the unidentified shocks outweigh both demand and supply.")
    if sentences and any(len(rows) > 1 for families in split.values() for rows in families):
        sentences.append(
            "Demand adds up the shocks that move prices with activity, and supply those that do the reverse."
        )
    if sentences and (silent := [story.run.info.study for story in stories if story not in with_roles]):
        sentences.append(f"This leaves out {listing(silent)}, whose restrictions do not tell demand from supply.")
    return sentences


def agreement(stories: Sequence[Story]) -> str:
    """Whether the studies rank demand and supply alike, and why their numbers differ; empty with nothing to say."""
    sentences = _ranking(stories)
    if len(reasons := dict.fromkeys(filter(None, (story.run.outline.what_is_split for story in stories)))) > 1:
        sentences.append(f"The methods do not split the same total: {'; '.join(reasons)}.")
    if len({(story.period, round(story.last["observed"].iloc[0], 1)) for story in stories}) > 1:
        sentences.append("The studies also cover different price indexes or periods.")
    return " ".join(sentences)
