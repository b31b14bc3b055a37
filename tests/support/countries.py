"""Studies of many countries: a small made-up family, and the 46 of the World Bank's Global Economic Monitor."""

import pandas as pd

from shockledger import Ledger
from tests.support.data import load, write_study
from tests.support.economy import economy

FAMILY = """
name = "{name}"
method = "svar"
headline = "inflation"
countries = {codes}
variables.output = {{ series = "{{country}}_gdp", transform = "dlog" }}
variables.inflation = {{ series = "{{country}}_deflator", transform = "dlog" }}
identification.shocks = {{ demand = ["output > 0", "inflation > 0"], supply = ["output > 0", "inflation < 0"] }}
"""
SMALL = "model = { draws = 60, lags = 1, horizon = 4 }\n"


def made_up(code, seed, periods=60, start="2005Q1", power=1):
    """With ``power``, inflation is so many times as high."""
    levels = economy(periods, seed, start)
    return {f"{code}_gdp": levels["GDP"], f"{code}_deflator": 100 * (levels["PRICES"] / 100) ** power}


def made_up_family(ledger, codes, extra=""):
    """Loads the countries' series, and writes the study ``nordic``."""
    load(ledger, {name: values for seed, code in enumerate(codes) for name, values in made_up(code, seed).items()})
    return write_study(ledger, FAMILY.format(name="nordic", codes=list(codes)) + SMALL + extra)


def real_countries(home, shared):
    """A home with the newest vintage of 46 countries' GDP and deflator, and the study ``forty-six``."""
    rows = pd.read_csv(shared / "data/countries/gem_quarterly.csv.gz")
    rows = rows[rows["vintage"] == rows["vintage"].max()]
    ledger = Ledger(home)
    ledger.home.mkdir(exist_ok=True)
    rows.to_csv(path := ledger.home / "gem.csv", index=False)
    ledger.import_file(path)
    write_study(ledger, FAMILY.format(name="forty-six", codes=sorted(rows["country"].unique())))
    return ledger
