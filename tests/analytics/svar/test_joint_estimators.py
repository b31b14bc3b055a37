"""Geweke's joint test, as in ``test_joint``, of chains with a foreign block, common volatility and a steady state."""

from dataclasses import replace

import numpy as np
import pytest

from shockledger.analytics.svar import stages
from shockledger.analytics.var.design import lag_matrices, least_squares
from shockledger.analytics.var.dynamics import largest_root
from shockledger.analytics.var.estimation import metropolis
from shockledger.analytics.var.estimation.foreign import model_of
from shockledger.analytics.var.estimation.sampler import Sampler
from shockledger.domain.results import Results
from tests.analytics.svar.test_joint import CASES, LEVELS, largest_z
from tests.support.data import inputs, study
from tests.support.economy import DEMAND_SUPPLY

pytestmark = pytest.mark.slow

STEADY = {"output": {"mean": 0.6, "sd": 0.5}, "inflation": {"mean": 0.2, "sd": 0.1}}
DATA = {"complete": LEVELS.iloc[-28:], "holes": CASES["holes"][0], "quarterly": CASES["mean"][0]}


class Joint:
    """A chain, and the law that it should keep, written out plainly."""

    def __init__(self, data, foreign=False, common=False, steady=False):
        prior = {"tightness": 0.4, "hyperprior": "gamma", "own_lag": 0.5} | ({"steady_state": STEADY} if steady else {})
        settings = study(DEMAND_SUPPLY, sample={"edge": "ragged", "frequency": "M"}, prior=prior)
        self.data = stages.regression(settings, inputs(DATA[data]), Results())
        self.hyper = {"tightness": 0.4} | ({} if steady else {"single_unit_root": 0.2})
        model = model_of(self.data, settings.prior, ["inflation"] * foreign)
        self.sampler, self.rng = Sampler(model, self.hyper, 1, common), np.random.default_rng(0)
        self.whole = model_of(replace(self.data, constant=not steady), settings.prior, [])
        self.foreign, self.common, self.steady = foreign, common, steady
        self.own = [-3, -1] if steady else [0, -3, -1]

    def fits(self, hyper):
        """Each regression's prior, and its degrees of freedom."""
        rows, degrees = self.whole.prior_rows(hyper)
        x, y = rows[:, :-2], rows[:, -2:]
        if not self.foreign:
            return [(least_squares(x, y), degrees)]
        abroad, home = least_squares(x[:, self.own], y[:, 1:]), least_squares(np.c_[x, y[:, 1]], y[:, :1])
        return [(abroad, degrees - 1), (home, degrees)]

    def regression(self, fit, degrees):
        normals = self.rng.standard_normal((degrees, len(fit.residual_root)))
        root = np.linalg.cholesky(fit.residual_root.T @ np.linalg.solve(normals.T @ normals, fit.residual_root))
        noise = np.linalg.solve(fit.root, self.rng.standard_normal(fit.coefficients.shape))
        return fit.coefficients + noise @ root.T, root

    def parameters(self, fits):
        if not self.foreign:
            return self.regression(*fits[0])
        (abroad, outer), (home, inner) = (self.regression(*one) for one in fits)
        coefficients, loading = np.c_[home[:-1], np.zeros(len(home) - 1)], home[-1, 0]
        coefficients[self.own] += abroad * [loading, 1]
        factor = np.array([[loading * outer.item(), inner.item()], [outer.item(), 0]])
        return coefficients, np.linalg.cholesky(factor @ factor.T)

    def volatility(self, length):
        rng, rho = self.rng, 1.0
        while abs(rho) >= 1:
            rho = rng.normal(0.9, 0.2)
        variance, degrees = 0.16 / rng.gamma(5), rng.choice([3, 4, 5, 6, 8, 10, 15, 20, 30, 50])
        logs = rng.normal(0, np.sqrt(variance), length)
        logs[0] /= np.sqrt(1 - rho**2)
        for t in range(1, length):
            logs[t] += rho * logs[t - 1]
        return (
            np.array([rho, variance, degrees]),
            logs,
            np.sqrt(np.exp(logs) * degrees / rng.chisquare(degrees, length)),
        )

    def start(self, fits):
        """Set the chain to a draw of everything from the prior. False for one that the prior or the test leaves out."""
        sampler, data, rng, length = self.sampler, self.data, self.rng, len(self.data.periods)
        (coefficients, sampler.root), scales = self.parameters(fits), np.ones(length)
        lags = lag_matrices(coefficients, 2)
        if self.steady:
            if largest_root(lags) >= 1:
                return False
            sampler.steady = rng.normal(*([one[key] for one in STEADY.values()] for key in ("mean", "sd")))
            coefficients = np.vstack([(np.eye(2) - lags.sum(axis=0)) @ sampler.steady, coefficients])
        if own := sampler.volatility:
            own.parameters, own.logs, scales = self.volatility(length)
            own.scales, own.is_new = scales, False
        values = np.array(data.panel.values)
        values[2:] = coefficients[0] + scales[:, None] * rng.standard_normal((length, 2)) @ sampler.root.T
        for t in range(2, len(values)):
            values[t] += lags[0] @ values[t - 1] + lags[1] @ values[t - 2]
        for at, track in enumerate(data.panel.tracks):
            values[:, at] += track.loadings @ rng.standard_normal(track.loadings.shape[1])
        sampler.coefficients, sampler.values = np.ascontiguousarray(coefficients), values.copy()
        sampler.pattern = sampler.pattern and (values, *sampler.pattern[1:])
        # Explosive paths would overflow; a condition on the data alone leaves the test valid.
        return np.nanmax(np.abs(values + 0 * data.panel.values)) < 1e4

    def features(self):
        sampler, root = self.sampler, self.sampler.root
        plain = [sampler.coefficients[:3].ravel(), np.log(root.diagonal()), root[1, 0] / np.hypot(*root[1])]
        if self.steady:
            plain.append(sampler.steady - [0.6, 0.2])
        if own := sampler.volatility:
            rho, variance, degrees = own.parameters
            tails = 2 * np.log(own.scales) - own.logs
            plain += [rho, np.log(variance), 1 / degrees, own.logs[[0, 9, -1]], own.logs.mean(), tails.mean()]
            plain += [np.diff(own.logs).std() / np.sqrt(variance), tails.std()]
        return np.r_[np.hstack(plain), np.abs(np.hstack(plain))]

    def moves(self, count):
        moves, fits = [], self.fits(self.hyper)
        while len(moves) < count:
            if self.start(fits):
                before = self.features()
                self.sampler.advance(5)
                moves.append(self.features() - before)
        return np.array(moves)[:, np.any(moves, axis=0)]


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        ("holes", ["foreign"]),
        ("complete", ["common"]),
        ("complete", ["steady"]),
        ("quarterly", ["foreign", "common", "steady"]),
    ],
)
def test_sweeps_keep_the_prior(data, keys):
    moves = Joint(data, **dict.fromkeys(keys, True)).moves(3000)
    assert moves.shape[1] == 18 - 2 * ("foreign" in keys) + 20 * ("common" in keys) + 4 * ("steady" in keys)
    assert largest_z(moves) < 4


