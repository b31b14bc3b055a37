"""Verbs that run studies and show their results."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.base import DateLike, PathLike, Verbs, optional_date, optional_path
from shockledger.domain.errors import StudyError, did_you_mean
from shockledger.domain.home import Home
from shockledger.domain.tables import RESULT_TABLES

if TYPE_CHECKING:
    import pandas as pd

    from shockledger.domain.results import Run
    from shockledger.flows.output.replicating import Replication
    from shockledger.warehouse.archive import Arrays


class RunResult:
    """A stored run."""

    def __init__(self, home: Home, run: "Run", reused: bool) -> None:
        self._home, self._run = home, run
        self.run_id: str = run.info.run_id
        self.study: str = run.info.study
        self.method: str = run.info.method
        self.as_of: dt.date | None = run.info.as_of
        self.reused = reused
        """The run was already stored, so nothing was computed."""
        self.warnings: list[str] = list(run.rows("notes", level="warning")["message"])

    def __repr__(self) -> str:
        return f"RunResult(run_id={self.run_id!r}, study={self.study!r}, as_of='{self.as_of}')"

    @property
    def finding(self) -> str:
        """The result in words, with its uncertainty."""
        from shockledger.flows.analysis.outlines import outlined
        from shockledger.reports.methods import narrator

        return narrator(self.method).finding(outlined(self._run))

    def table(self, name: str) -> "pd.DataFrame":
        """This run's rows of a result table, such as ``decompositions``."""
        if name not in RESULT_TABLES:
            raise StudyError(f"There is no result table '{name}'.{did_you_mean(name, RESULT_TABLES, 0)}")
        return self._run.rows(name).copy()

    def draws(self) -> "Arrays":
        """The arrays kept with the run, such as each draw's coefficients and impact matrix."""
        from shockledger.warehouse.archive import load_draws

        sha256 = self._run.info.draws_sha256
        return load_draws(self._home, sha256) if sha256 else {}


RunLike = str | RunResult


def run_name(run: RunLike) -> str:
    return run.run_id if isinstance(run, RunResult) else str(run)


class AnalysisVerbs(Verbs):
    def run(
        self,
        study: PathLike,
        as_of: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
    ) -> RunResult:
        """Run a study, given by name or path, on the vintages known on ``as_of`` (default: the newest).

        ``overrides`` sets keys by dotted path, as in ``{"model.lags": 2}``; None removes a key. ``use`` maps
        series that the study names to the ones to read instead. A run that is already stored is returned as it is.
        """
        from shockledger.flows import workers
        from shockledger.flows.analysis import running, studies

        resolved = studies.load(self._home, study, overrides, use)
        with self._job() as context, workers.open_workers(context) as pool:
            run, reused = running.run_one(context, resolved, pool, optional_date(as_of))
            result = RunResult(self._home, run, reused)
            if as_of is None and not resolved.has_overrides and reused:
                result.warnings += running.displaced_warning(context, run.info)
            return result

    def result(self, run: str) -> RunResult:
        """A stored run, by its id or by its study's name (the latest run)."""
        from shockledger.flows.analysis import running

        with self._job() as context:
            return RunResult(self._home, running.fetch(context, run), reused=True)

    def report(self, *runs: RunLike, out: PathLike | None = None, figures: Sequence[str] = ("svg",)) -> list[Path]:
        """Write the HTML report of each run or study, and its figures as ``svg``, ``png`` or ``pdf`` files.

        With no run, write the briefing.
        """
        from shockledger.flows import workers
        from shockledger.flows.output import briefing, reporting

        with self._job() as context:
            if not runs:
                with workers.open_workers(context) as pool:
                    return [briefing.write(context, pool, optional_path(out), tuple(figures))]
            return reporting.report(context, list(map(run_name, runs)), optional_path(out), tuple(figures))

    def export(
        self,
        *runs: RunLike,
        out: PathLike | None = None,
        format: str | None = None,
        tables: Sequence[str] = (),
    ) -> list[Path]:
        """Write runs' tables as ``csv``, ``parquet`` or ``xlsx``; every study's latest run when none is named."""
        from shockledger.flows.output import exporting

        with self._job() as context:
            return exporting.export(context, list(map(run_name, runs)), optional_path(out), format, tables)

    def replicate(
        self,
        paper: str,
        *,
        full: bool = False,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
        only: Sequence[str] = (),
        as_of: DateLike | None = None,
        out: PathLike | None = None,
        figures: Sequence[str] = (),
    ) -> "Replication":
        """Make a paper's exhibits (all, or ``only`` some) and set our numbers beside the published ones."""
        from shockledger.flows import workers
        from shockledger.flows.output import replicating

        options = replicating.Options(full, overrides, use, only, optional_date(as_of))
        with self._job() as context, workers.open_workers(context) as pool:
            return replicating.replicate(context, paper, options, pool, optional_path(out), tuple(figures))

    def new(self, name: str, *, method: str = "svar", source: str | None = None) -> Path:
        """Start a study in ``studies/`` from a method's commented template, or from the study ``source``."""
        from shockledger.flows.analysis import drafting

        return drafting.new_study(self._home, name, method, source)

    def sql(self, query: str, parameters: Mapping[str, Any] | None = None) -> "pd.DataFrame":
        """Answer one reading query on the published warehouse. ``parameters`` fill its ``$name`` places."""
        from shockledger.flows.output import querying

        return querying.frame(self._home, query, parameters)
