"""Pandemic scales that the data do not reach."""

import numpy as np
import pytest

from shockledger.analytics.svar import stages
from shockledger.analytics.svar.method import fit
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.support.data import compute, inputs, study
from tests.support.economy import economy, pick, statistic
from tests.support.monthly import MONTHLY, by_quarter

SHOCKS = np.random.default_rng(4).standard_normal((104, 3))
SHOCKS[98:101] *= np.array([15, 50, 20])[:, None]
LEVELS = economy(shocks=SHOCKS, start="2012M01")
"""March 2020 is row 98."""
QUICK = {"identification": {"scheme": "cholesky"}, "model__chains": 1, "model__draws": 100, "model__burn_in": 50}


def fitted(levels, volatility="mode", **overrides):
    prior = {"tightness": 0.2, "own_lag": "auto", "burn_in": 200, "chain": 200}
    settings = study(MONTHLY, pandemic={"volatility": volatility}, prior=prior, **QUICK, **overrides)
    return fit(settings, inputs(levels), Workers())


def scales(found, levels=LEVELS):
    """From March 2020 on, when the fit is applied to the whole sample."""
    data = stages.regression_like(found.study, inputs(levels), found.data, Results())
    return found.reduced.scales(data)[:, data.pandemic_row :]


def warning(found):
    return pick(found.diagnostics.table("notes"), code="pandemic_carried", level="warning")["message"]


def quarterly(levels):
    return {"GDP": by_quarter(levels["GDP"]), "PRICES": levels["PRICES"], "RATE": levels["RATE"]}


@pytest.mark.parametrize("volatility", ["mode", "sample"])
@pytest.mark.parametrize("shape", [dict, quarterly])
@pytest.mark.parametrize(("end", "last", "months"), [("2020-03", 0, "2020M04 and 2020M05"), ("2020-04", 1, "2020M05")])
def test_the_last_estimated_scale_is_carried_forward_and_then_decays(volatility, shape, end, last, months):
    found = fitted(shape(LEVELS.loc[:end]), volatility)
    path = scales(found, shape(LEVELS))
    assert np.median(path[:, last]) > 5
    np.testing.assert_allclose(path[:, last:3], np.repeat(path[:, [last]], 3 - last, axis=1))
    assert (path[:, 3] < path[:, 2]).all()
    assert f"scale in {months}, so that of 2020M0{3 + last} is carried" in warning(found).item()
    assert statistic(found.diagnostics, "pandemic_scale_2") == statistic(found.diagnostics, f"pandemic_scale_{last}")


def test_a_ragged_edge_shows_a_scale_only_to_a_chain_that_samples_it():
    edge = dict(LEVELS.loc[:"2020-05"]) | {"GDP": LEVELS["GDP"].loc[:"2020-03"]}
    for found in (fitted(edge), fitted(edge, "sample"), fitted(edge, model__all_rows=True)):
        np.testing.assert_allclose(scales(found)[:, 2], scales(found)[:, 0])
        assert len(warning(found)) == 1
    assert warning(fitted(edge, "sample", model__all_rows=True)).empty


def test_scales_that_are_reached_or_given_are_left_alone():
    reached, given = fitted(LEVELS.loc[:"2020-05"]), fitted(LEVELS.loc[:"2020-03"], [3, 9, 5, 0.5])
    assert len(set(scales(reached)[0, :3])) == 3
    assert list(scales(given)[0, :4]) == [3, 9, 5, 3]
    assert warning(reached).empty
    assert warning(given).empty


def test_a_study_that_looks_no_further_than_its_sample_warns_and_keeps_its_numbers():
    found = fitted(LEVELS.loc[:"2020-03"], sample__edge="complete")
    assert (
        "no result rests on it" in pick(found.diagnostics.table("notes"), code="pandemic_unreached")["message"].item()
    )
    assert statistic(found.diagnostics, "pandemic_scale_1") == pytest.approx(1)
    assert len(warning(fitted(LEVELS.loc[:"2020-03"], sample__edge="complete", forecast={}))) == 1


def test_next_months_band_is_as_wide_as_the_carried_scale_makes_it():
    def run(volatility):
        keys = {"pandemic": {"volatility": volatility}, "forecast__horizon": 2, **QUICK}
        return compute(MONTHLY, LEVELS.loc[:"2020-03"], prior={"tightness": 0.2}, **keys)

    carried = run("mode")
    given = run([statistic(carried, "pandemic_scale_0")] * 3 + [0.8])
    np.testing.assert_allclose(carried.table("forecasts")["p84"], given.table("forecasts")["p84"], rtol=1e-9)
