"""From single forecasts to the rows of ``forecast_scores``, and the tests that say what could be chance."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betainc, stdtr

from shockledger.analytics.arrays import Array
from shockledger.domain.scores import BANDS, CELL, STUDY, is_enough

_ROUNDING = 1e-12


def diebold_mariano(differences: Array, horizon: int) -> tuple[float, float]:
    """The statistic and its two-sided p-value, as Harvey, Leybourne and Newbold (1997) correct them.

    For N loss differences in the order of time, with mean d and autocovariances γ (divisor N),

        V = γ_0 + 2 Σ_{0<l<h} (1 - l/h) γ_l,    DM = d √((N + 1 - 2h + h(h - 1)/N) / V)  ~  t(N - 1)

    Both are NaN when V is 0 or N ≤ h. So is the p-value when N is below 12 or 4h.
    """
    count, centred = len(differences), differences - differences.mean()
    if count <= horizon:
        return np.nan, np.nan
    lags = np.arange(horizon)
    covariances = np.array([centred[lag:] @ centred[: count - lag] for lag in lags]) / count
    variance = 2 * (1 - lags / horizon) @ covariances - covariances[0]
    if variance <= (_ROUNDING * np.abs(differences).max()) ** 2:
        return np.nan, np.nan
    statistic = differences.mean() * np.sqrt((count + 1 - 2 * horizon + horizon * (horizon - 1) / count) / variance)
    return float(statistic), float(2 * stdtr(count - 1, -abs(statistic))) if is_enough(count, horizon) else np.nan


def coverage_test(share: float, count: int, horizon: int, level: float) -> float:
    """The two-sided binomial p-value of a band's coverage; NaN for too few forecasts.

    Forecasts h periods ahead overlap, so N of them count as N / h trials. That errs on the side of the band.
    """
    if not is_enough(count, horizon):
        return np.nan
    trials = count / horizon
    hits, misses = share * trials, (1 - share) * trials
    at_most = betainc(misses, hits + 1, 1 - level) if misses else 1.0
    at_least = betainc(hits, misses + 1, level) if hits else 1.0
    return float(min(1.0, 2 * min(at_most, at_least)))


def score_rows(forecasts: pd.DataFrame) -> pd.DataFrame:
    """A row for each variable, measure, outcome, horizon and model, over the origins that all its models have."""
    rows = forecasts[forecasts["is_scored"]].sort_values("origin", kind="stable")
    columns = {name: rows[name].to_numpy() for name in ("error", "crps", "log_score", "origin", "unit", "frequency")}
    for name, (_, low, high) in BANDS.items():
        columns[name] = rows["outturn"].between(rows[low], rows[high]).where(rows[low].notna()).to_numpy(float)
    groups, found = rows.groupby([*CELL, "model"], sort=False).indices, []
    for (*cell, model), at in groups.items():
        errors, own, horizon = columns["error"][at], columns["error"][groups[*cell, STUDY]], int(cell[-1])
        row: dict[str, Any] = dict(zip(CELL, cell, strict=True)) | {"model": model, "n": len(at)}
        row |= {name: columns[name][at[0]] for name in ("unit", "frequency")}
        row |= {"first_origin": columns["origin"][at[0]], "last_origin": columns["origin"][at[-1]]}
        row |= {"rmse": np.sqrt(np.mean(errors**2)), "bias": errors.mean()}
        row |= {name: columns[name][at].mean() for name in ("crps", "log_score", *BANDS)}
        for name, (level, *_) in BANDS.items():
            row[f"{name}_p_value"] = (
                np.nan if np.isnan(row[name]) else coverage_test(row[name], len(at), horizon, level)
            )
        tested = (np.nan, np.nan) if model == STUDY else diebold_mariano(own**2 - errors**2, horizon)
        found.append(row | dict(zip(("dm_statistic", "dm_p_value"), tested, strict=True)))
    scores = pd.DataFrame(found)
    order = {name: {value: at for at, value in enumerate(forecasts[name].unique())} for name in (*CELL, "model")}
    order["horizon"] = {horizon: horizon for horizon in order["horizon"]}
    order["measure"] = {name: int(name == "yoy") for name in order["measure"]}  # A variable's own figure comes first.
    return scores.sort_values(list(order), key=lambda column: column.map(order[column.name]), ignore_index=True)
