"""How a paper's exhibits are declared, and the report that sets our numbers beside the published ones."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.results import Run
from shockledger.reports import charts
from shockledger.reports.document import Block, Callout, Code, Document, Section, Table, Text
from shockledger.reports.run_report import vintages_table

Rank = Callable[..., pd.DataFrame]
"""Gives the ranking of the models in several runs, as ``Run.ranking`` has it for one."""


@dataclass(frozen=True)
class Wanted:
    """A run that exhibits draw on: a built-in study, with overrides by dotted key."""

    study: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    quick: Mapping[str, Any] = field(default_factory=dict)
    """Sizes by default."""
    full: Mapping[str, Any] = field(default_factory=dict)
    """Sizes under ``--full``."""


@dataclass(frozen=True)
class Check:
    """A published number beside ours."""

    item: str
    published: float | None
    ours: float | None
    tolerance: float | None = None
    """None when the two are shown for context and should not be expected to agree."""
    remark: str = ""

    @property
    def verdict(self) -> str:
        """``matched`` within the tolerance, ``differs``, or ``context`` when there is nothing to hold it to."""
        if self.tolerance is None or self.published is None:
            return "context"
        return "matched" if self.ours is not None and abs(self.ours - self.published) <= self.tolerance else "differs"


@dataclass(frozen=True)
class Exhibit:
    """A figure or a table of the paper, and how ours is made."""

    name: str
    """As the paper numbers it: ``Figure 2a``."""
    title: str
    runs: tuple[str, ...]
    """Keys of ``Paper.runs``."""
    make: Callable[..., Iterable[Block | Check]]
    """Takes those runs, in order."""
    ranks: bool = False
    """It also takes ``rank``, to set the runs' models against each other."""


@dataclass(frozen=True)
class Paper:
    """All that ``replicate`` needs to know of a paper."""

    title: str
    citation: str
    about: Sequence[str]
    """Paragraphs on what is replicated, on which data, and what is not."""
    runs: Mapping[str, Wanted]
    exhibits: Sequence[Exhibit]


@dataclass(frozen=True)
class Made:
    """An exhibit with what came of it."""

    exhibit: Exhibit
    runs: Sequence[Run]
    blocks: Sequence[Block]
    checks: Sequence[Check]

    @classmethod
    def of(cls, exhibit: Exhibit, runs: Sequence[Run], rank: Rank) -> "Made":
        """Make the exhibit, and part what it shows from what it checks."""
        with charts.unchecked():
            parts = list(exhibit.make(*runs, rank=rank) if exhibit.ranks else exhibit.make(*runs))
        blocks = [part for part in parts if not isinstance(part, Check)]
        return cls(exhibit, runs, blocks, [part for part in parts if isinstance(part, Check)])


@dataclass(frozen=True)
class Skipped:
    """An exhibit that could not be made, and why."""

    exhibit: Exhibit
    reason: str
    series: tuple[str, ...] = ()
    """The missing series, when that is the reason."""
    command: str = ""
    """What fetches them."""


def scorecard(made: Sequence[Made]) -> pd.DataFrame:
    """The checks, with the columns of ``replication_checks``."""
    columns = ["exhibit", "item", "published", "ours", "tolerance", "verdict", "remark", "run_ids"]
    rows = [
        (
            one.exhibit.name,
            check.item,
            check.published,
            check.ours,
            check.tolerance,
            check.verdict,
            check.remark,
            ids,
        )
        for one in made
        for ids in [" ".join(run.info.run_id for run in one.runs)]
        for check in one.checks
    ]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(["published", "ours", "tolerance"], float))


def finding(made: Sequence[Made], skipped: Sequence[Skipped]) -> str:
    """How many exhibits were made, and how many published numbers matched."""
    verdicts = Counter(check.verdict for one in made for check in one.checks)
    compared = verdicts["matched"] + verdicts["differs"]
    text = f"{len(made)} of {len(made) + len(skipped)} exhibits were made."
    if compared:
        text += f" {verdicts['matched']} of {compared} published results are matched within their tolerances."
    if context := sum(
        check.verdict == "context" and check.published is not None for one in made for check in one.checks
    ):
        text += f" Another {context} {'stands' if context == 1 else 'stand'} beside ours for context, untested."
    return text


def document(paper: Paper, made: Sequence[Made], skipped: Sequence[Skipped], command: str, full: bool) -> Document:
    """The page: a summary with the scorecard, each exhibit, and the runs behind them."""
    opening: list[Block] = [Text(paragraph) for paragraph in paper.about]
    if not full and any(wanted.quick != wanted.full for wanted in paper.runs.values()):
        opening.append(Callout("Simulations ran at their quick sizes. Add --full for the paper's sizes.", "info"))
    if swaps := {old: new for one in made for run in one.runs for old, new in run.outline.stand_ins.items()}:
        pairs = listing((f"{new} for {old}" for old, new in swaps.items()), 40)
        opening.append(Callout(f"Other series stand in for those that the studies name: {pairs}."))
    card = scorecard(made).drop(columns="run_ids").rename(columns=str.capitalize)
    differing = card[card["Verdict"] == "differs"]
    if len(differing) and len(card) > 25:
        opening.append(Table("differences", "Where we differ", differing.drop(columns="Verdict"), digits=3))
    if len(card):
        opening.append(Table("scorecard", "Published against ours", card, digits=3, folded=len(card) > 25))
    if skipped:
        rows = [(one.exhibit.name, one.reason, one.command) for one in skipped]
        opening.append(
            Table("not-made", "Exhibits not made", pd.DataFrame(rows, columns=["Exhibit", "Why", "Command"]))
        )
    infos = {run.info.run_id: run.info for one in made for run in one.runs}.values()
    runs = pd.DataFrame([(info.run_id, info.command) for info in infos], columns=["Run", "Command"])
    sections = [
        Section("Summary", opening),
        *(Section(f"{one.exhibit.name}. {one.exhibit.title}", one.blocks) for one in made if one.blocks),
        Section(
            "Where the numbers come from",
            [Code(command), vintages_table(infos), Table("runs", "Runs", runs, folded=True)],
        ),
    ]
    return Document(paper.title, f"Replication of {paper.citation}", finding(made, skipped), sections)
