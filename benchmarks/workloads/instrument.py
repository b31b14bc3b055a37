"""Instrument bounds on Gertler and Karadi's data, with 1,000 bootstrap draws."""

import itertools
from collections.abc import Callable

import pandas as pd

from benchmarks.harness import DATA, Case, Prepare, Workload
from shockledger import Ledger
from shockledger.analytics.instrument import bootstrap
from shockledger.analytics.instrument.intervals import Hall
from shockledger.analytics.instrument.moments import moments_of
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Estimates, Request, identified_sets
from shockledger.analytics.var.design import Fit
from shockledger.domain.work import Workers
from tests.oracles import instrument as oracle
from tests.support import data, instruments

_DRAWS, _LAGS, _HORIZON, _TERMS = 1000, 6, 23, 100


def _fit() -> Fit:
    columns = pd.DataFrame(instruments.gertler_karadi(DATA))[["ff", "dlogip", "dlogcpi", "ebp", "ff4_tc"]]
    return Fit.of(columns.dropna().to_numpy(), _LAGS)


def _bounds(truncation: int | None) -> Prepare:
    """What the plain version does: resample, refit and bound. Then the intervals."""

    def prepare(case: Case) -> Callable[[], object]:
        fit, request = _fit(), Request(_HORIZON, truncation=truncation)

        def analyse(var: Var) -> Estimates:
            return identified_sets(moments_of(var, request))

        def work() -> object:
            rows = bootstrap.picks(bootstrap.authors_stream(2018), _DRAWS * case.scale, fit.rows)
            draws = bootstrap.draw_sets(fit, rows, analyse, request, Workers(case.threads))
            return [Hall.of(ends, draws[name], 0.9) for name, ends in analyse(Var.of(fit)).items()]

        return work

    return prepare


def _plain(case: Case) -> Callable[[], object]:
    fit = _fit()
    rows = bootstrap.picks(bootstrap.authors_stream(2018), _DRAWS, fit.rows)
    return lambda: oracle.bootstrap(fit.data, _LAGS, rows, _HORIZON, _TERMS)


def _whole_run(case: Case) -> Callable[[], object]:
    """``Ledger.run``: also lag choice, SVAR-IV's bootstrap, Stoye's intervals, the history and storing."""
    ledger, seeds = Ledger(case.home()), itertools.count(1)
    ledger.sql("SELECT 1")
    data.load(ledger, instruments.gertler_karadi(DATA))
    return lambda: ledger.run("gertler-karadi", overrides={"seed": next(seeds), "model.draws": _DRAWS * case.scale})


WORKLOADS = [
    Workload("instrument-exact", "0.5 s, under 1 GB", _bounds(None), needs_data=True),
    Workload("instrument-truncated", "6 s, under 1 GB", _bounds(_TERMS), _plain, threads=(1,), needs_data=True),
    Workload("instrument-run", "none", _whole_run, needs_data=True),
]
