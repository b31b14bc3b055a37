"""What a report is made of. All text is plain: the HTML writer escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import pandas as pd

if TYPE_CHECKING:
    from shockledger.reports.charts import Chart


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Callout:
    """A sentence that must not be missed."""

    text: str
    level: Literal["warning", "info"] = "warning"


@dataclass(frozen=True)
class Code:
    """Commands, shown as they are typed."""

    text: str


@dataclass(frozen=True)
class Link:
    """A link to another page, on a line of its own."""

    text: str
    path: str
    """Relative to the report."""


@dataclass(frozen=True, eq=False)
class Figure:
    """A chart, which the reader can download as SVG or PNG."""

    name: str
    """Unique within the report; names the figure's files and its row in SQL."""
    title: str
    chart: "Chart"
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """A table, which the reader can download as CSV."""

    name: str
    title: str
    rows: pd.DataFrame
    """Column names are the headings. The download keeps full precision."""
    caption: str = ""
    digits: int = 2
    folded: bool = False
    """Closed until the reader opens it."""
    links: Sequence[str] = ()
    """For each row, the page that its first cell links to, relative to the report."""


Block = Text | Callout | Code | Link | Figure | Table


@dataclass(frozen=True)
class Section:
    """Blocks under one heading."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """One whole page."""

    title: str
    subtitle: str
    finding: str
    """The opening sentences, with their uncertainty."""
    sections: Sequence[Section] = field(default_factory=list)
    warnings: Sequence[str] = ()
    """What casts doubt on the finding, and so stands right under it."""

    def figures(self) -> list[Figure]:
        """Those of all sections, in order."""
        return [block for section in self.sections for block in section.blocks if isinstance(block, Figure)]


def said_of(subject: str, blocks: Sequence[Block]) -> list[Block]:
    """The blocks, with each paragraph opened by what it is about."""
    return [Text(f"{subject}: {block.text}") if isinstance(block, Text) else block for block in blocks]
