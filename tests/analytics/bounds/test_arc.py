import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from shockledger.analytics.bounds import robust
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.identification.arc import (
    UNLIMITED,
    admissible_arc,
    elasticities,
    quadratic_bounds,
    response_bounds,
    trace,
)
from shockledger.analytics.var.identification.forms import filtered, history_forms, variance_forms
from tests.oracles import bounds as oracle
from tests.support import baskets

ANGLES = 20_000


def covariance_of(correlation, ratio=1.0):
    return np.array([[1, correlation * ratio], [correlation * ratio, ratio**2]])


def assert_holds_and_touches(bounds, grid):
    """Between neighbouring angles a value moves by at most twice its amplitude times their distance."""
    step = max(np.abs(np.diff(grid, axis=0)).max(), 1e-12) * 1.5
    assert (grid >= bounds.lower - 1e-10).all() and (grid <= bounds.upper + 1e-10).all()
    assert_allclose([grid.min(axis=0), grid.max(axis=0), grid.mean(axis=0)], bounds, atol=step)


@given(st.floats(-0.999, 0.999), st.floats(0.1, 10), st.integers(0, 10**6), st.booleans())
@example(0.0, 1.0, 1, False)
@example(0.999, 2.0, 2, False)
@example(-0.999, 0.5, 3, False)
def test_a_grid_of_angles_lies_inside_the_bounds_and_touches_both(correlation, ratio, seed, limited):
    generator, covariance = np.random.default_rng(seed), covariance_of(correlation, ratio)
    lags, residuals = generator.uniform(-0.4, 0.4, (2, 2, 2)), generator.standard_normal((6, 2))
    supply, demand = ((0.3 * ratio, 4 * ratio), (-5 * ratio, -0.1 * ratio)) if limited else (UNLIMITED, UNLIMITED)
    arc = admissible_arc(covariance, supply, demand)
    impacts = oracle.admissible_impacts(covariance, ANGLES, supply, demand)
    assert len(impacts) == pytest.approx(max(arc.high - arc.low, 0) * ANGLES / (2 * np.pi), abs=1)
    if len(impacts) < 3:
        return
    forms, loadings = filtered(history_forms(lags, arc.root, residuals), np.ones(3)), responses(lags, arc.root, 4)
    history, shares = quadratic_bounds(arc, forms), quadratic_bounds(arc, variance_forms(loadings))
    pairs = (history, history.rest_of(trace(forms))), (shares, shares.rest_of(1.0)), response_bounds(arc, loadings)
    for shock in range(2):
        grids = (
            oracle.trailing_sums(oracle.contributions(lags, impacts, residuals, shock), 3),
            oracle.variance_shares(lags, impacts, 4, shock),
            oracle.responses(lags, impacts, 4, shock),
        )
        for pair, grid in zip(pairs, grids, strict=True):
            assert_holds_and_touches(pair[shock], grid)


def test_an_extreme_inside_the_arc_is_found():
    # With no correlation and residuals (1, -2), supply adds cos²θ - sin 2θ: 0 and 1 at the ends.
    arc = admissible_arc(np.eye(2))
    bounds = quadratic_bounds(arc, np.outer([1, 0], [1, -2.0]))
    assert_allclose(bounds, [0, (1 + np.sqrt(5)) / 2, 0.5 + 2 / np.pi], atol=1e-14)


@pytest.mark.parametrize(
    ("correlation", "supply", "demand"),
    [(0.5, [1, 4], [-np.inf, 0]), (-0.5, [0, np.inf], [-4, -1]), (0, [0, np.inf], [-np.inf, 0])],
)
def test_elasticities_reach_zero_and_infinity_exactly(correlation, supply, demand):
    arc = admissible_arc(covariance_of(correlation, 2))
    assert_allclose(np.transpose([elasticities(arc, arc.low), elasticities(arc, arc.high)]), [supply, demand])


def test_equal_limits_identify_a_point_and_the_true_model():
    true_supply = baskets.IMPACT[1, 1] / baskets.IMPACT[0, 1]
    arc = admissible_arc(baskets.IMPACT @ baskets.IMPACT.T, (true_supply, true_supply))
    shocks = np.random.default_rng(0).standard_normal((30, 2))
    residuals = shocks @ baskets.IMPACT.T
    truth = oracle.simulate(baskets.LAGS[None], (shocks[:, :1] * baskets.IMPACT[:, 0])[None])[0]
    forms = history_forms(baskets.LAGS[None], arc.root, residuals)
    wide = quadratic_bounds(admissible_arc(baskets.IMPACT @ baskets.IMPACT.T), forms)
    assert not arc.empty
    assert_allclose(quadratic_bounds(arc, forms), [truth] * 3, atol=1e-12)
    assert ((wide.lower <= truth) & (truth <= wide.upper)).all()


def test_reference_covariances(reference):
    for case in reference("set-identified-decomposition")["cases"]["covariance_only"]:
        for wanted in (case["signs_only"], case["with_elasticity_bounds"]):
            limits = (wanted.get(f"{curve}_elasticity_bounds", UNLIMITED) for curve in ("supply", "demand"))
            arc = admissible_arc(np.array(case["sigma"], float), *limits)
            assert arc.empty == wanted.get("empty", False)
            if arc.empty:
                continue
            supply, demand = np.transpose([elasticities(arc, arc.low), elasticities(arc, arc.high)])
            forms = history_forms(np.zeros((1, 2, 2)), arc.root, np.array([case["u"]]))
            ours = {
                "theta": [arc.low, arc.high],
                "supply_elasticity": supply,
                "demand_elasticity": demand,
                "impact_supply_share_of_price_fev": quadratic_bounds(arc, variance_forms(arc.root[None])[0, 0])[:2],
                "supply_contribution_to_u_p": quadratic_bounds(arc, forms[0, 0])[:2],
            }
            for name, values in ours.items():
                assert_allclose(values, np.array(wanted[name], float), atol=1e-4, err_msg=name)


@given(st.integers(1, 60), st.floats(0.05, 0.99), st.integers(0, 10**6), st.sampled_from([0, 6]))
def test_robust_intervals_cover_and_the_shortest_is_shortest(draws, level, seed, digits):
    generator, needed = np.random.default_rng(seed), math.ceil(level * draws - 1e-9)
    lower = generator.standard_normal(draws).round(digits)
    upper = lower + generator.exponential(size=draws).round(digits)
    for interval in (robust.equal_tailed, robust.shortest):
        left, right = interval(lower, upper, level)
        assert ((lower >= left) & (upper <= right)).sum() >= needed
    assert right - left == pytest.approx(np.ptp(oracle.shortest_interval(lower, upper, needed)))
