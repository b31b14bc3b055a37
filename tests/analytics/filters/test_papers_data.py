"""The built-in studies on the publishers' own files."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger import Ledger
from shockledger.analytics.filters.model import COLUMNS
from tests.support import surveys

TINY = {"model.particles": 50, "model.repetitions": 1, "model.smoother_paths": 0, "model.horizon": 1}


@pytest.fixture(scope="module")
def spf(shared, tmp_path_factory):
    ledger, folder = Ledger(tmp_path_factory.mktemp("spf")), shared / "data" / "spf"
    for name in ("Mean_PGDP_Level.xlsx", "Mean_CPI_Level.xlsx", "p_first_second_third.xlsx", "CPIAUCSL.csv"):
        ledger.import_file(folder / "2019-02" / name, vintage="2019-02-17")
    for name in ("mean_PGDP_level.xlsx", "mean_CPI_level.xlsx"):
        ledger.import_file(folder / "2024-05" / name, vintage="2024-05-15")
    ledger.import_file(folder / "2024-05" / "CPIAUCSL.csv", vintage="2024-05-15", rename={"VALUE": "CPIAUCSL"})
    ledger.import_file(folder / "2024-05" / "PQvQd.xlsx")
    return ledger


def matrix(run):
    rows = run.table("paths").query("name == 'data'").pivot(index="period", columns="variable", values="estimate")
    return rows[list(COLUMNS)].to_period("Q")


@pytest.mark.parametrize(("study", "name"), [("deflator", "GDPD"), ("cpi", "CPI")])
def test_the_data_equal_the_authors_matrices(spf, shared, study, name):
    run = spf.run(f"mertens-nason-{study}", as_of="2019-02-28", overrides=TINY)
    ours, expected = matrix(run), surveys.authors_rows(shared, name)

    assert list(ours.index) == list(expected.index)
    assert_allclose(ours, expected, atol=1e-10, rtol=0)
    yearly = run.table("decompositions").query("measure == 'yoy' and component == 'trend'")["observed"]
    assert_allclose(yearly, expected["inflation"].rolling(4).mean().dropna(), atol=1e-10)


def test_the_live_studies_reach_the_newest_survey(spf, shared):
    run = spf.run("mertens-nason-deflator-live", overrides=TINY)
    deflator, cpi = matrix(run), matrix(spf.run("mertens-nason-cpi-live", overrides=TINY))
    sheet = pd.read_excel(shared / "data" / "spf" / "2024-05" / "PQvQd.xlsx", engine="calamine", index_col=0)

    assert deflator.index[-1] == cpi.index[-1] == pd.Period("2024Q1")
    assert deflator.loc["2018Q4":].notna().all().all() and cpi.notna().all().all()
    assert_allclose(deflator.loc[:"2018Q3"], surveys.authors_rows(shared), atol=1e-10, rtol=0)
    first_seen = 400 * np.log(sheet.loc["2021:Q2", "P21Q3"] / sheet.loc["2021:Q1", "P21Q3"])
    assert deflator.loc["2021Q2", "inflation"] == pytest.approx(first_seen, abs=1e-10)
    assert run.table("notes")["message"].str.contains("from 2018Q4 to 2024Q1").any()


@pytest.mark.parametrize(
    ("study", "last"),
    [("ucsv", "2018-07"), ("ucsv-cpi", "2018-07"), ("ucsv-live", "2024-01"), ("ucsv-cpi-live", "2024-01")],
)
def test_the_studies_without_surveys_span_the_same_quarters(spf, study, last):
    run = spf.run(f"mertens-nason-{study}", overrides={"model.particles": 50, "model.repetitions": 1})
    periods = run.table("decompositions")["period"]
    assert (periods.min(), periods.max()) == (
        pd.Timestamp("1981-04" if "cpi" in study else "1968-07"),
        pd.Timestamp(last),
    )


@pytest.mark.slow
def test_m2_follows_the_papers_figures_and_the_reference_forecast_record(spf, reference):
    numbers, sizes = reference("sticky-information"), {"model.particles": 20_000, "model.repetitions": 4}
    run = spf.run("mertens-nason-deflator", as_of="2019-02-28", overrides={**sizes, "model.smoother_paths": 0})

    for figure, variable in (("3a", "trend"), ("4b", "gap_volatility"), ("5a", "theta"), ("5b", "lambda")):
        name = f"fig{figure}_{variable}_filtered_median"
        surveys.assert_near_figure(numbers, name, surveys.paths(run, "filtered", variable, "mean"))
    for name, (_, low, high) in numbers["across_runs"]["models"]["M2"]["parameters"].items():
        assert not name.startswith("r_") or low < surveys.statistic(run, name) < high, name
    scores = (
        run.table("curves").query("name == 'rmse'").pivot(index=["label", "x"], columns="variable", values="estimate")
    )
    spread = numbers["forecast_rmse"]["largest_sd_of_a_ratio_across_runs"]
    for window, expected in numbers["forecast_rmse"]["windows"].items():
        ours = scores.loc[window]
        assert_allclose(ours["survey"], expected["spf_rmse"], atol=5e-5, rtol=0)
        assert_allclose(ours["rational"] / ours["survey"], expected["re_ratio"], atol=3 * spread, rtol=0)
        assert_allclose(ours["sticky"] / ours["survey"], expected["si_ratio"], atol=3 * spread, rtol=0)
