"""Responses put in other terms, draw by draw: cumulated to a level, and scaled to one effect on a variable.

    cumulated_h = (Θ_0 + ... + Θ_h)[i, j] / scale_i        scaled_h = Θ_h[i, j] × size / Θ_k[v, j]

Neither can be had from stored percentiles, which do not add or divide.
"""

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary, bands_if_any, labelled, summarise_sums
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

_MOST_OF_OTHER_SIGN = 0.05


def restated(study: SvarStudy, theta: Array, *, workers: Workers, results: Results) -> list[pd.DataFrame]:
    """Rows of ``impulse_responses``, from the (variable, shock, horizon, draw) responses to the named shocks."""
    everything = dict(enumerate(study.variables))
    differenced = {at: name for at, name in everything.items() if study.variables[name].adds_up}

    def rows(estimator: str, variables: dict[int, str], shocks: list[str], factors: Array | None) -> pd.DataFrame:
        def summary(at: int) -> Summary:
            scale = study.variables[variables[at]].scale if estimator.endswith("cumulated") else None
            return _summary(theta[at], list(map(study.shock_names.index, shocks)), factors, scale)

        parts = workers.map_here(summary, list(variables))
        # A ratio whose denominator can be near zero has no mean.
        columns = {key: [part[key] for part in parts] for key in parts[0] if key != "mean" or factors is None}
        axes = {"variable": list(variables.values()), "shock": shocks, "horizon": range(theta.shape[2])}
        return labelled(axes, columns, estimator=estimator)

    found = [rows("cumulated", differenced, study.shock_names, None)] if differenced else []
    if shocks := list(study.scaled_responses):
        factors = np.array([_factors(study, shock, theta, results) for shock in shocks])
        found.append(rows("scaled", everything, shocks, factors))
        found += [rows("scaled_cumulated", differenced, shocks, factors)] if differenced else []
    return found


def _summary(theta: Array, shocks: list[int], factors: Array | None, scale: float | None) -> Summary:
    """Of one variable's (shock, horizon, draw) responses: times any (shock, draw) factors; with a scale, cumulated."""
    _, horizons, count = theta.shape
    values, terms = np.empty((horizons, count)), np.arange(horizons)[:, None]  # Small enough to stay in the cache.
    parts = []
    for at, shock in enumerate(shocks):
        own = theta[shock] if factors is None else np.multiply(theta[shock], factors[at], out=values)
        if scale is not None:
            values[0] = own[0]
            for horizon in range(1, horizons):
                np.add(values[horizon - 1], own[horizon], out=values[horizon])
        parts.append(bands_if_any(summarise_sums(values, count, terms, np.full(terms.shape, 1 / (scale or 1))), count))
    return {name: np.array([part[name] for part in parts]) for name in parts[0]}


def _factors(study: SvarStudy, shock: str, theta: Array, results: Results) -> Array:
    """Each draw's size of the shock, in standard deviations."""
    wanted = study.scaled_responses[shock]
    effects = theta[list(study.variables).index(wanted.variable), study.shock_names.index(shock), wanted.horizon]
    if (other := min((effects > 0).mean(), (effects < 0).mean())) > _MOST_OF_OTHER_SIGN:
        results.note(
            "unsigned_scaling",
            f"The scaled responses to {shock} are unreliable: its effect on {wanted.variable} at horizon "
            f"{wanted.horizon} has the other sign in {other:.0%} of draws, so scaling turns those round, and magnifies "
            "the ones near zero. Restrict that sign, or scale on another variable.",
        )
    return np.asarray(wanted.size / effects)
