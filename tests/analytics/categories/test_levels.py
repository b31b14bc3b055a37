import numpy as np
import pytest
from numpy.testing import assert_allclose

from shockledger.analytics.categories.levels import read_levels
from shockledger.domain.errors import DataError, MissingSeriesError, StudyError
from shockledger.domain.results import Results
from tests.support import baskets, data
from tests.support.baskets import changed

COLUMNS, CATEGORIES = baskets.basket()


def read(columns=COLUMNS, categories=CATEGORIES, **overrides):
    results = Results()
    levels = read_levels(baskets.study("category-labels", categories, **overrides), data.inputs(columns), results)
    return levels, baskets.notes(results)


def without(*names):
    return {name: values for name, values in COLUMNS.items() if name not in names}


def test_a_published_quantity_is_used_and_a_derived_one_is_announced():
    categories = [CATEGORIES[0] | {"quantity": "Q0"}, CATEGORIES[1] | {"quantity": "Q1"}]
    levels, notes = read(COLUMNS | {"Q0": COLUMNS["P2"]}, categories, basket__allow_absent=True)
    assert_allclose(levels.quantities, [COLUMNS["P2"], COLUMNS["S1"] / COLUMNS["P1"]])
    assert "stored for P1;" in notes["derived_quantity"]
    assert baskets.study("category-bounds", categories).named_logged() == ["P0", "Q0", "P1", "Q1"]


def test_negative_spending_keeps_its_signed_weight_unless_it_crosses_zero():
    categories = [*CATEGORIES[:3], CATEGORIES[3] | {"sign": 1, "quantity": "Q3"}]
    columns = COLUMNS | {"Q3": COLUMNS["S3"] / COLUMNS["P3"], "S3": -COLUMNS["S3"]}
    for method in ("category-labels", "category-bounds"):
        wanted = baskets.wide(baskets.compute(method, COLUMNS, CATEGORIES))
        assert_allclose(baskets.wide(baskets.compute(method, columns, categories)), wanted, atol=1e-10)
    rows = baskets.compute("category-labels", changed(columns, "S3", 50, 1.0), categories).table("category_results")
    assert list(np.flatnonzero(rows.query("category == 'P3'")["label"] == "unclassified")) == list(range(10, 51))


def test_absent_categories_are_listed_and_stand_ins_never_count_twice():
    categories = [*CATEGORIES[:2], CATEGORIES[2] | {"instead_of": ["P0", "P1"]}, CATEGORIES[3]]
    levels, notes = read(categories=categories)
    assert (levels.names, notes) == (["P0", "P1", "P3"], {})
    levels, notes = read(without("S0"), categories)
    assert levels.names == ["P1", "P3"] and "1 of the basket's 3 categories: P0." in notes["absent_categories"]
    levels, notes = read(without("S0", "P1"), categories)
    assert levels.names == ["P2", "P3"] and list(notes) == ["stand_in"]
    with pytest.raises(MissingSeriesError, match="lacks S0"):
        read(without("S0", "S1", "S2", "S3"))


def test_tables_that_end_in_different_periods_are_refused():
    columns = {name: values.iloc[:-1] if name[0] == "S" else values for name, values in COLUMNS.items()}
    with pytest.raises(DataError, match="prices in 2017Q2 and spending in 2017Q1"):
        read(columns)
    assert len(read(columns, sample__end="2017Q1")[0].periods) == 109


def test_the_span_allows_late_starters_and_discontinued_series_but_waits_for_a_late_one():
    columns = COLUMNS | {"P0": COLUMNS["P0"].iloc[20:], "P1": COLUMNS["P1"].iloc[:60]}
    levels, notes = read(columns)
    assert (len(levels.periods), notes) == (110, {})
    levels, notes = read(columns | {"S2": COLUMNS["S2"].iloc[:-1]})
    assert len(levels.periods) == 109 and "ends with S2 in 2017Q1" in notes["ragged_end"]
    with pytest.raises(DataError, match="series run from 1990Q1 to 2017Q2"):
        read(sample__start="1980")


def test_months_are_averaged_over_complete_quarters():
    columns, categories = baskets.basket(2, 20, "2000M01")
    levels, _ = read(columns, categories, sample__frequency="Q")
    assert len(levels.periods) == 6
    assert levels.quantities[0, 1] == pytest.approx(columns["S0"].iloc[3:6].mean() / columns["P0"].iloc[3:6].mean())


def test_a_period_missing_everywhere_is_an_error_unless_it_is_filled():
    columns = {name: values.drop(values.index[50]) for name, values in COLUMNS.items()}
    with pytest.raises(DataError, match="not positive in 2002Q3"):
        read(columns)[0].weights(1)
    levels, notes = read(columns, basket__fill_gaps=1)
    assert levels.prices[0, 50] == pytest.approx(np.sqrt(levels.prices[0, 49] * levels.prices[0, 51]))
    assert "2002Q3 is missing from P0, S0" in notes["filled_gap"]


@pytest.mark.parametrize(
    ("categories", "overrides", "words"),
    [
        (CATEGORIES[1:2], {"basket__core": True}, "no core category"),
        (CATEGORIES * 2, {}, "P0 2 times"),
        (CATEGORIES, {"headline": "inflation"}, "one variable, 'price'"),
    ],
)
def test_faults_are_named(categories, overrides, words):
    with pytest.raises(StudyError, match=words):
        baskets.study("category-bounds", categories, **overrides)


@pytest.mark.parametrize("method", ["category-labels", "category-bounds"])
def test_hold_takes_a_series_that_has_gone_as_missing(method):
    held = baskets.hold(method, COLUMNS, without("P1", "S1"), CATEGORIES)
    rest = baskets.compute(method, COLUMNS, CATEGORIES, basket__core=True)
    assert_allclose(baskets.wide(held), baskets.wide(rest), atol=1e-10)
