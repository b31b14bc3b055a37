"""The page across countries, and its place in the briefing."""

import html
import json
import re
import shutil

import pandas as pd
import pytest

from shockledger import Ledger
from shockledger.analytics.study import OVER_A_YEAR
from shockledger.domain.outline import Unit
from shockledger.flows.output import attention
from shockledger.reports import countries, vega, wording
from shockledger.reports.countries import Country, Panel, findings
from shockledger.reports.countries.page import table
from shockledger.reports.story import Story
from tests.support.command import run_command
from tests.support.countries import FAMILY, SMALL, made_up, made_up_family
from tests.support.data import in_memory, load, study, write_study

TREND = """
name = "trend"
method = "ucsv"
variables.inflation = { series = "X_deflator", transform = "dlog", scale = 4 }
model = { particles = 100, repetitions = 2 }
"""


def country(name, seed, text=None, overrides=None, **data):
    text = text or FAMILY.format(name="one", codes=[]).replace("countries = []", "").replace("{country}", "X") + SMALL
    return Country(name, Story(in_memory(study(text, **overrides or {}), made_up("X", seed, **data)), f"{name}.html"))


@pytest.fixture(scope="module")
def panel():
    """Three ordinary countries, and one each that is a quarter behind, years behind, far out, and in another unit."""
    members = [country(name, seed) for seed, name in enumerate(["Ash", "Beech", "Cedar"])]
    members += [country("Late", 3, periods=59), country("Old", 4, periods=50), country("High", 5, power=30)]
    members += [country("Level", 6, overrides={"variables__inflation__transform": "level"})]
    return Panel("trees", members, {"Gone": "It has no run."})


def charts_of(document):
    return {figure.name: vega.specification(figure.chart, validate=True) for figure in document.figures()}


@pytest.fixture(scope="module")
def drawn(panel):
    document = countries.document(panel)
    return document, {figure.name: vega.specification(figure.chart) for figure in document.figures()}


def test_the_finding_has_the_range_of_the_ranked_countries_and_names_what_is_left_out(panel, drawn):
    # Straight from the data: the log change over the last four quarters.
    seeds = {
        "Ash": (0, {}),
        "Beech": (1, {}),
        "Cedar": (2, {}),
        "Late": (3, {"periods": 59}),
        "High": (5, {"power": 30}),
    }
    prices = {name: made_up("X", seed, **data)["X_deflator"] for name, (seed, data) in seeds.items()}
    ratios = pd.Series({name: one.iloc[-1] / one.iloc[-5] for name, one in prices.items()})
    rates = 100 * ratios.transform("log")
    assert drawn[0].finding.startswith(
        f"In 2019Q4, or each country's latest period, inflation ranged from {wording.number(rates.min())}% on a year "
        f"earlier (High) to {rates.max():.1f}% ({rates.idxmax()}); the median was {rates.median():.1f}%."
    )
    assert drawn[0].finding.endswith(f"{-rates.min():.1f} is a fall of {100 - 100 * ratios.min():.1f}%.")
    said = " ".join(drawn[0].warnings)
    for phrase in ("no result for Gone", "figures leave out Level", "ranking leaves out Old (2017Q2)"):
        assert phrase in said


@pytest.mark.parametrize(
    ("bands", "sentence"),
    [
        ([(-1, 1), (0, 2)], "Demand had no clear sign in any country: each 68% interval includes zero."),
        ([(1, 3), (-3, -1)], "Demand raised it in the United States (+2.0), and lowered it in B (−2.0)."),
        (
            [(1, 3), (1, 7), (1, 5), (-1, 9)],
            "Demand raised it in 3 countries, most in B (+4.0); in one more its 68% interval includes zero.",
        ),
    ],
)
def test_a_driver_counts_only_where_its_interval_excludes_zero(bands, sentence):
    rows = pd.DataFrame(bands, columns=["p16", "p84"], dtype=float)
    rows = rows.assign(estimate=rows.mean(axis=1), country=["United States", "B", "C", "D"][: len(rows)])
    assert findings._signs("demand", rows) == sentence


