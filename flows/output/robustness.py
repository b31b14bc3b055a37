"""The page on a run's variants, and their sentence in the briefing."""

import hashlib
import json
from pathlib import Path

from shockledger.domain.files import file_stem
from shockledger.domain.results import Run
from shockledger.domain.robustness import Robustness, Varied
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.context import Context
from shockledger.flows.output import reporting
from shockledger.reports import page as pages
from shockledger.reports import vega
from shockledger.reports.document import Block, Link, Text
from shockledger.reports.robustness.judging import Judged
from shockledger.reports.robustness.page import document
from shockledger.warehouse import runs, variants

_JUDGED_BY = ("decompositions", "shares", "variance_shares", "statistics", "notes", "paths")


def default_path(context: Context, robustness: Robustness) -> Path:
    """It is named after the runs that it shows, so that a page on some of the variants replaces none on all."""
    info = robustness.baseline.info
    shown = sorted((one.name, one.run.info.run_id) for one in robustness.variants if one.run)
    digest = hashlib.sha256(json.dumps([info.run_id, shown]).encode()).hexdigest()[:16]
    return context.home.reports / f"{file_stem(info.study)}-robustness-{digest}.html"


def check_targets(count: int, out: Path | None, formats: tuple[str, ...]) -> None:
    """Refuse, before any work, a place or a format in which this many pages cannot be written."""
    vega.check_formats(formats)
    reporting.require_folder(out, count)


def write(
    context: Context, robustness: Robustness, out: Path | None = None, formats: tuple[str, ...] = ()
) -> tuple[Judged, Path]:
    """Judge the finding, and write its page."""
    judged, path = Judged(robustness), reporting.page_path(out, default_path(context, robustness))
    pages.write(document(judged), path, formats)
    return judged, path


def in_briefing(context: Context, run: Run, page: Path) -> list[Block]:
    """The sentence on all the stored variants of a run, and a link from ``page`` to theirs; nothing if it has none.

    Their page is written if it is not there yet.
    """
    with context.store.read() as session:
        records = variants.of_baseline(session, run.info.run_id)
        if "decompositions" not in run.tables or all(one.run_id == run.info.run_id for one in records):
            return []
        stored = runs.load_many(session, list({one.run_id for one in records}), _JUDGED_BY)
    varied = [Varied(one.variant, one.changes, outlined(stored[one.run_id])) for one in records]
    robustness = Robustness(outlined(run), varied)
    path = default_path(context, robustness)
    judged = Judged(robustness) if path.exists() else write(context, robustness)[0]
    return [Text(judged.sentence), Link("The finding under each variant", reporting.address(path, page))]
