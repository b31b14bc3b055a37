"""Simulated markets and baskets, and the real US categories."""

import numpy as np
import pandas as pd

from flows.baskets import with_categories
from tests.support import data

LAGS = np.array([[0.5, 0.1], [-0.2, 0.3]])
IMPACT = np.array([[0.3, 0.2], [-0.4, 0.9]])
"""Rows: price, quantity. Columns: supply, demand."""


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


def compute(method, columns, categories, threads=1, **overrides):
    text = f'name = "b"\nmethod = "{method}"\n[basket]\nfile = "b.csv"'
    return data.compute(text, columns, threads, basket__categories=categories, **overrides)


def study(method, categories, **overrides):
    text = f'name = "b"\nmethod = "{method}"\n[basket]\nfile = "b.csv"'
    return data.study(text, basket__categories=categories, **overrides)


def read_columns(folder, *names, frequency="M"):
    frames = [pd.read_csv(folder / "data" / "pce" / name, index_col=0) for name in names]
    frame = pd.concat(frames, axis=1)
    frame.index = pd.PeriodIndex(frame.index, freq=frequency)
    return {name: frame[name].dropna().astype(float) for name in frame}


def us_panel(folder):
    """Prices and spending of 129 US categories, 1959 to 2026."""
    return read_columns(folder, "price_index_2026-04.csv", "spending_2026-04.csv")


def us_compute(method, columns, file="pce-130", **overrides):
    table = with_categories({"file": file}, None, "study")
    return data.compute(f'name = "b"\nmethod = "{method}"', columns, basket=table, **overrides)


def wide(results, measure="yoy", column="estimate", variable="price", estimator="main"):
    """One column of ``decompositions``, as periods by components."""
    rows = results.table("decompositions").query(
        "measure == @measure & variable == @variable & estimator == @estimator"
    )
    return rows.pivot(index="period", columns="component", values=column)
