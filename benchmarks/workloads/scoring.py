"""Scoring ``demo-uk`` at its 78 origins: from nothing, against changed outturns, and when nothing has changed."""

import itertools

from benchmarks.harness import Case, Workload


def sample_ledger(case: Case):
    from shockledger import Ledger
    from shockledger.domain.home import Home
    from shockledger.flows.context import Context
    from shockledger.flows.data.sample import load_sample

    ledger = Ledger(case.home())
    load_sample(Context(Home(ledger.home)))
    return ledger


def from_nothing(case: Case):
    sample_ledger(case).score("demo-uk", "2025")  # Compiles the kernels.
    ledger = sample_ledger(case)
    return lambda: ledger.score("demo-uk")


def anew(case: Case):
    """Another last date has the same origins, and all is scored and drawn again, as after a revision."""
    ledger, years = sample_ledger(case), itertools.count(2100)
    ledger.score("demo-uk")
    return lambda: ledger.score("demo-uk", end=str(next(years)))


def again(case: Case):
    ledger = sample_ledger(case)
    ledger.score("demo-uk")
    return lambda: ledger.score("demo-uk")


def one_run(case: Case):
    ledger, seeds = sample_ledger(case), itertools.count(2)
    ledger.run("demo-uk")
    return lambda: ledger.run("demo-uk", overrides={"seed": next(seeds)})


WORKLOADS = [
    Workload("score", "none", from_nothing, threads=(1,), scales=False, repeats=0),
    Workload("score-anew", "none", anew, threads=(1,), scales=False),
    Workload("score-again", "under one run", again, one_run, "one run", threads=(1,), scales=False),
]
