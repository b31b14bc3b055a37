import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.var.design import lag_matrices
from shockledger.analytics.var.identification import search, zeros
from shockledger.analytics.var.identification.grammar import parse_restriction
from shockledger.analytics.var.identification.scheme import Scheme
from shockledger.domain.errors import EstimationError
from tests.oracles import svar as oracle
from tests.support.data import compute, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy, growth_rates, pick, statistic

LEVELS = economy()
NAMES = ["core", "core prices", "imports"]


def parsed(text):
    return [
        (one.weights.tolist(), one.bound, one.is_zero) for one in parse_restriction(text, tuple(NAMES), "demand", 0)
    ]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("core > 0", [([[1, 0, 0]], 0, False)]),
        ("0 > core prices", [([[0, -1, 0]], 0, False)]),
        ("imports>core", [([[-1, 0, 1]], 0, False)]),
        ("imports - core < 0", [([[1, 0, -1]], 0, False)]),
        ("core = 0", [([[1, 0, 0]], 0, True)]),
        ("core < 0.5", [([[-1, 0, 0]], -0.5, False)]),
        ("-2 * core >= -imports + 1", [([[-2, 0, 1]], 1, False)]),
        ("core[0:1] > 0", [([[1, 0, 0]], 0, False), ([[0, 0, 0], [1, 0, 0]], 0, False)]),
        ("core[1] > core", [([[-1, 0, 0], [1, 0, 0]], 0, False)]),
        ("sum(core[0:1]) < 0", [([[-1, 0, 0], [-1, 0, 0]], 0, False)]),
    ],
)
def test_grammar(text, wanted):
    assert parsed(text) == wanted


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cor > 0", "Did you mean 'core'"),
        ("core", "the text ends where '>'"),
        ("core > 0 > imports", "found '> imports'"),
        ("__import__('os') > 0", "is not one of the variables"),
        ("core[3:1] > 0", "horizons must rise"),
        ("core[0:3] > imports", "give every variable horizons"),
        ("core = 1", "only zeros"),
        ("core > core", "no response is restricted"),
        ("1 > 0", "no response is restricted"),
    ],
)
def test_grammar_refuses(text, message):
    with pytest.raises(ValueError, match=message):
        parsed(text)


def covariance_of(results):
    return results.arrays["impact"][0] @ results.arrays["impact"][0].T


def test_acceptance_follows_the_arcsine_formula():
    results = compute(DEMAND_SUPPLY, LEVELS, prior__kind="ols", model__draws=20_000)
    sigma, impact = covariance_of(results), results.arrays["impact"]
    np.testing.assert_allclose(impact @ impact.mT, np.broadcast_to(sigma, impact.shape), atol=1e-12)
    correlation = sigma[0, 1] / np.sqrt(sigma[0, 0] * sigma[1, 1])
    assert statistic(results, "acceptance_rate") == pytest.approx(1 - 2 * abs(np.arcsin(correlation)) / np.pi, abs=0.01)


