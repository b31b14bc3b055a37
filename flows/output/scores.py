"""The page of a study's forecasting record, and its line in the briefing."""

from pathlib import Path

from shockledger.domain.files import file_stem
from shockledger.domain.outline import Outline
from shockledger.domain.results import Run
from shockledger.domain.scores import Record, ScoringInfo
from shockledger.flows.context import Context
from shockledger.flows.output import reporting
from shockledger.reports import page as pages
from shockledger.reports.document import Block, Link, Text
from shockledger.reports.scores.page import document
from shockledger.reports.scores.verdict import Verdict
from shockledger.warehouse import scores


def default_path(context: Context, info: ScoringInfo) -> Path:
    """Where a scoring's page goes."""
    return context.home.reports / f"{file_stem(info.study)}-scores-{info.score_id}.html"


def write(context: Context, record: Record, outline: Outline) -> Path:
    """Write a scoring's page, unless it is there: its name is a hash of all that it shows."""
    if not (path := default_path(context, record.info)).exists():
        pages.write(document(record, outline), path)
    return path


def in_briefing(context: Context, run: Run, page: Path) -> list[Block]:
    """A sentence on the stored record of a run's study, and a link from ``page`` to it. Nothing if it has none."""
    with context.store.read() as session:
        if (current := scores.current(session, run.info.study)) is None:
            return []
        info, rows = current.info, scores.scores_of(session, current.info.score_id)
    sentence, again = Verdict(info.headline, rows).in_brief(), f"'shockledger score {info.study}'"
    if current.has_retracted_inputs:
        sentence += f" That rests on a vintage that has been retracted: run {again} again."
    elif info.settings_id != run.info.settings_id:
        sentence += f" That was under other settings: run {again} again."
    if not (path := default_path(context, info)).exists():
        return [Text(sentence)]
    return [Text(sentence), Link("The forecasting record", reporting.address(path, page))]
