"""Verbs that run studies and show their results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shockledger.api.base import DateLike, PathLike, StudyLike, Verbs, optional_date, optional_path
from shockledger.api.results import RunLike, RunResult, run_name
from shockledger.domain.errors import LedgerError

if TYPE_CHECKING:
    import pandas as pd

    from shockledger.flows.output.replicating import Replication


class AnalysisVerbs(Verbs):
    """Running studies and showing their results."""

    def run(
        self,
        study: StudyLike,
        as_of: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
    ) -> RunResult:
        """Run a study, given by name, path or dict, on the vintages known on ``as_of`` (default: the newest).

        ``overrides`` sets keys by dotted path, as in ``{"model.lags": 2}``; None removes a key. ``use`` maps
        series that the study names to the ones to read instead. A run that is already stored is returned as it is.
        """
        from shockledger.flows import workers
        from shockledger.flows.analysis import running, studies
        from shockledger.flows.data import guarding

        resolved = studies.load(self._home, study, overrides, use)
        with self._job() as context, workers.open_workers(context) as pool:
            run, reused = running.run_one(context, resolved, pool, optional_date(as_of))
            result = RunResult(self._home, run, reused)
            if as_of is None and not resolved.has_overrides and reused:
                result.warnings += running.displaced_warning(context, run.info)
            result.warnings += guarding.about(context, [run.info.pins], as_of is None)[0]
            return result

    def run_all(
        self,
        study: StudyLike,
        as_of: DateLike | None = None,
        overrides: Mapping[str, Any] | None = None,
        use: Mapping[str, str] | None = None,
        *,
        variants: Sequence[str] = (),
    ) -> tuple[Sequence[RunResult], Sequence[LedgerError]]:
        """Run each of a study's ``countries`` and ``companions`` side by side.

        Returns the runs, and the fault of each that failed. With ``variants``,
        which are names or patterns such as ``"*"``, it runs those in place of the study as written.
        """
        from shockledger.flows import workers
        from shockledger.flows.analysis import families, running
        from shockledger.flows.data import guarding

        members = families.members(self._home, study, overrides, use, list(variants))
        with self._job() as context, workers.open_workers(context) as pool:
            outcomes = running.run_all(context, members, use, pool, optional_date(as_of))
            ran = [
                (one, ended) for one, ended in zip(members, outcomes, strict=True) if not isinstance(ended, LedgerError)
            ]
            doubts = guarding.about(context, [run.info.pins for _, (run, _) in ran], as_of is None)
        made = [RunResult(self._home, *ended, one.variant[0] if one.variant else None) for one, ended in ran]
        for result, warnings in zip(made, doubts, strict=True):
            result.warnings += warnings
        return made, [outcome for outcome in outcomes if isinstance(outcome, LedgerError)]

    def result(self, run: RunLike) -> RunResult:
        """A stored run, by its id or by its study's name (the latest run)."""
        from shockledger.flows.analysis import running

        with self._job() as context:
            return RunResult(self._home, running.fetch(context, run_name(run)), reused=True)

    def report(
        self, *runs: RunLike, out: PathLike | None = None, figures: Sequence[str] = ("svg",), across: bool = False
    ) -> list[Path]:
        """Write the HTML report of each run or study, and its figures as ``svg``, ``png`` or ``pdf`` files.

        With no run, write the briefing. A study of many countries gets a page across them; with ``across``, so do
        any runs.
        """
        from shockledger.flows import workers
        from shockledger.flows.output import briefing, countries

        with self._job() as context:
            if not (runs or across):
                with workers.open_workers(context) as pool:
                    return [briefing.write(context, pool, optional_path(out), tuple(figures))]
            return countries.report(context, list(map(run_name, runs)), optional_path(out), tuple(figures), across)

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
        only: Sequence[str] | None = (),
        as_of: DateLike | None = None,
        out: PathLike | None = None,
        figures: Sequence[str] = (),
    ) -> "Replication":
        """Make a paper's exhibits (all, or ``only`` some) and set our numbers beside the published ones."""
        from shockledger.flows import workers
        from shockledger.flows.output import replicating

        options = replicating.Options(full, overrides, use, only or (), optional_date(as_of))
        with self._job() as context, workers.open_workers(context) as pool:
            return replicating.replicate(context, paper, options, pool, optional_path(out), tuple(figures))

    def sql(self, query: str, parameters: Mapping[str, Any] | Sequence[Any] | None = None) -> "pd.DataFrame":
        """Answer one reading query on the published warehouse. ``parameters`` fill its ``$name`` places."""
        from shockledger.flows.output import querying

        return querying.frame(self._home, query, parameters)
