"""The data of the published VAR examples."""

import pandas as pd

BAND = ["p16", "estimate", "p84"]
"""The columns that the reference's lists of three stand for."""


def example_data(shared, example):
    """The series that the example's import command would store."""
    _, _, path, _, prefix, *_ = example["import"].split()
    rows = pd.read_csv(shared / path, index_col=0, parse_dates=True)
    return rows.to_period("M" if (rows.index[1] - rows.index[0]).days < 40 else "Q").add_prefix(prefix)
