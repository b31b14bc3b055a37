"""Data for the particle filters: simulated, and the Philadelphia Fed's."""

import numpy as np
import pandas as pd

from shockledger.analytics.filters.model import COLUMNS
from shockledger.analytics.filters.simulator import simulate
from tests.support import data

STICKY = (
    'name = "sticky"\nmethod = "sticky-information"\n[variables]\n'
    + "".join(f'{name} = {{ series = "{name.upper()}" }}\n' for name in COLUMNS)
    + "[model]\nparticles = 300\nrepetitions = 2\nsmoother_paths = 0\n"
)
UCSV = """
name = "trend"
method = "ucsv"
[variables]
inflation = { series = "PRICES", transform = "dlog", scale = 4 }
[model]
particles = 500
repetitions = 3
"""


def simulated(periods=24, seed=1):
    """(period, 6) from model M2."""
    return simulate(periods, 0.1, 0.5, 2.0, np.random.default_rng(seed)).data


def columns(rows, start="2000Q1"):
    """The series that ``STICKY`` names."""
    return {name.upper(): data.series(values, start).dropna() for name, values in zip(COLUMNS, rows.T, strict=True)}


def prices(periods=40, start="2000Q1", seed=1):
    rng = np.random.default_rng(seed)
    growth = 0.5 + rng.normal(0, 0.05, periods).cumsum() + rng.normal(0, 0.2, periods)
    return {"PRICES": data.series(100 * np.exp(growth.cumsum() / 100), start)}


def authors_rows(shared, name="GDPD"):
    """The authors' matrix, NaN where missing, on its quarters."""
    stem = shared / "data" / "spf" / "expected" / f"cambridge2018{name}"
    values, missing, days = (np.loadtxt(f"{stem}.{part}.txt") for part in ("yData", "yNaN", "dates"))
    quarters = pd.PeriodIndex([pd.Timestamp.fromordinal(int(day) - 366) for day in days], freq="Q")
    return pd.DataFrame(np.where(missing == 1, np.nan, values), quarters, COLUMNS)


def paths(results, name, variable, column="estimate", **where):
    rows = results.table("paths")
    for key, value in {"name": name, "variable": variable, **where}.items():
        rows = rows[rows[key] == value]
    return rows[column].to_numpy()


def statistic(results, name, column="estimate", estimator="main"):
    rows = results.table("statistics")
    (value,) = rows.loc[(rows["name"] == name) & (rows["estimator"] == estimator), column]
    return value


def assert_near_figure(numbers, name, ours):
    """Within twice the largest distance that the independent implementation had from a published line."""
    gaps = (ours[:199] - np.array(numbers["published_figures"]["series"][name]))[8:]
    assert np.sqrt(np.mean(gaps**2)) < 2 * numbers["our_distance_to_figures"]["distance"][name][1], name
