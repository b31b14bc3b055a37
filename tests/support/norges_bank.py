"""Loading the data of the two Norges Bank papers under the names that the built-in studies use."""

import pandas as pd

from tests.support.data import load


def load_bergholt(ledger, shared):
    def read(name, frequency="Q"):
        return pd.read_csv(shared / f"data/var-benchmarks/{name}.csv", index_col=0, parse_dates=True).to_period(
            frequency
        )

    # The two US files agree where they overlap; one starts earlier and the other ends later.
    load(ledger, read("us_large").combine_first(read("us_bivariate")))
    load(ledger, read("euro_area", "M").set_axis(["EA19PRINTO01IXOBSAM", "CP0000EZ19M086NEST"], axis=1))
    for code in ("SE", "NO", "CA", "AU"):
        load(ledger, read(f"imf_{code.lower()}").set_axis([f"{code}_GDP_REAL_IMF", f"{code}_CPI_IMF"], axis=1))


_COLUMNS = ("core", "gdp", "import_prices", "foreign_gdp", "rate")
_NAMED = {
    "US": ("PCEPILFE", "GDPC1", "IR4", "US_PARTNERS", "US_STANCE"),
    "UK": ("DKC6", "ABMI", "UK_IMPORT_DEFLATOR", "UK_PARTNERS", "UK_STANCE"),
    "NO": ("NO_CORE_LONG", "NO_GDP_MAINLAND", "NO_IMPORTS_LONG", "NO_PARTNERS", "NO_POLICY_RATE"),
}


def load_friis(ledger, shared):
    """Import the stand-in panel, and return the substitutions that make the studies read it."""
    ledger.import_file(shared / "data/macro/derived/four_country_panel.csv", vintage="2026-07-31")
    use = {
        old: f"{code}_{column}" for code, names in _NAMED.items() for old, column in zip(names, _COLUMNS, strict=True)
    }
    return use | {"TCU": "US_capacity"}
