"""The reports of ``compare`` and ``backfill``."""

from shockledger.domain.comparison import Comparison, RealTime
from shockledger.reports import charts, headline, wording
from shockledger.reports.document import Block, Callout, Code, Document, Section, Table, Text
from shockledger.reports.real_time import figures
from shockledger.reports.real_time.changes import Bridge
from shockledger.reports.run_report import vintages_table
from shockledger.reports.wording import number, words


def change_blocks(bridge: Bridge, prefix: str = "", folded: bool = False) -> list[Block]:
    blocks: list[Block] = [Callout(remark, "info") for remark in bridge.remarks()]
    blocks += [
        figures.waterfall(bridge, f"{prefix}causes"),
        Table(f"{prefix}causes", "The change, step by step", bridge.table(), f"In {bridge.unit}.", 3, folded),
    ]
    if len(revised := bridge.observations()):
        caption = "For a series in logs, the revision is in points of growth on the period before."
        blocks.append(Table(f"{prefix}revised", "The revised data that mattered most", revised, caption, 3, folded))
    return blocks


def comparison_page(comparison: Comparison) -> Document:
    bridge, old, new = Bridge.of(comparison), comparison.old.info, comparison.new.info
    with charts.unchecked():
        blocks = [*(Text(bridge.sentence(name)) for name in bridge.drivers[1:4]), *change_blocks(bridge)]
    provenance: list[Block] = [vintages_table([old, new]), Code(f"shockledger compare {old.run_id} {new.run_id}")]
    return Document(
        f"Why the story on {words(bridge.variable)} changed",
        f"{new.study} · from the data of {wording.day(old.as_of)} to those of {wording.day(new.as_of)}",
        bridge.sentence(bridge.drivers[0]),
        [Section("What changed, and why", blocks), Section("Where the numbers come from", provenance)],
    )


def history_sentence(history: RealTime) -> str:
    """How far first estimates were from today's, beside today's uncertainty."""
    rows, count = history.estimates, history.estimates["as_of"].nunique()
    text = (
        f"The study has run on {wording.count(count, 'release')}, the first dated {wording.day(rows['as_of'].min())}."
    )
    rows = history.followed[~history.followed["component"].isin(headline.REMAINDERS)]
    keys = ["period", "component"]
    final = rows[rows["as_of"] == rows["as_of"].max()].set_index(keys)
    first = rows[rows["as_of"] < rows["as_of"].max()].drop_duplicates(keys).set_index(keys)
    gaps = (final["estimate"] - first["estimate"]).dropna().abs()
    if gaps.empty:
        return text
    text += f" A contribution's first estimate has typically been revised by {number(gaps.median(), 2)}"
    text += f" {headline.point_unit(rows)}"
    low, high, name = headline.interval_columns(final)
    widths = (final[high] - final[low]).reindex(gaps.index).dropna()
    return f"{text}; its {name} is typically {number(widths.median(), 2)} wide." if len(widths) else f"{text}."


def history_page(history: RealTime) -> Document:
    info = history.latest.info
    with charts.unchecked():
        blocks: list[Block] = [*figures.all_of(history)]
    blocks += [Callout(remark, "info") for remark in info.spec.get("remarks", [])]
    return Document(
        info.spec.get("title", info.study),
        f"{info.study} · in real time, up to the data of {wording.day(info.as_of)}",
        history_sentence(history),
        [Section("Release by release", blocks)],
    )
