"""Sets and labels through the ledger, on simulated data: studies, SQL, reports and the replication."""

import html

import pandas as pd
import pytest

from shockledger.domain.errors import MissingSeriesError
from shockledger.flows.analysis import studies, study_files
from shockledger.flows.analysis.drafting import TEMPLATES
from shockledger.ingest.catalogue import pce
from shockledger.reports import run_report, vega
from tests.support import baskets, data

COLUMNS, CATEGORIES = baskets.basket()


@pytest.mark.parametrize("method", ["category-labels", "category-bounds"])
def test_a_users_basket_runs_and_its_run_outlives_the_file(ledger, method):
    data.load(ledger, COLUMNS)
    name = data.write_study(ledger, f'name = "mine"\nmethod = "{method}"\n[basket]\nfile = "mine.csv"')
    path = ledger.home / "studies" / "mine.csv"
    pd.DataFrame(CATEGORIES).to_csv(path, index=False)
    result = ledger.run(name)
    gap = ledger.sql(
        """SELECT max(abs(gap)) AS gap, count(DISTINCT measure) AS measures FROM (
               SELECT measure, sum(estimate) - any_value(observed) AS gap FROM latest_decompositions
               WHERE study = 'mine' AND variable = 'price' GROUP BY measure, period)"""
    )
    assert gap.at[0, "gap"] < 1e-10 and gap.at[0, "measures"] == 2
    latest = ledger.sql(
        "SELECT category FROM category_results JOIN categories USING (run_id, category) WHERE period = '2017-04-01'"
    )
    assert sorted(latest["category"]) == ["P0", "P1", "P2", "P3"]
    assert "In 2017Q2, inflation was" in result.finding

    pd.DataFrame(CATEGORIES).assign(sign=1).to_csv(path, index=False)
    assert ledger.run(name).run_id != result.run_id
    pd.DataFrame(CATEGORIES).replace("S2", "TYPO").to_csv(path, index=False)
    with pytest.raises(MissingSeriesError, match="needs TYPO"):
        ledger.run(name)
    path.unlink()
    assert studies.from_spec(ledger.result(result.run_id)._run.info.spec, "stored").basket.categories[3].sign == -1


def test_infinite_limits_and_elasticities_are_stored_and_shown(ledger, browser):
    data.load(ledger, baskets.market())
    result = ledger.run(data.write_study(ledger, baskets.MARKET + "supply_elasticity = [0, inf]"))
    ends = ledger.sql(
        "SELECT max(abs(lower_bound) + abs(upper_bound)) AS e FROM statistics WHERE name LIKE '%elasticity'"
    )
    assert ends.at[0, "e"] == float("inf")
    assert studies.from_spec(result._run.info.spec, "stored").model.limits()[0] == (0, float("inf"))
    with browser(ledger.report(result, figures=())[0]) as page:
        assert "∞" in page.inner_text("body")


def basket_study(method, **overrides):
    return baskets.study(method, CATEGORIES, **overrides), baskets.changed(COLUMNS, "P0", 100, 0.0)


TWO_SHOCKS = {"a": ["rate > 0"], "b": ["output > 0", "rate = 0"]}
NO_ROTATION = {"a": ["inflation > 0", "output > 0", "rate > 0", "inflation + output + rate < 0"]}
EMPTY = {"model__supply_elasticity": [0, 0.1], "model__demand_elasticity": [-0.1, 0]}
IN_LEVELS = {"variables__price__transform": "diff", "model__horizon": 0, "model__supply_elasticity": [1, 5]}


@pytest.mark.parametrize(
    ("study", "columns", "words"),
    [
        (data.study(baskets.MARKET, model__draws=300), baskets.market(), "68% robust credible interval for supply"),
        (data.study(baskets.MARKET, **EMPTY), baskets.market(), "set is empty"),
        (data.study(baskets.MARKET, **IN_LEVELS), baskets.market(), "(change on the previous quarter)"),
        (data.study(baskets.POLICY, identification__shocks=TWO_SHOCKS), baskets.three_variables(), "inner approx"),
        (data.study(baskets.POLICY, identification__shocks=NO_ROTATION), baskets.three_variables(), "set is empty"),
        (*basket_study("category-bounds"), "sets of 3 categories"),
        (*basket_study("category-labels"), "too close to call"),
        (*basket_study("category-labels", sample__end="2000Q2", model__cutoff=0), "% on the previous quarter"),
    ],
)
def test_every_kind_of_run_has_a_report(study, columns, words):
    document = run_report.document(data.in_memory(study, columns))
    assert words in document.finding and "nan" not in document.finding.split()
    for figure in document.figures()[:1]:
        assert vega.specification(figure.chart, validate=True)["datasets"]


def test_built_in_studies_and_templates_are_valid(ledger):
    paths = [
        *(study_files.BUILT_IN / "read").glob("*.toml"),
        *TEMPLATES.glob("*bounds.toml"),
        TEMPLATES / "category-labels.toml",
    ]
    names = {studies.load(ledger._home, path).study.name for path in paths}
    assert len(names) == len(paths) and {"read-gdp", "read-gdp-live", "shapiro-core-live"} <= names


def test_replicate_makes_every_exhibit_and_lists_absent_categories(ledger):
    simulated, _ = baskets.basket(3, 808, "1959M01")
    codes = pce.baskets()["pce-130"][:3]
    columns = {
        one[kind]: simulated[f"{kind[0].upper()}{at}"] for at, one in enumerate(codes) for kind in ("price", "spending")
    }
    monthly, quarterly = baskets.market(429, start="1988M01"), baskets.market(143, start="1988Q1")
    columns |= {
        "PCEPI": monthly["P"],
        "DPCERA3M086SBEA": monthly["Q"],
        "GDPDEF": quarterly["P"],
        "GDPC1": quarterly["Q"],
    }
    data.load(ledger, columns)
    made = ledger.replicate("read", overrides={"model.draws": 200})
    assert made.finding.startswith("11 of 11 exhibits")
    assert (made.checks["verdict"] == "differs").sum() >= 10  # These are not the real data.
    assert "133 of the basket's 136 categories" in html.unescape(made.path.read_text(encoding="utf-8"))
