"""Simulated data with an instrument, and ways to read the results."""

import numpy as np
import pandas as pd

from shockledger.analytics.instrument.simulations import DESIGNS
from tests.support import data

STUDY = """
name = "news"
method = "instrument"
[variables]
output = { series = "Y1" }
inflation = { series = "Y2" }
[instrument]
series = "Z"
[model]
lags = 2
horizon = 4
draws = 50
"""

SET, INTERVAL = ["lower_bound", "upper_bound"], ["ci_lower", "ci_upper"]


def sample(design=4, periods=200):
    return DESIGNS[design].sample(np.random.default_rng(0).standard_normal((periods, 3)))


def columns(design=4, periods=200, start="1990M01"):
    values = sample(design, periods).T
    return {name: data.series(one, start) for name, one in zip(("Y1", "Y2", "Z"), values, strict=True)}


def pick(results, name, estimator="main", values=SET):
    """A parameter's columns as an array: (horizon, variable, column) where it has those axes."""
    table, key = {
        "response": ("impulse_responses", None),
        "fvr": ("variance_shares", "measure"),
        "fevd": ("variance_shares", "measure"),
        "r2_leads": ("curves", "name"),
    }.get(name, ("statistics", "name"))
    rows = results.table(table)
    rows = rows[(rows["estimator"] == estimator) & (rows[key] == name if key else True)]
    found = rows[values].to_numpy()
    if "horizon" in rows:
        return found.reshape(rows["horizon"].nunique(), -1, *found.shape[1:])
    return found[0] if len(found) == 1 else found


def gertler_karadi(shared):
    frame = pd.read_csv(shared / "data" / "instruments" / "gk2015.csv")
    return {name: data.series(frame[name], "1979M07").dropna() for name in frame.select_dtypes(float)}
