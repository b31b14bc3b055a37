"""Estimation, identification and outputs meet only through their draws, so each can be replaced."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from shockledger.analytics.svar import stages
from shockledger.analytics.svar.identifying import identified
from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.svar.outputs.scenarios import future_paths
from shockledger.analytics.var.draws import ReducedDraws
from shockledger.analytics.var.estimation.estimator import estimate
from shockledger.analytics.var.identification.constraints import Constraint
from shockledger.analytics.var.identification.sampling import identify
from shockledger.analytics.var.identification.scheme import Scheme
from shockledger.analytics.var.identification.staged import Staged
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.support.data import inputs, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy

SHORT = economy(40)


@dataclass
class Chain:
    """Any estimator that is not the conjugate one."""

    blocks: object
    centre: object = None
    scales: object = None


@dataclass
class States:
    """An estimator whose draws end."""

    draws: ReducedDraws

    def blocks(self, seed):
        return iter([self.draws])

    def __len__(self):
        return len(self.draws)


def both_paths(text, **overrides):
    settings = study(text, model__draws=8000, **overrides)
    data = stages.regression(settings, inputs(SHORT), Results())
    posterior = estimate(data, settings.prior, 1, Results())
    for reduced in (posterior, Chain(lambda seed: posterior.blocks(seed + 1), posterior.centre, posterior.scales)):
        results = Results()
        yield identified(settings, data, reduced, Workers(), results), results


@pytest.mark.parametrize(
    ("text", "overrides"),
    [
        (DEMAND_SUPPLY, {}),
        (THREE_VARIABLES, {}),
        (THREE_VARIABLES, {"identification__redraw": "rotation"}),
        (THREE_VARIABLES, {"identification__shocks": {"a": ["output[0:2] > 0"], "b": ["output > 0", "rate < -0.1"]}}),
        (THREE_VARIABLES, {"identification__shocks": {"a": ["rate > 0"], "b": ["output[1] = 0", "inflation > 0"]}}),
        (THREE_VARIABLES, {"identification__narrative": [{"shock": "policy", "start": "1995Q1", "variable": "rate"}]}),
        (THREE_VARIABLES, {"identification": {"scheme": "cholesky"}}),
        (THREE_VARIABLES, {"identification": {"scheme": "long-run"}}),
        (DEMAND_SUPPLY, {"prior__kind": "ols"}),
    ],
)
def test_any_estimator_gives_the_law_of_the_fused_kernel(text, overrides):
    (fused, first), (general, second) = both_paths(text, **overrides)
    assert len(fused) == len(general) == 8000
    assert list(first.table("statistics")["name"]) == list(second.table("statistics")["name"])
    for moment in (lambda one: one.impact, lambda one: one.impact**2, lambda one: one.coefficients):
        # Resampling adds noise of its own, of at most one plain sample's.
        variance = sum(moment(one).var(axis=0) * (1 / one.effective_size + 1 / len(one)) for one in (fused, general))
        assert (np.abs(moment(fused).mean(axis=0) - moment(general).mean(axis=0)) <= 4 * np.sqrt(variance) + 1e-9).all()


def two_correlations(count=2000):
    """Reduced forms whose residual correlation is 0.8 and -0.8 by turns, each with data and volatility of its own."""
    signs = np.resize([1.0, -1.0], count)
    root = np.linalg.cholesky(np.eye(2) + 0.8 * signs[:, None, None] * (1 - np.eye(2)))
    marks = {"states": (signs > 0).astype(int), "volatility": 2 + signs[:, None], "filled": signs[:, None]}
    return ReducedDraws(lags=1, coefficients=np.linspace(0, 0.1, 6 * count).reshape(count, 3, 2), root=root, **marks)


def search(shocks, **keys):
    settings = study(DEMAND_SUPPLY, identification={"shocks": shocks, **keys})
    return Staged(settings.identification, Scheme(2, settings.restrictions()), 10_000)


DEMAND = {"demand": ["output > 0", "inflation > 0"]}


@pytest.mark.parametrize("redraw", ["joint", "rotation"])
@pytest.mark.parametrize("ends", [False, True])
def test_a_failed_rotation_discards_its_reduced_form(redraw, ends):
    """The admissible angles span arccos(-rho), and a reduced form must be kept in proportion."""
    chain = States(two_correlations(100)) if ends else Chain(lambda seed: itertools.repeat(two_correlations()))
    draws = identify(chain, [], search(DEMAND, redraw=redraw), 1, Workers(), Results())
    assert draws.states.mean() == pytest.approx(np.arccos(-0.8) / np.pi if redraw == "joint" else 0.5, abs=0.016)
    assert (draws.impact[:, :, 0] > 0).all()
    correlation = (draws.impact @ draws.impact.mT)[:, 0, 1]
    assert_allclose(0.8 * draws.filled[:, 0], correlation)
    assert_allclose(0.8 * (draws.volatility[:, 0] - 2), correlation)


def test_a_new_constraint_accepts_and_weights():
    class Preferring(Constraint):
        def met(self, candidates):
            return (candidates.impact[:, 0, 0] > 0.1)[None]

        def log_weights(self, draws, first=0):
            return np.log(3.0) * draws.states

    chain, anything = Chain(lambda seed: itertools.repeat(two_correlations())), {"any": ["output > 0"]}
    draws = identify(chain, [Preferring()], search(anything), 1, Workers(), Results())
    assert (draws.impact[:, 0, 0] > 0.1).all()
    assert draws.states.mean() == pytest.approx(0.75, abs=0.02)
    assert draws.effective_size == pytest.approx(10_000 * 2**2 / 5, rel=0.02)


EVERY_OUTPUT = {
    "model__draws": 35,
    "dummies": {"strike": {"start": "1996Q2"}},
    "decomposition": {"base_period": "1994Q1", "fan_draws": 35, "closest_draws": 1},
    "multipliers": {"inflation": "inflation", "output": "output", "horizon": 2},
    "counterfactuals": {"calm": {"without": ["supply"], "start": "1993Q1"}},
    "forecast": {"horizon": 3, "scenarios": {"low": {"inflation": [0.1]}}},
}


@pytest.fixture(scope="module")
def fitted():
    return SVAR.fit(study(DEMAND_SUPPLY, **EVERY_OUTPUT), inputs(SHORT), Workers())


def outputs(fitted, **changes):
    changed = replace(fitted, draws=replace(fitted.draws, **changes))
    return Results.joined(SVAR.apply(changed, changed.inputs, Workers(2)), SVAR.describe(changed, Workers())).tables()


def test_volatility_scales_future_shocks_and_leaves_the_past_as_it_is(fitted):
    rows = len(fitted.data.periods)
    volatility = np.random.default_rng(0).uniform(0.5, 3, (35, rows + 3))
    calm, found = outputs(fitted), outputs(fitted, volatility=volatility)
    assert all(calm[name].equals(found[name]) for name in ("decompositions", "shares", "impulse_responses"))
    assert not calm["forecasts"].equals(found["forecasts"])
    assert_allclose(found["forecast_decompositions"].query("component == 'residual'")["mean"], 0, atol=1e-10)
    shocks = np.random.default_rng(1).standard_normal((35, 3, 2))
    assert_allclose(
        future_paths(fitted.data, replace(fitted.draws, volatility=volatility), shocks),
        future_paths(fitted.data, fitted.draws, shocks * volatility[:, rows:, None]),
    )
