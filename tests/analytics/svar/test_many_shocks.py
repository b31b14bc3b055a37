"""Large models against an independent prototype, and the rules that keep a study's sampler."""

import numpy as np
import pytest

from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.var.dynamics import responses
from shockledger.domain.work import Workers
from shockledger.flows.analysis import studies
from tests.support import many_shocks
from tests.support.data import inputs, study
from tests.support.economy import DEMAND_SUPPLY, FOUR_VARIABLES, statistic


def fitted(spec, data, draws):
    spec["model"]["draws"] = draws
    return SVAR.fit(studies.from_spec(spec, "study"), inputs(data), Workers())


def assert_restrictions_hold(found):
    theta = responses(found.draws.lag_matrices, found.draws.impact, 5)
    for one in found.study.restrictions():
        values = np.einsum("hi,dhi->d", one.weights, theta[:, : len(one.weights), :, one.shock])
        assert (np.abs(values) < 1e-10).all() if one.is_zero else (values > 0).all()


@pytest.mark.slow
@pytest.mark.parametrize("number", range(3))
def test_mean_impacts_of_many_shocks(number, shared, reference):
    case = reference("var-extensions")["many_shocks"]["cases"][number]
    found = fitted(*many_shocks.reference_case(shared, number), 10_000)
    impact = found.draws.impact[:, :2, : len(case["shocks"])]
    assert np.abs((impact.mean(axis=0) - case["mean_impact_on_first_two_variables"]) / case["sd"]).max() < 0.06
    np.testing.assert_allclose(impact.std(axis=0), case["sd"], rtol=0.05)
    assert_restrictions_hold(found)
    if number == 2:  # All shocks are named, so the starts alone, 400 at least, tell the pieces' shares.
        assert np.mean(np.linalg.det(found.draws.impact) > 0) == pytest.approx(0.18, abs=3 * np.sqrt(0.18 * 0.82 / 400))


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["overlap", "zero", "three-zeros", "horizons"])
def test_six_shocks_have_no_cliff(variant, shared):
    found = fitted(*many_shocks.six_shocks(shared, variant), 2000)
    assert_restrictions_hold(found)
    assert found.draws.effective_size > 400


@pytest.mark.slow
def test_sixty_three_restrictions(shared):
    found = fitted(*many_shocks.sixty_three(shared), 2000)
    assert len(found.study.restrictions()) == 63
    assert_restrictions_hold(found)
    assert statistic(found.diagnostics, "sampler", "label") == "plane rotations" and found.draws.effective_size > 600


@pytest.mark.slow
def test_all_eight_monetary_events_hold_in_every_draw(shared):
    found = fitted(*many_shocks.monetary(shared, 8), 500)
    assert_restrictions_hold(found)
    for one in found.study.identification.narrative:
        shocks = found.data.shocks(found.draws, np.array([found.data.row(one.start)]))[:, 0]
        assert (np.sign(shocks[:, 0]) == float(f"{one.sign}1")).all()
        assert (np.abs(found.draws.impact[:, -1] * shocks).argmax(axis=1) == 0).all()


@pytest.mark.parametrize(
    ("text", "overrides", "version"),
    [
        (DEMAND_SUPPLY, {"identification__shocks": {"a": ["output[0:3] > 0"], "b": ["output = 0"]}}, 1),
        (FOUR_VARIABLES, {}, 1),
        (FOUR_VARIABLES, {"identification": {"scheme": "cholesky"}}, 1),
        (FOUR_VARIABLES, {"identification__shocks": {"a": ["output = 0", "rate > 0"]}}, 1),
        (FOUR_VARIABLES, {"identification__shocks__supply": ["output > 0", "rate < 0"]}, 2),
        (FOUR_VARIABLES, {"identification__shocks__other": ["wages = 0"]}, 2),
        (FOUR_VARIABLES, {"identification__shocks": {"a": ["output[0:1] > 0"]}}, 2),
        (DEMAND_SUPPLY, {"identification__narrative": [{"shock": "demand", "start": "2000", "sign": "+"}]}, 2),
        (DEMAND_SUPPLY, {"pandemic": {}}, 1),
        (DEMAND_SUPPLY, {"pandemic": {}, "forecast": {}}, 2),
        (DEMAND_SUPPLY, {"pandemic": {"volatility": [2, 3, 2, 0.5]}, "forecast": {}}, 1),
    ],
)
def test_the_version_rises_only_where_numbers_changed(text, overrides, version):
    assert SVAR.version(study(text, **overrides)) == version
