"""Category labels and bounds on 129 US spending categories, and prior-robust inference on US GDP."""

import itertools
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, Case, Prepare, Workload
from shockledger import Ledger
from tests.oracles import categories
from tests.support import baskets, data

_BOUNDS_SAMPLE = {"start": "1988M01", "end": "2023M09"}


def _whole_run(method: str, sample: dict[str, str]) -> Prepare:
    """``Ledger.run``, with reading, storing and publishing. The tenfold basket holds each category ten times."""

    def prepare(case: Case) -> Callable[[], object]:
        ledger, panel = Ledger(case.home()), baskets.us_panel(DATA)
        copies = [f"C{copy}_" for copy in range(case.scale)]
        ledger.sql("SELECT 1")
        data.load(ledger, {copy + name: values for copy in copies for name, values in panel.items()})
        rows = [f"{copy}{name},{copy}{name[:-1]}C" for copy in copies for name in panel if name.endswith("RG")]
        (case.folder / "basket.csv").write_text("\n".join(["price,spending", *rows]))
        study = case.folder / "study.toml"
        study.write_text(f'name = "basket"\nmethod = "{method}"\n[basket]\nfile = "basket.csv"\n')
        seeds = itertools.count(1)
        return lambda: ledger.run(study, overrides={"seed": next(seeds), "sample": sample})

    return prepare


def _arrays(first: str, last: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    panel = pd.DataFrame(baskets.us_panel(DATA)).loc[first:last]
    prices, spending = (panel.filter(regex=f"{ending}$").to_numpy() for ending in ("RG", "RC"))
    return prices, spending, np.ones(prices.shape[1])


def _plain_labels(case: Case) -> Callable[[], object]:
    arrays = _arrays("1959-01", "2026-04")
    return lambda: categories.labels(*arrays, lags=12, window=121, fewest=60, cutoff=0.1)


def _plain_bounds(case: Case) -> Callable[[], object]:
    arrays = _arrays("1988-01", "2023-09")
    return lambda: categories.bottom_up(*arrays, lags=12, per_year=12)


def _robust_bayes(case: Case) -> Callable[[], object]:
    ledger, seeds = Ledger(case.home()), itertools.count(1)
    ledger.sql("SELECT 1")
    data.load(ledger, baskets.read_columns(DATA, "GDPDEF.csv", "GDPC1.csv", frequency="Q"))
    return lambda: ledger.run("read-gdp", overrides={"seed": next(seeds), "model.draws": 10_000 * case.scale})


WORKLOADS = [
    Workload(
        "category-labels",
        "2 s, under 1 GB",
        _whole_run("category-labels", {}),
        _plain_labels,
        "one SVD a window",
        needs_data=True,
    ),
    Workload(
        "category-bounds",
        "1 s, under 1 GB",
        _whole_run("category-bounds", _BOUNDS_SAMPLE),
        _plain_bounds,
        "a grid of angles",
        threads=(1,),
        needs_data=True,
    ),
    Workload("robust-bayes", "none", _robust_bayes, needs_data=True),
]
