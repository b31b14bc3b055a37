"""A study with groups, through ``compare`` and the briefing."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger import Ledger
from tests.support.command import run_command
from tests.support.data import load, write_study
from tests.support.economy import THREE_VARIABLES, economy, pick

pytestmark = pytest.mark.slow

LEVELS = economy(50)
PLAIN = 'country = "Here"\nheadline = "inflation"\n' + THREE_VARIABLES.replace("500", "60")
GROUPED = PLAIN.replace('"three"', '"grouped"') + '[decomposition.groups]\ndemand_side = ["demand", "policy"]\n'
KEYS = ["variable", "measure", "period", "component"]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("groups"))
    load(ledger, LEVELS.iloc[:-1], "2020-01-31")
    load(ledger, LEVELS.assign(GDP=LEVELS["GDP"] * (1 + 0.01 * (LEVELS.index.year > 2000))), "2020-04-30")
    return ledger, ledger.compare(write_study(ledger, GROUPED)), ledger.compare(write_study(ledger, PLAIN))


def test_a_groups_causes_add_up_to_its_own_change_and_revisions_stay_as_they_were(home):
    ledger, grouped, plain = home
    old, new = (
        pick(ledger.result(run).table("decompositions"), estimator="grouped").set_index(KEYS)["estimate"]
        for run in (grouped.from_run, grouped.to_run)
    )
    stored = ledger.sql("FROM group_revisions")
    assert set(stored["from_run"]) == {grouped.from_run} and (stored["mc_error"] > 0).any()
    change = stored.groupby(KEYS)["value"].sum()
    assert len(change) == len(old)
    assert_allclose(change, (new - old).loc[change.index], atol=1e-10)
    for name in ("revisions", "headline", "news", "revised_observations"):
        pd.testing.assert_frame_equal(getattr(grouped, name), getattr(plain, name))
    assert len(ledger.sql("FROM revisions")) == 2 * len(plain.revisions)
    assert plain.groups is plain.group_revisions is None
    assert_allclose(grouped.releases["demand_side"].sum(), plain.releases[["demand", "policy"]].sum(axis=None))
    pd.testing.assert_frame_equal(ledger.compare("grouped").groups, grouped.groups)


def test_the_terminal_and_the_pages_lead_with_the_groups(home, capsys):
    ledger, grouped, _ = home
    ended = run_command(capsys, "--home", ledger.home, "compare", "grouped")
    out = ended.out
    assert "decomposition unreliable" in " ".join(ended.err.split())
    assert out.index("inflation (yoy) by group") < out.index("inflation (yoy), from")
    told = json.loads(run_command(capsys, "--home", ledger.home, "compare", "grouped", "--json").out)
    assert [row["component"] for row in told["groups"]] == ["demand_side", "supply", "deterministic", "residual"]
    result = ledger.result(grouped.to_run)
    assert "demand side" in result.finding.lower() and "policy" not in result.finding
    assert "demand_side estimate" in result.table("headline")


def test_the_briefing_and_the_reports_are_made(home):
    ledger, grouped, _ = home
    (ledger.home / "shockledger.toml").write_text('[briefing]\nexclude = ["three"]\n')
    briefing = ledger.report(figures=())[0].read_text()
    assert "fault in shockledger" not in briefing and "demand side" in briefing.split('class="finding">')[1][:300]
    for page in (briefing, ledger.compare("grouped", report=True).report.read_text()):
        assert "step by step, by group" in page and "Demand side is demand and policy." in page
    assert {"decomposition", "group-contributions", "by-shock"} < set(ledger.result(grouped.to_run).charts)


def test_runs_whose_groups_differ_are_compared_by_shock_alone(home):
    ledger, grouped, plain = home
    other = ledger.run("grouped", overrides={"decomposition.groups.demand_side": ["supply", "policy"]})
    for second in (other, plain.to_run):
        found = ledger.compare(grouped.to_run, second)
        assert found.groups is None and (found.revisions["value"] == 0).all()
