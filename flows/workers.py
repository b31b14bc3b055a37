"""Choosing where work runs."""

import importlib.util
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from typing import Any

from pydantic import Field, field_validator

from shockledger.domain.errors import LedgerError, StudyError
from shockledger.domain.settings import Settings
from shockledger.domain.work import Workers
from shockledger.flows.context import Context
from shockledger.flows.settings import read_section

Connect = Callable[[str | None, dict[str, Any]], AbstractContextManager[Any]]
"""Opens a Dask client: to an address, or else to a local cluster with the given options."""


class ClusterError(LedgerError):
    """The Dask cluster cannot be used now. The study is not at fault."""


class Compute(Settings):
    """The `[compute]` table of `shockledger.toml`."""

    threads: int | None = Field(None, ge=1)
    """Threads to compute on. Omit for one per available core."""
    dask: str | None = None
    """Spread studies, vintages and repetitions over Dask: `"local"` for a process per thread on this machine, or a
    scheduler's address, such as `"tcp://10.0.0.5:8786"`. Needs the extra `dask`."""

    @field_validator("dask")
    @classmethod
    def _local_or_address(cls, given: str | None) -> str | None:
        if given not in (None, "local") and not str(given).rpartition(":")[2].isdigit():
            raise ValueError(f"found '{given}', but it should be 'local' or an address such as 'tcp://10.0.0.5:8786'.")
        return given


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_workers(context: Context, connect: Connect | None = None) -> Iterator[Workers]:
    """The workers that the settings ask for."""
    compute = read_section(context.home, "compute", Compute)
    threads = compute.threads or available_cores()
    if compute.dask is None:
        yield Workers(threads, context.progress)
        return
    if importlib.util.find_spec("prefect_dask") is None:
        raise StudyError(
            f"{context.home.settings}, [compute]: dask is set, but Dask is not installed. "
            "Install shockledger with its extra, as shockledger[dask], or remove the setting."
        )
    from shockledger.flows.service.cluster import Cluster, DaskWorkers, plain_client

    with closing(Cluster(compute, threads, connect or plain_client)) as cluster:
        yield DaskWorkers(threads, context.progress, cluster=cluster)
