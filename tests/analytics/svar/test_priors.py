"""The mean of the own lags, the flat prior, an estimated psi, and the integrated marginal likelihood."""

import tomllib

import numpy as np
import pytest
from scipy import integrate, stats

from shockledger.analytics.svar.stages import regression
from shockledger.analytics.var.estimation import hyperparameters, integration
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.analytics.var.estimation.hyperpriors import hyperpriors_of
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.home import Home
from shockledger.domain.results import Results
from shockledger.flows.analysis import studies
from shockledger.reports.methods.svar import priors
from shockledger.reports.parts import blocks_of
from tests.oracles import svar as oracle
from tests.promises.test_run_ids import built_in
from tests.support.data import compute, in_memory, inputs, study
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy, growth_rates, pick, statistic
from tests.support.monthly import MONTHLY, mixed

LEVELS = economy()
QUICK = {"identification": {"scheme": "cholesky"}, "model__draws": 20}
MIXING = THREE_VARIABLES.replace('kind = "diffuse"', "")


def model_of(text=DEMAND_SUPPLY, levels=LEVELS, **overrides):
    settings = study(text, **overrides)
    return ConjugateModel(regression(settings, inputs(levels), Results()), settings.prior)


def notes_of(settings):
    regression(settings, inputs(LEVELS), results := Results())
    return results.table("notes")


@pytest.mark.parametrize(("given", "means"), [("auto", [0, 0, 1]), ([0.2, 0.5, 0.9], [0.2, 0.5, 0.9]), (None, [1] * 3)])
def test_a_very_tight_prior_gives_the_own_lags_asked_for(given, means):
    tight = model_of(MIXING, prior__own_lag=given).posterior([{"tightness": 1e-7}]).coefficients[0]
    np.testing.assert_allclose(tight[1:], np.diag(means), atol=1e-8)


def test_own_lags_follow_their_variables_when_the_quarterly_one_is_left_out_for_the_mode():
    by_name = {"rate": 1, "output": 0, "inflation": 0}
    first, *others = (
        compute(MONTHLY, mixed(), **QUICK, prior={"own_lag": given, "tightness": 0.2}).arrays["coefficients"]
        for given in (by_name, [0, 0, 1], "auto")
    )
    for other in others:
        np.testing.assert_array_equal(other, first)


def test_mixing_levels_and_differences_under_the_preset_keeps_its_study_and_is_warned_of(tmp_path):
    silent, stated = study(MIXING), study(MIXING, prior__own_lag=1)
    assert studies.spec_of(silent) == studies.spec_of(stated)
    assert "'output' and 'inflation', though differenced" in pick(notes_of(silent), level="warning")["message"].item()
    substituted = studies.load(Home(tmp_path), tomllib.loads(MIXING), use={"GDP": "gdp"}).study
    assert list(notes_of(substituted)["code"]) == ["mixed_own_lag"]
    for quiet in (stated, study(MIXING, prior__own_lag="auto"), study(THREE_VARIABLES), study(DEMAND_SUPPLY)):
        assert notes_of(quiet).empty


def test_no_built_in_study_mixes_them_under_the_preset():
    for name, one in built_in().items():
        if one.method == "svar" and one.prior.has_preset_own_lag:
            assert len({variable.is_differenced for variable in one.variables.values()}) == 1, name


def test_auto_suits_a_prior_that_has_no_use_for_it():
    assert not study(THREE_VARIABLES, prior__own_lag="auto").prior.without_effect()
    assert study(THREE_VARIABLES, prior__own_lag=[0, 0, 1]).prior.without_effect() == ["own_lag"]


def test_the_flat_prior_has_as_many_degrees_of_freedom_as_rows():
    short, prior = LEVELS.head(30), {"kind": "diffuse", "degrees": "T", "stable": False}
    impact = compute(DEMAND_SUPPLY, short, prior=prior, **QUICK | {"model__draws": 20_000}).arrays["impact"]
    x, y = oracle.regressors(growth_rates(short), 2)
    residuals = y - x @ np.linalg.lstsq(x, y)[0]
    wanted = residuals.T @ residuals / (len(y) - 2 - 1)
    np.testing.assert_allclose((impact @ impact.mT).mean(axis=0), wanted, atol=0.01 * wanted.max())


