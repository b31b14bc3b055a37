"""A method that is nothing but this file and one line in the registry."""

from dataclasses import dataclass, replace

import pandas as pd

from shockledger.analytics.methods import METHODS, Fitted, Method
from shockledger.analytics.series.sources import prepare
from shockledger.analytics.study import VariablesStudy
from shockledger.domain.outline import Shock
from shockledger.domain.results import Results
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy, growth_rates


class SharesStudy(VariablesStudy):
    def outline(self):
        return replace(
            super().outline(),
            method_title="Fixed shares",
            what_is_split="fixed shares split the distance from the mean",
            shocks={"pull": Shock("demand"), "push": Shock("supply")},
        )


@dataclass(frozen=True, eq=False)
class Mean(Fitted):
    value: float


def fit(study, inputs, workers):
    return Mean(study, Results(), prepare(study, study.variables, inputs, Results()).values.mean())


def apply(fitted, inputs, workers, *, brief=False):
    results = Results()
    panel = prepare(fitted.study, fitted.study.variables, inputs, results)
    observed = panel.values[:, 0]
    rows = pd.DataFrame({"period": panel.periods, "observed": observed, "frequency": panel.frequency})
    rows = rows.assign(variable="inflation", measure="model", unit=panel.unit("inflation"))
    rest = observed - fitted.value
    for component, values in {"deterministic": fitted.value, "pull": 0.75 * rest, "push": 0.25 * rest}.items():
        results.add("decompositions", rows.assign(component=component, estimate=values))
    return results


SHARES = Method(SharesStudy, fit, apply)

STUDY = """
name = "mine"
method = "fixed-shares"
country = "Here"
headline = "inflation"
variables.inflation = { series = "PRICES", transform = "dlog", scale = 4 }
"""


def test_one_registry_line_brings_a_method_to_its_report_and_the_briefing(ledger, monkeypatch, browser):
    monkeypatch.setitem(METHODS, "fixed-shares", (f"{__name__}:SharesStudy", f"{__name__}:SHARES"))
    levels = economy(40)
    for rows, date in ((levels.iloc[:-1], "2020-01-31"), (levels, "2020-04-30")):
        load(ledger, rows, date)
        run = ledger.run(write_study(ledger, STUDY))
    ledger.run(write_study(ledger, 'country = "Here"\n' + DEMAND_SUPPLY))

    inflation = 4 * growth_rates(levels)[:, 1]
    opening = f"In 1999Q4, inflation was {inflation[-1]:.1f}% at an annual rate, against {inflation.mean():.1f} with no"
    assert run.finding.startswith(opening.replace("-", "−"))
    with browser(ledger.report(figures=())[0]) as page:
        text = page.inner_text("body")
        assert "pull " in page.inner_text("tr:has-text('Fixed shares (mine)')").lower()
        assert "On their central estimates for the end of December 1999" in text and "leaves out" not in text
        assert "; fixed shares split the distance from the mean." in text
        assert "This is how mine has changed since the data of 31 January 2020." in text
        page.click("text=Fixed shares (mine), data of 30 April 2020")
        page.wait_for_selector("figure[data-name=decomposition] svg")
        assert page.inner_text(".finding") == run.finding
