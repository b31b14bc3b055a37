"""Simulated markets and baskets, and the real US categories."""

import numpy as np
import pandas as pd

from shockledger.domain.work import Workers
from shockledger.flows.analysis import running
from tests.support import data

LAGS = np.array([[0.5, 0.1], [-0.2, 0.3]])
IMPACT = np.array([[0.3, 0.2], [-0.4, 0.9]])
"""Rows: price, quantity. Columns: supply, demand."""

MARKET = """
name = "market"
method = "bounds"
[variables]
price = { series = "P", transform = "dlog" }
quantity = { series = "Q", transform = "dlog" }
[model]
lags = 2
draws = 0
"""

POLICY = """
name = "policy"
method = "bounds"
[variables]
inflation = { series = "P", transform = "dlog" }
output = { series = "Q", transform = "dlog" }
rate = { series = "R", transform = "dlog" }
[model]
lags = 1
horizon = 4
[identification.shocks]
policy = ["rate > 0", "inflation[0:1] < 0"]
"""


def growth(periods, seed, lags=LAGS, impact=IMPACT):
    """Simulated price and quantity growth, and the shocks behind it."""
    shocks = np.random.default_rng(seed).standard_normal((periods, len(impact)))
    values = np.zeros_like(shocks)
    for t in range(1, periods):
        values[t] = 0.2 + lags @ values[t - 1] + impact @ shocks[t]
    return values, shocks


def market(periods=120, seed=1, start="1990Q1", **model):
    """The indexes P and Q of one simulated market."""
    levels = 100 * np.exp(growth(periods, seed, **model)[0].cumsum(axis=0) / 100)
    return {name: data.series(values, start) for name, values in zip("PQR", levels.T, strict=False)}


def three_variables():
    impact = np.array([[-0.3, 0.4, 0.2], [-0.5, 0.6, -0.7], [0.4, 0.3, 0.1]])
    return market(60, lags=0.4 * np.eye(3) + 0.1 * np.eye(3, k=1), impact=impact)


def basket(count=4, periods=110, start="1990Q1"):
    """Simulated series P0, S0, P1, ... and their categories. The second is not core; the last is subtracted."""
    columns, categories = {}, []
    for at in range(count):
        one, last = market(periods, 100 + at, start, impact=IMPACT * [1 + at % 3, 2]), at == count - 1
        columns |= {f"P{at}": one["P"], f"S{at}": one["P"] * one["Q"] * (0.01 if last else 1 + at)}
        group = "goods" if at % 2 else "services"
        categories.append(
            {"price": f"P{at}", "spending": f"S{at}", "sign": 1 - 2 * last, "group": group, "core": at != 1}
        )
    return columns, categories


def study(method, categories, **overrides):
    text = f'name = "b"\nmethod = "{method}"\n[basket]\nfile = "b.csv"'
    return data.study(text, basket__categories=categories, **overrides)


def compute(method, columns, categories, threads=1, **overrides):
    return running.compute(study(method, categories, **overrides), data.inputs(columns), Workers(threads))


def hold(method, first, second, categories, **overrides):
    return data.hold(study(method, categories, **overrides), first, second)


def arrays(columns, categories):
    """Prices and spending as (period, category), and the signs."""
    frame = pd.DataFrame(columns)
    prices, spending = (frame[[one[kind] for one in categories]].to_numpy() for kind in ("price", "spending"))
    return prices, spending, np.array([one["sign"] for one in categories])


def changed(columns, name, rows, value):
    """The same series, with other values in some rows of one."""
    values = columns[name].copy()
    values.iloc[rows] = value
    return columns | {name: values}


def read_columns(folder, *names, frequency="M"):
    frames = [pd.read_csv(folder / "data" / "pce" / name, index_col=0) for name in names]
    frame = pd.concat(frames, axis=1)
    frame.index = pd.PeriodIndex(frame.index, freq=frequency)
    return {name: frame[name].dropna().astype(float) for name in frame}


def us_panel(folder):
    """Prices and spending of 129 US categories, 1959 to 2026."""
    return read_columns(folder, "price_index_2026-04.csv", "spending_2026-04.csv")


def wide(results, measure="yoy", column="estimate", variable="price", estimator="main"):
    """One column of ``decompositions``, as periods by components."""
    rows = results.table("decompositions").query(
        "measure == @measure & variable == @variable & estimator == @estimator"
    )
    return rows.pivot(index="period", columns="component", values=column)


def sets_of(results, component="supply", variable="price", estimator="main"):
    """The lower bound, upper bound and mean of a year-on-year contribution."""
    columns = ("lower_bound", "upper_bound", "estimate")
    return np.array([wide(results, "yoy", column, variable, estimator)[component] for column in columns])


def statistic(results, name):
    rows = results.table("statistics")
    return rows[(rows["name"] == name) & (rows["estimator"] == "main")].iloc[0]


def notes(results):
    return results.table("notes").set_index("code")["message"].to_dict()
