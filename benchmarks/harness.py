"""Declaring a workload, and measuring one case of it in a process of its own."""

import importlib
import json
import os
import pkgutil
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from statistics import median

from benchmarks import workloads

DATA = Path(os.environ.get("SHOCKLEDGER_TEST_DATA") or Path(__file__).absolute().parents[2] / "shared")
"""The reference data, which some workloads need and which are not distributed."""


@dataclass(frozen=True)
class Case:
    folder: Path
    """An empty folder."""
    threads: int = 1
    scale: int = 1
    """1, or 10 for ten times the draws, particles, vintages or series."""

    def home(self, name: str = "home") -> Path:
        """A new home folder, set to this case's number of threads."""
        home = Path(tempfile.mkdtemp(prefix=name, dir=self.folder))
        (home / "shockledger.toml").write_text(f"[compute]\nthreads = {self.threads}\n")
        return home


Prepare = Callable[[Case], Callable[[], object]]
"""Does the untimed set-up, and returns the work to time. That is called ``repeats`` times after a warm-up."""


@dataclass(frozen=True)
class Workload:
    name: str
    target: str
    ours: Prepare
    baseline: Prepare | None = None
    """The peer, or the plain version that the tests use as their oracle."""
    baseline_name: str = "plain numpy"
    threads: tuple[int, ...] = (1, 2)
    scales: bool = True
    repeats: int = 3
    """0 times a single call with no warm-up."""
    needs_data: bool = False


@dataclass(frozen=True)
class Measured:
    cpu: float
    wall: float
    megabytes: float
    speedup: float | None = None
    """Over one thread."""


def all_workloads() -> dict[str, Workload]:
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.iter_modules(workloads.__path__, f"{workloads.__name__}.")
    ]
    return {workload.name: workload for module in modules for workload in module.WORKLOADS}


def measure(name: str, side: str, threads: int = 1, scale: int = 1) -> Measured:
    """Run one case in a new process, so that its peak memory is its own.

    ``side`` is ``ours``, ``baseline``, or ``threads`` for ours beside itself on one thread.
    """
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
    command = [sys.executable, "-m", __spec__.name, name, side, str(threads), str(scale)]
    ended = subprocess.run(command, env=os.environ | one_thread, stdout=subprocess.PIPE, check=True, text=True)
    return Measured(**json.loads(ended.stdout.splitlines()[-1]))


def _usage() -> list[resource.struct_rusage]:
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]


def _timed(work: Callable[[], object]) -> tuple[float, float]:
    cpu, wall = sum(used.ru_utime + used.ru_stime for used in _usage()), time.perf_counter()
    work()
    return sum(used.ru_utime + used.ru_stime for used in _usage()) - cpu, time.perf_counter() - wall


def _measure_here(name: str, side: str, threads: int, scale: int) -> Measured:
    workload = all_workloads()[name]
    prepare = workload.baseline if side == "baseline" and workload.baseline else workload.ours
    with tempfile.TemporaryDirectory() as folder:
        case, repeats = Case(Path(folder), threads), workload.repeats if side != "baseline" else 0
        # A machine's speed drifts, so one thread and several are timed by turns.
        works = [prepare(case), *([prepare(replace(case, threads=1))] if side == "threads" else [])]
        for work in works if repeats else ():
            work()
        if scale > 1:
            works = [prepare(replace(case, scale=scale))]
        # Baselines and the tenfold cases are slow enough for one call to tell.
        rounds = [[_timed(work) for work in works] for _ in range(max(repeats, 1) if scale == 1 else 1)]
    cpu, wall = (median(column) for column in zip(*(times[0] for times in rounds), strict=True))
    speedup = median(alone[1] / ours[1] for ours, alone in rounds) if side == "threads" else None
    kilobytes = max(used.ru_maxrss for used in _usage()) / (1024 if sys.platform == "darwin" else 1)
    return Measured(cpu, wall, kilobytes / 1024, speedup)


if __name__ == "__main__":
    print(json.dumps(asdict(_measure_here(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4])))))
