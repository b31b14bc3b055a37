"""Monthly data with gaps: made up, and the real vintages of the reference data."""

from functools import cache

import numpy as np
import pandas as pd

from tests.support.economy import economy

MONTHLY = """
name = "monthly"
method = "svar"
headline = "inflation"
sample = { edge = "ragged", frequency = "M" }
model = { lags = 2, draws = 300, horizon = 2, burn_in = 100 }
prior.own_lag = 1
[variables]
output = { series = "GDP", transform = "dlog" }
inflation = { series = "PRICES", transform = "dlog" }
rate = { series = "RATE" }
[identification.shocks]
demand = ["output > 0", "inflation > 0"]
supply = ["output > 0", "inflation < 0"]
"""

MONTHS = economy(120, seed=3, start="2012M01")


def ragged(levels=MONTHS):
    """Output ends two months early, and prices lack the month before their last."""
    return {"GDP": levels["GDP"].iloc[:-2], "PRICES": levels["PRICES"].drop(levels.index[-2]), "RATE": levels["RATE"]}


def by_quarter(values, how="mean", in_logs=True):
    """The whole quarters of a monthly series."""
    groups = (np.log(values) if in_logs else values).groupby(values.index.asfreq("Q"))
    quarters = groups.agg(how)[groups.size() == 3]
    return np.exp(quarters) if in_logs else quarters


def mixed(levels=MONTHS):
    """Output is quarterly, and its last quarter is not out."""
    return {"GDP": by_quarter(levels["GDP"]).iloc[:-1], "PRICES": levels["PRICES"], "RATE": levels["RATE"]}


@cache
def fred_md(shared, vintage):
    """The series of one vintage, with that month's quarterly GDPC1."""
    rows = pd.read_csv(shared / "data" / "monthly" / f"{vintage}.csv.gz", skiprows=[1], index_col=0)
    rows.index = pd.to_datetime(rows.index, format="%m/%d/%Y").to_period("M")
    quarters = _quarters(shared)
    own = quarters[quarters.iloc[:, 0].astype(str).str.startswith(vintage)]
    output = pd.Series(own["GDPC1"].to_numpy(), pd.PeriodIndex(own.iloc[:, 1], freq="Q"))
    return {name: values.dropna() for name, values in (dict(rows.items()) | {"GDPC1": output}).items()}


@cache
def _quarters(shared):
    return pd.read_csv(shared / "data" / "macro" / "us" / "fred-qd" / "extract_all_vintages.csv.gz")
