"""Replicating a paper: run the studies behind its exhibits, make those that have data, and report."""

import datetime as dt
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from shockledger.analytics.ranking import rank
from shockledger.domain.errors import LedgerError, MissingSeriesError, StudyError, did_you_mean, listing
from shockledger.domain.releases import series_key
from shockledger.domain.results import AbsentRowsError, Run
from shockledger.domain.work import Workers
from shockledger.flows.analysis import running, studies, study_files
from shockledger.flows.analysis.overrides import option_words
from shockledger.flows.context import Context
from shockledger.flows.output.reporting import page_path
from shockledger.reports import page, replication, vega
from shockledger.reports.papers import paper_named
from shockledger.reports.replication import Exhibit, Made, Paper, Skipped, Wanted
from shockledger.warehouse import runs


@dataclass(frozen=True, eq=False)
class Replication:
    """What ``replicate`` made."""

    path: Path
    finding: str
    checks: pd.DataFrame
    skipped: Sequence[Skipped]


@dataclass(frozen=True)
class Options:
    """The flags of ``replicate``."""

    full: bool = False
    overrides: Mapping[str, Any] | None = None
    """Each applies to those of the paper's studies that have its key."""
    use: Mapping[str, str] | None = None
    only: Sequence[str] = ()
    as_of: dt.date | None = None


def replicate(
    context: Context,
    name: str,
    options: Options,
    workers: Workers,
    out: Path | None,
    formats: tuple[str, ...],
) -> Replication:
    """Write the paper's page and store its checks. An exhibit whose runs fail is listed, and the rest are made."""
    vega.check_formats(formats)
    paper = paper_named(name)
    exhibits = _chosen(paper, options.only)
    wanted = {key: paper.runs[key] for exhibit in exhibits for key in exhibit.runs}
    outcomes = _run_all(context, _resolve_all(context, wanted, options), options.as_of, workers)

    made, skipped = [], []
    with context.progress("Exhibits", len(exhibits)) as advance:
        for exhibit in exhibits:
            found = [outcomes[key] for key in exhibit.runs]
            failed = {
                paper.runs[key].study: one
                for key, one in zip(exhibit.runs, found, strict=True)
                if not isinstance(one, Run)
            }
            if failed:
                skipped.append(_skipped(exhibit, failed))
            else:
                try:
                    made.append(Made.of(exhibit, [one for one in found if isinstance(one, Run)], rank))
                except AbsentRowsError as error:
                    skipped.append(Skipped(exhibit, f"Its runs have {error}."))
            advance()

    path = page_path(out, context.home.reports / f"replicate-{name}.html")
    document = replication.document(paper, made, skipped, _command(name, options), options.full)
    page.write(document, path, formats)
    checks = replication.scorecard(made)
    with context.store.write() as session:
        runs.save_checks(session, name, checks)
    return Replication(path, document.finding, checks, skipped)


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _chosen(paper: Paper, only: Sequence[str]) -> list[Exhibit]:
    """An exhibit that comes in parts, such as ``Figure 2, US``, also answers to what precedes its comma."""
    aliases = [(exhibit, (exhibit.name, exhibit.name.partition(",")[0])) for exhibit in paper.exhibits]
    names = list(dict.fromkeys(name for _, own in aliases for name in own))
    for name in only:
        if _plain(name) not in map(_plain, names):
            raise StudyError(
                f"The paper has no exhibit '{name}'.{did_you_mean(name, names)} It has {listing(names, 80)}."
            )
    return [exhibit for exhibit, own in aliases if not only or set(map(_plain, own)) & set(map(_plain, only))]


def _has_key(spec: Any, key: str) -> bool:
    first, _, rest = key.partition(".")
    return isinstance(spec, dict) and first in spec and (not rest or _has_key(spec[first], rest))


def _resolve_all(context: Context, wanted: Mapping[str, Wanted], options: Options) -> dict[str, studies.Resolved]:
    """A paper always uses the built-in studies, even where the user has one of the same name."""
    resolved, built_in = {}, study_files.built_in()
    unused = {f"--set {key}" for key in options.overrides or {}} | {
        f"--use {series_key(old)}" for old in options.use or {}
    }
    for key, one in wanted.items():
        settings = {**one.settings, **(one.full if options.full else one.quick)}
        spec = studies.load(context.home, built_in[one.study], settings).study.model_dump(by_alias=True)
        extra = {name: value for name, value in (options.overrides or {}).items() if _has_key(spec, name)}
        resolved[key] = studies.load(
            context.home, built_in[one.study], settings | extra, options.use, ignore_unused=True
        )
        unused -= {f"--set {name}" for name in extra} | {f"--use {series_key(old)}" for old in resolved[key].study.use}
    if unused:
        raise StudyError(f"{listing(sorted(unused))} applies to no study behind these exhibits. Check its spelling.")
    return resolved


def _run_all(
    context: Context, resolved: Mapping[str, studies.Resolved], as_of: dt.date | None, workers: Workers
) -> dict[str, Run | LedgerError]:
    outcomes: dict[str, Run | LedgerError] = {}
    planned = {}
    for key, one in resolved.items():
        try:
            planned[key] = running.plan(context, one, as_of)
        except MissingSeriesError as error:
            outcomes[key] = error
    finished = running.run_many(context, list(planned.values()), workers, "Studies")
    for key, end in zip(planned, finished, strict=True):
        outcomes[key] = end.error or running.fetch(context, end.info.run_id)
    return outcomes


def _skipped(exhibit: Exhibit, failed: Mapping[str, LedgerError]) -> Skipped:
    lacking = {study: error.series for study, error in failed.items() if isinstance(error, MissingSeriesError)}
    series = tuple(dict.fromkeys(name for names in lacking.values() for name in names))
    if not series:
        return Skipped(exhibit, " ".join(f"{study}: {error}" for study, error in failed.items()))
    return Skipped(exhibit, f"Missing {listing(series, 12)}.", series, f"shockledger refresh {' '.join(lacking)}")


def _command(name: str, options: Options) -> str:
    words = ["shockledger", "replicate", name, *(["--full"] if options.full else [])]
    words += option_words(options.overrides or {}, options.use or {})
    words += [part for exhibit in options.only for part in ("--only", exhibit)]
    return shlex.join(words + (["--as-of", str(options.as_of)] if options.as_of else []))
