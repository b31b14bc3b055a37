"""Choosing where work runs."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import Field

from domain.settings import Settings
from domain.work import Workers
from flows.context import Context
from flows.settings import read_section


class Compute(Settings):
    """The `[compute]` table of `shockledger.toml`."""

    threads: int | None = Field(None, ge=1)
    """Threads to compute on. Omit for one per available core."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_workers(context: Context) -> Iterator[Workers]:
    """The workers that the settings ask for."""
    compute = read_section(context.home, "compute", Compute)
    yield Workers(compute.threads or available_cores(), context.progress)