def chosen(model, seed=1):
    return hyperparameters.choose(model, seed, results := Results()), results


def test_the_marginal_likelihood_at_any_psi_is_the_matrix_t_density():
    (x, y), psi = oracle.regressors(growth_rates(LEVELS), 2), np.array([2.5, 0.07])
    omega = np.diag([1e7, *(0.09 / (lag**2 * one) for lag in (1, 2) for one in psi)])
    wanted = oracle.log_marginal_likelihood(x, y, 0.5 * np.eye(5, 2, -1), omega, np.diag(psi), 4)
    hyper = {"tightness": 0.3, "psi of output": psi[0], "psi of inflation": psi[1]}
    found = model_of(prior={"psi": "mode", "own_lag": 0.5}).log_marginal_likelihood(hyper)
    assert found == pytest.approx(wanted, abs=1e-5)


def test_sampled_psi_has_the_posterior_that_quadrature_gives():
    one = {"variables": {"inflation": {"series": "PRICES", "transform": "dlog"}}, **QUICK}
    model = model_of(**one, prior={"psi": "sample", "tightness": 0.2, "burn_in": 300, "chain": 4000})
    grid = model.psi[0] * np.geomspace(0.01, 100, 400)
    heights = [
        model.log_marginal_likelihood({"tightness": 0.2, "single_unit_root": 1e-4, "psi of inflation": at})
        for at in grid
    ]
    weights = np.exp(heights - np.max(heights)) * stats.invgamma.pdf(grid, 0.0004, scale=0.0004) * grid
    shares = np.cumsum(weights) / weights.sum()
    results = chosen(model)[1]
    for column, share in (("p16", 0.16), ("estimate", 0.5), ("p84", 0.84)):
        found = statistic(results, "psi", column, label="inflation")
        assert np.interp(found, grid, shares) == pytest.approx(share, abs=0.06)


def test_a_quarterly_series_psi_can_be_sampled_and_has_no_mode():
    short = {"model__burn_in": 20, "model__chains": 1, **QUICK}
    rows = compute(MONTHLY, mixed(), prior={"psi": "sample", "tightness": 0.2}, **short).table("statistics")
    assert list(pick(rows, name="psi")["label"]) == ["output", "inflation", "rate"]
    assert (pick(rows, name="psi").eval("p95 - p05") > 0).all()
    with pytest.raises(DataError, match=r'prior\.psi = "mode" does not work with a quarterly series'):
        compute(MONTHLY, mixed(), prior={"psi": "mode", "tightness": 0.2})
    with pytest.raises(DataError, match='"integrated" needs complete rows'):
        compute(MONTHLY, mixed(), prior={"marginal_likelihood": "integrated", "tightness": 0.2})


def test_each_hyperprior_has_the_mass_of_its_law():
    known = hyperpriors_of(
        model := model_of(prior={"psi": "mode", "hyperprior": "gamma"}, pandemic={"start": "2015Q1"})
    )
    psi = stats.invgamma(0.0004, scale=0.0004)
    wanted = {
        "tightness": 1.0,
        "pandemic_scale_1": 1 - 1 / 500,
        "pandemic_decay": integrate.quad(lambda x: x**2.04 * (1 - x) ** 0.51, 0.005, 0.995)[0],
        "psi of output": np.diff(psi.cdf(model.psi[0] * np.array([0.01, 100]))).item() / (psi.pdf(1) * np.exp(0.0004)),
    }
    assert {name: np.exp(known[name].log_mass()) for name in wanted} == pytest.approx(wanted, rel=1e-4)


def test_importance_sampling_finds_an_integral_within_its_stated_error_even_at_a_bound():
    bounds, exact = np.array([[0.0, 6.0], [-9.0, 9.0]]), np.log((1 - np.exp(-12)) / 2 * np.sqrt(2 * np.pi) * 0.1)

    def density(x):
        return -2 * x[0] - (x[1] - x[0] / 5) ** 2 / 0.02

    found = [
        integration.integrate(density, np.zeros(2), bounds, 300, np.random.default_rng(seed)) for seed in range(30)
    ]
    logs, errors = np.array([(one.log, one.error) for one in found]).T
    assert logs.mean() == pytest.approx(exact, abs=3 * errors.mean() / np.sqrt(30))
    assert logs.std() == pytest.approx(errors.mean(), rel=0.4)


