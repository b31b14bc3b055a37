"""Making the reports of runs."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from shockledger.domain.comparison import Comparison, RealTime
from shockledger.domain.errors import StudyError
from shockledger.domain.files import file_stem
from shockledger.domain.results import Run, RunInfo
from shockledger.domain.work import blocks
from shockledger.flows.analysis import running
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.context import Context
from shockledger.reports import page, run_report, vega
from shockledger.reports.real_time import pages
from shockledger.reports.story import Story
from shockledger.warehouse import runs

_REPORTS_PER_BATCH = 16
_FILE_ENDINGS = {
    *("html", "htm", "pdf", "doc", "docx", "ppt", "pptx", "md", "tex", "txt", "png", "svg", "jpg", "jpeg", "eps"),
    *("csv", "tsv", "parquet", "xls", "xlsx", "xlsm", "ods", "json", "dta", "mat", "rds", "duckdb", "zip", "gz"),
}


def default_path(context: Context, info: RunInfo) -> Path:
    """Where a run's report goes without ``--out``, and so where other pages look for it."""
    return context.home.reports / f"{file_stem(info.study)}-{info.run_id}.html"


def story_on(context: Context, run: Run, page: Path) -> Story:
    """A run's story, linked to its report from another page."""
    return Story(outlined(run), address(default_path(context, run.info), page))


def address(target: Path, page: Path) -> str:
    """How one page links to another."""
    return Path(os.path.relpath(target, page.absolute().parent)).as_posix()


def names_a_file(out: Path) -> bool:
    """Whether ``--out`` ends as files do, so that nobody means a folder by it."""
    return out.suffix.lower().lstrip(".") in _FILE_ENDINGS and not out.is_dir()


def page_path(out: Path | None, default: Path) -> Path:
    """``--out`` names a file when it ends in .html, else a folder."""
    if out is None:
        return default
    if out.suffix.lower() in (".html", ".htm"):
        return out
    if names_a_file(out):
        raise StudyError(
            f"--out {out}: a report is an HTML file. Give a name ending in .html, or a folder; print the page for a "
            "PDF, and use --figures for figure files."
        )
    return out / default.name


def report_run(context: Context, run: Run, out: Path | None = None, formats: tuple[str, ...] = ("svg",)) -> Path:
    """Write one run's report, and keep its figures in the warehouse."""
    return report_runs(context, [run], out, formats, label="")[0]


def report_runs(
    context: Context,
    chosen: Sequence[Run],
    out: Path | None,
    formats: tuple[str, ...],
    label: str = "Reports",
    around: Callable[[Run], AbstractContextManager[object]] = nullcontext,
) -> list[Path]:
    """Likewise for several, each within ``around``. Their figures are stored in batches, to open the store seldom."""
    paths = [page_path(out, default_path(context, run.info)) for run in chosen]
    with context.progress(label, len(chosen)) as advance:
        for block in blocks(len(chosen), _REPORTS_PER_BATCH):
            drawn = {}
            try:
                for run, path in zip(chosen[block], paths[block], strict=True):
                    with around(run):
                        drawn[run.info.run_id] = _draw(run, path, formats)
                    advance()
            finally:
                if drawn:
                    with context.store.write() as session:
                        for run_id, figures in drawn.items():
                            runs.save_figures(session, run_id, figures)
    return paths


def _draw(run: Run, path: Path, formats: tuple[str, ...]) -> list[tuple[str, str, vega.Specification]]:
    document = run_report.document(outlined(run))
    specs = page.write(document, path, formats)
    return [(figure.name, figure.title, specs[figure.name]) for figure in document.figures()]


def report_missing(context: Context, linked: Sequence[Run]) -> None:
    """Write the reports that another page links to, unless they are there. They get no figure files."""
    report_runs(context, [run for run in linked if not default_path(context, run.info).exists()], None, ())


def require_folder(out: Path | None, pages: int) -> None:
    """Refuse a name that no page can have, and one file's name for several pages."""
    if page_path(out, Path("page")) == out and pages > 1:
        raise StudyError(f"--out {out} names one file, but there are {pages} reports. Give a folder.")


def report(context: Context, names: Sequence[str], out: Path | None, formats: tuple[str, ...]) -> list[Path]:
    """Write the report of each run, or of each study's latest run."""
    vega.check_formats(formats)
    require_folder(out, len(names))
    return report_runs(context, [running.fetch(context, name) for name in names], out, formats)


def report_comparison(context: Context, comparison: Comparison) -> Path:
    """Write the page that explains a change, named after its two runs."""
    path = context.home.reports / f"compare-{comparison.old.info.run_id}-{comparison.new.info.run_id}.html"
    page.write(pages.comparison_page(comparison), path, ("svg",))
    return path


def report_history(context: Context, history: RealTime, out: Path | None, formats: tuple[str, ...]) -> Path:
    """Write the page that follows one set of settings over its releases."""
    info = history.latest.info
    path = page_path(out, context.home.reports / f"{file_stem(info.study)}-real-time-{info.settings_id}.html")
    page.write(pages.history_page(history), path, formats)
    return path
