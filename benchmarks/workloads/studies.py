"""Studies as users ask for them: in a notebook, for many countries, and compared across releases."""

import shutil
import tomllib

from benchmarks.harness import DATA, Case, Workload
from benchmarks.workloads import svar
from benchmarks.workloads.commands import command

REPEATS = 3


def copies(case: Case, ledger):
    """A copy of the home for the warm-up and for each timed call, since a stored answer is not computed again."""
    homes = [shutil.copytree(ledger.home, case.home(), dirs_exist_ok=True) for _ in range(REPEATS + 1)]
    return iter(map(type(ledger), homes))


def in_memory(case: Case):
    import shockledger

    study, data = tomllib.loads(svar.study_text("A")), svar.levels("A")
    return lambda: shockledger.fit(study, data)


def countries(case: Case):
    """The whole command, on real GDP and deflators."""
    from tests.support.countries import real_countries

    ledger = real_countries(case.home(), DATA)
    fresh = copies(case, ledger)
    return lambda: command("--home", next(fresh).home, "run", "forty-six")


def world(case: Case):
    """``run world`` after a refresh from a local server with real figures."""
    from shockledger import Ledger
    from tests.support.world import real_world

    ledger = Ledger(case.home())
    with real_world(DATA):
        ledger.refresh("world")
    for study in ("world-SWE", "world-monthly-SWE", "world-trend-SWE"):
        ledger.run(study, overrides={"seed": 2})  # Compiles, if need be.
    return lambda: command("--home", ledger.home, "run", "world")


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
    Workload("countries-46", "20 s wall on two cores", countries, scales=False, repeats=REPEATS, needs_data=True),
    Workload("world", "none", world, threads=(2,), scales=False, repeats=0, needs_data=True),
    Workload("compare", "none", comparison, scales=False, repeats=REPEATS),
]
