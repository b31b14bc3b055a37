"""Loading the bundled sample of real data."""

import io
from pathlib import Path

import pandas as pd

from shockledger.domain.countries import name_of
from shockledger.domain.releases import Raw, Release, SeriesInfo, Vintage
from shockledger.flows.context import Context
from shockledger.warehouse import loading
from shockledger.warehouse.admission import Loaded

FILE = Path(__file__).parents[1] / "library" / "sample" / "vintages.csv.gz"
MONTHLY_FILE = FILE.with_name("monthly.csv.gz")
COUNTRIES_FILE = FILE.with_name("countries.csv.gz")

_UK, _US = "ONS via the Bank of England (bundled sample)", "BEA (bundled sample)"
_FRED_MD = "US federal agencies via FRED-MD (bundled sample)"
_OECD = "OECD national accounts (bundled sample)"
_COUNTRIES = ("DEU", "ESP", "ITA", "JPN", "MEX", "USA")
_ACCOUNTS = (("GDP", "real GDP", "millions of national currency, volume"), ("DEFLATOR", "GDP deflator", "index"))
_DOLLARS, _INDEX = "billions of chained 2017 dollars, annual rate", "index, 2017 = 100"
SERIES = {
    info.name: info
    for info in (
        SeriesInfo("SAMPLE_UK_GDP", "Q", "UK real GDP", "millions of pounds, chained volume", _UK),
        SeriesInfo("SAMPLE_UK_CPI", "Q", "UK consumer prices, seasonally adjusted", "index", _UK),
        SeriesInfo("SAMPLE_US_GDP", "Q", "US real GDP", _DOLLARS, _US),
        SeriesInfo("SAMPLE_US_DEFLATOR", "Q", "US GDP deflator", _INDEX, _US),
        SeriesInfo("SAMPLE_US_CPI", "M", "US CPI, seasonally adjusted", "index, 1982-84 = 100", _FRED_MD),
        SeriesInfo("SAMPLE_US_PCE_PRICES", "M", "US PCE prices", _INDEX, _FRED_MD),
        SeriesInfo("SAMPLE_US_PRODUCTION", "M", "US industrial production", _INDEX, _FRED_MD),
        SeriesInfo("SAMPLE_US_CONSUMPTION", "M", "US real consumption", _INDEX, _FRED_MD),
        SeriesInfo("SAMPLE_US_UNEMPLOYMENT", "M", "US unemployment rate", "percent", _FRED_MD),
        SeriesInfo("SAMPLE_US_POLICY_RATE", "M", "US effective federal funds rate", "percent", _FRED_MD),
        SeriesInfo("SAMPLE_US_OIL", "M", "US crude oil price", "dollars a barrel", _FRED_MD),
        SeriesInfo("SAMPLE_US_EARNINGS", "M", "US hourly earnings in goods production", "dollars", _FRED_MD),
        SeriesInfo("SAMPLE_US_GDP_2026Q2", "Q", "US real GDP, of the monthly series' vintage", _DOLLARS, _FRED_MD),
        *(
            SeriesInfo(f"SAMPLE_{code}_{name}", "Q", f"{name_of(code)}: {title}", unit, _OECD)
            for code in _COUNTRIES
            for name, title, unit in _ACCOUNTS
        ),
    )
}


def _rows(body: bytes) -> pd.DataFrame:
    """Each period, ``2026Q2`` or ``2026-07``, becomes its first day."""
    rows = pd.read_csv(io.BytesIO(body), compression="gzip", parse_dates=["vintage_date"])
    codes, labels = pd.factorize(rows["period"])
    return rows.assign(period=pd.PeriodIndex(labels, freq="M").to_timestamp()[codes])


def sample_frame(monthly: bool = False) -> pd.DataFrame:
    """The newest vintage of each series, side by side: by quarter, or by month with a quarter in its last."""
    rows = _rows((MONTHLY_FILE if monthly else FILE).read_bytes())
    newest = rows[rows["vintage_date"] == rows.groupby("series")["vintage_date"].transform("max")]
    frame = newest.pivot(index="period", columns="series", values="value").rename_axis(columns=None)
    if not monthly:
        return frame.to_period("Q")
    quarterly = [name for name in frame.columns if SERIES[name].frequency == "Q"]
    return frame.assign(**{name: frame[name].shift(2) for name in quarterly}).to_period("M")


def load_sample(context: Context) -> Loaded:
    """Store the bundled vintages that the demo reads. Loading them again adds nothing."""
    raws = tuple(Raw(file.read_bytes(), "the bundled sample") for file in (FILE, MONTHLY_FILE, COUNTRIES_FILE))
    vintages = tuple(
        Vintage(
            SERIES[name],
            date.date(),
            "first_seen" if SERIES[name].source in (_US, _OECD) else "publisher",
            own["period"].to_numpy(),
            own["value"].to_numpy(),
            raw.sha256,
        )
        for raw in raws
        for (name, date), own in _rows(raw.body).groupby(["series", "vintage_date"])
    )
    return loading.load(context.store, Release(raws[0].origin, vintages, raws))
