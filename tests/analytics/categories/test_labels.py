import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from shockledger.analytics.categories import rolling
from shockledger.domain.errors import DataError, StudyError
from tests.oracles import bounds
from tests.oracles import categories as oracle
from tests.support import baskets
from tests.support.baskets import changed, wide

COLUMNS, CATEGORIES = baskets.basket()


def run(columns=COLUMNS, categories=CATEGORIES, **overrides):
    return baskets.compute("category-labels", columns, categories, **overrides)


def own(results, category="P0"):
    return results.table("category_results").query("category == @category").reset_index()


def logs_of(seed=1, periods=150):
    return 460 + baskets.growth(periods, seed)[0].cumsum(axis=0)


def scores(logs, lags=3, window=30):
    rows = rolling.regression_rows(logs, lags, differences=False)
    return rolling.scores(rows, rolling.fit_windows(rows, window, window - 1, 15))


def spoiled(rows, column, value):
    logs = logs_of()
    logs[rows, column] = value
    return logs


@pytest.mark.parametrize(
    "logs",
    [
        logs_of(),
        spoiled([0, 1, 50, 60, 90, 149], 0, np.nan),
        spoiled(slice(0, 70), 1, np.nan),
        spoiled(50, 1, 1e4),
        spoiled(slice(0, 80), 0, 460.0),
        spoiled(slice(40, 100), 1, 460 + 0.3 * np.arange(60)),
        spoiled(slice(None), 1, 900 - logs_of()[:, 0]),
    ],
    ids=["plain", "holes", "late start", "outlier", "frozen price", "steady growth", "fixed spending"],
)
def test_rolling_scores_equal_one_svd_a_window(logs):
    assert_allclose(scores(logs), oracle.scores(logs, 3, 30, 15), atol=1e-5)


def test_a_row_that_fits_exactly_scores_zero():
    logs = spoiled(slice(0, 80), 0, 460.0)
    # Row 81 is the first whose lagged price has moved, so one coefficient is there for it alone.
    assert (scores(logs)[81 - 29] == 0).all()


def test_contributions_equal_the_plain_version():
    columns = changed(changed(COLUMNS, "S0", slice(0, 30), 0), "P1", 70, np.nan)
    results = run(columns)
    for name, wanted in oracle.labels(*baskets.arrays(columns, CATEGORIES), 4, 41, 20, 0.1).items():
        assert_allclose(wide(results, "model")[name], wanted, atol=1e-10)
    assert wide(results, "model").index[0] == pd.Timestamp("2000-01-01")
    assert list(own(results, "P1").query("label == 'unclassified'").index) == [30, 31, 32, 33, 34]
    assert "P0 and P1 unclassified" in baskets.notes(results)["unclassified"]


def test_parts_tiers_groups_and_categories_add_up():
    results = run()
    for measure in ("model", "yoy"):
        assert_allclose(wide(results, measure).sum(axis=1), wide(results, measure, "observed")["demand"])
    monthly, paths = wide(results, "model"), results.table("paths")
    compounded = 100 * ((1 + monthly.sum(axis=1) / 100).rolling(4).apply(np.prod).dropna() - 1)
    assert_allclose(wide(results, column="observed")["demand"], compounded)
    supply = paths[paths["variable"].str.startswith("supply")].groupby(["name", "period"])["estimate"].sum()
    assert_allclose(supply["tier_yoy"], wide(results)["supply"])
    assert_allclose(supply["group_model"], monthly["supply"])
    assert_allclose(supply["annualised"], 100 * ((1 + monthly["supply"] / 100) ** 4 - 1))
    rows = results.table("category_results")
    assert_allclose(
        rows["contribution"].where(rows["label"] == "supply").groupby(rows["period"]).sum(), monthly["supply"]
    )
    assert_allclose(
        supply["spending_share"], 2 * rows["weight"].where(rows["label"] == "supply").groupby(rows["period"]).sum()
    )
    strength = rows[["z_price", "z_quantity"]].abs().min(axis=1)
    tiers = pd.cut(strength, [0.1, 0.15, 0.3, np.inf], labels=["low", "middle", "high"])
    assert list(rows["tier"].fillna("")) == list(tiers.astype(object).fillna(""))


def test_a_label_ignores_later_data_threads_and_the_rest_of_the_basket():
    whole = own(run())
    assert_frame_equal(own(run(sample__end="2008Q4")), whole.iloc[:36], check_exact=True)
    assert_frame_equal(own(run(threads=2)), whole, check_exact=True)
    core = run(basket__core=True)
    assert list(core.table("categories")["category"]) == ["P0", "P2", "P3"]
    assert own(core)["label"].equals(whole["label"]) and (own(core)["weight"] > whole["weight"]).all()


def test_a_constant_series_is_ambiguous_even_with_no_cutoff():
    columns = changed(COLUMNS, "P0", slice(None), 100.0) | {"S1": 3 * COLUMNS["P1"]}
    results = run(columns, model__cutoff=0)
    assert set(own(results)["label"]) == set(own(results, "P1")["label"]) == {"ambiguous"}
    assert set(own(results, "P2")["label"]) == {"demand", "supply"}


def test_the_working_papers_variants():
    logs = 100 * np.log(np.column_stack([COLUMNS["P0"], COLUMNS["S0"] / COLUMNS["P0"]]))
    residuals = bounds.fit_var(np.diff(logs, axis=0), 4)[3]
    found = own(run(model__window="all", model__differences=True, model__summed_residuals=2))
    wanted = (residuals[1:] + residuals[:-1]) / residuals.std(axis=0, ddof=1) / np.sqrt(2)
    assert_allclose(found[["z_price", "z_quantity"]].iloc[1:], wanted, atol=1e-8)


def test_hold_scores_new_values_with_the_first_regressions():
    def hold(second):
        return baskets.hold("category-labels", COLUMNS, second, CATEGORIES)

    plain = run()
    assert_frame_equal(hold(COLUMNS).table("decompositions"), plain.table("decompositions"), check_exact=True)
    thousands = {name: values * (1000 if name[0] == "S" else 1) for name, values in COLUMNS.items()}
    assert_allclose(wide(hold(thousands)), wide(plain), atol=1e-10)

    # Move the last quantity by exactly its residual: held coefficients then leave no surprise, and new ones do.
    logs = 100 * np.log(np.column_stack([COLUMNS["P0"], COLUMNS["S0"] / COLUMNS["P0"]]))
    surprise = bounds.fit_var(logs[-45:], 4)[3][-1, 1]
    last = own(plain).iloc[-1]
    moved = wide(hold(changed(COLUMNS, "S0", -1, COLUMNS["S0"].iloc[-1] * np.exp(-surprise / 100))), "model")
    change = moved - wide(plain, "model")
    assert_allclose(change.iloc[:-1], 0, atol=1e-12)
    assert_allclose(change.iloc[-1][["ambiguous", last["label"]]], [last["contribution"], -last["contribution"]])


def test_short_windows_and_samples_are_refused():
    with pytest.raises(StudyError, match="needs at least 11"):
        run(model__window=10)
    with pytest.raises(DataError, match="first label needs 41"):
        run(sample__end="1999Q4")
