"""The chances of narrative episodes."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from shockledger.analytics.svar import identifying
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.identification import columns
from shockledger.analytics.var.identification.narrative import Episode, Narratives
from tests.support.data import compute
from tests.support.economy import DEMAND_SUPPLY, economy


def weights_of(impact, episodes, scales=None):
    """Of draws with no dynamics but a unit root, so that a shock's effect stays."""
    n = impact.shape[-1]
    draws = StructuralDraws(
        lags=1, coefficients=np.tile(np.eye(n), (len(impact), 1, 1)), states=np.zeros(len(impact), int), impact=impact
    )
    given = np.ones(10) if scales is None else scales
    return np.exp(Narratives(episodes, lambda draws, rows: np.tile(given[rows], (len(draws), 1)), 1).log_weights(draws))


@pytest.mark.parametrize("size", [3.0, 1.0, 0.25])
def test_rare_episodes_get_weights_as_precise_as_common_ones(size):
    """Eight episodes apart: the chance is a product of eight integrals, down to 1e-15."""
    row = np.array([size, 1.0, 0.8, 1.3])
    episodes = [Episode(0, np.array([at]), "", variable=0) for at in range(8)]
    found = weights_of(np.tile(row, (20, 4, 1)), episodes)
    one = integrate.quad(lambda x: 2 * stats.norm.pdf(x) * special.erf(size * x / row[1:] / np.sqrt(2)).prod(), 0, 10)[
        0
    ]
    assert found.mean() * one**8 == pytest.approx(1, abs=0.12)
    assert found.std() / found.mean() < 0.22


def test_weights_follow_the_volatility_within_an_episode():
    """With one period far more volatile, a sign over both periods matters little; with equal ones it helps."""
    rows, impact, rng = np.array([3, 4]), np.ones((100, 2, 2)), np.random.default_rng(0)
    episodes = [Episode(0, rows, "", sign=1.0), Episode(0, rows, "", variable=0, comparison=columns.ALL)]
    for scales in (np.ones(10), np.r_[np.ones(4), 60.0, np.ones(5)]):
        shocks = rng.standard_normal((2, 200_000, 2))
        wanted = np.mean(np.abs(shocks[0]) @ scales[rows] > np.abs(shocks[1] @ scales[rows]))
        assert 1 / weights_of(impact, episodes, scales).mean() == pytest.approx(wanted, abs=0.01)
    assert wanted == pytest.approx(0.5, abs=0.02)


def test_a_study_gives_its_pandemic_scales_to_the_weights(monkeypatch):
    seen, original = [], identifying._scales
    monkeypatch.setattr(identifying, "_scales", lambda *given: seen.append(original(*given)) or seen[-1])
    narrative = [{"shock": "demand", "start": "2009Q4", "end": "2010Q2", "variable": "output"}]
    pandemic = {"start": "2010Q1", "volatility": [5.0, 9.0, 3.0, 0.5]}
    compute(DEMAND_SUPPLY, economy(), identification__narrative=narrative, pandemic=pandemic, model__draws=50)
    assert (seen[0] == [1, 5, 9]).all()
