"""The sticky-information filter, model M2, on 201 simulated quarters; its speed does not depend on the data."""

import itertools
from collections.abc import Callable

import numpy as np

from benchmarks.harness import Case, Prepare, Workload
from shockledger import Ledger
from tests.oracles import filters
from tests.support import data, surveys

_QUARTERS, _PARTICLES = 201, 100_000


def _whole_run(particles: int, repetitions: int) -> Prepare:
    """``Ledger.run`` without the smoother, with reading, storing and publishing."""

    def prepare(case: Case) -> Callable[[], object]:
        ledger, seeds = Ledger(case.home()), itertools.count(1)
        ledger.sql("SELECT 1")
        data.load(ledger, surveys.columns(surveys.simulated(_QUARTERS), "1968Q3"))
        study = data.write_study(ledger, surveys.STICKY)
        ledger.run(study)  # Loads the kernels.
        sizes = {"model.particles": particles * case.scale, "model.repetitions": repetitions}
        return lambda: ledger.run(study, overrides={"seed": next(seeds), **sizes})

    return prepare


def _dense(case: Case) -> Callable[[], object]:
    rows, variates = surveys.simulated(_QUARTERS), filters.PlainVariates(np.random.default_rng(1))
    return lambda: filters.particle_learning(rows, _PARTICLES, variates)


WORKLOADS = [
    Workload("particle-filter", "6 s, under 500 MB", _whole_run(_PARTICLES, 1), _dense, threads=(1,)),
    Workload(
        "filter-repetitions", "1.7 times as fast on two threads", _whole_run(_PARTICLES, 4), scales=False, repeats=0
    ),
]
