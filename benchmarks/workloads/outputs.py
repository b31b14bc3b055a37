"""What groups, scenarios and scaled responses add to a whole run: seven variables, on made-up data."""

from functools import partial

import pandas as pd

from benchmarks.harness import Case, Workload
from benchmarks.workloads.studies import REPEATS, copies

NAMES = ["gdp", "prices", "rate", "gdp2", "prices2", "rate2", "gdp3"]

EXTRAS = {
    "plain": {},
    "groups": {"decomposition.groups": {"real": ["gdp", "gdp2", "gdp3"], "nominal": ["prices", "prices2"]}},
    "scaled": {"scaled_responses.rate": {"variable": "rate", "size": 0.25}},
    "forecast": {"forecast.horizon": 8},
    "scenario": {"forecast.scenarios.hike.rate": [3.5] * 4},
    "driven": {"forecast.scenarios.hike.rate": [3.5] * 4, "forecast.driven_by.hike": ["rate"]},
}


def run(extra: str, case: Case):
    """A recursive scheme, so that no search hides the outputs' time."""
    from shockledger import Ledger
    from tests.support.data import load, write_study
    from tests.support.economy import economy

    ledger = Ledger(case.home())
    load(ledger, pd.concat([economy(160, seed).add_suffix(end) for seed, end in enumerate(["", "2", "3"])], axis=1))
    lines = ['name = "seven"', 'method = "svar"', 'identification.scheme = "cholesky"', 'prior.kind = "niw"']
    for name in NAMES:
        lines.append(
            f'variables.{name} = {{ series = "{name}", transform = "{"level" if "rate" in name else "dlog"}" }}'
        )
    write_study(ledger, "\n".join(lines))
    fresh = copies(case, ledger)
    return lambda: next(fresh).run("seven", overrides={"model.draws": 10_000 * case.scale, **EXTRAS[extra]})


WORKLOADS = [
    Workload(f"outputs-{extra}", "none", partial(run, extra), scales=extra in ("groups", "driven"), repeats=REPEATS)
    for extra in EXTRAS
]
