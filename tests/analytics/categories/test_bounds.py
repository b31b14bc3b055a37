import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shockledger.analytics.categories.bounds import dominance
from shockledger.analytics.var.identification.arc import Bounds
from shockledger.domain.errors import DataError, EstimationError
from tests.oracles import categories as oracle
from tests.support import baskets, data
from tests.support.baskets import changed, sets_of, wide

COLUMNS, CATEGORIES = baskets.basket()


def run(columns=COLUMNS, categories=CATEGORIES, **overrides):
    return baskets.compute("category-bounds", columns, categories, **overrides)


def test_bottom_up_sets_equal_brute_force_with_a_negative_weight():
    results = run()
    assert_allclose(sets_of(results), oracle.bottom_up(*baskets.arrays(COLUMNS, CATEGORIES), 4, 4, 20_000), atol=1e-3)
    rows = results.table("category_results")
    assert (rows.query("category == 'P3'")["weight"] < 0).all()
    assert_allclose(rows.groupby("period")[["contribution_lower", "contribution_upper"]].sum().T, sets_of(results)[:2])


def test_one_category_is_the_aggregate_model():
    model = {"lags": 2, "estimation_end": "2010Q4", "supply_elasticity": [1, 9]}
    alone = run(categories=CATEGORIES[:1], model=model)
    series = {"P": COLUMNS["P0"], "Q": COLUMNS["S0"] / COLUMNS["P0"]}
    wanted = sets_of(data.compute(baskets.MARKET, series, model=model | {"draws": 0}))[:, 2:]
    assert_allclose(sets_of(alone), wanted, atol=1e-9)
    described = alone.table("categories").iloc[0]
    assert described["mean_width"] == pytest.approx((wanted[1] - wanted[0]).mean())
    assert described["sign_known_share"] == pytest.approx((wanted[0] * wanted[1] > 0).mean())


EXPLOSIVE = COLUMNS["P0"] * np.exp(1.06 ** np.arange(110) / 100)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        (changed(COLUMNS, "P0", 50, np.nan), "price is missing or not positive in 2002Q3"),
        (changed(COLUMNS, "P0", 50, -1.0), "price is missing or not positive in 2002Q3"),
        (changed(COLUMNS, "S0", 0, np.nan), "spending is missing in 1990Q1"),
        (changed(COLUMNS, "S0", 4, 0.0), "quantity is missing or not positive in 1991Q1"),
        (changed(COLUMNS, "S0", 4, -1.0), "spending crosses zero in 1991Q1"),
        (changed(COLUMNS, "P0", slice(None), 100.0), "price is constant"),
        (changed(COLUMNS, "S0", slice(None), 100.0), "exact linear relation"),
        (COLUMNS | {"P0": EXPLOSIVE}, "unstable VAR"),
    ],
)
def test_a_category_is_left_out_with_its_reason_and_counted_as_residual(columns, reason):
    results = run(columns)
    described = results.table("categories").set_index("category")
    assert reason in described.at["P0", "left_out"] and reason in baskets.notes(results)["left_out"]
    assert described["left_out"].count() == 1 and "P0" not in set(results.table("category_results")["category"])
    assert baskets.statistic(results, "covered_weight")["estimate"] == pytest.approx(1 - described.at["P0", "weight"])
    for measure in ("model", "yoy"):
        assert_allclose(wide(results, measure).sum(axis=1), wide(results, measure, "observed")["supply"])
    prices, spending, signs = baskets.arrays(columns, CATEGORIES)
    if (prices[:, 0] > 0).all():
        weight = spending[4:-1, 0] / (spending[4:-1] @ signs)
        assert_allclose(wide(results, "model")["residual"], weight * np.diff(100 * np.log(prices[4:, 0])), atol=1e-12)


def test_the_dominant_shock():
    lower, upper, total = np.array([[0.6, 0.9, 1], [0.1, 0.4, 1], [0.4, 0.6, 1], [-2, -0.6, -1], [-0.4, 3, -1]]).T
    by_supply, by_demand = dominance(Bounds(lower, upper, lower), total)
    assert list(by_supply) == [True, False, False, True, False]
    assert list(by_demand) == [False, True, False, False, True]


def test_hold_keeps_the_first_estimates():
    plain = run()
    same = baskets.hold("category-bounds", COLUMNS, COLUMNS, CATEGORIES)
    assert_frame_equal(same.table("decompositions"), plain.table("decompositions"), check_exact=True)
    revised = changed(COLUMNS, "P0", -1, COLUMNS["P0"].iloc[-1] * 1.02)
    held = baskets.hold("category-bounds", COLUMNS, revised, CATEGORIES)
    change = wide(held) - wide(plain)
    assert_allclose(change.iloc[:-1], 0, atol=1e-12)
    weight = plain.table("category_results").query("category == 'P0'")["weight"].iloc[-1]
    assert change.iloc[-1][["supply", "demand"]].sum() == pytest.approx(weight * 100 * np.log(1.02))
    assert (wide(run(revised)) - wide(plain)).iloc[:-1].abs().max().max() > 1e-3


def test_a_basket_with_nothing_to_estimate_is_refused():
    with pytest.raises(EstimationError, match="4 for 'empty set"):
        run(model__supply_elasticity=[0, 0.01], model__demand_elasticity=[-0.01, 0])
    with pytest.raises(DataError, match="Too few rows"):
        run(model__estimation_end="1993")
