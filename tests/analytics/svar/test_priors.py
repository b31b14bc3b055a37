"""The mean of the own lags, the flat prior, an estimated psi, and the integrated marginal likelihood."""

import tomllib

import numpy as np
import pytest

from shockledger.analytics.svar.stages import regression
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.domain.errors import StudyError
from shockledger.domain.home import Home
from shockledger.domain.results import Results
from shockledger.flows.analysis import studies
from tests.oracles import svar as oracle
from tests.promises.test_run_ids import built_in
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy, growth_rates, pick
from tests.support.monthly import MONTHLY, mixed

LEVELS = economy()
QUICK = {"identification": {"scheme": "cholesky"}, "model__draws": 20}
MIXING = THREE_VARIABLES.replace('kind = "diffuse"', "")


def model_of(text=DEMAND_SUPPLY, levels=LEVELS, **overrides):
    settings = study(text, **overrides)
    return ConjugateModel(regression(settings, inputs(levels), Results()), settings.prior)


def notes_of(settings):
    regression(settings, inputs(LEVELS), results := Results())
    return results.table("notes")


@pytest.mark.parametrize(("given", "means"), [("auto", [0, 0, 1]), ([0.2, 0.5, 0.9], [0.2, 0.5, 0.9]), (None, [1] * 3)])
def test_a_very_tight_prior_gives_the_own_lags_asked_for(given, means):
    tight = model_of(MIXING, prior__own_lag=given).posterior([{"tightness": 1e-7}]).coefficients[0]
    np.testing.assert_allclose(tight[1:], np.diag(means), atol=1e-8)


def test_own_lags_follow_their_variables_when_the_quarterly_one_is_left_out_for_the_mode():
    by_name = {"rate": 1, "output": 0, "inflation": 0}
    first, *others = (
        compute(MONTHLY, mixed(), **QUICK, prior={"own_lag": given, "tightness": 0.2}).arrays["coefficients"]
        for given in (by_name, [0, 0, 1], "auto")
    )
    for other in others:
        np.testing.assert_array_equal(other, first)


def test_mixing_levels_and_differences_under_the_preset_keeps_its_study_and_is_warned_of(tmp_path):
    silent, stated = study(MIXING), study(MIXING, prior__own_lag=1)
    assert studies.spec_of(silent) == studies.spec_of(stated)
    assert "'output' and 'inflation', though differenced" in pick(notes_of(silent), level="warning")["message"].item()
    substituted = studies.load(Home(tmp_path), tomllib.loads(MIXING), use={"GDP": "gdp"}).study
    assert list(notes_of(substituted)["code"]) == ["mixed_own_lag"]
    for quiet in (stated, study(MIXING, prior__own_lag="auto"), study(THREE_VARIABLES), study(DEMAND_SUPPLY)):
        assert notes_of(quiet).empty


def test_no_built_in_study_mixes_them_under_the_preset():
    for name, one in built_in().items():
        if one.method == "svar" and one.prior.has_preset_own_lag:
            assert len({variable.is_differenced for variable in one.variables.values()}) == 1, name


def test_auto_suits_a_prior_that_has_no_use_for_it():
    assert not study(THREE_VARIABLES, prior__own_lag="auto").prior.without_effect()
    assert study(THREE_VARIABLES, prior__own_lag=[0, 0, 1]).prior.without_effect() == ["own_lag"]


def test_the_flat_prior_has_as_many_degrees_of_freedom_as_rows():
    short, prior = LEVELS.head(30), {"kind": "diffuse", "degrees": "T", "stable": False}
    impact = compute(DEMAND_SUPPLY, short, prior=prior, **QUICK | {"model__draws": 20_000}).arrays["impact"]
    x, y = oracle.regressors(growth_rates(short), 2)
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    wanted = residuals.T @ residuals / (len(y) - 2 - 1)
    np.testing.assert_allclose((impact @ impact.mT).mean(axis=0), wanted, atol=0.01 * wanted.max())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prior__own_lag": [1]}, "prior.own_lag has 1 numbers. Give one for each variable: output and inflation"),
        ({"prior__own_lag": "automatic"}, "prior.own_lag: found 'automatic', but it should be .* 'auto'"),
        ({"prior__degrees": "T"}, 'prior.degrees belongs to the prior "diffuse", not to "minnesota"'),
    ],
)
def test_keys_that_make_no_sense_together_are_refused(settings, message):
    with pytest.raises(StudyError, match=message):
        study(DEMAND_SUPPLY, **settings)
