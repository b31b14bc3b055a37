"""A monthly VAR of four variables, 3 lags and 300 months, on made-up data: with an edge, mixed, and compared."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import Case, Workload
from benchmarks.workloads.studies import REPEATS, copies

STUDY = """
name = "monthly"
method = "svar"
headline = "inflation"
sample = { edge = "ragged", frequency = "M" }
model = { lags = 3 }
[variables]
output = { series = "GDP", transform = "dlog" }
production = { series = "PRODUCTION", transform = "dlog" }
jobs = { series = "JOBS", transform = "dlog" }
inflation = { series = "PRICES", transform = "dlog" }
[identification.shocks]
demand = ["production > 0", "inflation > 0"]
supply = ["production > 0", "inflation < 0"]
"""


def release(kind: str, months: int = 306, revision: float = 0.0) -> dict[str, pd.Series]:
    from tests.support.economy import economy
    from tests.support.monthly import by_quarter

    one, other = (economy(307, seed, "1995M01").iloc[:months] for seed in (1, 2))
    noise = np.exp(revision * np.random.default_rng(0).standard_normal(months) * (np.arange(months) >= months - 24))
    production, jobs = np.sqrt(one["GDP"] * other["GDP"]) * noise, other["PRICES"] * noise
    series = {"GDP": one["GDP"], "PRODUCTION": production, "JOBS": jobs, "PRICES": one["PRICES"]}
    if kind == "edge":
        series |= {"GDP": one["GDP"].iloc[:-2], "JOBS": jobs.iloc[:-1], "PRICES": one["PRICES"].drop(one.index[296])}
    return series | ({"GDP": by_quarter(one["GDP"].iloc[:-1])} if kind == "mixed" else {})


def stocked(case: Case, *releases: dict[str, pd.Series]):
    from shockledger import Ledger
    from tests.support.data import load, write_study

    ledger = Ledger(case.home())
    for month, series in enumerate(releases, 7):
        load(ledger, series, f"2020-0{month}-28")
    write_study(ledger, STUDY)
    return ledger


def run(kind: str, draws: int, case: Case):
    from shockledger.analytics.var.estimation import hyperparameters

    fresh = copies(case, stocked(case, release(kind)))

    def work():
        hyperparameters._mode.cache_clear()
        next(fresh).run("monthly", overrides={"model.draws": draws * case.scale})

    return work


def comparison(kind: str, case: Case):
    from shockledger.analytics.var.estimation import hyperparameters

    ledger = stocked(case, release(kind), release(kind, 307, 0.001))
    runs = list(ledger.backfill("monthly")["run_id"])
    fresh = copies(case, ledger)

    def work():
        hyperparameters._mode.cache_clear()
        assert len(next(fresh).compare(*runs).news)

    return work


WORKLOADS = [
    Workload("monthly-complete", "none", partial(run, "complete", 10_000), scales=False, repeats=REPEATS),
    Workload("monthly-edge", "1.3× monthly-complete", partial(run, "edge", 10_000), repeats=REPEATS),
    Workload("monthly-mixed", "8 s", partial(run, "mixed", 20_000), repeats=REPEATS),
    Workload("news", "10× monthly-edge", partial(comparison, "edge"), scales=False, repeats=REPEATS),
    Workload("news-mixed", "none", partial(comparison, "mixed"), scales=False, repeats=REPEATS),
]
