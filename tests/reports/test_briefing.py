import html

import pytest

from shockledger import DataError
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy

LEVELS = economy(60)
PLACED = 'country = "Here"\n' + DEMAND_SUPPLY
TREND = """
name = "trend"
method = "ucsv"
country = "Here"
headline = "inflation"
model = { particles = 300, repetitions = 2 }
variables.inflation = { series = "PRICES", transform = "dlog", scale = 4 }
"""


def test_studies_keep_their_own_shocks_and_are_compared_at_a_common_date(ledger):
    load(ledger, LEVELS)
    ledger.run(write_study(ledger, PLACED))
    ledger.run(write_study(ledger, PLACED.replace('"economy"', '"earlier"') + '[sample]\nend = "2004Q2"\n'))
    ledger.run(
        write_study(
            ledger, PLACED.replace('"economy"', '"odd"').replace("demand =", "AD =").replace("supply =", "AS =")
        )
    )
    page = ledger.report(figures=())[0].read_text()
    assert "for the end of June 2004, the methods" in page
    assert "AD " in page.split("Structural VAR (odd)")[1].split("</tr>")[0]


def test_shocks_are_ranked_by_their_restrictions_whatever_they_are_called(ledger):
    load(ledger, LEVELS)
    ledger.run(write_study(ledger, PLACED))
    swapped = PLACED.replace("demand =", "was =").replace("supply =", "demand =").replace("was =", "supply =")
    ledger.run(write_study(ledger, swapped.replace('"economy"', '"swapped"')))
    recursive = (
        PLACED.split("[identification")[0] + '[identification]\nscheme = "cholesky"\nshocks = ["supply", "demand"]'
    )
    ledger.run(write_study(ledger, recursive.replace('"economy"', '"recursive"')))
    page = html.unescape(ledger.report(figures=())[0].read_text())
    assert "the methods agree that" in page and "Demand adds up" not in page
    assert "This leaves out recursive, whose restrictions do not tell demand from supply." in page

    ledger.run(write_study(ledger, 'country = "Here"\nheadline = "inflation"\n' + THREE_VARIABLES))
    assert "Demand adds up the shocks that move prices with activity" in ledger.report(figures=())[0].read_text()


@pytest.mark.parametrize(("name", "subject"), [("core", "core inflation"), ("wage_growth", "wage growth")])
def test_a_headline_variable_is_not_passed_off_as_inflation(ledger, name, subject):
    load(ledger, LEVELS)
    ledger.run(write_study(ledger, PLACED.replace("inflation", name)))
    assert f"In 2004Q4, Here {subject} was" in ledger.report(figures=())[0].read_text()


def test_a_trend_is_quoted_in_one_measure_everywhere(ledger):
    runs = []
    for levels, date in ((LEVELS.iloc[:-1], "2020-01-31"), (LEVELS, "2020-04-30")):
        load(ledger, levels, date)
        runs.append(ledger.run(write_study(ledger, TREND)))
    found = ledger.compare(*runs)
    assert (found.measure, set(found.causes["cause"])) == ("model", {"unsplit"})
    level = f"{found.headline.set_index('component').at['trend', 'after']:.1f}".replace("-", "−")
    assert f"Here: Trend inflation in 2004Q4 was {level}% at an annual rate" in ledger.report(figures=())[0].read_text()
    assert any("goes back in time" in sentence for sentence in ledger.compare(*reversed(runs)).sentences)


def test_a_filter_warns_of_a_gap_in_inflation_and_refuses_a_constant(ledger):
    load(ledger, {"PRICES": LEVELS["PRICES"].drop("1995Q1"), "FLAT": LEVELS["PRICES"] * 0 + 1})
    assert "inflation is missing in 1995Q1 and 1995Q2" in ledger.run(write_study(ledger, TREND)).warnings[0]
    with pytest.raises(DataError, match="is constant"):
        ledger.run("trend", use={"PRICES": "FLAT"})
