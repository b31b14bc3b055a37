"""Spreads and real rates."""

import numpy as np
import pandas as pd
import pytest

from shockledger.analytics.revisions.alignment import align
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.svar.method import fit, news
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.support.data import compute, inputs, series, study
from tests.support.monthly import MONTHLY, MONTHS, ragged

REAL = (
    MONTHLY.replace('series = "RATE"', 'series = "real_rate", unit = "percent"')
    + """
[derived]
inflation = { kind = "growth", series = "PRICES" }
real_rate = { kind = "difference", series = "RATE", minus = "inflation" }
"""
)
PRICES = series(100 * np.exp(np.arange(16) ** 2 / 1200), "2000M01")


def made(name, columns, **overrides):
    return Resolver(study(REAL, **overrides), inputs(columns), Results()).get(name)


def test_a_real_rate_is_a_rate_less_the_growth_of_a_price_index():
    columns = {"PRICES": PRICES, "RATE": series([20] * 15, "2000M01")}
    found = made("real_rate", columns).values
    assert found.to_dict() == pytest.approx(series([8, 6, 4], "2001M01").to_dict())
    found = made("real_rate", columns, derived__inflation__over="period").values
    assert found.to_dict() == pytest.approx(series(20 - (2 * np.arange(1, 15) - 1), "2000M02").to_dict())


def test_the_faster_series_is_averaged_and_a_hole_on_either_side_stays_a_hole():
    rule = {"derived__real_rate__minus": "SHORT"}
    found = made("real_rate", {"RATE": series([5, 7, 9], "2000Q1"), "SHORT": series(range(8), "2000M01")}, **rule)
    assert (found.frequency, list(found.values)) == ("Q", [4, 3])
    holed = {"PRICES": PRICES.drop(PRICES.index[1]), "RATE": series([20, 20, 20, np.nan], "2001M01")}
    assert list(made("real_rate", holed).values.index.month) == [1, 3]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"PRICES": PRICES, "RATE": series([1, 2], "2010M01")},
            "subtracts inflation from RATE, but they have no month",
        ),
        ({"PRICES": PRICES - 101, "RATE": PRICES}, "PRICES is -1 in 2000M01, .* inflation needs a level"),
        ({"PRICES": series([1, 2], "2000-01-03"), "RATE": PRICES}, "PRICES is daily. Make one with .*aggregate"),
    ],
)
def test_what_cannot_be_made_is_refused(columns, message):
    with pytest.raises(DataError, match=message):
        made("real_rate", columns)


def test_both_sides_must_be_named():
    with pytest.raises(StudyError, match=r"derived\.real_rate\.minus' is missing"):
        study(REAL, derived__real_rate__minus=None)


def test_a_new_base_of_the_price_index_is_no_revision_but_one_side_of_a_difference_has_no_free_base():
    settings = study(REAL, variables__inflation__series="inflation", variables__inflation__transform="level")
    rebased = MONTHS.assign(PRICES=2 * MONTHS["PRICES"], RATE=2 * MONTHS["RATE"])
    assert align(settings, inputs(MONTHS), inputs(rebased)).factors == pytest.approx({"prices": 0.5})
    assert study(REAL, variables__rate__transform="log").logged() == {"gdp", "prices"}


def test_at_a_ragged_edge_it_is_estimated_and_its_release_is_news():
    keys = {"model__draws": 50, "prior__own_lag": "auto"}
    old = ragged() | {"PRICES": MONTHS["PRICES"].iloc[:-1]}
    by_hand = old | {"RATE": MONTHS["RATE"] - 100 * np.log(old["PRICES"]).diff(12)}
    pd.testing.assert_frame_equal(
        *(
            compute(text, columns, variables__rate__unit="percent", **keys).table("decompositions")
            for text, columns in ((REAL, old), (MONTHLY, by_hand))
        )
    )
    lines = news(fit(study(REAL, **keys), inputs(old), Workers()), inputs(MONTHS), Workers()).rows
    (actual,) = set(lines.loc[lines["series"] == "real_rate", "actual"])
    assert actual == pytest.approx(MONTHS["RATE"].iloc[-1] - 100 * np.log(MONTHS["PRICES"]).diff(12).iloc[-1])