TABLES = {
    "every shock named": (
        None,
        lambda a: (
            (a[:, 0] > 0).all(axis=1) & (a[:, 1] * [1, -1, 1] > 0).all(axis=1) & (a[:, 2, 0] > 0) & (a[:, 2, 2] < 0)
        ),
    ),
    "one shock of three": ({"a": ["output > 0", "inflation > 0"]}, lambda a: (a[:, :2, 0] > 0).all(axis=1)),
    "two shocks of three": (
        {"a": ["output > 0", "inflation > 0"], "b": ["output > 0", "inflation < 0"]},
        lambda a: (a[:, :2, 0] > 0).all(axis=1) & (a[:, 0, 1] > 0) & (a[:, 1, 1] < 0),
    ),
    "patterns that overlap": (
        {"a": ["output > 0", "inflation > 0"], "b": ["output > 0", "rate > 0"]},
        lambda a: (a[:, :2, 0] > 0).all(axis=1) & (a[:, 0, 1] > 0) & (a[:, 2, 1] > 0),
    ),
    "a bound that both signs can meet": ({"a": ["output < 0.3"]}, lambda a: a[:, 0, 0] < 0.3),
    "an unrestricted shock first": (
        {"free": [], "b": ["rate > inflation", "output > 0"]},
        lambda a: (a[:, 2, 1] > a[:, 1, 1]) & (a[:, 0, 1] > 0),
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_reordering_and_flipping_has_the_law_of_plain_rejection(name):
    shocks, accept = TABLES[name]
    table = {"identification__shocks": shocks} if shocks else {}
    results = compute(THREE_VARIABLES, LEVELS, prior__kind="ols", model__draws=5000, **table)
    ours = results.arrays["impact"]
    assert accept(ours).all()
    plain = oracle.rejection_sample(
        covariance_of(results), accept, 10_000 if shocks else 150_000, np.random.default_rng(0)
    )
    assert len(plain) > 150
    for i, j in np.ndindex(3, len(shocks or "abc")):
        assert stats.ks_2samp(ours[:, i, j], plain[:, i, j]).pvalue > 1e-4


def test_the_order_of_shocks_and_variables_changes_nothing_beyond_simulation_error():
    text = DEMAND_SUPPLY.replace("draws = 500", "draws = 8000")
    base = study(text).model_dump()
    flipped = {
        "variables": dict(reversed(base["variables"].items())),
        "identification__shocks": dict(reversed(base["identification"]["shocks"].items())),
    }
    first, second = (
        pick(compute(text, LEVELS, **settings).table("shares"), variable="inflation", component="demand")
        for settings in ({}, flipped)
    )
    gaps = (first["estimate"].to_numpy() - second["estimate"].to_numpy()) / np.hypot(
        first["mc_error"].to_numpy(), second["mc_error"].to_numpy()
    )
    assert np.abs(gaps).max() < 4


def test_a_restriction_beyond_the_stored_horizon_holds_in_every_draw():
    shocks = {"a": ["output[0:5] > 0", "sum(inflation[0:3]) < 0"]}
    results = compute(THREE_VARIABLES, LEVELS, identification__shocks=shocks)
    for b, impact in zip(results.arrays["coefficients"], results.arrays["impact"], strict=True):
        theta = oracle.responses(b, impact, 1, 5)
        assert (theta[:, 0, 0] > 0).all()
        assert theta[:4, 1, 0].sum() < 0
    assert results.table("impulse_responses")["horizon"].max() == 3


def test_long_run_effects_are_lower_triangular():
    results = compute(THREE_VARIABLES, LEVELS, identification={"scheme": "long-run"})
    effects = np.linalg.solve(np.eye(3) - results.arrays["coefficients"][:, 1:].mT, results.arrays["impact"])
    np.testing.assert_allclose(np.triu(effects, 1), 0, atol=1e-10)
    assert (np.diagonal(effects, axis1=1, axis2=2) > 0).all()


def test_redrawing_the_rotation_alone_keeps_the_reduced_form_posterior():
    kept = compute(THREE_VARIABLES, LEVELS, identification__redraw="rotation")
    unidentified = compute(THREE_VARIABLES, LEVELS, identification={"scheme": "cholesky"})
    np.testing.assert_allclose(kept.arrays["coefficients"], unidentified.arrays["coefficients"], atol=1e-12)
    assert statistic(kept, "reduced_forms_given_up") == 0


def test_a_model_with_no_stable_draw_says_so():
    explosive = LEVELS.assign(RATE=1.1 ** np.arange(len(LEVELS)) + LEVELS["RATE"])
    with pytest.raises(EstimationError, match="draws of the VAR are explosive"):
        compute(THREE_VARIABLES, explosive, identification={"scheme": "long-run", "max_tries": 5000})


def test_two_releases_can_be_compared_draw_by_draw():
    revised = LEVELS.copy()
    revised.iloc[-3:, 0] *= 1.002
    old, new = (compute(DEMAND_SUPPLY, levels).arrays["impact"] for levels in (LEVELS.iloc[:-1], revised))
    assert (np.abs(old - new).max(axis=(1, 2)) < 0.05).mean() > 0.95


@pytest.mark.parametrize("given", [[[(0, 0)], [], []], [[(0, 0), (2, 1)], [(1, 2)], []]])
def test_zero_weights_equal_the_numerical_volume_elements(given):
    names = ["output", "inflation", "rate"]
    shocks = {f"s{j}": [f"{names[i]}[{h}] = 0" for h, i in own] for j, own in enumerate(given)}
    settings = {"identification__shocks": shocks, "model__lags": 2, "model__draws": 12}
    results = compute(THREE_VARIABLES, LEVELS.head(40), **settings)
    b, impact = results.arrays["coefficients"], results.arrays["impact"]
    padding = np.random.default_rng(0).standard_normal((3, 3))
    plain = np.array([oracle.zero_log_weight(*draw, 2, given, padding) for draw in zip(b, impact, strict=True)])
    scheme = Scheme(3, study(THREE_VARIABLES, **settings).restrictions())
    ours = zeros.log_weights(scheme, scheme.blocks, lag_matrices(b, 2), impact)
    assert np.ptp(plain) > 0.1
    np.testing.assert_allclose(ours - ours[0], plain - plain[0], atol=1e-5)
    for j, own in enumerate(given):
        assert all(abs(oracle.responses(b[0], impact[0], 2, h)[h, i, j]) < 1e-12 for h, i in own)


def test_weighted_zero_draws_do_not_depend_on_the_order_of_shocks(monkeypatch):
    shocks = {"a": ["output = 0", "rate > 0"], "b": ["inflation = 0", "output > 0"]}

    def mean_size(order):
        results = compute(
            THREE_VARIABLES, LEVELS, identification__shocks={name: shocks[name] for name in order}, model__draws=20_000
        )
        return np.abs(results.arrays["impact"][:, 1, order.index("a")]).mean()

    assert mean_size("ab") == pytest.approx(mean_size("ba"), rel=0.02)
    monkeypatch.setattr(zeros, "log_weights", lambda scheme, blocks, lags, impact: np.zeros(len(impact)))
    assert mean_size("ab") != pytest.approx(mean_size("ba"), rel=0.05)


def test_six_variables_with_a_zero_store_their_effective_size_and_warn_when_it_is_small(monkeypatch):
    columns = pd.concat([economy(60), economy(60, seed=1).add_suffix("2")], axis=1)
    settings = {
        f"variables__v{at}": {"series": name, "transform": "diff"}
        for at, name in enumerate(["GDP2", "PRICES2", "RATE2"])
    }
    settings |= {"identification__shocks": {"a": ["output[2] = 0", "rate > 0"]}, "model__lags": 2}
    results = compute(THREE_VARIABLES, columns, **settings)
    assert 1 < statistic(results, "effective_sample_size") < 500
    monkeypatch.setattr(zeros, "log_weights", lambda scheme, blocks, lags, impact: 30 * impact[:, 2, 0])
    assert "low_effective_sample_size" in list(compute(THREE_VARIABLES, columns, **settings).table("notes")["code"])


def test_narrative_restrictions_hold_and_are_weighted_by_their_inverse_chance():
    narrative = [
        {"shock": "supply", "start": "2001Q1", "variable": "inflation"},
        {"shock": "demand", "start": "2005Q3", "sign": "-"},
    ]
    settings = {"prior__kind": "ols", "model__draws": 6000}
    results = compute(DEMAND_SUPPLY, LEVELS, identification__narrative=narrative, **settings)
    x, y = oracle.regressors(growth_rates(LEVELS), 2)
    rows = [LEVELS.index[3:].get_loc(label) for label in ("2001Q1", "2005Q3")]
    residuals = (y - x @ results.arrays["coefficients"][0])[rows]

    def meets(impact):
        shocks = np.linalg.solve(impact, residuals.T)
        sizes = np.abs(impact[:, 1] * shocks[..., 0])
        return (sizes[:, 1] > sizes[:, 0]) & (shocks[:, 0, 1] < 0)

    ours = results.arrays["impact"]
    assert meets(ours).all()
    free = compute(DEMAND_SUPPLY, LEVELS, seed=2, **settings | {"model__draws": 20_000}).arrays["impact"]
    plain = free[meets(free)]
    # For one period, the chance that |a e1| > |b e2| is (2 / pi) atan(|a / b|).
    weights = 1 / np.arctan(np.abs(plain[:, 1, 1] / plain[:, 1, 0]))
    wanted = np.average(plain[:, 1, 1], weights=weights)
    assert ours[:, 1, 1].mean() == pytest.approx(wanted, abs=0.003)
    assert abs(plain[:, 1, 1].mean() - wanted) > 0.006
    assert statistic(results, "effective_sample_size") < 6000


def test_threads_and_block_sizes_change_no_number(monkeypatch):
    from shockledger.analytics.svar.outputs import history

    settings = {"model__draws": 700, "decomposition__base_period": "2009Q4", "forecast__horizon": 2}
    first = compute(THREE_VARIABLES, LEVELS, **settings).tables()
    monkeypatch.setattr(search, "DRAWS_PER_BLOCK", 97)
    monkeypatch.setattr(history, "SLAB_PERIODS", 1)
    for name, rows in compute(THREE_VARIABLES, LEVELS, threads=3, **settings).tables().items():
        pd.testing.assert_frame_equal(rows, first[name], check_exact=True)
