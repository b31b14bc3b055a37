"""Sign-restricted VARs beside tsecon, on statsmodels' macrodata. Our time is a whole ``Ledger.run``."""

import shutil
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

from benchmarks.harness import Case, Workload

DRAWS, LAGS, HORIZON, REPEATS = 10_000, 4, 20, 9

MODELS = {
    "A": ("dlog", ["realgdp", "cpi"], ["++", "+-"]),
    "B": ("log", ["cpi", "realgdp", "m1", "realgovt"], ["++.+", "+---", "+-++", "++.-"]),
}


def levels(model: str) -> pd.DataFrame:
    data = macrodata.load_pandas().data[MODELS[model][1]]
    return data.set_axis(pd.period_range("1959Q1", periods=len(data), freq="Q"))


def study_text(model: str) -> str:
    transform, names, shocks = MODELS[model]
    lines = ['name = "benchmark"', 'method = "svar"', f"model = {{ lags = {LAGS}, horizon = {HORIZON} }}"]
    lines += ['prior.kind = "diffuse"'] if model == "A" else []
    lines += [f'variables.{name} = {{ series = "{name}", transform = "{transform}" }}' for name in names]
    for at, signs in enumerate(shocks):
        given = [
            f"{name} {'>' if sign == '+' else '<'} 0" for name, sign in zip(names, signs, strict=True) if sign != "."
        ]
        lines.append(f"identification.shocks.shock_{at} = {given}")
    return "\n".join(lines)


def ours(model: str, case: Case, draws: int = DRAWS):
    from shockledger import Ledger
    from shockledger.analytics.var.estimation import hyperparameters
    from tests.support.data import load, write_study

    loaded = Ledger(case.home())
    load(loaded, levels(model))
    write_study(loaded, study_text(model))
    fresh = iter([Ledger(shutil.copytree(loaded.home, case.home(), dirs_exist_ok=True)) for _ in range(REPEATS + 1)])

    def work():
        hyperparameters._mode.cache_clear()  # Each timed run finds its own mode.
        return next(fresh).run("benchmark", overrides={"model.draws": draws * case.scale})

    return work


def tsecon_arguments(model: str) -> dict:
    import tsecon

    transform, _, shocks = MODELS[model]
    data = 100 * np.log(levels(model).to_numpy())
    data = np.ascontiguousarray(np.diff(data, axis=0) if transform == "dlog" else data)
    table = [(i, j, 0, sign) for j, signs in enumerate(shocks) for i, sign in enumerate(signs) if sign != "."]
    arguments = {"data": data, "restrictions": table, "lags": LAGS, "horizon": HORIZON, "n_draws": DRAWS, "seed": 1}
    if model == "B":
        arguments |= {"max_tries": 5000, "lambda1": tsecon.bvar_hierarchical(data, lags=LAGS, delta=1.0)["lambda1_opt"]}
    return arguments


def peer(model: str, case: Case):
    import tsecon

    arguments = tsecon_arguments(model)
    return lambda: (
        tsecon.sign_restricted_svar(**arguments),
        tsecon.historical_decomposition(**arguments, identification="sign"),
    )


WORKLOADS = [
    Workload(
        f"svar-{model}",
        "10× tsecon, in less memory; aim 25×",
        partial(ours, model),
        partial(peer, model),
        "tsecon",
        repeats=REPEATS,
    )
    for model in MODELS
] + [Workload("svar-B-100000", "none", partial(ours, "B", draws=100_000), scales=False)]
