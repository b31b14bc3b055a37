"""The reports of ``compare`` and ``backfill``."""

import pandas as pd

from shockledger.domain.comparison import Comparison, RealTime
from shockledger.domain.results import interval_columns
from shockledger.reports import charts, headline, wording
from shockledger.reports.document import Block, Callout, Code, Document, Section, Table, Text
from shockledger.reports.real_time import figures, opening
from shockledger.reports.real_time.changes import Change
from shockledger.reports.real_time.news import tidings_of
from shockledger.reports.run_report import vintages_table
from shockledger.reports.story import Story
from shockledger.reports.wording import number, words


def change_blocks(comparison: Comparison, prefix: str = "", folded: bool = False) -> list[Block]:
    """The remarks, news, waterfall and tables of a change. ``prefix`` keeps names apart on a page that has several."""
    change = Change(comparison.lead)
    blocks: list[Block] = [Callout(remark, "info") for remark in change.remarks()]
    for tidings, name in zip(tidings_of(change.comparison), (prefix, f"{prefix}nowcast-"), strict=False):
        blocks += tidings.blocks(name, folded)
    blocks.append(figures.waterfall(change, f"{prefix}causes"))
    unit, title = f"In {change.unit.of_parts}.", "The change, step by step"
    if comparison.by_group:
        caption = f"{unit} {headline.membership(comparison.new)} A group's median is not the sum of its members'."
        blocks.append(Table(f"{prefix}group-causes", f"{title}, by group", change.table(), caption, 3, folded))
    blocks.append(Table(f"{prefix}causes", title, Change(comparison).table(), unit, 3, folded))
    if len(revised := change.observations()):
        caption = "For a series in logs, the revision is in points of growth on the period before."
        blocks.append(Table(f"{prefix}revised", "The revised data that mattered most", revised, caption, 3, folded))
    return blocks


def comparison_page(comparison: Comparison) -> Document:
    """The page of ``compare --report``."""
    change, old, new = Change(comparison.lead), comparison.old.info, comparison.new.info
    with charts.unchecked():
        blocks = [*(Text(change.sentence(name)) for name in change.narrated[:4]), *change_blocks(comparison)]
    provenance: list[Block] = [vintages_table([old, new]), Code(f"shockledger compare {old.run_id} {new.run_id}")]
    return Document(
        f"Why the story on {words(comparison.bridge.variable)} changed",
        f"{new.study} · from the data of {wording.day(old.as_of)} to those of {wording.day(new.as_of)}",
        " ".join(opening.sentences(change)),
        [Section("What changed, and why", blocks), Section("Where the numbers come from", provenance)],
        Story(comparison.new).doubts(is_short=True),
    )


def history_sentence(history: RealTime) -> str:
    """How far first estimates were from today's, beside today's uncertainty."""
    rows, count = history.estimates, history.estimates["as_of"].nunique()
    text = (
        f"The study has run on {wording.count(count, 'release')}, the first dated {wording.day(rows['as_of'].min())}."
    )
    if history.hindsight.empty:
        return text
    revision, width = history.hindsight[["revision", "width"]].median()
    text += f" A contribution's first estimate has typically been revised by {number(revision, 2)}"
    text += f" {headline.unit(history.latest, rows).of_parts}"
    return (
        f"{text}."
        if pd.isna(width)
        else f"{text}; its {interval_columns(rows)[2]} is typically {number(width, 2)} wide."
    )


def history_page(history: RealTime) -> Document:
    """The page of ``backfill --report``."""
    info = history.latest.info
    with charts.unchecked():
        blocks: list[Block] = [*figures.all_of(history)]
    blocks += Story(history.latest).remarks()
    return Document(
        history.latest.outline.title,
        f"{info.study} · in real time, up to the data of {wording.day(info.as_of)}",
        history_sentence(history),
        [Section("Release by release", blocks)],
        Story(history.latest).doubts(is_short=True),
    )
