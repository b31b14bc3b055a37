"""Priors on elasticities, the share against the slope, and what ``[identification]`` refuses."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.identification.elasticities import Belief, log_density
from shockledger.analytics.var.identification.settings import Elasticity
from shockledger.domain.errors import EstimationError, StudyError
from shockledger.reports import run_report
from shockledger.reports.document import Figure, Table, Text
from shockledger.reports.story import Story
from tests.oracles import svar as oracle
from tests.support.data import compute, in_memory, study
from tests.support.economy import (
    DEMAND_SUPPLY,
    FOUR_VARIABLES,
    economy,
    four_series,
    growth_rates,
    pick,
    statistic,
)

LEVELS = economy()
SLOPE = {"shock": "demand", "of": "inflation", "per": "output"}
LOGNORMAL = SLOPE | {"distribution": "lognormal", "median": 0.5, "log_sd": 0.3}
STUDENT = SLOPE | {"distribution": "student-t", "location": 0.5, "scale": 0.2, "degrees": 3}


def test_densities_are_scipys():
    ratios = np.linspace(0.05, 3, 9)
    for given, sign, wanted in (
        (LOGNORMAL, 1, stats.lognorm(0.3, scale=0.5)),
        (LOGNORMAL | {"median": -0.5}, -1, stats.lognorm(0.3, scale=0.5)),
        (STUDENT, 1, stats.t(3, 0.5, 0.2)),
    ):
        assert np.ptp(log_density(Elasticity(**given), sign * ratios) - wanted.logpdf(ratios)) < 1e-10
    assert np.isneginf(log_density(Elasticity(**LOGNORMAL), -ratios)).all()
    limited = log_density(Elasticity(**STUDENT, lower=0.1, upper=2), ratios)
    assert (np.isfinite(limited) == ((ratios > 0.1) & (ratios < 2))).all()


@pytest.mark.parametrize("foreign", [0, 2])
def test_weights_turn_uniform_rotations_into_the_stated_prior(foreign):
    rng, count = np.random.default_rng(0), 40_000
    roots = np.tril(rng.uniform(0.5, 1, (count, 4, 4)))
    impact = oracle.structural_sample(np.zeros((count, 4, 4)), roots, 1, 0, foreign, rng)[:, 0]
    draws = StructuralDraws(lags=1, coefficients=impact, states=np.zeros(count, int), impact=impact)
    weights = np.exp(Belief(Elasticity(**LOGNORMAL), 2, 3, 2, range(foreign, 4)).log_weights(draws))
    logs = np.log(np.abs(impact[:, 3, 2] / impact[:, 2, 2]))
    assert np.average(logs, weights=weights) == pytest.approx(np.log(0.5), abs=0.01)
    assert np.sqrt(np.cov(logs, aweights=weights)) == pytest.approx(0.3, abs=0.01)
    assert np.average(roots[:, 3, 3], weights=weights) == pytest.approx(0.75, abs=0.005)


def test_the_cauchy_that_rotations_imply_changes_nothing():
    plain = compute(DEMAND_SUPPLY, LEVELS, prior__kind="ols")
    sigma = plain.arrays["impact"][0] @ plain.arrays["impact"][0].T
    cauchy = {"location": sigma[0, 1] / sigma[0, 0], "scale": np.sqrt(np.linalg.det(sigma)) / sigma[0, 0], "degrees": 1}
    found = compute(DEMAND_SUPPLY, LEVELS, prior__kind="ols", identification__elasticities=[STUDENT | cauchy])
    np.testing.assert_array_equal(found.arrays["impact"], plain.arrays["impact"])


@pytest.mark.parametrize("ragged", [False, True])
def test_the_unweighted_rows_are_those_of_the_study_without_priors(ragged):
    data, settings = LEVELS.copy(), {"sample__edge": "ragged"} if ragged else {}
    data.iloc[-1, 0] = np.nan
    plain = compute(DEMAND_SUPPLY, data, **settings)
    found = compute(DEMAND_SUPPLY, data, identification__elasticities=[LOGNORMAL], **settings)
    for table in ("decompositions", "shares", "impulse_responses", "variance_shares"):
        wanted, rows = pick(plain.table(table), estimator="main"), found.table(table)
        np.testing.assert_array_equal(pick(rows, estimator="unweighted")["estimate"], wanted["estimate"])
        assert not np.allclose(pick(rows, estimator="main")["estimate"], wanted["estimate"], equal_nan=True)
    assert statistic(found, "elasticity", estimator="main") == pytest.approx(0.5, abs=0.07)
    assert statistic(found, "elasticity", estimator="unweighted") == statistic(plain, "elasticity")
    assert statistic(found, "effective_sample_size", estimator="main") < 500


def test_a_prior_that_few_draws_meet_warns_and_one_that_none_meets_fails():
    narrow = compute(DEMAND_SUPPLY, LEVELS, identification__elasticities=[LOGNORMAL | {"log_sd": 0.04}])
    assert "Few draws have the elasticities" in narrow.table("notes")["message"].item()
    with pytest.raises(EstimationError, match="Next to none of the 500 draws"):
        compute(DEMAND_SUPPLY, LEVELS, identification__elasticities=[LOGNORMAL | {"median": 1e-4, "log_sd": 0.1}])
    with pytest.raises(EstimationError, match="None of the 500 draws has elasticities"):
        compute(DEMAND_SUPPLY, LEVELS, identification__elasticities=[STUDENT | {"lower": 1e6}])


def test_the_share_at_each_slope_is_that_of_the_rotation_with_that_slope():
    results = compute(
        DEMAND_SUPPLY, LEVELS, prior__kind="ols", model__draws=1025, decomposition__windows=[["2008", "2009"]]
    )
    curves = pick(results.table("curves"), name="share_by_slope")
    assert curves["label"].nunique() == 11 and set(curves["variable"]) == {"inflation per output, for demand"}
    b, impact = results.arrays["coefficients"][0], results.arrays["impact"][0]
    root, window = np.linalg.cholesky(impact @ impact.T), LEVELS.index[3:].year.isin([2008, 2009])
    rows = pick(curves, label="2008Q1 to 2009Q4")
    assert len(rows) == 25
    for slope, share in rows[["x", "estimate"]].to_numpy():
        cosine, sine = (column := np.linalg.solve(root, [1, slope])) / np.hypot(*column)
        totals = oracle.contributions(b, root @ [[cosine, -sine], [sine, cosine]], growth_rates(LEVELS), 2)[
            window, 1
        ].sum(axis=0)
        assert share == pytest.approx(totals[0] / totals.sum(), abs=0.01)


def beliefs_of(text, data, **overrides):
    document = run_report.document(in_memory(study(text, **overrides), data))
    return next((section.blocks for section in document.sections if section.title == "What one must believe"), [])


def test_two_shock_reports_chart_the_share_against_the_slope():
    words, figure = beliefs_of(DEMAND_SUPPLY, LEVELS)
    assert figure.title == "The share of demand, against the slope of supply" and "If it is 0." in words.text
    stated = beliefs_of(DEMAND_SUPPLY, LEVELS, identification__elasticities=[STUDENT | {"lower": 0}])
    assert [type(block) for block in stated] == [Text, Table, Text, Figure]
    assert "Student-t(3), with location 0.5 and scale 0.2, kept above 0." in stated[0].text
    run = in_memory(study(DEMAND_SUPPLY, identification__elasticities=[LOGNORMAL]), LEVELS)
    assert "rests on the study's prior on elasticities: without it" in Story(run).finding()
    assert "lognormal, with median 0.5" in Story(run).remarks()[0].text
    many = {"headline": "inflation", "model__draws": 300}
    assert beliefs_of(FOUR_VARIABLES, four_series(), **many)[1].title == figure.title
    rates = {"identification__shocks": {"loose": ["rate < 0"], "tight": ["rate > 0", "inflation > 0"]}}
    assert beliefs_of(FOUR_VARIABLES, four_series(), **many, **rates)[1].title.endswith("ratio of inflation to rate")
    assert not beliefs_of(DEMAND_SUPPLY, LEVELS, identification={"scheme": "cholesky"})


@pytest.mark.parametrize(
    ("median", "wanted"), [(0.05, [0.02, 0.11, 0.26]), (0.15, [0.11, 0.35, 0.73]), (0.5, [0.68, 0.92, 1.02])]
)
def test_the_us_demand_share_under_lognormal_slopes(median, wanted, shared):
    """An independent prototype's numbers, to two decimals."""
    data = pd.read_csv(shared / "data" / "var-benchmarks" / "us_bivariate.csv", index_col=0, parse_dates=True)
    data = data.to_period("Q").rename(columns={"GDPC1": "GDP", "GDPDEF": "PRICES"})
    settings = {
        "sample": {"start": "1983Q1", "end": "2022Q4"},
        "model": {"lags": 4, "draws": 40_000, "horizon": 0},
        "prior__tightness": 0.3,
        "decomposition__windows": [["2021", "2022"]],
        "identification__elasticities": [LOGNORMAL | {"median": median, "log_sd": 0.5}],
    }
    shares = pick(
        compute(DEMAND_SUPPLY, data, **settings).table("shares"),
        estimator="main",
        variable="inflation",
        component="demand",
    )
    assert shares[["p16", "estimate", "p84"]].iloc[0].tolist() == pytest.approx(wanted, abs=0.03)


