import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shockledger.analytics.bounds import cones, general
from shockledger.analytics.bounds.method import BOUNDS
from shockledger.domain.errors import EstimationError, StudyError
from shockledger.domain.work import Workers
from tests.oracles import bounds as oracle
from tests.support import data
from tests.support.baskets import MARKET, POLICY, market, sets_of, statistic, three_variables, wide


def unit(rows):
    return rows / np.linalg.norm(rows, axis=-1, keepdims=True)


SPHERE = unit(np.random.default_rng(0).standard_normal((100_000, 3)))


@settings(max_examples=30)
@given(st.integers(0, 5), st.integers(0, 1), st.integers(0, 10**6))
def test_exact_bounds_hold_and_touch_a_cloud_of_directions(signs, zeros, seed):
    generator = np.random.default_rng(seed)
    cone = cones.Cone(unit(generator.standard_normal((signs, 3)) + 0.8), unit(generator.standard_normal((zeros, 3))))
    cloud = unit(SPHERE - SPHERE @ cone.zeros.T @ cone.zeros)
    cloud, spans = cloud[(cloud @ cone.signs.T >= 0).all(axis=1)], cones.faces(cone)
    assert spans or not len(cloud)
    if len(cloud) < 3000:
        return
    vectors = np.vstack([unit(generator.standard_normal((3, 3))), cone.signs, cone.zeros])
    forms = np.concatenate([generator.uniform(-0.5, 0.5, (3, 3, 3)), vectors[:, :, None] * vectors[:, None, :]])
    quadratic = (cloud[:, :, None] * cloud[:, None, :]).reshape(-1, 9) @ forms.reshape(-1, 9).T
    cases = [
        (cones.quadratic_range(cone, spans, forms), quadratic),
        (cones.linear_range(cone, spans, vectors), cloud @ vectors.T),
    ]
    for (lower, upper), values in cases:
        assert (values >= lower - 1e-9).all() and (values <= upper + 1e-9).all()
        assert_allclose([values.min(axis=0), values.max(axis=0)], [lower, upper], atol=0.1)


def test_bounds_on_an_octant_by_hand():
    cone = cones.Cone(np.eye(3), np.empty((0, 3)))
    spans, vector = cones.faces(cone), np.array([3.0, 4.0, -12.0])
    assert_allclose(cones.linear_range(cone, spans, vector[None]), [[-12], [5]])
    assert_allclose(cones.quadratic_range(cone, spans, np.outer(vector, vector)[None]), [[0], [144]], atol=1e-12)


def test_the_sampler_comes_close_to_the_exact_arc_from_inside_and_says_so():
    shocks = {"supply": ["price > 0", "quantity < 0"], "demand": ["price > 0", "quantity > 0"]}
    exact, inner = data.compute(MARKET, market()), data.compute(MARKET, market(), identification__shocks=shocks)
    assert "inner_approximation" in set(inner.table("notes")["code"])
    assert statistic(inner, "is_exact")["estimate"] == 0
    for shock in shocks:
        wanted, found = sets_of(exact, shock), sets_of(inner, shock)
        assert (found[0] >= wanted[0] - 1e-12).all() and (found[1] <= wanted[1] + 1e-12).all()
        assert_allclose(found[:2], wanted[:2], atol=2e-3)
        assert (np.abs(found[2] - wanted[2]) < 2 * (wanted[1] - wanted[0]) / np.sqrt(20_000)).all()


def test_one_restricted_shock_is_exact_and_holds_simulated_models():
    columns = three_variables()
    results = data.compute(POLICY, columns)
    values = np.diff(100 * np.log(np.column_stack([columns[name] for name in "PQR"])), axis=0)
    _, lags, covariance, residuals = oracle.fit_var(values, 1)
    turns = np.linalg.qr(np.random.default_rng(1).standard_normal((12_000, 3, 3))).Q
    impacts = np.linalg.cholesky(covariance) @ np.concatenate([turns, -turns])
    moves = oracle.responses(lags, impacts, 1, 0)
    impacts = impacts[(moves[:, 0, 2] > 0) & (moves[:, :, 0] < 0).all(axis=1)]
    grid = oracle.trailing_sums(oracle.contributions(lags, impacts, residuals, 0), 4)[:, 2:, 0]
    lower, upper, mean = sets_of(results, "policy", "inflation")
    assert statistic(results, "is_exact")["estimate"] == 1
    assert (grid >= lower - 1e-9).all() and (grid <= upper + 1e-9).all()
    assert (np.ptp(grid, axis=0) > 0.9 * (upper - lower)).all()
    assert (np.abs(grid.mean(axis=0) - mean) < 5 * grid.std(axis=0) / np.sqrt(len(grid))).all()
    parts = wide(results, variable="inflation")
    assert_allclose(parts.sum(axis=1), wide(results, column="observed", variable="inflation")["policy"])
    held = data.hold(data.study(POLICY), columns, columns)
    assert_frame_equal(held.table("decompositions"), results.table("decompositions"), check_exact=True)


def test_sampled_columns_are_orthonormal_and_meet_signs_and_zeros():
    shocks = {"a": ["rate > 0", "inflation[1] < 0"], "b": ["output > 0", "rate[2] = 0"]}
    study = data.study(POLICY, identification__shocks=shocks, model__rotations=500)
    fitted = BOUNDS.fit(study, data.inputs(three_variables()), Workers())
    columns = fitted.admitted.columns
    assert_allclose(columns @ columns.mT, np.broadcast_to(np.eye(2), (500, 2, 2)), atol=1e-10)
    first, impacts = fitted.reduced.lags[0], columns @ fitted.reduced.cholesky.T
    assert (impacts[:, 0, 2] > 0).all() and ((impacts[:, 0] @ first.T)[:, 0] < 0).all() and (impacts[:, 1, 1] > 0).all()
    assert_allclose((impacts[:, 1] @ first.T @ first.T)[:, 2], 0, atol=1e-12)


def test_only_studies_that_draw_rotations_have_the_second_version():
    assert [BOUNDS.version(data.study(text)) for text in (MARKET, POLICY)] == [1, 2]


def test_contradictory_signs_give_an_empty_set(monkeypatch):
    monkeypatch.setattr(general, "_MOST_TRIES", 1)
    none = ["inflation > 0", "output > 0", "rate > 0", "inflation + output + rate < 0"]
    for shocks in ({"a": none}, {"a": none, "b": ["rate > 0"]}):
        results = data.compute(POLICY, three_variables(), identification__shocks=shocks)
        assert "set is empty" in results.table("notes")["message"].iloc[0]
        assert list(wide(results, variable="rate")) == ["deterministic", "residual"]
    with pytest.raises(EstimationError, match="write that as '= 0'"):
        data.compute(POLICY, three_variables(), identification__shocks={"a": ["rate > 0", "rate < 0"]})


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"model__draws": 10}, "apply only to the supply-and-demand model"),
        ({"identification__shocks": {"a": ["rat > 0"]}}, "Did you mean 'rate'"),
        ({"identification__shocks": {"a": ["rate > 1"]}}, "Compare with 0"),
        ({"identification__shocks": {"a": []}}, "has no restriction"),
        ({"identification__shocks": {"residual": ["rate > 0"]}}, "Choose another"),
        ({"identification__shocks": {name: ["rate > 0"] for name in "abcd"}}, "4 shocks for 3 variables"),
        ({"identification__shocks": {"a": ["rate[0:2] = 0"]}}, "too many zeros"),
    ],
)
def test_faults_are_named(overrides, words):
    with pytest.raises(StudyError, match=words):
        data.study(POLICY, **overrides)
