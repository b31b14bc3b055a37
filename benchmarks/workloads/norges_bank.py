"""Replicating both Norges Bank papers at the quick default."""

from benchmarks.harness import DATA, Case, Workload


def replicate(case: Case):
    from shockledger import Ledger
    from tests.support.norges_bank import load_bergholt, load_friis

    ledger = Ledger(case.home())
    load_bergholt(ledger, DATA)
    use = load_friis(ledger, DATA)
    ledger.run("bergholt-us")  # Compiles, if need be.
    return lambda: (ledger.replicate("bergholt"), ledger.replicate("friis", use=use))


WORKLOADS = [
    Workload("replicate-var", "5 CPU minutes, 2 GB", replicate, threads=(2,), scales=False, repeats=0, needs_data=True)
]
