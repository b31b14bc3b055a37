"""The estimators that a study can choose, as whole runs on the bundled sample. 20,000 draws take 24,000 sweeps."""

from functools import partial

from benchmarks.harness import Case, Workload
from benchmarks.workloads.studies import REPEATS, copies

US = """
name = "estimator"
method = "svar"
sample.start = "1983Q1"
forecast.horizon = 8
variables.output = { series = "SAMPLE_US_GDP", transform = "dlog" }
variables.inflation = { series = "SAMPLE_US_DEFLATOR", transform = "dlog" }
identification.shocks.demand = ["output > 0", "inflation > 0"]
identification.shocks.supply = ["output > 0", "inflation < 0"]
"""
UK = """
name = "estimator"
method = "svar"
sample.start = "1993Q1"
identification.scheme = "cholesky"
variables.us_output = { series = "SAMPLE_US_GDP", transform = "dlog" }
variables.us_inflation = { series = "SAMPLE_US_DEFLATOR", transform = "dlog" }
variables.output = { series = "SAMPLE_UK_GDP", transform = "dlog" }
variables.inflation = { series = "SAMPLE_UK_CPI", transform = "dlog" }
"""
FOREIGN = 'model.foreign = ["us_output", "us_inflation"]'
STEADY = "prior.steady_state.inflation = { mean = 0.5, sd = 0.05 }"


def run(text: str, case: Case):
    from shockledger import Ledger, sample
    from shockledger.analytics.var.estimation import hyperparameters
    from tests.support.data import load, write_study

    ledger = Ledger(case.home())
    load(ledger, {name: values.dropna() for name, values in sample().items()})
    write_study(ledger, text)
    fresh = copies(case, ledger)

    def work():
        hyperparameters._mode.cache_clear()
        next(fresh).run("estimator", overrides={"model.draws": 20_000 * case.scale})

    return work


WORKLOADS = [
    Workload("constant-volatility", "none", partial(run, US), scales=False, repeats=REPEATS),
    Workload("common-volatility", "6 s", partial(run, US + 'model.volatility = "common"'), repeats=REPEATS),
    Workload("steady-state", "none", partial(run, US + STEADY), repeats=REPEATS),
    Workload("no-foreign-block", "none", partial(run, UK), scales=False, repeats=REPEATS),
    Workload("foreign-block", "about no-foreign-block", partial(run, UK + FOREIGN), repeats=REPEATS),
]
