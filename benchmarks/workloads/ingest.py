"""Getting data in, and reading it back as of a date. Only the FRED-QD files are real; the rest is simulated."""

import datetime as dt
import resource
import subprocess
import sys
import tarfile
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.harness import DATA, Case, Workload
from shockledger import Ledger
from shockledger.domain.home import Home
from shockledger.domain.releases import Release, SeriesInfo, Vintage
from shockledger.warehouse import loading, vintages
from shockledger.warehouse.session import Session
from shockledger.warehouse.store import Store

SERIES, PERIODS, VERSIONS = 5_000, 500, 4


def fred_qd(case: Case) -> Callable[[], object]:
    folder = case.folder / "fred-qd"
    with tarfile.open(DATA / "data" / "macro" / "us" / "fred-qd" / "all_vintages.tar.xz") as archive:
        archive.extractall(folder, filter="data")

    def work() -> None:
        imported = Ledger(case.home()).import_file(folder)
        assert len({date for _, date in imported.new}) == 94

    return work


def _large_table(shape: str, case: Case) -> Callable[[], object]:
    """40 million cells of two digits, through the command, in a process with 4 GB of address space."""
    rng, path = np.random.default_rng(1), case.folder / f"{shape}.csv"
    days = (np.datetime64("1900-01-01") + np.arange(40_000 if shape == "wide" else 13_334)).astype(str).tolist()
    numbers = np.arange(10, 100).astype(str).astype(object)
    with path.open("w") as file:
        if shape == "wide":
            file.write(",".join(["date", *(f"s{series}" for series in range(999))]) + "\n")
            file.writelines(f"{day},{','.join(rng.choice(numbers, 999))}\n" for day in days)
        else:
            file.write("series,date,value\n")
            for series in range(1000):
                pairs = zip(days, rng.choice(numbers, len(days)), strict=True)
                file.writelines(f"s{series},{day},{value}\n" for day, value in pairs)

    def work() -> None:
        command = [sys.executable, "-m", "shockledger", "--home", str(case.home()), "import", str(path)]
        cap = partial(resource.setrlimit, resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
        printed = subprocess.run(command, preexec_fn=cap, check=True, stdout=subprocess.PIPE, text=True).stdout
        assert f"{999 if shape == 'wide' else 1000:,} new vintages" in printed

    return work


def _load(case: Case, values: np.ndarray) -> Store:
    periods = np.arange(PERIODS).astype("datetime64[M]").astype("datetime64[D]")
    release = tuple(
        Vintage(SeriesInfo(f"S{series}", "M"), dt.date(2020 + version, 1, 1), "user", periods, values[series, version])
        for series, version in np.ndindex(len(values), VERSIONS)
    )
    store = Store(Home(case.home()))
    loading.load(store, Release("simulated", release))
    store.publish()
    return store


def _values() -> np.ndarray:
    return np.random.default_rng(1).normal(100, 10, (SERIES, VERSIONS, PERIODS)).round(3)


def load_observations(case: Case) -> Callable[[], object]:
    values = _values()
    return lambda: _load(case, values)


def load_fewer(case: Case) -> Callable[[], object]:
    """A tenth of the series, so that ten times the size is the workload above."""
    values = _values()[: SERIES // 10 * case.scale].copy()
    return lambda: _load(case, values)


def _read_one(session: Session, expected: np.ndarray) -> None:
    pin = vintages.serving_one(session, "S2500", dt.date(2022, 6, 30))
    assert np.array_equal(vintages.read(session, [pin])[pin.vintage_id].values, expected)


def read_as_of(case: Case) -> Callable[[], object]:
    """As a run reads it: the store is locked and opened each time."""
    values = _values()
    store = _load(case, values)

    def work() -> None:
        with store.read() as session:
            _read_one(session, values[2500, 2])

    return work


def query_as_of(case: Case) -> Callable[[], object]:
    """As an analyst reads it: by SQL, on an open connection to the published copy."""
    import duckdb

    values = _values()
    connection = duckdb.connect(_load(case, values).home.published, read_only=True)

    def work() -> None:
        query = "SELECT value FROM as_of('2022-06-30') WHERE series = 'S2500' ORDER BY period"
        assert [value for (value,) in connection.execute(query).fetchall()] == values[2500, 2].tolist()

    return work


WORKLOADS = [
    Workload("import-fred-qd", "60 s and 2 GB", fred_qd, threads=(1,), scales=False, repeats=0, needs_data=True),
    *(
        Workload(
            f"import-{shape}", "45 s and 4 GB", partial(_large_table, shape), threads=(1,), scales=False, repeats=0
        )
        for shape in ("wide", "long")
    ),
    Workload("load-10-million", "20 s", load_observations, threads=(1,), scales=False, repeats=0),
    Workload("load-1-million", "at most 12× at ten times the series", load_fewer, threads=(1,), repeats=1),
    Workload("as-of-run", "50 ms", read_as_of, threads=(1,), scales=False, repeats=9),
    Workload("as-of-sql", "50 ms", query_as_of, threads=(1,), scales=False, repeats=9),
]
