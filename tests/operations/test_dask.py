import os
import pickle
import shutil

import pandas as pd
import pytest
from distributed import LocalCluster

from shockledger import Ledger, StudyError
from shockledger.domain.home import Home
from shockledger.domain.tables import RESULT_TABLES
from shockledger.domain.work import Workers
from shockledger.flows.analysis.checkpoints import Resuming
from shockledger.flows.compute import ClusterError
from shockledger.flows.context import Context
from shockledger.flows.service import cluster
from shockledger.flows.workers import open_workers
from tests.support.countries import real_countries
from tests.support.data import load, write_study
from tests.support.economy import economy
from tests.support.prefect import free_port
from tests.support.scoring import PLAIN, load_all, vintages

TREND = """
name = "trend"
method = "ucsv"
variables.inflation = { series = "PRICES", transform = "dlog", scale = 4 }
model = { particles = 200, repetitions = 4 }
"""


@pytest.fixture(scope="module")
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as two_workers:
        yield two_workers


def use(ledger, dask):
    (ledger.home / "shockledger.toml").write_text(f'[compute]\ndask = "{dask}"\nthreads = 2\n')
    return Context(Home(ledger.home))


@pytest.mark.slow
def test_two_dask_workers_give_the_tables_that_threads_give(scheduler, ledger, tmp_path):
    for seed, date in enumerate(["2020-04-30", "2020-07-31", "2020-10-31"], 1):
        load(ledger, economy(120 + seed, seed), date)
    write_study(ledger, TREND)
    spread = Ledger(shutil.copytree(ledger.home, tmp_path / "spread"))
    use(spread, scheduler.scheduler_address)
    before = scheduler.scheduler.n_tasks
    for each in (ledger, spread):
        each.backfill("economy")
        each.run("trend")
    assert scheduler.scheduler.n_tasks - before == 3 + 4
    for table in RESULT_TABLES:
        query = f"FROM {table} ORDER BY ALL"
        pd.testing.assert_frame_equal(spread.sql(query), ledger.sql(query), check_exact=True)
    draws = "SELECT run_id, draws_sha256 FROM runs ORDER BY ALL"
    assert len(ledger.sql(draws)) == 5
    assert spread.sql(draws).equals(ledger.sql(draws))


def test_jobs_run_elsewhere_come_back_in_order_and_raise_as_they_would_here(scheduler, ledger, monkeypatch):
    monkeypatch.setattr(cluster, "_JOBS_AHEAD", 3)
    with open_workers(use(ledger, scheduler.scheduler_address)) as workers:
        items = [(len, str(at)) for at in range(10)]  # Dask would take such a tuple for a task.
        assert workers.map(lambda item: item[1], items, label="") == list("0123456789")
        assert os.getpid() not in workers.map(lambda _: os.getpid(), range(4), label="")
        with pytest.raises(ZeroDivisionError):
            workers.map(lambda number: 1 / number, [1, 0, 2], label="")


def test_an_absent_scheduler_is_named_and_a_stored_run_needs_none(ledger, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    use(ledger, address)
    assert ledger.run("economy").reused
    with pytest.raises(ClusterError, match=f"Cannot use the Dask cluster at {address}"):
        ledger.run(write_study(ledger, TREND))


def test_a_wrong_setting_is_one_message(ledger):
    use(ledger, "yes")
    with pytest.raises(StudyError, match="dask: found 'yes', but it should be 'local' or an address"):
        ledger.run("economy")


def test_an_interrupted_map_resumes_and_computes_a_spoilt_piece_again(tmp_path):
    computed = []

    def square(number):
        if number == 3 and 3 not in computed:
            computed.append(3)
            raise KeyboardInterrupt
        computed.append(number)
        return number**2

    workers = Resuming.around(Workers(), tmp_path / "pieces")
    with pytest.raises(KeyboardInterrupt):
        workers.map(square, range(5), label="Squares", keep=True)
    sorted((tmp_path / "pieces").iterdir())[1].write_bytes(pickle.dumps(1)[:-2])
    assert workers.map(square, range(5), label="Squares", keep=True) == [0, 1, 4, 9, 16]
    assert computed == [0, 1, 2, 3, 1, 3, 4]
    assert workers.map(lambda number: -number, range(2), label="Squares?", keep=True) == [0, -1]


@pytest.mark.slow
def test_forty_six_real_countries_give_the_same_numbers_on_threads_and_on_dask(scheduler, shared, tmp_path):
    here = real_countries(tmp_path / "here", shared)
    spread = Ledger(shutil.copytree(here.home, tmp_path / "spread"))
    use(spread, scheduler.scheduler_address)
    before = scheduler.scheduler.n_tasks
    for each in (here, spread):
        made, failures = each.run_all("forty-six", overrides={"model.draws": 200})
        assert (len(made), failures) == (46, [])
    assert scheduler.scheduler.n_tasks - before == 46
    hashes = "SELECT run_id, results_sha256, draws_sha256 FROM run_records ORDER BY ALL"
    assert spread.sql(hashes).equals(here.sql(hashes))


@pytest.mark.slow
def test_dask_workers_give_the_scores_that_threads_give(scheduler, ledger, tmp_path):
    load_all(ledger, vintages(3))
    names = [write_study(ledger, text) for text in (PLAIN, TREND)]
    spread = Ledger(shutil.copytree(ledger.home, tmp_path / "spread"))
    use(spread, scheduler.scheduler_address)
    before = scheduler.scheduler.n_tasks
    for name in names:
        pd.testing.assert_frame_equal(spread.score(name).forecasts, ledger.score(name).forecasts, check_exact=True)
    assert scheduler.scheduler.n_tasks - before == 4 + 4 * 4  # The ledger came with a fourth vintage.