OPEN = {"model__foreign": ["rate", "wages"]}
WITH_WORLD = OPEN | {"identification__shocks__world": ["rate > 0"], "identification__foreign": ["world"]}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"identification__foreign": ["demand"]}, "List their variables in model.foreign"),
        (OPEN | {"identification__foreign": ["demnd"]}, "identification.foreign: 'demnd' is not one of the shocks"),
        (OPEN | {"identification__foreign": ["demand", "demand"]}, "names 'demand' twice"),
        (OPEN | {"identification__shocks__more": ["output > 0"]}, r"more domestic shocks \(demand, supply and more\)"),
        ({"model__foreign": ["rate"], "identification__foreign": ["demand", "supply"]}, "more foreign shocks"),
        (
            OPEN | {"identification__shocks__supply": ["rate > wages"]},
            '"rate > wages" for supply is on foreign variables',
        ),
        (OPEN | {"identification__shocks__supply": ["output = 0", "inflation = 0"]}, "With 2 domestic variables"),
        (OPEN | {"identification": {"scheme": "cholesky"}}, "must come first"),
        (
            {"model__foreign": ["output"], "identification": {"scheme": "cholesky", "foreign": ["rate"]}},
            "the first shocks are the foreign ones: output",
        ),
        (
            OPEN | {"identification__narrative": [{"shock": "demand", "start": "2000", "variable": "rate"}]},
            "exactly nothing",
        ),
        (
            {"identification__narrative": [{"shock": "demand", "start": "2000", "sign": "+", "exceeds": "none"}]},
            "Give the variable",
        ),
        ({"identification__elasticities": [SLOPE | {"distribution": "lognormal"}]}, "needs median and log_sd"),
        ({"identification__elasticities": [LOGNORMAL | {"lower": 0}]}, "does not take lower"),
        ({"identification__elasticities": [SLOPE]}, "distribution"),
        ({"identification__elasticities": [LOGNORMAL | {"median": 0}]}, "no median of 0"),
        ({"identification__elasticities": [STUDENT | {"lower": 1, "upper": 0}]}, "lower is not below upper"),
        ({"identification__elasticities": [LOGNORMAL | {"of": "output"}]}, "Name two variables"),
        ({"identification__elasticities": [LOGNORMAL | {"per": "gdp"}]}, "'gdp' is not one of the variables"),
        (
            {"identification__elasticities": [LOGNORMAL | {"shock": "supply"}]},
            "for supply negative, and this prior rules",
        ),
        ({"identification__elasticities": [LOGNORMAL, STUDENT | {"of": "output", "per": "inflation"}]}, "two priors"),
        ({"identification__elasticities": [LOGNORMAL], "identification__scheme": "cholesky"}, 'scheme "signs" only'),
        ({"identification__elasticities": [LOGNORMAL], "identification__redraw": "rotation"}, 'needs redraw = "joint"'),
        (WITH_WORLD | {"identification__elasticities": [LOGNORMAL | {"per": "rate"}]}, "already settle"),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(overrides, message):
    with pytest.raises(StudyError, match=message):
        study(FOUR_VARIABLES, **overrides)


