"""Loading the bundled sample of real data."""

import io
from pathlib import Path

import pandas as pd

from shockledger.domain.releases import Raw, Release, SeriesInfo, Vintage
from shockledger.flows.context import Context
from shockledger.warehouse import loading

FILE = Path(__file__).parents[1] / "library" / "sample" / "vintages.csv.gz"

_UK, _US = "ONS via the Bank of England (bundled sample)", "BEA (bundled sample)"
SERIES = {
    info.name: info
    for info in (
        SeriesInfo("SAMPLE_UK_GDP", "Q", "UK real GDP", "millions of pounds, chained volume", _UK),
        SeriesInfo("SAMPLE_UK_CPI", "Q", "UK consumer prices, seasonally adjusted", "index", _UK),
        SeriesInfo("SAMPLE_US_GDP", "Q", "US real GDP", "billions of chained 2017 dollars, annual rate", _US),
        SeriesInfo("SAMPLE_US_DEFLATOR", "Q", "US GDP deflator", "index, 2017 = 100", _US),
    )
}


def _rows(body: bytes) -> pd.DataFrame:
    rows = pd.read_csv(io.BytesIO(body), compression="gzip", parse_dates=["vintage_date"])
    codes, labels = pd.factorize(rows["period"])
    return rows.assign(period=pd.PeriodIndex(labels, freq="Q").to_timestamp()[codes])


def sample_frame() -> pd.DataFrame:
    """The newest vintage of each series, side by side by quarter."""
    rows = _rows(FILE.read_bytes())
    newest = rows[rows["vintage_date"] == rows.groupby("series")["vintage_date"].transform("max")]
    return newest.pivot(index="period", columns="series", values="value").to_period("Q").rename_axis(columns=None)


def load_sample(context: Context) -> loading.Loaded:
    """Store the bundled UK and US vintages that the demo reads. Loading them again adds nothing."""
    raw = Raw(FILE.read_bytes(), "the bundled sample")
    rows = _rows(raw.body)
    vintages = tuple(
        Vintage(
            SERIES[name],
            date.date(),
            "first_seen" if SERIES[name].source == _US else "publisher",
            own["period"].to_numpy(),
            own["value"].to_numpy(),
            raw.sha256,
        )
        for (name, date), own in rows.groupby(["series", "vintage_date"])
    )
    return loading.load(context.store, Release(raw.origin, vintages, (raw,)))
