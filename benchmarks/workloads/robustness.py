"""The standard variants of ``demo-us``, with their page: computed, asked for again, and told in the briefing."""

from benchmarks.harness import Case, Workload
from benchmarks.workloads.studies import REPEATS, copies


def _with_sample(case: Case):
    from shockledger import Ledger
    from shockledger.domain.home import Home
    from shockledger.flows.context import Context
    from shockledger.flows.data.sample import load_sample

    ledger = Ledger(case.home())
    context = Context(Home(ledger.home))
    load_sample(context)
    return ledger, context


def computed(case: Case):
    from shockledger.analytics.var.estimation import hyperparameters

    fresh = copies(case, _with_sample(case)[0])

    def work():
        hyperparameters._mode.cache_clear()  # Each timed call finds its own modes.
        assert not next(fresh).robustness("demo-us").failures

    return work


def stored(case: Case):
    ledger, _ = _with_sample(case)
    ledger.robustness("demo-us")
    return lambda: ledger.robustness("demo-us")


def in_briefing(case: Case):
    from shockledger.flows.analysis import running
    from shockledger.flows.output import robustness

    ledger, context = _with_sample(case)
    run = running.fetch(context, ledger.robustness("demo-us").baseline.run_id)
    return lambda: robustness.in_briefing(context, run, ledger.home / "briefing.html")


WORKLOADS = [
    Workload("robustness", "none", computed, scales=False, repeats=REPEATS),
    Workload("robustness-stored", "none", stored, threads=(1,), scales=False),
    Workload("robustness-briefing", "none", in_briefing, threads=(1,), scales=False),
]
