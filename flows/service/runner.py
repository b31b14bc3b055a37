"""The part of ``serve`` that deploys the flows, watches the home folder and starts flow runs."""

import asyncio
import itertools
import sys
import threading
import time
from typing import Any, cast
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.events import DeploymentEventTrigger
from prefect.logging import get_logger
from prefect.runner import Runner
from prefect.schedules import Schedule
from prefect.states import Crashed
from prefect.types.entrypoint import EntrypointType

from shockledger.domain.errors import LedgerError, StudyError
from shockledger.domain.home import Home
from shockledger.flows.context import Context
from shockledger.flows.data.planning import INBOX, SOURCES
from shockledger.flows.service import deployments, pipelines, settings
from shockledger.flows.service.watching import Watch
from shockledger.ingest import secrets

_LOOK_SECONDS = 2
_LOOKS_A_MINUTE = 30
_RUNS_AT_ONCE = 6


def run(home: Home, name: str) -> None:
    """Serve the flows as deployments of this name until the process is told to stop."""
    chosen = settings.read(home)
    runner = Runner(name, query_seconds=_LOOK_SECONDS, prefetch_seconds=0, limit=_RUNS_AT_ONCE)
    # Watching takes the place of a frequent schedule for the inbox; the hourly one makes good what was missed.
    extras: dict[str, dict[str, Any]] = {
        "refresh": {"schedules": [_schedule(home, one) for one in deployments.schedules(chosen, "0 * * * *")]},
        "analyse": {"triggers": [DeploymentEventTrigger(**deployments.trigger(home))]},
    }
    _require_server()
    ids = {}
    for flow in deployments.FLOWS:
        deployment = getattr(pipelines, flow).to_deployment(
            name,
            parameters={"home": str(home.root)},
            entrypoint_type=EntrypointType.MODULE_PATH,
            **extras.get(flow, {}),
        )
        ids[flow] = cast(UUID, runner.add_deployment(deployment))
    _close_abandoned(list(ids.values()))
    watch = Watch(Context(home))
    _start(ids["refresh"], chosen.sources)
    threading.Thread(target=_keep_watch, args=(watch, ids["refresh"], chosen.sources), daemon=True).start()
    print(f"Deployed {', '.join(f'{flow}/{name}' for flow in ids)}. Stop with Ctrl-C.", file=sys.stderr, flush=True)
    asyncio.run(runner.start())


def _schedule(home: Home, given: dict[str, Any]) -> Schedule:
    try:
        return Schedule(**given)
    except ValueError as error:
        raise StudyError(f"{home.settings}, [serve]: schedules.{given['slug']}: {error}. Correct that line.") from None


def _require_server() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            found = secrets.scrub(f"No Prefect server answers at {client.api_url} ({error}).")
            raise LedgerError(f"{found} Start it, or unset PREFECT_API_URL for a server of our own.")


def _close_abandoned(deployment_ids: list[UUID]) -> None:
    """Only one service has these deployments, so a run that is under way belongs to one that was killed."""
    with get_client(sync_client=True) as client:
        for flow_run in client.read_flow_runs(
            deployment_filter=DeploymentFilter.model_validate({"id": {"any_": deployment_ids}}),
            flow_run_filter=FlowRunFilter.model_validate(
                {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
            ),
        ):
            client.set_flow_run_state(flow_run.id, Crashed(message="The service stopped during this run."), force=True)


def _start(refresh: UUID, sources: list[str] | None) -> None:
    with get_client(sync_client=True) as client:
        client.create_flow_run_from_deployment(refresh, parameters={"sources": sources})


def _keep_watch(watch: Watch, refresh: UUID, sources: list[str] | None) -> None:
    has_inbox = INBOX in (sources or SOURCES)
    wanted: list[list[str] | None] = []
    last_fault = ""
    for look in itertools.count(1):
        time.sleep(_LOOK_SECONDS)
        try:
            if watch.studies_have_changed():
                wanted.append(sources)
            if has_inbox and watch.inbox_has_news():
                wanted.append([INBOX])
            if look % _LOOKS_A_MINUTE == 0 and watch.study_is_left_behind():
                wanted.append([INBOX] if has_inbox else sources)
            if wanted:  # Kept until the server has taken it.
                _start(refresh, sources if sources in wanted else [INBOX])
                wanted, last_fault = [], ""
        except Exception as error:  # The watch must outlive a broken study or a server that is away.
            if str(error) != last_fault:
                get_logger("shockledger").error("Cannot watch the home folder: %s", secrets.scrub(str(error)))
            last_fault = str(error)
