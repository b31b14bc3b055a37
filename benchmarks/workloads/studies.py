"""Studies as users ask for them: in a notebook, for many countries, and compared across releases."""

import shutil
import tomllib

import pandas as pd

from benchmarks.harness import Case, Workload
from benchmarks.workloads import svar

COUNTRIES, REPEATS = 40, 3


def copies(case: Case, ledger):
    """A copy of the home for the warm-up and for each timed call, since a stored answer is not computed again."""
    homes = [shutil.copytree(ledger.home, case.home(), dirs_exist_ok=True) for _ in range(REPEATS + 1)]
    return iter(map(type(ledger), homes))


def in_memory(case: Case):
    import shockledger

    study, data = tomllib.loads(svar.study_text("A")), svar.levels("A")
    return lambda: shockledger.fit(study, data)


def countries(case: Case):
    from shockledger import Ledger
    from tests.support.economy import DEMAND_SUPPLY, economy

    ledger, codes = Ledger(case.home()), [f"C{number}" for number in range(COUNTRIES)]
    ledger.import_frame(pd.concat([economy(seed=at).add_suffix(code) for at, code in enumerate(codes)], axis=1))
    text = DEMAND_SUPPLY.replace('"GDP"', '"GDP{country}"').replace('"PRICES"', '"PRICES{country}"')
    study, fresh = tomllib.loads(text) | {"countries": codes}, copies(case, ledger)

    def work():
        made, _ = next(fresh).run_all(study, overrides={"model.draws": 10_000})
        assert len(made) == COUNTRIES

    return work


def comparison(case: Case):
    from shockledger import Ledger
    from shockledger.analytics.var.estimation import hyperparameters
    from shockledger.domain.home import Home
    from shockledger.flows.context import Context
    from shockledger.flows.data.sample import load_sample

    ledger = Ledger(case.home())
    load_sample(Context(Home(ledger.home)))
    runs = [ledger.run("demo-uk", as_of=day).run_id for day in ("2023-06-30", "2023-09-30")]
    fresh = copies(case, ledger)

    def work():
        hyperparameters._mode.cache_clear()  # Each timed call finds its own modes.
        next(fresh).compare(*runs)

    return work


WORKLOADS = [
    Workload("fit-A", "none", in_memory, threads=(2,), scales=False, repeats=9),
    Workload("countries-40", "none", countries, scales=False, repeats=REPEATS),
    Workload("compare", "none", comparison, scales=False, repeats=REPEATS),
]
