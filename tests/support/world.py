"""An OECD on loopback, which answers any key of its dataflows in SDMX-CSV, as the real one is described to.

    with real_world(shared) as server:      # the environment now points every service at it
        ledger.refresh("world")

``real_series`` fills it with published figures as they stood in November 2024. They are not all the OECD's own:

- GDP, its deflator, the income side and the quarterly CPIs are the OECD's.
- Monthly CPIs, unemployment, exchange rates, the editions, and Irish and Chinese GDP are the World Bank's.
  The OECD's file lacks Ireland's index, so its GDP, in euros, is served under the key of PPP dollars alone.
- Argentina's CPI and the overnight rates are the BIS's, the latter being policy rates.
- Swiss editions are SECO's. Import deflators are from the OECD's file of 2026, and Norway's from Statistics Norway.

Where a country's CPI passes from the old classification to the new is made up, as is the new one's base.
``python -m tests.support.world SHARED HOME`` refreshes a home from it.
"""

import random
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from shockledger.domain.countries import code_of
from tests.support.loopback import Reply
from tests.support.services import standing_in

INDICES = "OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA_EXPENDITURE_INDICES"
ACCOUNTS = "OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA"
INCOME = "OECD.SDD.NAD,DSD_NAMAIN1@DF_QNA_INCOME"
NEW_PRICES = "OECD.SDD.TPS,DSD_PRICES_COICOP2018@DF_PRICES_C2018_ALL"
OLD_PRICES = "OECD.SDD.TPS,DSD_PRICES@DF_PRICES_ALL"
LABOUR = "OECD.SDD.TPS,DSD_LFS@DF_IALFS_UNE_M"
MARKETS = "OECD.SDD.STES,DSD_STES@DF_FINMARK"
INDICATORS = "OECD.SDD.STES,DSD_KEI@DF_KEI"
REVISIONS = "OECD.SDD.STES,DSD_STES_REVISIONS@DF_STES_REVISIONS"

_ACCOUNTS = (
    "FREQ ADJUSTMENT REF_AREA SECTOR COUNTERPART_SECTOR TRANSACTION INSTR_ASSET ACTIVITY EXPENDITURE UNIT_MEASURE "
    "PRICE_BASE TRANSFORMATION TABLE_IDENTIFIER"
)
_PRICES = "REF_AREA FREQ METHODOLOGY MEASURE UNIT_MEASURE EXPENDITURE ADJUSTMENT TRANSFORMATION"
_SHORT_TERM = "REF_AREA FREQ MEASURE UNIT_MEASURE ACTIVITY"
FLOWS = {
    INDICES: ("1.1", _ACCOUNTS),
    ACCOUNTS: ("1.1", _ACCOUNTS),
    INCOME: ("1.1", _ACCOUNTS),
    NEW_PRICES: ("1.0", _PRICES),
    OLD_PRICES: ("1.0", _PRICES),
    LABOUR: ("1.0", "REF_AREA MEASURE UNIT_MEASURE TRANSFORMATION ADJUSTMENT SEX AGE ACTIVITY FREQ"),
    MARKETS: ("4.0", f"{_SHORT_TERM} ADJUSTMENT TRANSFORMATION TIME_HORIZ METHODOLOGY"),
    INDICATORS: ("4.0", f"{_SHORT_TERM} ADJUSTMENT TRANSFORMATION"),
    REVISIONS: ("4.0", f"{_SHORT_TERM} EDITION"),
}
"""Each dataflow's version, and its dimensions in the order of a key."""

GDP = "Q.Y.{}.S1.S1.B1GQ._Z._Z._Z.IX.LR.N.T0102"
CPI = "{}.{}.N.CPI.IX._T.N._Z"
UNEMPLOYMENT = "{}.UNE_LF_M.PT_LF_SUB._Z.Y._T.Y_GE15._Z.{}"