def test_the_integrated_marginal_likelihood_is_that_of_quadrature_and_changes_nothing_else():
    prior = {"tightness": "sample", "burn_in": 200, "chain": 1600}
    (states, plain), model = (
        chosen(model_of(prior=prior)),
        model_of(prior=prior | {"marginal_likelihood": "integrated"}),
    )
    same, results = chosen(model)
    assert same == states
    assert pick(plain.table("statistics"), name="integrated_log_marginal_likelihood").empty

    peak = statistic(results, "log_marginal_likelihood")

    def height(tightness):
        return np.exp(model.log_marginal_likelihood({"tightness": tightness, "single_unit_root": 1e-4}) - peak)

    wanted = peak + np.log(integrate.quad(height, 1e-3, 10, points=[0.3, 1], epsrel=1e-5)[0] / 9.999)
    error = statistic(results, "integrated_log_marginal_likelihood", "mc_error")
    assert 0 < error < 0.03
    assert statistic(results, "integrated_log_marginal_likelihood") == pytest.approx(wanted, abs=3 * error)


def test_with_nothing_to_integrate_it_is_exact_and_with_too_few_draws_it_is_warned_of():
    results = chosen(model_of(prior={"kind": "niw", "marginal_likelihood": "integrated"}))[1]
    assert statistic(results, "integrated_log_marginal_likelihood") == statistic(results, "log_marginal_likelihood")
    results = chosen(model_of(prior={"chain": 200, "marginal_likelihood": "integrated"}))[1]
    assert list(results.table("notes")["code"]) == ["rough_marginal_likelihood"]


@pytest.mark.parametrize(
    ("settings", "phrases"),
    [
        (
            {"prior": {"own_lag": "auto", "psi": "mode", "marginal_likelihood": "integrated", "chain": 800}},
            [
                "output and inflation toward white noise, and rate toward a random walk",
                "scale in the prior was",
                "integrated out",
            ],
        ),
        ({"prior": {"own_lag": [0, 0, 0.9]}}, ["rate toward an own first lag of 0.9."]),
        (
            {"prior": {"kind": "diffuse", "degrees": "T"}, "model__trend": True},
            ["T degrees of freedom", "linear trend"],
        ),
        ({"prior__kind": "niw", "variables__rate__scale": 0.01}, ["outweighs the data"]),
        ({"pandemic__start": "2019Q4", "forecast": {}}, ["carried forward"]),
    ],
)
def test_the_report_says_what_was_assumed(settings, phrases):
    (text,) = blocks_of(priors.PARTS[0], in_memory(study(MIXING, **QUICK, **settings), LEVELS))
    assert [phrase for phrase in phrases if phrase not in text.text] == []


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"prior__own_lag": [1]}, "prior.own_lag has 1 numbers. Give one for each variable: output and inflation"),
        ({"prior__own_lag": "automatic"}, "prior.own_lag: found 'automatic', but it should be .* 'auto'"),
        ({"prior__degrees": "T"}, 'prior.degrees belongs to the prior "diffuse", not to "minnesota"'),
        ({"prior": {"kind": "niw", "psi": "mode"}}, 'prior.psi belongs to the prior "minnesota", not to "niw"'),
        ({"prior": {"kind": "diffuse", "marginal_likelihood": "integrated"}}, 'the prior "diffuse" there is none'),
        ({"prior__marginal_likelihood": "integrated", "model__all_rows": True}, "with model.all_rows there is none"),
        ({"prior__marginal_likelihood": "integrated", "model__volatility": "common"}, '"common" there is none'),
    ],
)
def test_keys_that_make_no_sense_together_are_refused(settings, message):
    with pytest.raises(StudyError, match=message):
        study(DEMAND_SUPPLY, **settings)
