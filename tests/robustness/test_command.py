"""``shockledger robustness``, from the study's file to the page."""

import json
import re
import shlex

import pytest

from shockledger import Ledger, StudyError
from shockledger.domain.home import Home
from shockledger.flows.analysis import running
from shockledger.flows.context import Context
from shockledger.flows.output import robustness
from tests.support import templates
from tests.support.data import load, write_study
from tests.support.economy import DEMAND_SUPPLY, economy

STUDY = DEMAND_SUPPLY.replace("500", "200").replace("[variables]", 'country = "Here"\n[variables]')
OWN = """
[variants.broken]
model.lags = 70
[variants."<b>misspelt"]
model.lag = 1
[grid]
model.lags = [1, 2]
"""
COUNTS = "SELECT (FROM run_requests SELECT count(*)) AS asked, (FROM variant_records SELECT count(*)) AS recorded"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("robustness"))
    load(ledger, economy(60))
    return ledger, ledger.robustness(write_study(ledger, STUDY + OWN))


def test_the_studys_own_variants_run_and_one_that_fails_stops_no_other(tested):
    ledger, result = tested
    assert (list(result.variants), list(result.failures)) == (["lags=1", "lags=2"], ["broken", "<b>misspelt"])
    assert "Too few rows" in result.failures["broken"]
    assert result.sentence.endswith("'broken' and '<b>misspelt' could not be run.")
    assert list(result.table["outcome"].iloc[[0, 1, 4]]) == ["baseline", "not run", "is the baseline"]
    rows = ledger.sql("SELECT study, variant, run_id, is_current FROM variants ORDER BY variant")
    assert rows.to_numpy().tolist() == [["economy", name, one.run_id, True] for name, one in result.variants.items()]
    assert "<b>" not in result.report.read_text().partition("<script>")[0]


def test_the_table_has_each_runs_own_stored_share(tested):
    ledger, result = tested
    for row in result.table.dropna(subset="run_id").itertuples():
        query = """SELECT estimate, p16, p84 FROM shares WHERE run_id = $id AND variable = 'inflation'
                   AND component = $component AND year(from_period) = $year AND estimator = 'main'"""
        stored = ledger.sql(query, {"id": row.run_id, "component": row.component, "year": int(row.period)})
        assert stored.to_numpy().tolist() == [[row.estimate, row.lower, row.upper]]


def test_the_baseline_stays_current_and_asking_again_adds_nothing(tested):
    ledger, result = tested
    before = ledger.sql(COUNTS)
    again = ledger.robustness("economy")
    assert all(one.reused for one in (again.baseline, *again.variants.values()))
    assert ledger.sql(COUNTS).equals(before)
    assert (again.sentence, again.report) == (result.sentence, result.report)
    for view in ("latest_runs", "current_runs", "real_time_runs WHERE is_current"):
        assert list(ledger.sql(f"SELECT run_id FROM {view}")["run_id"]) == [result.baseline.run_id]
    assert ledger.sql("FROM run_failures").empty


def test_the_briefing_gets_the_sentence_and_a_link_that_works(tested):
    ledger, result = tested
    context, briefing = Context(Home(ledger.home)), ledger.home / "elsewhere" / "briefing.html"
    baseline, variant = (running.fetch(context, one.run_id) for one in (result.baseline, result.variants["lags=1"]))
    text, link = robustness.in_briefing(context, baseline, briefing)
    assert text.text == result.sentence.replace("; 'broken' and '<b>misspelt' could not be run", "")
    assert (briefing.parent / link.path).resolve() == result.report.resolve()
    assert robustness.in_briefing(context, variant, briefing) == []


def test_what_cannot_be_done_is_refused_before_any_work(ledger):
    write_study(ledger, STUDY + OWN)
    for study, options, message in (
        (templates.study_file("var-simulation"), {}, "reads no data"),
        (templates.study_file("state-space"), {}, "reads no data"),
        ("economy", {"variants": ["brokn"]}, "Did you mean 'broken'"),
        ("economy", {"out": "page.pdf"}, "a report is an HTML file"),
        ("economy", {"overrides": {"countries": ["A", "B"]}}, "Ledger.robustness_all"),
    ):
        with pytest.raises(StudyError, match=message):
            ledger.robustness(study, **options)


def test_the_command_with_a_date_overrides_and_the_standard_set(ledger, cli):
    load(ledger, economy(56), "2004-01-31")
    load(ledger, economy(60), "2005-01-31")
    write_study(ledger, STUDY + OWN)
    options = ["--as-of", "2004-06-30", "--set", "model.lags=4", "--set", "prior.kind=niw", "--figures", "none"]
    ended = cli("robustness", "economy", *options, "--standard", "--variant", "* lags", "--json")
    (told,) = json.loads(ended.out)["studies"]
    assert (ended.code, told["as_of"]) == (0, "2004-01-31")
    assert [row["variant"] for row in told["table"]] == [None, "2 lags", "8 lags", "Flat prior on the lags"]
    for run_id, command in ledger.sql("SELECT run_id, command FROM variants JOIN runs USING (run_id)").to_numpy():
        assert f"Run {run_id} (already stored" in cli(*shlex.split(command)[1:]).out
    assert ledger.sql("SELECT bool_and(is_trial) AS all FROM variants")["all"].item()
    assert ledger.sql("FROM latest_runs").empty
    ended = cli("robustness", "economy", *options, "--variant", "lags=1")
    assert ended.code == 1
    assert "variant lags=1, was not run. --set undoes its change to model.lags" in ended.err
    assert (
        "standard set has no variant 'nothing'"
        in cli("robustness", "economy", *options, "--standard", "--variant", "nothing").err
    )


def test_each_country_gets_its_own_result_and_one_that_fails_stops_no_other(ledger, cli):
    load(ledger, economy(60).add_suffix("_A").join(economy(60, seed=1).add_suffix("_C")))
    text = STUDY.replace('"GDP"', '"GDP_{country}"').replace('"PRICES"', '"PRICES_{country}"')
    write_study(ledger, f'countries = ["A", "B", "C"]\n{text}[by_country.C]\nmodel.lags = 4\n')
    ended = cli("robustness", "economy", "--variant", "? lag*", "--figures", "none")
    assert ended.code == 1
    assert re.findall(r"^economy-(\w): The", ended.out, re.MULTILINE) == ["A", "C"]
    assert ended.err.count("Error:") == ended.err.count("economy-B was not run") == 1
    rows = ledger.sql("SELECT study || ' ' || variant AS row FROM variants WHERE is_current ORDER BY 1")
    assert list(rows["row"]) == ["economy-A 1 lag", "economy-A 4 lags", "economy-C 2 lags", "economy-C 8 lags"]


def test_the_page_draws_and_its_compare_command_names_the_setting(tested, browser):
    ledger, result = tested
    with browser(result.report, 400) as page:
        assert "lags=1" in page.locator("figure svg").text_content()
        words = page.inner_text("pre").splitlines()[0].split()
    assert ledger.compare(*words[2:]).differing_settings == {"model.lags": ("2", "1")}