_NOT_MEMBERS = ("ARG", "BRA", "CHN", "IDN", "IND", "RUS", "SAU", "ZAF")
_NOT_MOVED = ("COL", "GBR", "ISR", "KOR", "NZL", "USA", "ARG", "BRA", "CHN", "IDN", "IND", "RUS", "AUS")
_FROZEN = {"JPN": "2021-06", "MEX": "2024-07", "CHL": "2023-12", "CRI": "2021-12"}
_LAST_MONTH = "2024-10"


def oecd(series):
    """Answers for ``{dataflow: {key: {period: value}}}``, which may be changed between requests."""

    def answer(request):
        flow, key = request.path.split("/")[-2:]
        if flow not in FLOWS:
            return Reply("Could not find Dataflow and/or DSD related with this data request", 404)
        version, dimensions = FLOWS[flow][0], FLOWS[flow][1].split()
        places = [place.split("+") for place in key.split(".")]
        if len(places) != len(dimensions):
            return Reply(f"Not enough key values in query, expecting {len(dimensions)} got {len(places)}", 422)
        rows = [
            f"{start},{period},{value},A,0,2"
            for own, values in series.get(flow, {}).items()
            if all(place == [""] or code in place for place, code in zip(places, own.split("."), strict=True))
            for start in [f"{flow.replace(',', ':')}({version}),{own.replace('.', ',')}"]
            for period, value in values.items()
        ]
        random.Random(0).shuffle(rows)
        header = ",".join(("DATAFLOW", *dimensions, "TIME_PERIOD", "OBS_VALUE", "OBS_STATUS", "UNIT_MULT", "DECIMALS"))
        kind = {"Content-Type": "application/vnd.sdmx.data+csv; charset=utf-8"}
        return Reply("\r\n".join((header, *rows, "")), headers=kind) if rows else Reply("NoRecordsFound", 404)

    return answer


@contextmanager
def world(series):
    """A running server in place of every service, with the OECD under ``/oecd``. Yields the server."""
    with pytest.MonkeyPatch.context() as patch, standing_in(patch) as server:
        server.route("/oecd/data/*", oecd(series))
        yield server


def real_world(shared):
    """The same, with the real figures."""
    return world(real_series(shared))


@cache
def _table(shared, name):
    table = pd.read_csv(next((shared / "data/countries").glob(f"{name}.csv*")))
    labels = table.pop("quarter").str.replace("Q", "-Q") if "quarter" in table else table.pop("month")
    return table.assign(period=labels.str.replace("M", "-"))


def _newest(shared, name):
    table = _table(shared, name)
    return table[table["vintage"] == table["vintage"].max()]


def _columns(table, column, last="9999", by="country"):
    """``{country: {period: value}}``."""
    rows = table[table[column].notna() & (table["period"] <= last)]
    return {key: dict(zip(own["period"], own[column], strict=True)) for key, own in rows.groupby(by)}


def _cut(values, first="0", last="9999", factor=1):
    return {period: factor * value for period, value in values.items() if first <= period <= last}


def _by_quarter(months):
    groups = pd.Series(months).groupby(lambda month: f"{month[:4]}-Q{(int(month[5:]) + 2) // 3}")
    return groups.mean()[groups.size() == 3].to_dict()


@cache
def real_series(shared):
    """``{dataflow: {key: {period: value}}}``. Copy a dataflow before changing it."""
    monthly = _newest(shared, "gem_monthly")
    rates = pd.read_csv(shared / "data/macro/panels/bis_policy_rates.csv", index_col="month")
    return {
        **_accounts(shared),
        **_prices(shared),
        LABOUR: {
            UNEMPLOYMENT.format(country, "MQ"[is_quarterly]): _by_quarter(values) if is_quarterly else values
            for country, values in _columns(monthly, "unemployment", "2024-09").items()
            for is_quarterly in [country in ("CHE", "NZL")]
            if country not in _NOT_MEMBERS
        },
        MARKETS: {
            f"{code_of(area)}.M.IRSTCI.PA._Z._Z._Z._Z.N": rates[area].dropna().to_dict()
            for area in rates
            if code_of(area)
        },
        INDICATORS: {
            f"{country}.M.CC.XDC_USD._Z._Z._Z": values
            for country, values in _columns(monthly, "usd", _LAST_MONTH).items()
        },
        REVISIONS: _editions(shared),
    }


