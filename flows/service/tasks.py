"""The Prefect tasks, and what every flow does around them."""

import datetime as dt
import os
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import deployment

from shockledger.domain.errors import LedgerError, SourceError, StudyError
from shockledger.domain.home import Home
from shockledger.domain.work import Workers
from shockledger.flows.analysis import rerunning, robustness, scoring
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.analysis.studies import Member
from shockledger.flows.compute import ClusterError
from shockledger.flows.context import Context
from shockledger.flows.data.outcomes import Refreshed
from shockledger.flows.jobs import job
from shockledger.flows.output import robustness as robustness_page
from shockledger.flows.service import settings
from shockledger.flows.workers import open_workers
from shockledger.ingest import secrets
from shockledger.reports.methods import narrator
from shockledger.reports.scores import verdict

if TYPE_CHECKING:
    from distributed import Client

Outcome = TypeVar("Outcome")


def locate(given: str | None) -> Home:
    """A worker starts each run in a temporary folder, where a relative home would be lost."""
    named = given or os.environ.get("SHOCKLEDGER_HOME") or "ledger"
    if deployment.id and not Path(named).expanduser().is_absolute():
        raise StudyError(
            f"A deployment needs its home folder as an absolute path, not '{named}'. "
            "Set SHOCKLEDGER_HOME and deploy again, or give the parameter 'home'."
        )
    return Home.locate(named)


def _may_pass(task: Any, task_run: Any, state: State[Any]) -> bool:
    error = state.result(raise_on_failure=False)
    return isinstance(error, ClusterError) or (isinstance(error, SourceError) and error.passing)


def step(home: Home, name: str, work: Callable[[Context], Outcome], publishes: bool = True) -> Task[[], Outcome]:
    """A task that does a job, publishes what it stored, and is tried again after a passing fault.

    It takes no parameters, so Prefect neither hashes nor walks through data.
    """

    def run() -> Outcome:
        try:
            with job(home) if publishes else nullcontext(Context(home)) as context:
                return work(context)
        except LedgerError as error:
            error.args = (secrets.scrub(str(error)),)
            raise error.with_traceback(None) from None
        except Exception as error:
            get_run_logger().error(secrets.scrub(traceback.format_exc()))
            raise LedgerError(secrets.scrub(f"Unexpected {type(error).__name__}: {error}")) from None

    waits = settings.read(home).retry_seconds
    return task(
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(waits),
        retry_delay_seconds=waits or None,
        retry_condition_fn=_may_pass,
    )(run)


def raise_failures(states: Mapping[str, State[Any]]) -> None:
    """Fail the flow if any of its tasks did."""
    failed = {name: state.result(raise_on_failure=False) for name, state in states.items() if not state.is_completed()}
    if failed:
        raise LedgerError("\n".join(f"{name}: {error}" for name, error in failed.items()))


@contextmanager
def _task_runner_client(address: str | None, cluster: dict[str, Any]) -> Iterator["Client"]:
    from prefect_dask import DaskTaskRunner

    with DaskTaskRunner(address=address, cluster_kwargs=cluster) as runner:
        yield runner.client


def workers_of(home: Home) -> AbstractContextManager[Workers]:
    """The workers of the settings, with any Dask cluster opened by prefect-dask.

    Its jobs are plain functions, not task runs, so Dask workers need no way to reach the Prefect server.
    """
    return open_workers(Context(home), _task_runner_client)


def study_row(name: str, workers: Workers, as_of: dt.date | None, context: Context) -> dict[str, Any]:
    """Rerun a study, and give its row of the headline table."""
    run, report = rerunning.rerun(context, name, workers, as_of)
    for warning in run.rows("notes", level="warning")["message"]:
        get_run_logger().warning("%s", warning)
    finding = narrator(run.info.method).finding(outlined(run))
    get_run_logger().info("%s", finding)
    info = run.info
    return {
        "study": info.study,
        "as_of": str(info.as_of),
        "finding": finding,
        "run": info.run_id,
        "report": str(report),
    }


def robustness_rows(
    study: str,
    workers: Workers,
    as_of: dt.date | None,
    overrides: Mapping[str, Any] | None,
    use: Mapping[str, str] | None,
    patterns: Sequence[str],
    standard: bool,
    context: Context,
) -> tuple[list[dict[str, Any]], list[str]]:
    """A row for each country whose variants ran, and what failed."""
    rows, faults = [], []
    for one in robustness.run(context, study, workers, as_of, overrides, use, patterns=patterns, standard=standard):
        if isinstance(one, LedgerError):
            faults.append(str(one))
            continue
        judged, report = robustness_page.write(context, one)
        rows.append({"study": one.baseline.info.study, "finding": judged.sentence, "report": str(report)})
        faults += [variant.fault for variant in one.variants if variant.fault]
    return rows, faults


def score_rows(
    members: Sequence[Member],
    use: Mapping[str, str] | None,
    workers: Workers,
    start: dt.date | None,
    end: dt.date | None,
    context: Context,
) -> tuple[list[dict[str, Any]], list[str]]:
    """A row for each country that was scored, and what failed."""
    scored, failures = scoring.score_all(context, members, use, workers, start, end)
    rows = [
        {"study": one.record.info.study, "finding": verdict.finding(one.record), "report": str(one.report)}
        for one in scored
    ]
    return rows, [f"{name} was not scored. {error}" for name, error in failures.items()]


def change_rows(outcomes: Sequence[Refreshed]) -> list[dict[str, Any]]:
    """A row for each series that got new vintages."""
    dates: dict[tuple[str, str], list[dt.date]] = {}
    for outcome in outcomes:
        for series, date in outcome.new:
            dates.setdefault((outcome.source, series), []).append(date)
    return [
        {"source": source, "series": series, "new_vintages": len(days), "newest": str(max(days))}
        for (source, series), days in dates.items()
    ]
