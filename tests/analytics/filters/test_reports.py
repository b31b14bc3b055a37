"""Through the ledger, from stored series to pages."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.filters import method
from shockledger.analytics.ranking import rank
from shockledger.domain.results import Run
from shockledger.reports import charts, run_report, vega
from shockledger.reports.methods.sticky_information import comparison
from shockledger.reports.papers.mertens_nason import PAPER
from shockledger.reports.parts import LEFT_OUT
from shockledger.reports.replication import Made
from tests.support import data, surveys


def test_a_users_study_is_stored_queried_and_drawn(ledger, browser):
    data.load(ledger, surveys.columns(surveys.simulated()))
    run = ledger.run(
        data.write_study(ledger, surveys.STICKY + 'rivals = ["M1"]'), overrides={"model.smoother_paths": 4}
    )

    sums = ledger.sql(
        "SELECT sum(estimate) - any_value(observed) AS miss FROM decompositions GROUP BY period, measure, estimator"
    )
    assert len(sums) == 48 and sums["miss"].abs().max() < 1e-12
    assert len(ledger.sql("SELECT estimate FROM statistics WHERE name = 'log_mdd' AND mc_error > 0")) == 1
    assert "In 2005Q4, trend inflation was" in run.finding and "highest log density" in run.finding
    with browser(ledger.report(run, figures=())[0]) as page:
        assert "Change in stickiness since the first period" in page.inner_text("body")


def test_an_interrupted_run_keeps_its_finished_repetitions(ledger, monkeypatch):
    columns, started, learn = surveys.columns(surveys.simulated(8)), [], method.learn
    data.load(ledger, columns)
    (ledger.home / "shockledger.toml").write_text("[compute]\nthreads = 1\n")

    def interrupted_once(*arguments, **options):
        started.append(arguments[3].number)
        if started == [0, 1]:
            raise KeyboardInterrupt
        return learn(*arguments, **options)

    expected = surveys.statistic(data.compute(surveys.STICKY, columns), "log_mdd")
    monkeypatch.setattr(method, "learn", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        ledger.run(data.write_study(ledger, surveys.STICKY))

    assert surveys.statistic(ledger.run("sticky"), "log_mdd") == expected
    assert started == [0, 1, 1]


def in_memory(text, columns, **overrides):
    return data.in_memory(data.study(text, **overrides), columns)


@pytest.fixture(autouse=True)
def _as_the_product_builds_charts():
    with charts.unchecked():
        yield


def without(rows, where):
    rows[where] = np.nan
    return surveys.columns(rows)


SIMULATION = 'name = "s"\nmethod = "filter-simulation"\n[model]\nsamples = 1\nperiods = 2\nparticles = 20'
LATE = {"sample__end": "2002Q1", "model__smoother_paths": 1}
CASES = {
    "one row": (surveys.STICKY, surveys.columns(surveys.simulated(2)[:1]), {"model__smoother_paths": 1}),
    "one run": (
        surveys.STICKY,
        without(surveys.simulated(9), (-1, 0)),
        {"model__repetitions": 1, "model__rivals": ["M0"]},
    ),
    "a survey with no value": (surveys.STICKY, without(surveys.simulated(12), np.s_[:10, 5]), LATE),
    "normal cdf": (
        surveys.STICKY,
        surveys.columns(surveys.simulated(9)),
        {"model__normal_cdf": True, "model__horizon": 1, "model__windows": {}, **LATE},
    ),
    "monthly": (surveys.UCSV, surveys.prices(20, "2000M01"), {}),
    "under a year": (surveys.UCSV, surveys.prices(3), {"model__repetitions": 1}),
    "bias": (SIMULATION, {}, {"model__smoother_paths": 1}),
    "detection": (SIMULATION, {}, {"model__experiment": "detection"}),
}


@pytest.mark.parametrize("case", CASES)
def test_every_legal_study_has_a_report(case):
    text, columns, overrides = CASES[case]
    run = in_memory(text, columns, **overrides)
    document = run_report.document(run)

    assert "nan" not in document.finding.lower().split() and document.finding.endswith(".")
    assert vega.specification(document.figures()[0].chart, validate=True)
    assert LEFT_OUT not in [block for section in document.sections for block in section.blocks]


@pytest.mark.parametrize(
    ("rival", "words"),
    [
        ([-21.0, -19, -20], "M2 has the highest log density, ahead of M0 by 10.0 (standard error 0.8)."),
        # 2.4 standard errors, which three runs of each model do not make significant.
        ([-13.0, -11, -12], "but it cannot be told apart from M0"),
        ([-12.0], "one repetition cannot tell the models apart"),
    ],
)
def test_a_lead_within_the_noise_is_called_that(rival, words):
    curves = pd.DataFrame(
        {"name": "log_mdd", "variable": ["M2"] * 3 + ["M0"] * len(rival), "estimate": [-9, -10, -11, *rival]}
    )
    assert words in comparison.verdict(rank(Run(None, {"curves": curves})))


def test_a_lead_is_distinct_when_scipys_welch_test_says_so():
    rng = np.random.default_rng(0)
    found = {f"M{at}": rng.normal(-at / 10, rng.uniform(0.3, 2), rng.integers(2, 9)) for at in range(60)}
    curves = pd.concat(
        pd.DataFrame({"name": "log_mdd", "variable": name, "estimate": one}) for name, one in found.items()
    )
    table = rank(Run(None, {"curves": curves}))
    best = found[table.index[0]]
    wanted = [stats.ttest_ind(best, found[name], equal_var=False).pvalue < 0.05 for name in table.index]
    assert list(table["distinct"]) == wanted and set(wanted[1:]) == {True, False}


@pytest.mark.slow
def test_the_replication_runs_on_a_simulated_survey(ledger):
    rows, quarters = surveys.simulated(202), "1968Q3"
    levels = 100 * np.exp(np.c_[np.zeros(202), rows[:, 1:]].cumsum(axis=1) / 400)
    columns = {f"PGDP{h + 1}": data.series(levels[:, h], "1968Q4") for h in range(6)}
    data.load(
        ledger,
        columns | dict.fromkeys(("P_SECOND", "P_THIRD"), data.series(100 * np.expm1(rows[:, 0] / 100), quarters)),
    )
    sizes = {"model.particles": 50, "model.repetitions": 2, "model.smoother_paths": 0}

    made = ledger.replicate("mertens-nason", overrides=sizes, only=["Figure 6", "Table 5", "R.6 cpi"])

    assert [one.exhibit.name for one in made.skipped] == ["Figure 6", "R.6 cpi"]
    assert "smoothed_change" in made.skipped[0].reason
    assert (made.checks["verdict"] == "context").all() and made.checks["ours"].notna().all()
    stored = ledger.sql(
        "SELECT DISTINCT period, estimate FROM paths WHERE variable = 'survey_2' AND name = 'data' ORDER BY 1"
    )
    np.testing.assert_allclose(stored["estimate"], rows[:201, 2], atol=1e-10)


def test_every_exhibit_can_be_made():
    columns = surveys.columns(surveys.simulated(10), "1996Q1")
    runs = {
        variant: in_memory(surveys.STICKY, columns, model__variant=variant, model__smoother_paths=2)
        for variant in ("M0", "M1", "M2", "M3")
    }
    runs = {
        variant: replace(run, given_outline=replace(run.outline, sizes=replace(run.outline.sizes, particles=100_000)))
        for variant, run in runs.items()
    }
    others = {
        "mertens-nason-ucsv": in_memory(surveys.UCSV, surveys.prices(10)),
        "mertens-nason-bias": in_memory(SIMULATION, {}),
        "mertens-nason-detection": in_memory(SIMULATION, {}, model__experiment="detection"),
    }
    made = {}
    for exhibit in PAPER.exhibits:
        wanted = [PAPER.runs[key] for key in exhibit.runs]
        repeats_another = exhibit.name.endswith(("cpi", "noise")) or exhibit.name[:2] in ("M0", "M2", "M3")
        if not repeats_another:
            found = [others.get(one.study) or runs[one.settings.get("model.variant", "M2")] for one in wanted]
            made[exhibit.name] = Made.of(exhibit, found, rank)

    names = [block.name for one in made.values() for block in one.blocks if hasattr(block, "name")]
    assert len(names) == len(set(names)) and all(one.blocks for one in made.values())
    densities = [check for check in made["Table 5"].checks if "density" in check.item]
    assert [check.verdict for check in densities] == ["differs", "differs", "differs", "context"]
    assert densities[2].tolerance == pytest.approx(3 * 15.8 * 0.349 / np.sqrt(2), rel=1e-3)
