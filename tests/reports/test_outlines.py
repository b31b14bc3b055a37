"""Reports learn what results mean from the outline alone."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

from shockledger.analytics.methods import METHODS, method_named, settings_named
from shockledger.analytics.study import Variable
from shockledger.domain.home import Home
from shockledger.domain.outline import Outline
from shockledger.flows.analysis import studies
from shockledger.flows.analysis.drafting import TEMPLATES
from shockledger.reports import wording
from tests.support import baskets, data
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES
from tests.support.templates import study_file

ROOT = Path(__file__).parents[2]


def test_only_the_provenance_table_reads_the_raw_study():
    readers = [
        f"{path.name}: {getattr(top, 'name', 'top level')}"
        for path in (ROOT / "reports").rglob("*.py")
        for top in ast.parse(path.read_text(encoding="utf-8")).body
        for node in ast.walk(top)
        if isinstance(node, ast.Attribute) and node.attr == "spec"
    ]
    assert readers == ["run_report.py: provenance"]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_a_template_a_test_study_and_a_title(method, tmp_path):
    study = studies.load(Home(tmp_path), study_file(method)).study
    assert (TEMPLATES / f"{method}.toml").exists()
    assert type(study) is settings_named(method) is method_named(method).settings
    assert isinstance(study.outline(), Outline) and study.outline().method_title != method


def test_an_outline_costs_no_import_of_the_numerics():
    program = (
        "import sys; from shockledger.analytics.methods import METHODS, settings_named\n"
        "import shockledger.flows.analysis.outlines\n"
        "list(map(settings_named, METHODS)); print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT).strip() == "set()"


def roles(study):
    return "".join((shock.role or "-")[0] for shock in study.outline().shocks.values())


def signs(**shocks):
    return {"identification__shocks": shocks}


TOGETHER, APART = ["output > 0", "inflation > 0"], ["output < 0", "inflation > 0"]


@pytest.mark.parametrize(
    ("text", "changes", "wanted"),
    [
        (DEMAND_SUPPLY, signs(supply=TOGETHER, demand=APART), "ds"),
        (DEMAND_SUPPLY, {"variables__output__scale": -1}, "sd"),
        (DEMAND_SUPPLY, {"headline": "output"}, "ds"),
        (DEMAND_SUPPLY, signs(a=["output[4] < 0", *TOGETHER], b=["0 > sum(output[0:3])", "inflation > 0.1"]), "ds"),
        (THREE_VARIABLES, {}, "dsd"),
        (THREE_VARIABLES, signs(a=TOGETHER, b=APART, c=["rate > 0"]), "ds-"),
        (DEMAND_SUPPLY, {"identification": {"scheme": "long-run"}}, "sd"),
        (baskets.MARKET, {}, "ds"),
        (baskets.POLICY, signs(a=APART, b=TOGETHER), "sd"),
        # The restrictions do not tell:
        (DEMAND_SUPPLY, {"identification": {"scheme": "cholesky", "shocks": ["supply", "demand"]}}, "--"),
        (DEMAND_SUPPLY, {"identification": {"scheme": "long-run"}, "headline": "output"}, "--"),
        (DEMAND_SUPPLY, {"variables__output__transform": "level"}, "--"),  # It could be unemployment.
        (DEMAND_SUPPLY, signs(demand=TOGETHER, supply=["output > -1", "inflation < 0"]), "--"),
        (DEMAND_SUPPLY, signs(demand=TOGETHER, supply=["output > inflation", "inflation < 0"]), "--"),
        (THREE_VARIABLES, {"headline": "rate"}, "---"),
        (baskets.POLICY, {}, "-"),
        (baskets.POLICY, signs(spending=[*TOGETHER, "rate > 0"], policy=[*TOGETHER, "rate < 0"]), "--"),
    ],
)
def test_roles_follow_from_the_restrictions(text, changes, wanted):
    assert roles(data.study(text, **changes)) == wanted


@pytest.mark.parametrize(
    ("name", "wanted"),
    [("bergholt-us-five", "dddss"), ("friis-us-monetary", "dssd"), ("friis-uk-international", "dssd")],
)
def test_the_papers_shocks_have_the_roles_that_their_authors_give_them(name, wanted, tmp_path):
    assert roles(studies.load(Home(tmp_path), name).study) == wanted


@pytest.mark.parametrize(
    ("keys", "stored", "quoted", "of_parts"),
    [
        ({"transform": "dlog", "scale": 4}, "percent at an annual rate", "3.0% at an annual rate", "percentage points"),
        (
            {"transform": "dlog", "scale": 12},
            "percent on the previous quarter, times 12",
            "3.0% on the previous quarter, times 12",
            "percentage points",
        ),
        (
            {"transform": "yoy"},
            "percent on a year earlier (100 × log change)",
            "3.0% on a year earlier",
            "percentage points",
        ),
        ({"transform": "log"}, "100 × log", "3.0 (100 × log)", "100 × log"),
        ({"series": "X (SA)"}, "units of X (SA)", "3.0 (units of X (SA))", "units of X (SA)"),
        ({"unit": "percent of GDP"}, "percent of GDP", "3.0% of GDP", "percentage points"),
        ({"unit": "percentage points"}, "percentage points", "3.0 (percentage points)", "percentage points"),
    ],
)
def test_a_stored_unit_is_looked_up_and_not_taken_apart(keys, stored, quoted, of_parts):
    keys = {"series": "X"} | keys
    unit = data.study(DEMAND_SUPPLY, variables__output=keys).outline().unit(stored)
    assert Variable(**keys).unit_at("Q").stored == stored
    assert (wording.quantity(3, unit), unit.of_parts) == (quoted, of_parts)
