"""What a new user has: one release, and then a second that revises a single number."""

import pandas as pd
import pytest

from shockledger import StudyError
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

LEVELS = economy(70)[["GDP", "PRICES"]]


@pytest.fixture
def study(ledger):
    revised = LEVELS.copy()
    revised.loc["2006Q1":, "GDP"] *= 1.01
    load(ledger, LEVELS.iloc[:-2], "2020-01-31")
    load(ledger, revised.round(6), "2020-04-30")
    return write_study(ledger, 'country = "Here"\n' + DEMAND_SUPPLY)


def test_a_study_alone_is_compared_with_its_release_before(study, ledger, cli):
    ended = cli("compare", "economy")
    old, new = ledger.run(study, "2020-01-31"), ledger.run(study)
    assert old.reused
    assert new.reused
    assert f"From run {old.run_id} (data as of 2020-01-31) to {new.run_id} (2020-04-30)." in ended.out
    assert ended.out.count("points of growth") == 1
    pd.testing.assert_frame_equal(ledger.compare(study).headline, ledger.compare(old, new).headline)

    load(ledger, LEVELS, "2020-07-31")
    assert ledger.compare(study).from_run == new.run_id
    assert ledger.compare(study, end="2020-05-15").from_run == old.run_id
    dated = ledger.compare(study, start="2020-02-29")
    assert (str(dated.from_date), str(dated.to_date)) == ("2020-01-31", "2020-07-31")
    assert list(ledger.sql("SELECT run_id FROM latest_runs")["run_id"]) == [dated.to_run]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": "2020-02-01"}, "no release before that of 2020-01-31"),
        ({"start": "2020-05-01"}, "already had its data of 2020-04-30"),
        ({"second": "economy", "start": "2020-02-01"}, "but not both"),
    ],
)
def test_dates_that_give_no_two_releases_are_refused_before_anything_is_run(options, message, study, ledger):
    with pytest.raises(StudyError, match=message):
        ledger.compare(study, **options)
    assert ledger.sql("FROM runs").empty


def test_on_a_phone_nothing_is_hidden_and_a_lone_revision_is_one_cell_of_the_map(study, ledger, browser):
    ledger.backfill(study)
    with browser(ledger.report(figures=())[0], 390) as page:
        assert "with no shocks; the contributions were" in page.inner_text(".finding")
        assert page.inner_text(".controls").split()[:2] == ["Release,", "2020"]
        assert "2020 to 2020" not in page.inner_text(".controls")
        chart = page.locator("figure[data-name$=data-revisions] svg")
        cell, whole = chart.locator(".mark-rect.role-mark path").bounding_box(), chart.bounding_box()
        assert 0 < cell["height"] < whole["height"] / 15
        assert 0 < cell["width"] < whole["width"] / 2

        page.click("text=The change, step by step")
        page.wait_for_function(
            "[...document.querySelectorAll('[open] .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
        )
        assert page.locator("table.listed td[data-heading=Drivers]").is_visible()