def _accounts(shared):
    table = _table(shared, "oecd_quarterly_2024-11")
    others = _columns(_newest(shared, "gem_quarterly"), "gdp", "2024-Q3")
    dollars = {GDP.replace("IX.LR.N", "USD_PPP.LR.LA"): {"IRL": others["IRL"]}}
    norway = pd.read_csv(shared / "data/macro/derived/four_country_panel.csv").query("country == 'NO'")
    imports = _columns(_table(shared, "oecd_quarterly_2026-08"), "import_deflator", "2024-Q2")
    imports["NOR"] = dict(zip(norway["quarter"].str.replace("Q", "-Q"), norway["import_prices"], strict=True))
    indices = {
        GDP: _columns(table, "gdp_volume") | {"CHN": _cut(others["CHN"], "2011-Q1")},
        GDP.replace("LR", "DR"): _columns(table, "deflator"),
        GDP.replace("LR", "DR").replace("B1GQ", "P7"): imports,
    }
    parts = {
        "gdp_nominal": "B1GQ._Z._Z",
        "compensation": "D1._Z._T",
        "surplus": "B2A3G._Z._T",
        "net_taxes": "D2X3._Z._Z",
    }
    income = {f"Q.Y.{{}}.S1.S1.{codes}._Z.XDC.V.N.T0103": _columns(table, column) for column, codes in parts.items()}
    return {
        flow: {key.format(country): values for key, columns in keys.items() for country, values in columns.items()}
        for flow, keys in ((INDICES, indices), (ACCOUNTS, dollars), (INCOME, income))
    }


def _prices(shared):
    monthly, old, new = _newest(shared, "gem_monthly"), {}, {}
    long = pd.read_csv(shared / "data/macro/panels/WS_LONG_CPI_csv_col.csv.gz", dtype=str)
    argentina = long.set_index(["FREQ", "REF_AREA", "UNIT_MEASURE"]).loc["M", "AR", "628"].filter(regex=r"^\d{4}-\d\d$")
    headline = _columns(monthly, "cpi", _LAST_MONTH) | {"ARG": _cut(argentina.astype(float), "2016-12", _LAST_MONTH)}
    core = {name: own for name, own in _columns(monthly, "core", _LAST_MONTH).items() if name not in _NOT_MEMBERS}
    for part, columns in (("_T", headline), ("_TXCP01_NRG", core)):
        for country, values in columns.items():
            key = CPI.format(country, "M").replace("_T", part)
            old[key] = values if country in _NOT_MOVED else _cut(values, last=_FROZEN.get(country, "2023-12"))
            if country not in _NOT_MOVED:
                new[key] = _cut(values, "2015-01", factor=1.03)
    for country, values in _columns(_table(shared, "oecd_quarterly_2024-11"), "cpi").items():
        old[CPI.format(country, "Q")] = values
    return {OLD_PRICES: old, NEW_PRICES: new}


def _editions(shared):
    found, swiss = {}, _table(shared, "vintages_ch_ea_jp_us").assign(country="CHE")
    others = _table(shared, "gem_quarterly").query("country not in ('CHE', 'SAU', 'ARG', 'CHN', 'IND', 'RUS')")
    for measure, column in (("B1GQ_Q.XDC", "gdp"), ("B1GQ_D.IX", "deflator")):
        by = ["country", "vintage"]
        editions = _columns(others, column, by=by) | _columns(swiss, f"CHE_{column}", by=by)
        for (country, day), values in editions.items():
            found[f"{country}.Q.{measure}._T.{day[:4]}{day[5:7]}"] = values
    return found


if __name__ == "__main__":
    import shockledger

    with real_world(Path(sys.argv[1])):
        for outcome in shockledger.Ledger(sys.argv[2]).refresh(*sys.argv[3:] or ["world"]):
            print(f"{outcome.source}: {len(outcome.new)} new vintages", *outcome.notes, sep="\n")
