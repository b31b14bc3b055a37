"""Whole commands, as a user waits for them."""

import os
import subprocess
import sys

from benchmarks.harness import DATA, Case, Workload

BACKFILL = """
name = "real-time"
method = "svar"
sample.start = "1983Q1"
variables.output = { series = "QD_GDPC1", transform = "dlog" }
variables.inflation = { series = "QD_GDPCTPI", transform = "dlog" }
identification.shocks = { demand = ["output > 0", "inflation > 0"], supply = ["output > 0", "inflation < 0"] }
"""


def command(*words: object, **environment: str) -> None:
    arguments = [sys.executable, "-m", "shockledger", *map(str, words)]
    subprocess.run(arguments, env=os.environ | environment, check=True, capture_output=True)


def query(case: Case):
    home = case.home()
    command("--home", home, "demo")
    return lambda: command("--home", home, "sql", "SELECT count(*) FROM latest_decompositions")


def first_demo(case: Case):
    return lambda: command("--home", case.home(), "demo", NUMBA_CACHE_DIR=str(case.folder / "compiled"))


def backfill(case: Case):
    from shockledger import Ledger
    from tests.support.data import write_study

    ledger = Ledger(case.home())
    ledger.import_file(DATA / "data/macro/us/fred-qd/all_vintages.tar.xz", only=["GDPC1", "GDPCTPI"])
    ledger.run(write_study(ledger, BACKFILL), overrides={"model.draws": 1000})  # Compiles, if need be.
    return lambda: command("--home", ledger.home, "backfill", "real-time")


def simulated_backfill(case: Case):
    from shockledger import Ledger
    from tests.support.data import load, write_study
    from tests.support.economy import DEMAND_SUPPLY, economy

    ledger = Ledger(case.home())
    for at in range(6 * case.scale):
        load(ledger, economy(seed=at)[["GDP", "PRICES"]], f"{1960 + at}-01-01")
    ledger.run(write_study(ledger, DEMAND_SUPPLY))  # Loads the kernels.
    return lambda: ledger.backfill("economy", overrides={"model.draws": 2000})


_TWO_CORES = {"threads": (2,), "scales": False}

WORKLOADS = [
    Workload("help", "0.3 s wall", lambda case: lambda: command("--help"), **_TWO_CORES),
    Workload("sql", "0.6 s wall", query, **_TWO_CORES),
    Workload("demo-compiling", "90 s wall", first_demo, repeats=0, **_TWO_CORES),
    Workload("demo", "30 s wall", lambda case: lambda: command("--home", case.home(), "demo"), repeats=1, **_TWO_CORES),
    Workload("backfill", "60 s wall on two cores", backfill, repeats=0, needs_data=True, **_TWO_CORES),
    Workload("backfill-6", "at most 12× at ten times the vintages", simulated_backfill, threads=(1,), repeats=0),
]