def test_the_joint_test_notices_a_shift_of_sigma_that_forgets_the_prior_of_the_coefficients():
    joint = Joint("complete", common=True)
    joint.sampler._regression.power -= joint.sampler.coefficients.size
    assert largest_z(joint.moves(500)) > 4


def test_sweeps_with_a_sampled_tightness_keep_its_prior_among_stable_draws():
    joint, moves = Joint("complete", foreign=True, common=True, steady=True), []
    sampler = joint.sampler
    bounds = sampler.objective(["tightness"]).bounds
    walk = metropolis.Walk(lambda logs: -5 * logs @ logs, np.zeros(1), bounds, 0, joint.rng)
    # The Gamma with mode 0.2 and standard deviation 0.4.
    for tightness in joint.rng.gamma(1.6404, 0.31231, 1500).clip(*np.exp(bounds[0])):
        if joint.start(joint.fits({"tightness": tightness})):
            sampler.use({"tightness": tightness})
            walk.state = np.log([tightness])
            before = np.r_[joint.features(), walk.state]
            for _ in range(3):
                sampler.advance_with(walk, ["tightness"])
            moves.append(np.r_[joint.features(), walk.state] - before)
    assert np.std(moves, axis=0)[-1] > 0.3, "it moves"
    assert largest_z(np.array(moves)[:, np.any(moves, axis=0)]) < 4
