"""A fitted model is a value: it pickles, stays as it is, and applies to other data."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger.analytics.methods import method_named
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.support import data
from tests.support.economy import DEMAND_SUPPLY, economy
from tests.support.templates import READERS, SERIES, study_of


@pytest.mark.parametrize("name", READERS)
def test_a_fitted_model_is_frozen_and_gives_the_run_again_after_pickling(name):
    method, inputs = method_named(name), data.inputs(SERIES)
    fitted = method.fit(study_of(name), inputs, Workers())
    with pytest.raises(dataclasses.FrozenInstanceError):
        fitted.study = None
    wanted = method.run(fitted.study, inputs, Workers()).tables()
    for _ in range(2):  # The second time, it has been used.
        applied = method.apply(fitted, inputs, Workers()) if method.apply else Results()
        found = Results.joined(fitted.diagnostics, applied, method.describe(fitted, Workers())).tables()
        assert found.keys() == wanted.keys()
        for table in wanted:
            pd.testing.assert_frame_equal(found[table], wanted[table], check_exact=True)
        fitted = pickle.loads(pickle.dumps(fitted))


@pytest.mark.parametrize("name", ["svar", "bounds"])
def test_later_data_leave_the_past_as_it_was(name):
    method, early = method_named(name), data.inputs(SERIES.iloc[:-6])
    fitted = method.fit(study_of(name), early, Workers())
    before, after = (
        method.apply(fitted, one, Workers()).table("decompositions") for one in (early, data.inputs(SERIES))
    )
    assert after["period"].nunique() == before["period"].nunique() + 6
    assert_allclose(after[after["period"].isin(before["period"])]["estimate"], before["estimate"], atol=1e-12)


def test_a_forecast_from_later_data_has_the_fitted_parameters_regressors_and_volatility():
    extras = {
        "dummies": {"later": {"start": "2019Q3"}},
        "pandemic": {"start": "2017Q1", "volatility": [1.0, 1.0, 9.0, 0.9]},
        "prior__kind": "ols",
        "identification": {"scheme": "cholesky"},
        "forecast__horizon": 1,
        "model__draws": 20_000,
    }
    method, levels = method_named("svar"), economy()
    fitted = method.fit(data.study(DEMAND_SUPPLY, **extras), data.inputs(levels.iloc[:-6]), Workers())
    rows = method.apply(fitted, data.inputs(levels.iloc[8:]), Workers()).table("forecasts")
    ahead = rows.query("horizon == 1 and measure == 'model'")
    assert set(ahead["period"]) == {pd.Timestamp("2020-01-01")}
    growth = 100 * np.log(levels[["GDP", "PRICES"]]).diff().to_numpy()
    assert_allclose(ahead["estimate"], np.r_[1, growth[-1], growth[-2]] @ fitted.draws.coefficients[0])
    deviations = (1 + 8 * 0.9**10) * np.linalg.norm(fitted.draws.impact[0], axis=1)
    assert_allclose((ahead["p95"] - ahead["p05"]) / (2 * 1.645), deviations, rtol=0.03)