@pytest.mark.parametrize("extra", [[], ["wages[1] = 0"]])
def test_domestic_shocks_contribute_exactly_nothing_abroad(extra):
    """The foreign variables come last here, and one foreign shock has no name."""
    settings = WITH_WORLD | {"model__draws": 300, "identification__shocks__world": ["rate > 0", "output > 0", *extra]}
    results = compute(FOUR_VARIABLES, four_series(), **settings)
    for table, column in (
        ("decompositions", "component"),
        ("impulse_responses", "shock"),
        ("variance_shares", "shock"),
    ):
        rows = results.table(table)
        is_abroad, is_domestic = rows["variable"].isin(["rate", "wages"]), rows[column].isin(["demand", "supply"])
        assert (rows.loc[is_abroad & is_domestic, ["p05", "mean", "p95"]] == 0).all().all()
        assert rows.loc[~is_abroad & (rows[column] == "world"), "mean"].abs().max() > 0.01
    rows = pick(results.table("decompositions"), component="residual")
    np.testing.assert_allclose(rows["mean"], 0, atol=1e-9)


def test_a_foreign_block_that_the_data_reject_is_a_warning():
    def codes(foreign):
        settings = {"model__foreign": [foreign], "identification__shocks": {"home": ["rate > 0"]}, "model__draws": 50}
        return list(compute(FOUR_VARIABLES, data, **settings).table("notes")["code"])

    data = four_series(400).assign(WAGES=economy(400, seed=1)["GDP"])
    assert "foreign_block_rejected" in codes("inflation") and "foreign_block_rejected" not in codes("wages")


def test_a_foreign_blocks_zero_weights_are_those_of_its_own_var():
    """A zero among the foreign variables concerns their VAR alone, whatever stands beside it."""
    from shockledger.analytics.var.identification import zeros
    from shockledger.analytics.var.identification.scheme import Scheme

    settings = WITH_WORLD | {"model__draws": 20, "identification__shocks__world": ["wages[1] = 0", "rate > 0"]}
    results = compute(FOUR_VARIABLES, four_series(), **settings)
    lags, impact = results.arrays["coefficients"][:, None, 1:].mT, results.arrays["impact"]
    whole = Scheme(4, study(FOUR_VARIABLES, **settings).restrictions(), (), None, [2, 3], [2, 3])
    own = study(DEMAND_SUPPLY, identification__shocks={"world": ["inflation[1] = 0", "output > 0"]})
    alone = Scheme(2, own.restrictions())
    np.testing.assert_allclose(
        zeros.log_weights(whole, whole.blocks, lags, impact),
        zeros.log_weights(alone, alone.blocks, lags[..., 2:, 2:], impact[:, 2:, 2:]),
        atol=1e-10,
    )