def test_many_countries_stale_series_take_five_lines_of_the_briefing():
    rows = pd.DataFrame({"series": list("ABCDEFGH"), "detail": list("abcdefgg")})
    lines = attention._lines("stale", rows)
    assert (len(lines), lines[0]) == (5, "Stale: G and H. g")
    assert lines[-1] == "Stale: D, E and F. 'shockledger status' says why."


def test_a_shock_that_is_named_after_the_headline_has_a_column_of_its_own():
    recursive = {"identification": {"scheme": "cholesky"}, "prior__kind": "ols", "model__draws": 0}
    members = [country(name, seed, overrides=recursive) for seed, name in enumerate("AB")]
    rows = table(Panel("recursive", members), "latest").rows
    assert list(rows["Inflation"]) == [one.story.last["observed"].iloc[0] for one in members]
    assert list(rows["Inflation shock"]) == [one.story.last.loc["inflation", "estimate"] for one in members]


def test_a_rate_in_logs_is_converted_only_where_that_matters():
    assert wording.in_logs(69.3147, OVER_A_YEAR).endswith("69.3 is a rise of 100.0%.")
    assert wording.in_logs(-20, OVER_A_YEAR).endswith("−20.0 is a fall of 18.1%.")
    assert wording.in_logs(10, OVER_A_YEAR) == wording.in_logs(69, Unit.percent("of GDP")) == ""


def test_the_ranking_is_in_order_on_one_scale_that_an_outlier_does_not_set(panel, drawn):
    parts = drawn[1]["ranking"]["concat"]
    assert [part["title"] for part in parts] == ["Demand", "Supply"]
    scales = [part["layer"][1]["encoding"]["x"]["scale"]["domain"] for part in parts]
    assert scales[0] == scales[1]
    for part, driver in zip(parts, ("demand", "supply"), strict=True):
        sizes = {one.name: one.story.last.loc[driver, "estimate"] for one in panel.countries}
        order = [name.replace("Late (2019Q3)", "Late") for name in part["layer"][1]["encoding"]["y"]["scale"]["domain"]]
        assert order == sorted(["Ash", "Beech", "Cedar", "Late", "High"], key=sizes.get, reverse=True)
    high = panel.countries[5].story.last.loc[["demand", "supply"], "estimate"]
    assert not high.between(*scales[0]).all()


def test_small_multiples_share_a_scale_and_an_outlier_stands_apart(drawn):
    together, apart = drawn[1]["countries"], drawn[1]["countries-apart"]
    assert [part["title"] for part in together["concat"]] == ["Ash", "Beech", "Cedar", "Late", "Old"]
    assert together["resolve"]["scale"]["y"] == "shared"
    assert [part["title"] for part in apart["concat"]] == ["High"]


@pytest.mark.slow
def test_every_figure_is_valid_for_shocks_for_trends_and_for_one_country(panel):
    assert "one-country" in charts_of(countries.document(panel))
    trends = Panel("trends", [country(name, seed, TREND) for seed, name in enumerate("AB")])
    levels = [one.story.last.loc["trend", "estimate"] for one in trends.countries]
    document = countries.document(trends)
    assert f"trend inflation ranged from {wording.number(min(levels))}% at an annual rate" in document.finding
    assert [part["title"] for part in charts_of(document)["ranking"]["concat"]] == ["Trend"]
    assert charts_of(countries.document(Panel("alone", panel.countries[:1])))


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    ledger = Ledger(tmp_path_factory.mktemp("across"))
    made_up_family(ledger, ["SWE", "NOR", "DNK", "FIN", "ISL", "EST"], "[by_country.EST]\nmodel.lags = 59\n")
    ledger.run_all("nordic")
    return ledger, ledger.report("nordic", figures=())


