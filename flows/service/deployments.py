"""The deployments, described once: for ``serve``, and as ``prefect.yaml`` for a work pool."""

import hashlib
import os
from typing import Any

import yaml

from shockledger.domain.home import Home
from shockledger.flows.data.planning import INBOX, SOURCES
from shockledger.flows.service import NO_TELEMETRY
from shockledger.flows.service.settings import Serve

EVENT = "shockledger.studies.affected"
FLOWS = ("refresh", "analyse", "backfill", "robustness", "score", "replicate")
POOL = "shockledger"

_HEADER = f"""\
# Deploys shockledger's flows to a process work pool. `shockledger deployments` prints it with your schedules.
#
#   export SHOCKLEDGER_HOME=/absolute/path/to/ledger
#   prefect work-pool create {POOL} --type process --overwrite
#   prefect --no-prompt deploy --all
#   prefect worker start --pool {POOL} --install-policy never
"""


def home_id(home: Home) -> str:
    """A short hash of the folder's path, which tells homes apart on one Prefect server."""
    return hashlib.sha256(os.fsencode(home.root.resolve())).hexdigest()[:8]


def resource_id(home: Home | None) -> str:
    """The resource of a home's events; a pattern for every home's when None."""
    return f"shockledger.home.{home_id(home) if home else '*'}"


def schedules(settings: Serve, inbox: str) -> list[dict[str, Any]]:
    """One for each source. The services' turns are spread over an hour."""
    crons = {source: f"{3 * at % 60} 8,16 * * *" for at, source in enumerate(SOURCES, 1)}
    crons |= {INBOX: inbox} | settings.schedules
    return [
        {"slug": source, "cron": crons[source], "timezone": settings.timezone, "parameters": {"sources": [source]}}
        for source in dict.fromkeys(settings.sources or SOURCES)
    ]


def trigger(home: Home | None) -> dict[str, Any]:
    """Starts ``analyse`` for the studies that an event names."""

    def from_event(field: str) -> dict[str, Any]:
        template = {"__prefect_kind": "jinja", "template": f"{{{{ event.payload.{field} | tojson }}}}"}
        return {"__prefect_kind": "json", "value": template}

    return {
        "type": "event",
        "expect": [EVENT],
        "match": {"prefect.resource.id": resource_id(home)},
        "parameters": {"study": from_event("studies"), "home": from_event("home")},
    }


def prefect_yaml(settings: Serve) -> str:
    """The text of a ``prefect.yaml`` that deploys the flows to a work pool, with their schedules and trigger."""
    extras = {"refresh": {"schedules": schedules(settings, "*/5 * * * *")}, "analyse": {"triggers": [trigger(None)]}}
    deployments = [
        {
            "name": name,
            "entrypoint": f"shockledger.flows.service.pipelines.{name}",
            "parameters": {"home": "{{ $SHOCKLEDGER_HOME }}"},
            "work_pool": {"name": POOL, "job_variables": {"env": dict(NO_TELEMETRY)}},
            **extras.get(name, {}),
        }
        for name in FLOWS
    ]
    # The flows come from the installed package, so a run needs no folder of code.
    pull = [{"prefect.deployments.steps.set_working_directory": {"directory": "."}}]
    project = {"name": "shockledger", "pull": pull, "deployments": deployments}
    return _HEADER + str(yaml.safe_dump(project, sort_keys=False, width=120, default_flow_style=None))
