"""Hard identification schemes. ``benchmarks.samplers`` sets them beside the first release, in effective draws."""

from functools import partial

import tomlkit

from benchmarks.harness import DATA, Case, Workload
from benchmarks.workloads.studies import copies

MODELS = {
    "uhlig": (5000, "monetary", 0),
    "uhlig-1979": (2000, "monetary", 1),
    "uhlig-eight-events": (5000, "monetary", 8),
    **{
        f"six-{variant}": (10_000, "six_shocks", variant)
        for variant in ("exclusive", "overlap", "zero", "three-zeros", "horizons")
    },
    "fifteen-variables": (10_000, "sixty_three"),
}
"""The draws, and what makes the study and its data."""


def model(name: str):
    from tests.support import many_shocks

    draws, maker, *arguments = MODELS[name]
    spec, data = getattr(many_shocks, maker)(DATA, *arguments)
    spec["model"]["draws"] = draws
    return spec, data.dropna()


def whole_run(name: str, case: Case):
    from shockledger import Ledger
    from tests.support.data import load, write_study

    (spec, data), ledger = model(name), Ledger(case.home())
    load(ledger, data)
    study = write_study(ledger, tomlkit.dumps(spec))
    fresh = copies(case, ledger)
    return lambda: next(fresh).run(study)


WORKLOADS = [
    Workload(name, "see benchmarks.samplers", partial(whole_run, name), scales=False, needs_data=True)
    for name in MODELS
]
