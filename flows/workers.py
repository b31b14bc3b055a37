"""Choosing where work runs."""

import importlib.util
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager

from shockledger.domain.errors import StudyError
from shockledger.domain.work import Workers
from shockledger.flows.compute import Compute, Connect
from shockledger.flows.context import Context
from shockledger.flows.settings import read_section


def available_cores() -> int:
    """The cores that this process may use, which can be fewer than the machine has."""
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
