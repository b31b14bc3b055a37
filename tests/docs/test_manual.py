"""The demo, and every command, query and study in the manual."""

import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import tomlkit

from scripts import make_reference
from shockledger import Ledger, StudyError, sample
from shockledger.analytics.methods import METHODS
from shockledger.domain.home import Home
from shockledger.flows.analysis import drafting, studies, study_files
from tests.support import baskets, instruments, surveys
from tests.support.command import run_command
from tests.support.data import load, series, write_study
from tests.support.economy import economy
from tests.support.services import standing_in

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.fixture(scope="module", autouse=True)
def _no_service_is_called():
    """A command that needs a service belongs in a ``console`` block, which is not run."""
    with pytest.MonkeyPatch.context() as patch, standing_in(patch) as server:
        yield
    assert not [request.target for request in server.requests]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    return Ledger(tmp_path_factory.mktemp("demo") / "ledger").demo()


def link_or_copy(source, target):
    """Only the store is written in place. The other large files are replaced whole, so tests can share them."""
    is_shared = Path(source).suffix in (".npz", ".gz", ".html") or Path(source).name == "warehouse.duckdb"
    (os.link if is_shared else shutil.copy2)(source, target)


@pytest.fixture
def home(demo, tmp_path, monkeypatch):
    """The demo's home as ``./ledger``."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SHOCKLEDGER_HOME")
    return shutil.copytree(demo.briefing.parents[1], tmp_path / "ledger", copy_function=link_or_copy)


def test_the_demo_prints_a_finding_with_its_interval_and_a_query_that_works(home, capsys):
    ended = run_command(capsys, "demo")
    assert re.search(r"In 2021–22, demand accounts for 0\.\d\d .* \(68% interval 0\.\d\d to [01]\.\d\d\)", ended.out)
    # The sample's CPI is 332.813 in July 2026 and 322.169 a year before: 3.25 in logs.
    assert ended.out.startswith("United States. In July 2026, CPI inflation was 3.3% on a year earlier")
    assert "The split rests on an estimate of GDP" in " ".join(ended.out.split())
    for label in ("Report", "Monthly"):
        assert Path(re.search(rf"{label}: +(.*)", ended.out)[1]).exists()
    words = shlex.split(re.search(r"Try: .*?shockledger (.*)", ended.out)[1])
    assert run_command(capsys, *words).out.count("demand") == 4
    counts = Ledger(home).sql("SELECT series, n_vintages FROM series ORDER BY series")
    assert list(counts["n_vintages"]) == [1] * 10 + [78, 90] + [1] * 13
    assert Ledger(home).sql("SELECT count(*) AS n FROM runs WHERE study = 'demo-uk'")["n"].item() == 78


def test_the_demo_has_the_real_hole_and_edge_and_keeps_its_quarterly_run(demo):
    assert (demo.run.study, demo.monthly.warnings) == ("demo-us", [])
    filled = demo.monthly.table("paths").query("name == 'filled' and measure == 'model'")
    assert list(filled.query("variable == 'CPI_inflation'")["period"].astype(str)) == ["2025-10-01", "2025-11-01"]
    page = demo.monthly_report.read_text()
    assert "2026Q2 for GDP" in page and "The nowcast for 2026Q3 is" in page
    assert 'class="finding">In July 2026, US CPI inflation was' in demo.briefing.read_text()
    months = sample(monthly=True)
    assert [str(months[name].last_valid_index()) for name in ("SAMPLE_US_CPI", "SAMPLE_US_GDP_2026Q2")] == [
        "2026-07",
        "2026-06",
    ]
    assert list(sample()) == ["SAMPLE_UK_CPI", "SAMPLE_UK_GDP", "SAMPLE_US_DEFLATOR", "SAMPLE_US_GDP"]


def test_the_briefings_slider_steps_through_the_releases(demo, browser):
    with browser(demo.briefing) as page:
        text = page.inner_text("main")
        for phrase in ("Trend inflation", "do not split the same total", "the rewritten past", "Bank's own estimate"):
            assert phrase in text
        for link in page.locator("p.link a").all():
            assert (demo.briefing.parent / link.get_attribute("href")).exists()
        figure = page.locator("figure", has=page.locator("input[type=range]"))
        assert "As known on 31 December 2025" in figure.locator("svg").text_content()
        figure.locator("input").fill("9")
        figure.get_by_text("As known on 31 December 2008").wait_for()
        years = re.findall(r"20\d\d", figure.locator("svg .role-axis-label").first.text_content())
        assert max(years) == "2008"


def test_the_briefing_opens_with_stale_and_retracted_inputs(home):
    ledger = Ledger(home)
    known = ledger.sql("SELECT value FROM as_of('2008-12-31') WHERE series = 'SAMPLE_UK_GDP' ORDER BY period")
    load(ledger, {"OLD_GDP": series(known["value"], "1990Q1")})
    text = study_files.built_in()["demo-us"].read_text().replace("SAMPLE_US_GDP", "OLD_GDP").replace("1983", "1990")
    ledger.run(write_study(ledger, text.replace('"demo-us"', '"old"').replace('"US"', '"Elsewhere"')))
    ledger.retract("SAMPLE_US_GDP", "2030")
    (home / "shockledger.toml").write_text('[briefing]\nexclude = ["demo-uk", "demo-us-*"]\n')
    page = ledger.report(figures=())[0].read_text()
    assert "demo-uk" not in page
    assert "Stale: OLD_GDP. The last period is 2008Q3" in page
    assert "demo-us rests on a vintage that has been retracted" in page


def stand_in(page, ledger):
    """Made-up data and small runs, for the pages whose queries ask about data that are not in the sample."""
    if page == "instrument":
        one, other = instruments.columns(), economy(200, seed=1, start="1990M01")
        load(ledger, {"ff": one["Y1"], "dlogip": other["RATE"], "dlogcpi": one["Y2"], "ff4_tc": one["Z"]})
    elif page == "sticky-information":
        load(ledger, surveys.columns(surveys.simulated()))
        ledger.run(write_study(ledger, surveys.STICKY))
    elif page == "categories":
        columns, categories = baskets.basket()
        load(ledger, columns)
        smaller = {"basket.categories": categories, "sample.frequency": "Q", "model.lags": 1, "model.window": 40}
        study = studies.spec_of(studies.load(Home(ledger.home), "shapiro-live", smaller).study)
        ledger.run(write_study(ledger, tomlkit.dumps(study)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_commands_queries_and_studies_work(page, home, capsys):
    text = page.read_text(encoding="utf-8")
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    stand_in(page.stem, Ledger(home))
    names = {}
    queries = "".join(re.findall(r"^```sql\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    for language, name, body in re.findall(r"^```(\w+)(?: (\S+))?\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if name:  # A file that later commands on the page read.
            Path(name).write_text(body, encoding="utf-8")
        if language == "sql":
            assert len(Ledger(home).sql(body)), body
        elif language == "python":
            exec(body, names)
        elif language == "toml" and not name and body.startswith("name =") and "[basket]" not in body:
            if f"'{studies.from_spec(tomllib.loads(body), page.name).name}'" in queries:
                Ledger(home).run(write_study(Ledger(home), body))
        elif language == "sh":
            for line in body.replace("\\\n", " ").splitlines():
                words = shlex.split(line.removeprefix("uv run "), comments=True)
                if words[:1] == ["shockledger"] and words != ["shockledger", "demo"]:
                    ended = run_command(capsys, *words[1:])
                    assert ended.code == 0, (line, ended.err)


def test_the_reference_pages_are_up_to_date():
    for path, text in make_reference.pages().items():
        assert path.read_text(encoding="utf-8") == text, "run: make docs"


def test_the_caps_in_the_table_of_limits_are_enforced_as_it_says(tmp_path):
    caps = re.findall(r"\| `svar` \| `(model\.\w+)` \| ([\d,]+) ", (ROOT / "docs" / "limits.md").read_text())
    assert {"model.draws", "model.lags", "model.horizon"} <= {key for key, _ in caps}
    for key, cap in caps:
        studies.load(Home(tmp_path), "demo-us", {key: int(cap.replace(",", ""))})
        with pytest.raises(StudyError, match=key):
            studies.load(Home(tmp_path), "demo-us", {key: int(cap.replace(",", "")) + 1})


def test_every_built_in_study_and_template_is_valid(tmp_path):
    for name, path in study_files.built_in().items():
        first = studies.expand(Home(tmp_path), path)[0]
        assert first.resolve().study.name == name + f"-{first.country}" * bool(first.country)
    for method in METHODS:
        assert (
            studies.load(Home(tmp_path), drafting.new_study(Home(tmp_path), f"my-{method}", method)).study.method
            == method
        )


@pytest.mark.parametrize("method", ["svar", "bounds", "ucsv"])
def test_a_template_that_says_so_runs_on_the_sample(method, home):
    ledger = Ledger(home)
    assert "runs on the bundled sample" in ledger.new("mine", method=method).read_text()
    assert "In 2026Q1" in ledger.run("mine").finding
