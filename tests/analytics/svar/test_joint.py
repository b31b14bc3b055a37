"""Geweke's joint test of the Gibbs sampler.

Parameters from the prior, and data simulated from them, are a draw from the joint law. Sweeps that are right keep that
law, so the parameters' moments must not move.
"""

import numpy as np
import pytest
from scipy import stats

from shockledger.analytics.svar import stages
from shockledger.analytics.var.design import lag_matrices, least_squares
from shockledger.analytics.var.dynamics import propagate
from shockledger.analytics.var.estimation import metropolis
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, ConjugateModel
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.sampler import Sampler
from shockledger.domain.results import Results
from tests.support.data import inputs, study
from tests.support.economy import DEMAND_SUPPLY
from tests.support.monthly import MONTHS, by_quarter

LEVELS = MONTHS.iloc[-66:]
HYPER = {"tightness": 0.2, "single_unit_root": 0.2, "sum_of_coefficients": 5.0}
HYPER |= dict(zip(PANDEMIC, (2.0, 4.0, 3.0, 0.8), strict=True))
PRICES = LEVELS["PRICES"].drop(LEVELS.index[[30, 47]])
CASES = {
    "mean": ({"GDP": by_quarter(LEVELS["GDP"]).iloc[:-1], "PRICES": PRICES}, "mean"),
    "last": ({"GDP": by_quarter(LEVELS["GDP"], "last"), "PRICES": PRICES.iloc[:-2]}, "last"),
    "holes": ({"GDP": LEVELS["GDP"].drop(LEVELS.index[9::7]), "PRICES": PRICES}, "mean"),
}


def model_of(case):
    columns, how = CASES[case]
    keys = {"sample": {"edge": "ragged", "frequency": "M"}, "prior": {"tightness": 0.2, "hyperprior": "gamma"}}
    settings = study(DEMAND_SUPPLY, variables__output__aggregate=how, pandemic={"start": "2020M03"}, **keys)
    return ConjugateModel(stages.regression(settings, inputs(columns), Results()), settings.prior)


def from_the_prior(model, hyper, count, rng):
    """Parameters, and data that agree with what they would publish but are moved at random along the unknowns."""
    (rows, degrees), data = model.prior_rows(hyper), model.data
    prior = Posterior.of([least_squares(rows[:, : model.k], rows[:, model.k :])], data.lags, degrees)
    draws = prior.draw(count, int(rng.integers(2**62)))
    shocks = model.scales(hyper)[:, None] * rng.standard_normal((count, len(data.periods), 2))
    forcing, initial = draws.coefficients[:, :1] + shocks @ draws.root.mT, data.panel.values[: data.lags]
    paths = propagate(lag_matrices(draws.coefficients, data.lags), forcing[..., None], initial[..., None])[..., 0]
    values = np.concatenate([np.broadcast_to(initial, (count, *initial.shape)), paths], axis=1)
    for at, track in enumerate(data.panel.tracks):
        values[..., at] += (track.loadings @ rng.standard_normal((track.loadings.shape[1], count))).T
    return zip(draws.coefficients, draws.root, values, strict=True)


def features(coefficients, root):
    correlation = root[1, 0] / np.hypot(*root[1])
    plain = np.r_[coefficients[:3].ravel(), np.log(root.diagonal()), correlation]
    return np.r_[plain, np.abs(plain)]


def start(sampler, coefficients, root, values):
    sampler.coefficients, sampler.root, sampler.values = coefficients.copy(), root.copy(), values.copy()
    sampler.pattern = (values, *sampler.pattern[1:])
    return features(coefficients, root)


def largest_z(moves):
    return np.abs(np.mean(moves, axis=0) / stats.sem(moves)).max()


def moves_of(model, sampler, count):
    for drawn in from_the_prior(model, HYPER, count, np.random.default_rng(0)):
        before = start(sampler, *drawn)
        sampler.advance(5)
        yield features(sampler.coefficients, sampler.root) - before


@pytest.mark.parametrize("case", CASES)
def test_sweeps_keep_the_prior(case):
    model = model_of(case)
    assert model.data.by_chain
    assert largest_z(list(moves_of(model, Sampler(model, HYPER, 1), 4000))) < 4


def test_the_joint_test_notices_one_degree_of_freedom_too_many():
    model = model_of("mean")
    sampler = Sampler(model, HYPER, 1)
    sampler._regression.degrees[0] += 1
    assert largest_z(list(moves_of(model, sampler, 4000))) > 4


def test_sweeps_with_a_sampled_tightness_keep_its_prior():
    model, rng, moves = model_of("mean"), np.random.default_rng(0), []
    sampler = Sampler(model, HYPER, 1)
    bounds = sampler.objective(["tightness"]).bounds
    walk = metropolis.Walk(lambda logs: -5 * logs @ logs, np.zeros(1), bounds, 0, rng)
    # The Gamma with mode 0.2 and standard deviation 0.4.
    for tightness in rng.gamma(1.6404, 0.31231, 700).clip(*np.exp(bounds[0])):
        hyper = HYPER | {"tightness": tightness}
        sampler.use(hyper)
        walk.state = np.log([tightness])
        # Explosive paths would overflow; a condition on the data alone leaves the test valid.
        ((*parameters, values),) = from_the_prior(model, hyper, 1, rng)
        if np.nanmax(np.abs(values + 0 * model.data.panel.values)) < 1e4:
            before = np.r_[start(sampler, *parameters, values), walk.state]
            for _ in range(3):
                sampler.advance_with(walk, ["tightness"])
            moves.append(np.r_[features(sampler.coefficients, sampler.root), walk.state] - before)
    assert np.std(moves, axis=0)[-1] > 0.3, "it moves"
    assert largest_z(moves) < 4