@pytest.mark.slow
def test_the_picker_changes_the_country_and_each_name_links_to_its_report(family, browser):
    ledger, (path,) = family
    with browser(path) as page:
        assert re.search(r"Estonia: .*lags", page.inner_text("main"))
        links = {link.inner_text(): link.get_attribute("href") for link in page.locator("td a").all()}
        assert links["Sweden"] == ledger.report("nordic-SWE", figures=())[0].name
        assert len(links) == 5 and all((path.parent / link).exists() for link in links.values())
        figure = page.locator("figure", has=page.locator("select"))
        before = figure.locator("svg .mark-rect").inner_html()
        figure.locator("select").select_option(label="Sweden")
        figure.locator("svg").get_by_text("Sweden").wait_for()
        assert figure.locator("svg .mark-rect").inner_html() != before


@pytest.mark.slow
def test_the_briefing_shows_a_large_family_across_countries_and_gives_sections_on_request(family, tmp_path):
    ledger = Ledger(shutil.copytree(family[0].home, tmp_path / "copy"))

    def sections(settings):
        (ledger.home / "shockledger.toml").write_text(f"[briefing]\n{settings}")
        text = html.unescape(ledger.report(figures=())[0].read_text(encoding="utf-8"))
        assert 'href="across-nordic.html"' in text and 'href="nordic-NOR-' in text
        return [
            title for title in re.findall("<h2>(.*?)</h2>", text.partition("</main>")[0]) if title != "Needs attention"
        ]

    assert sections("") == ["Inflation in 5 countries (nordic)"]
    assert sections('countries = ["Sweden"]') == ["Sweden", "Inflation in 5 countries (nordic)"]
    sections('countries = ["SPN"]')
    assert "names SPN, for which no study has run" in (ledger.home / "reports/briefing.html").read_text(
        encoding="utf-8"
    )
    few = sections('exclude = ["*-[DFIE]*"]')
    assert few == ["Norway", "Sweden", "Inflation in 2 countries (nordic)"]


@pytest.mark.slow
def test_a_trial_gets_a_page_of_its_own_runs_and_any_runs_can_be_set_side_by_side(family, tmp_path, capsys):
    ledger = Ledger(shutil.copytree(family[0].home, tmp_path / "copy"))
    load(ledger, made_up("SWE", 0, periods=61), "2024-04-30")
    words = ("run", "nordic", "--set", 'countries=["SWE","NOR"]', "--set", "seed=2", "--report", "--json")
    told = json.loads(run_command(capsys, "--home", ledger.home, *words).out)
    (page,) = told["pages"]
    assert not page.endswith("across-nordic.html")
    assert all(run["run_id"] in (ledger.home / page).read_text(encoding="utf-8") for run in told["runs"])
    trial = told["runs"][0]["run_id"]
    (both,) = ledger.report(trial, "nordic-SWE", across=True, figures=())
    assert f"Sweden, {trial}" in both.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_page_says_which_runs_are_retracted_out_of_date_or_absent_and_which_are_checked(family, tmp_path):
    ledger = Ledger(shutil.copytree(family[0].home, tmp_path / "copy"))
    ledger.robustness("nordic-FIN", variants=["* lags"])
    ledger.retract("SWE_deflator", "2024-01-31")
    own = "[by_country.NOR]\nmodel.lags = 59\n[by_country.ISL]\ncountry = 'Atlantis'\n"
    write_study(ledger, FAMILY.format(name="nordic", codes=["SWE", "NOR", "FIN", "ISL", "LVA"]) + SMALL + own)
    ledger.run_all("nordic")
    text = html.unescape(ledger.report("nordic", figures=())[0].read_text(encoding="utf-8"))
    for phrase in (
        "The results for Sweden and Norway are in doubt",
        "Sweden: It rests on a vintage that has been retracted",
        "Norway: Its study could not be run again",
        "Latvia: The study 'nordic-LVA' needs LVA_gdp",
        "Finland: The ",
        'href="nordic-FIN-robustness-',
        ">Atlantis</a>",
    ):
        assert phrase in text


@pytest.mark.slow
def test_the_briefing_does_not_take_a_run_of_years_ago_for_the_last_release(ledger):
    name = made_up_family(ledger, ["SWE"])
    load(ledger, made_up("SWE", 0, periods=40), "2015-01-31")
    ledger.backfill(name)
    assert "no change to explain" in ledger.report(figures=())[0].read_text(encoding="utf-8")
