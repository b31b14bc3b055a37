"""The Philadelphia Fed's vintages and survey, against an independent program's scores."""

import tomllib

import pytest

from shockledger import Ledger
from tests.support.economy import pick
from tests.support.scoring import PLAIN

pytestmark = pytest.mark.slow

MODELS = {"var": "study", "ar": "ar", "random_walk": "random_walk", "spf": "spf"}


@pytest.fixture(scope="module")
def ledger(shared, tmp_path_factory):
    ledger, folder = Ledger(tmp_path_factory.mktemp("reference") / "home"), shared / "data"
    for name in ("macro/us/rtdsm/ROUTPUTQvQd.xlsx", "macro/us/rtdsm/PQvQd.xlsx", "spf/2024-05/mean_PGDP_level.xlsx"):
        ledger.import_file(folder / name)
    return ledger


def test_the_var_the_benchmarks_and_the_survey_score_as_the_reference_does(ledger, reference):
    numbers = reference("var-extensions")["scoring"]
    study = tomllib.loads(PLAIN) | {"sample": {"start": "1983Q1"}, "score": {"surveys": {"spf": "US_SPF_PGDP"}}}
    study["model"]["lags"] = 4
    for variable, series in zip(study["variables"].values(), ("ROUTPUT", "P"), strict=True):
        variable |= {"series": series, "scale": 4}
    found = ledger.score(study, "2000Q1", "2018Q4")
    assert ledger.sql("SELECT count(*) AS n FROM runs")["n"].item() == numbers["origins"]
    scores = ledger.sql("FROM forecast_scores WHERE study = 'plain' AND variable = 'inflation' AND measure = 'model'")
    scores = scores.rename(columns={"bias": "mean_error", "dm_statistic": "statistic", "dm_p_value": "p"})
    for case in ("first_h1", "first_h4", "latest_h1", "latest_h4"):
        for name, expected in numbers[case].items():
            row = pick(
                scores, outcome=case[:-3], horizon=int(case[-1]), model=MODELS[name.removeprefix("dm_var_minus_")]
            )
            assert row["n"].item() == numbers["origins"]
            assert {key: row[key].item() for key in expected} == pytest.approx(expected, abs=numbers["abs_tol"]), case
    assert "The bands were too narrow: a quarter ahead, the 68% band held 54% of outturns" in found.finding
    assert "A quarter ahead they were worse than the survey 'spf' (RMSE 0.947 against 0.817" in found.finding
