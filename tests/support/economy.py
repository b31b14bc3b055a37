"""A simulated economy, and studies of it."""

import numpy as np
import pandas as pd

from tests.support.data import series

LAG = np.array([[0.5, -0.2, 0.1], [0.15, 0.6, 0.0], [0.1, 0.2, 0.4]])
IMPACT = np.array([[0.8, 0.5, 0.1], [0.3, -0.35, 0.1], [0.2, 0.1, 0.5]])

DEMAND_SUPPLY = """
name = "economy"
method = "svar"
headline = "inflation"
[variables]
output = { series = "GDP", transform = "dlog" }
inflation = { series = "PRICES", transform = "dlog" }
[model]
lags = 2
draws = 500
horizon = 8
[identification.shocks]
demand = ["output > 0", "inflation > 0"]
supply = ["output > 0", "inflation < 0"]
"""

THREE_VARIABLES = """
name = "three"
method = "svar"
[variables]
output = { series = "GDP", transform = "dlog" }
inflation = { series = "PRICES", transform = "dlog" }
rate = { series = "RATE" }
[model]
lags = 1
draws = 500
horizon = 3
[prior]
kind = "diffuse"
[identification.shocks]
demand = ["output > 0", "inflation > 0", "rate > 0"]
supply = ["output > 0", "inflation < 0"]
policy = ["output > 0", "inflation > 0", "rate < 0"]
"""


FOUR_VARIABLES = """
name = "four"
method = "svar"
[variables]
output = { series = "GDP", transform = "dlog" }
inflation = { series = "PRICES", transform = "dlog" }
rate = { series = "RATE" }
wages = { series = "WAGES", transform = "dlog" }
[model]
lags = 1
draws = 6000
horizon = 3
[prior]
kind = "niw"
[identification.shocks]
demand = ["output > 0", "inflation > 0"]
supply = ["output > 0", "inflation < 0"]
"""


def four_series(periods=120):
    """``economy``, with WAGES."""
    levels = economy(periods)
    return levels.assign(WAGES=np.sqrt(levels["PRICES"] * economy(periods, seed=1)["GDP"]))


def economy(periods=120, seed=0, start="1990Q1", shocks=None):
    """Levels of GDP and PRICES, and a RATE, from a stable VAR(1). Made-up numbers."""
    shocks = np.random.default_rng(seed).standard_normal((periods, 3)) if shocks is None else shocks
    state, rows = np.zeros(3), []
    for shock in shocks:
        state = LAG @ state + IMPACT @ shock
        rows.append(state + np.array([0.6, 0.5, 3.0]))
    growth, inflation, rate = np.array(rows).T
    columns = {
        "GDP": 100 * np.exp(growth.cumsum() / 100),
        "PRICES": 50 * np.exp(inflation.cumsum() / 100),
        "RATE": rate,
    }
    return pd.DataFrame({name: series(values, start) for name, values in columns.items()})


def growth_rates(levels):
    """The rows that ``DEMAND_SUPPLY`` sees."""
    return (100 * np.log(levels[["GDP", "PRICES"]])).diff().dropna().to_numpy()


def pick(rows, **where):
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows


def statistic(results, name, column="estimate", **where):
    return pick(results.table("statistics"), name=name, **where)[column].item()
