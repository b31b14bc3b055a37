"""The parts that a report is made of, and the one rule for leaving a part out.

A part is a function of a run. It reads the rows that it cannot do without through ``Run.need`` and ``Run.number``,
which raise ``AbsentRowsError`` for a run that has none, as when it is older than that kind of row. Only that error is
caught: the part is left out and the rest are made. Any other error is a bug, and surfaces.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress

from shockledger.domain.results import AbsentRowsError, Run
from shockledger.reports.document import Block, Callout, Section, Text

Part = Callable[[Run], Block | Iterable[Block]]
Sentence = Callable[[Run], str]
"""Gives an empty text when there is nothing to say."""
Chapters = Mapping[str, Sequence[Part]]
"""The parts of each section, by its title."""

TRUST = "How far to trust it"
"""The title of the section of diagnostics, which comes last and gets the run's notes too."""

LEFT_OUT = Callout(
    "This run lacks some kinds of rows that runs have now, so the parts that need them are left out.", "info"
)


def blocks_of(part: Part, run: Run) -> list[Block]:
    """What a part makes, whether it gives one block or several."""
    found = part(run)
    return list(found) if isinstance(found, Iterable) else [found]


def sections(run: Run, chapters: Chapters) -> tuple[list[Section], bool]:
    """The sections that have anything to show, and whether a part was left out."""
    made, is_cut = [], False
    for title, parts in chapters.items():
        blocks: list[Block] = []
        for part in parts:
            try:
                blocks += blocks_of(part, run)
            except AbsentRowsError:
                is_cut = True
        made.append(Section(title, blocks))
    return [section for section in made if section.blocks], is_cut


def _joined(run: Run, sentences: Iterable[Sentence]) -> str:
    said = []
    for sentence in sentences:
        with suppress(AbsentRowsError):
            said.append(sentence(run))
    return " ".join(filter(None, said))


def finding_from(run: Run, *sentences: Sentence) -> str:
    """Those of the sentences that the run has the rows for."""
    return _joined(run, sentences) or "This run lacks the rows that its finding would quote."


def paragraph(*sentences: Sentence) -> Part:
    """A part made of sentences, each of which is left out on its own."""
    return lambda run: [Text(text)] if (text := _joined(run, sentences)) else []
