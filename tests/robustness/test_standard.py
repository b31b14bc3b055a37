"""The standard variants suit the study and its data."""

import shlex

import pandas as pd
import pytest

from shockledger.analytics import variants
from shockledger.analytics.variants import Baseline
from shockledger.reports.robustness import findings
from tests.support import baskets, data, templates
from tests.support.economy import DEMAND_SUPPLY, economy

EXACT = {"model__draws": 0, "prior__kind": "ols", "identification__scheme": "cholesky", "model__horizon": 0}
LAGS, PRIORS = ["1 lag", "4 lags"], ["Tighter prior", "Looser prior", "Flat prior on the lags"]


def standard(periods=140, text=DEMAND_SUPPLY, columns=None, **overrides):
    study = data.study(text, **{"model__draws": 20} | overrides)
    run = data.in_memory(study, economy(periods) if columns is None else columns)
    return study.standard_variants(Baseline(run, findings.first_day(run)))


def starts(found):
    return [changes["sample.start"] for changes in found.values() if "sample.start" in changes]


def test_a_var_gets_lags_priors_starts_and_treatments_of_2020():
    found = standard(prior__tightness=0.3)
    assert list(found) == [
        *LAGS,
        *PRIORS,
        "Sample from 1998",
        "Sample from 2007",
        "Pandemic volatility",
        "2020 left out",
    ]
    assert [found[name]["prior.tightness"] for name in PRIORS[:2]] == [0.15, 0.6]
    assert found["Flat prior on the lags"] == {
        "prior": {"kind": "diffuse", "single_unit_root": 1e-4, "anchor": "sample"}
    }


def test_2020_is_treated_only_if_the_sample_has_it_and_never_as_the_study_does():
    assert not [name for name in standard(121) if "2020" in name or "Pandemic" in name]  # It ends in 2020Q1.
    found = standard(pandemic__start="2020Q1")
    assert list(found)[-2:] == ["2020 as any other year", "2020 left out"]
    assert len(found["Flat prior on the lags"]["pandemic.volatility"]) == 4
    found = standard(**EXACT, dummies={"spring": {"start": "2020Q2"}})
    assert found["2020 as any other year"] == {"dummies.spring": None}
    assert "2020 left out" not in found


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"decomposition__windows": [["2021", "2022"], ["2001Q1", "2002Q4"]]}, ["1998Q1"]),
        ({"decomposition__base_period": "1996Q4"}, ["1995Q1"]),
        ({"dummies": {"step": {"start": "1995Q1", "permanent": True}}}, ["1994Q1"]),
        ({"counterfactuals": {"calm": {"without": ["demand"], "start": "1992Q1"}}}, []),
        ({"decomposition__windows": [["1970", "1971"]]}, ["1998Q1", "2007Q1"]),
        ({"sample__end": "2001Q4"}, []),
    ],
)
def test_a_later_start_cuts_off_nothing_that_the_study_names(keys, expected):
    assert starts(standard(**EXACT, **keys)) == expected


def test_more_lags_cut_off_nothing_either_and_leave_enough_rows():
    assert "4 lags" not in standard(**EXACT, decomposition__base_period="1991Q2")
    short = standard(24, **EXACT, decomposition__windows=[["1995", "1995"]])
    assert [name for name in short if "lag" in name] == ["1 lag", "3 lags"]


@pytest.mark.parametrize(
    ("lags", "frequency", "expected"),
    [(1, "Q", [4]), (4, "Q", [2, 8]), (8, "Q", [4, 10]), (3, "M", [2, 12]), (12, "M", [6, 18]), (1, "A", [2])],
)
def test_other_lags(lags, frequency, expected):
    assert [changes["model.lags"] for changes in variants.other_lags(lags, 99, frequency).values()] == expected


def test_sets_are_estimated_with_and_without_2020_and_keep_their_origin():
    text = templates.study_file("bounds").read_text()
    assert standard(text=text, model__draws=0)["Estimated to 2019"] == {"model.estimation_end": "2019Q4"}
    found = standard(text=text, model__draws=0, model__estimation_end="2009", model__origin="1997Q1")
    assert (starts(found), list(found)[-1]) == (["1995Q1"], "Estimated on 2020 too")


def test_the_filter_passes_over_exactly_the_inflation_of_2020():
    text = templates.study_file("ucsv").read_text()
    study = data.study(text, model__particles=20)
    changes = study.standard_variants(Baseline(data.in_memory(study, economy(130))))["2020 left out"]
    keys = {key.replace(".", "__"): value for key, value in changes.items()}
    rows = data.compute(text, economy(130), model__particles=20, **keys).table("decompositions")
    missing = rows.query("measure == 'model' and component == 'trend' and observed.isna()")["period"]
    assert list(missing) == list(pd.date_range("2020-01-01", periods=4, freq="QS"))


def test_labels_vary_the_window_and_not_the_start():
    columns, categories = baskets.basket(periods=130)
    study = baskets.study("category-labels", categories, model__lags=2)
    found = study.standard_variants(Baseline(data.in_memory(study, columns)))
    assert [changes["model.window"] for changes in found.values() if "model.window" in changes] == [21, 81, "all"]
    assert not starts(found)


@pytest.mark.slow
@pytest.mark.parametrize("method", templates.READERS)
def test_each_methods_set_runs_and_its_commands_make_the_same_runs(method, ledger, cli):
    data.load(ledger, economy(134).join(economy(134, seed=1).add_suffix("2")))
    few = {"sticky-information": {"model.particles": 30, "model.smoother_paths": 0, "model.repetitions": 1}}
    result = ledger.robustness(templates.study_file(method), overrides=few.get(method))
    assert not result.failures
    assert (
        len({result.baseline.run_id, *(one.run_id for one in result.variants.values())}) == len(result.variants) + 1 > 3
    )
    assert not {"not comparable", "not run"} & set(result.table["outcome"])
    last = list(result.variants.values())[-1]
    (command,) = ledger.sql("SELECT command FROM runs WHERE run_id = $id", {"id": last.run_id})["command"]
    assert f"Run {last.run_id} (already stored" in cli(*shlex.split(command)[1:]).out


@pytest.mark.slow
def test_a_narrative_restriction_survives_and_forbidden_variants_are_not_offered(ledger):
    data.load(ledger, economy(134))
    episode = {"shock": "demand", "start": "1996Q1", "sign": "+"}
    overrides = {"identification.narrative": [episode], "prior.kind": "diffuse", "model.draws": 50}
    result = ledger.robustness(data.write_study(ledger, DEMAND_SUPPLY), overrides=overrides)
    # A diffuse prior cannot estimate pandemic volatility.
    assert list(result.variants) == [*LAGS, "Minnesota prior", "Sample from 1995", "2020 left out"]
    assert not result.failures
