"""The costly options of the prior, on a made-up monthly VAR of six variables, 6 lags and 400 months with a pandemic."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.harness import Case, Workload

STUDY = {
    "name": "priors",
    "method": "svar",
    "variables": {f"y{at}": {"series": f"y{at}", "transform": "log"} for at in range(6)},
    "model": {"lags": 6, "draws": 1000},
    "pandemic": {},
    "identification": {"scheme": "cholesky"},
}


def levels() -> pd.DataFrame:
    """From 1990, so that March 2020 is row 362."""
    rng = np.random.default_rng(0)
    shocks = rng.standard_normal((400, 6)) @ (np.eye(6) + 0.3 * rng.standard_normal((6, 6)))
    shocks[362:365] *= np.array([[15], [50], [20]])
    growth = pd.DataFrame(0.2 + 0.3 * shocks, pd.period_range("1990-01", periods=400, freq="M")).ewm(alpha=0.5).mean()
    return np.exp(growth.cumsum() / 100).add_prefix("y")


def estimate(prior: dict[str, str], case: Case):
    from shockledger.analytics.var.estimation import hyperparameters
    from shockledger.domain.work import Workers
    from shockledger.flows.analysis import running, studies
    from tests.support.data import inputs

    study, data = studies.from_spec(STUDY | {"prior": prior}, "benchmark"), inputs(levels())

    def work():
        hyperparameters._mode.cache_clear()
        running.compute(study, data, Workers(case.threads))

    return work


WORKLOADS = [
    Workload(name, "none", partial(estimate, prior), threads=(1,), scales=False)
    for name, prior in {
        "prior-modes": {},
        "prior-psi": {"psi": "mode"},
        "prior-psi-sampled": {"psi": "sample"},
        "prior-integrated": {"marginal_likelihood": "integrated"},
    }.items()
]
