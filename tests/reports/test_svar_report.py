import json

import pandas as pd
import pytest

from shockledger.domain.home import Home
from shockledger.flows.analysis import running
from shockledger.flows.context import Context
from shockledger.reports import run_report, vega
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy

LEVELS = economy(100)
EVERYTHING = {
    "decomposition": {"windows": [["2008", "2009"]], "base_period": "2007Q4", "closest_draws": 3},
    "multipliers": {"inflation": "inflation", "output": "output", "horizon": 4},
    "counterfactuals.calm": {"without": ["supply"], "start": "2008Q1"},
    "forecast": {"horizon": 4, "scenarios": {"slump": {"output": [-1.0]}}},
    "pandemic": {"start": "2008Q4"},
    "prior": {"tightness": "sample", "burn_in": 200, "chain": 500},
}


def document_of(ledger, run):
    return run_report.document(running.fetch(Context(Home(ledger.home)), run.run_id))


@pytest.mark.parametrize(
    ("text", "start", "overrides"),
    [
        (DEMAND_SUPPLY, "1990Q1", EVERYTHING),
        (DEMAND_SUPPLY, "2000M01", {"prior.kind": "ols", "identification": {"scheme": "cholesky"}, "headline": None}),
        (
            THREE_VARIABLES,
            "1920",
            {"identification.shocks": {"only": ["rate > 0"]}, "headline": "rate", "dummies.war": {"start": 1940}},
        ),
        (DEMAND_SUPPLY, "1990Q1", {"variables.output": None, "identification": {"scheme": "long-run"}}),
    ],
    ids=["everything", "monthly least squares", "annual, partly identified", "one variable"],
)
def test_every_kind_of_study_gets_a_valid_report(text, start, overrides, ledger):
    load(ledger, economy(100, start=start))
    document = document_of(ledger, ledger.run(write_study(ledger, text), overrides=overrides))
    assert "nan" not in document.finding
    assert ("68% interval" in document.finding) == (overrides.get("prior.kind") != "ols")
    assert len(document.figures()) >= 3
    for figure in document.figures():
        assert vega.specification(figure.chart, validate=overrides is EVERYTHING)["datasets"]


@pytest.mark.parametrize(("prior", "warned"), [({"kind": "diffuse"}, True), ({}, False)])
def test_the_report_says_when_the_deterministic_component_is_unreliable(prior, warned, ledger):
    load(ledger, LEVELS.head(40))
    (path,) = ledger.report(ledger.run(write_study(ledger, DEMAND_SUPPLY), overrides={"prior": prior}), figures=())
    text = path.read_text()
    assert ("makes the decomposition unreliable" in text) == warned
    assert ("The single-unit-root prior cures this" in text) == warned
    assert ("pinned down by assumption, not by the data" in text) != warned
    assert ("economy with overrides" in text) == bool(prior)
    assert "the data and the sign restrictions alone put the share" in text


@pytest.mark.parametrize(
    ("anchor", "centre"),
    [("sample", "mean of the sample"), ("initial", "mean of the first rows"), ([0.5, 0.5], "values in prior.anchor")],
)
def test_the_report_names_what_the_deterministic_component_is_drawn_to(anchor, centre, ledger):
    load(ledger, LEVELS)
    (path,) = ledger.report(
        ledger.run(write_study(ledger, DEMAND_SUPPLY), overrides={"prior.anchor": anchor}), figures=()
    )
    assert f"prior draws it toward the {centre}." in path.read_text()


def test_the_finding_names_every_part_that_matters(ledger):
    levels = LEVELS.copy()
    levels.loc["2014Q4", "PRICES"] *= 1.05
    load(ledger, levels)
    run = ledger.run(write_study(ledger, DEMAND_SUPPLY), overrides={"dummies.tax_rise.start": "2014Q4"})
    assert "The rest is tax rise +" in run.finding


def test_the_page_draws_offline_wide_and_narrow_with_periods_in_their_place(ledger, browser):
    levels = LEVELS.copy()
    levels.loc["2009Q1":, "PRICES"] *= 1.1
    load(ledger, levels)
    run = ledger.run(write_study(ledger, DEMAND_SUPPLY), overrides={"variables.inflation.transform": "diff"})
    (path,) = ledger.report(run, figures=("svg", "png", "pdf"))
    for kind, start in {"svg": b"<svg", "png": b"\x89PNG", "pdf": b"%PDF"}.items():
        assert (path.with_name(f"{path.stem}-figures") / f"decomposition.{kind}").read_bytes().startswith(start)
    stored = ledger.sql("FROM figures").set_index("name")["spec"]
    assert "vega-lite" in json.loads(stored["decomposition"])["$schema"]

    for width, zone in ((1200, "America/New_York"), (380, "Pacific/Auckland")):
        with browser(path, width, zone) as page:
            assert page.inner_text(".finding") == run.finding
            assert page.locator("figure .chart svg").count() == len(stored)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            peak = page.evaluate(
                """() => {
                    const marks = item => (item.items ?? []).flatMap(i => i.mark?.marktype === "rect" ? [i] : marks(i));
                    const view = document.querySelector("figure").drawn.view;
                    const bars = marks(view.scenegraph().root).map(bar => bar.datum);
                    const day = new Date(bars.reduce((a, b) => a.top > b.top ? a : b).from);
                    return [day.getFullYear(), day.getMonth() + 1];
                }"""
            )
            assert peak == [2009, 1]
            with page.expect_download() as download:
                page.click("text=CSV")
            assert pd.read_csv(download.value.path())["Component"].iloc[-1] == "Observed"
            with page.expect_download() as download:
                page.click("button[data-format=png]")
            assert download.value.path().read_bytes().startswith(b"\x89PNG")
