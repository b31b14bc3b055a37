import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.svar.stages import regression
from shockledger.analytics.var import drawing
from shockledger.analytics.var.estimation import metropolis
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, ConjugateModel
from shockledger.analytics.var.estimation.regression import pandemic_scale
from shockledger.domain.errors import DataError, StudyError
from shockledger.domain.results import Results
from tests.oracles import svar as oracle
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, economy, growth_rates, pick, statistic

LEVELS = economy()
CHOLESKY = {"identification": {"scheme": "cholesky"}}


def model_of(levels=LEVELS, **overrides):
    settings = study(DEMAND_SUPPLY, **overrides)
    return ConjugateModel(regression(settings, inputs(levels), Results()), settings.prior)


def minnesota(model, tightness, own_lag):
    omega = np.diag([1e7, *(tightness**2 / (lag**2 * psi) for lag in (1, 2) for psi in model.psi)])
    return own_lag * np.eye(5, 2, -1), omega, np.diag(model.psi), 4


def test_marginal_likelihood_is_the_matrix_t_density():
    x, y = oracle.regressors(growth_rates(LEVELS), 2)
    model = model_of(prior__own_lag=0.5)
    wanted = oracle.log_marginal_likelihood(x, y, *minnesota(model, 0.3, 0.5))
    assert model.log_marginal_likelihood({"tightness": 0.3}) == pytest.approx(wanted, abs=1e-5)
    wanted = oracle.log_marginal_likelihood(x, y, np.zeros((5, 2)), 10 * np.eye(5), np.eye(2), 3)
    assert model_of(prior__kind="niw").log_marginal_likelihood({}) == pytest.approx(wanted, abs=1e-8)


def test_dummy_rows_are_conditioned_on():
    data = growth_rates(LEVELS)
    (x, y), mean, model = oracle.regressors(data, 2), data.mean(axis=0), model_of()
    row_x, row_y = np.r_[1, mean, mean][None] / 0.5, mean[None] / 0.5
    prior = minnesota(model, 0.3, 0)
    joint = oracle.log_marginal_likelihood(np.vstack([x, row_x]), np.vstack([y, row_y]), *prior)
    wanted = joint - oracle.log_marginal_likelihood(row_x, row_y, *prior)
    assert model.log_marginal_likelihood({"tightness": 0.3, "single_unit_root": 0.5}) == pytest.approx(wanted, abs=1e-5)


def test_pandemic_rows_are_rescaled_with_their_jacobian():
    model = model_of(pandemic={"start": "2015Q1"})
    scale = pandemic_scale(model.rows, model.data.pandemic_row, np.array([3.0, 9.0, 5.0, 0.5]))
    assert list(scale[model.data.periods.get_loc("2014Q4") :][:6]) == [1, 3, 9, 5, 3, 2]
    x, y = (part / scale[:, None] for part in oracle.regressors(growth_rates(LEVELS), 2))
    wanted = oracle.log_marginal_likelihood(x, y, *minnesota(model, 0.3, 0)) - 2 * np.log(scale).sum()
    hyper = {"tightness": 0.3, **dict(zip(PANDEMIC, [3, 9, 5, 0.5], strict=True))}
    assert model.log_marginal_likelihood(hyper) == pytest.approx(wanted, abs=1e-5)


def test_the_pandemic_treatment_keeps_coefficients_near_the_clean_ones():
    shocks = np.random.default_rng(0).standard_normal((128, 3))
    clean = economy(shocks=shocks)
    hit = clean.copy()
    hit.loc["2020Q2", "GDP"] *= np.exp(-0.15)

    def coefficients(levels, **settings):
        return model_centre(compute(DEMAND_SUPPLY, levels, **CHOLESKY, **settings))

    wanted = coefficients(clean)
    assert np.abs(coefficients(hit) - wanted).max() > 0.4
    assert np.abs(coefficients(hit, pandemic={}) - wanted).max() < 0.1


def model_centre(results):
    return results.arrays["coefficients"].mean(axis=0)[1:]


def test_draws_have_the_posterior_moments():
    results = compute(
        DEMAND_SUPPLY, LEVELS.head(30), prior={"kind": "diffuse", "stable": False}, model__draws=20_000, **CHOLESKY
    )
    b, impact = results.arrays["coefficients"], results.arrays["impact"]
    x, y = oracle.regressors(growth_rates(LEVELS.head(30)), 2)
    centre = np.linalg.lstsq(x, y)[0]
    sigma = (y - x @ centre).T @ (y - x @ centre) / (len(y) - 5 - 3 - 3)
    np.testing.assert_allclose((impact @ impact.mT).mean(axis=0), sigma, atol=0.01 * sigma.max())
    wanted = np.kron(np.linalg.inv(x.T @ x), sigma)
    np.testing.assert_allclose(np.cov(b.reshape(len(b), -1).T), wanted, atol=0.04 * wanted.max())
    plain_b, plain_sigma = oracle.diffuse_draws(growth_rates(LEVELS.head(30)), 2, 20_000, np.random.default_rng(0))
    assert stats.ks_2samp(b[:, 2, 1], plain_b[:, 2, 1]).pvalue > 0.001
    assert stats.ks_2samp((impact @ impact.mT)[:, 0, 1], plain_sigma[:, 0, 1]).pvalue > 0.001


@pytest.mark.parametrize("degrees", [1.0, 2.5, 150.0])
def test_the_keyed_generator_has_the_right_laws(degrees):
    keys = [np.uint64(drawing.branch(np.uint64(1), index)) for index in range(5000)]
    assert (
        stats.kstest([drawing.chi_square(key, degrees, np.empty(1)) for key in keys], stats.chi2(degrees).cdf).pvalue
        > 0.001
    )
    values = np.empty(100_001)
    drawing.normals(keys[int(degrees)], values)
    assert stats.kstest(values, "norm").pvalue > 0.001
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 0.012


def test_very_loose_is_least_squares_and_very_tight_is_the_prior_mean():
    x, y = oracle.regressors(growth_rates(LEVELS), 2)
    model = model_of(prior__own_lag={"output": 0.2, "inflation": 0.9})
    np.testing.assert_allclose(
        model.posterior([{"tightness": 1e6}]).coefficients[0], np.linalg.lstsq(x, y)[0], atol=1e-7
    )
    tight = model.posterior([{"tightness": 1e-7}]).coefficients[0][1:]
    np.testing.assert_allclose(tight, [[0.2, 0], [0, 0.9], [0, 0], [0, 0]], atol=1e-8)


@pytest.mark.parametrize(
    "change",
    [{"own_lag": 1}, {"tightness": 0.05}, {"single_unit_root": 5}, {"sum_of_coefficients": 0.1}, {"anchor": "initial"},
     {"hyperprior": "gamma"}, {"kind": "niw"}, {"anchor": [1, 1]}],
)  # fmt: skip
def test_each_prior_setting_moves_the_posterior(change):
    base, moved = (
        compute(DEMAND_SUPPLY, LEVELS, prior=prior, model__draws=20).arrays["coefficients"] for prior in ({}, change)
    )
    assert np.abs(base - moved).max() > 1e-3


def test_a_setting_that_the_prior_does_not_use_is_pointed_out():
    notes = compute(DEMAND_SUPPLY, LEVELS, prior={"kind": "diffuse", "tightness": 0.2}).table("notes")
    assert pick(notes, code="unused_setting")["message"].item() == 'The prior "diffuse" does not use prior.tightness.'
    notes = compute(DEMAND_SUPPLY, LEVELS, identification__scheme="cholesky").table("notes")
    assert notes["message"].item().startswith('The scheme "cholesky" does not impose the restrictions')
    notes = compute(DEMAND_SUPPLY, LEVELS, identification__shocks__supply=["inflation>0", "output > 0"]).table("notes")
    assert notes["message"].item().startswith("demand and supply have the same restrictions")


def test_a_tight_single_unit_root_pins_the_steady_state_to_the_mean():
    b = compute(DEMAND_SUPPLY, LEVELS).arrays["coefficients"]
    steady = np.linalg.solve(np.eye(2) - (b[:, 1:3] + b[:, 3:]).mT, b[:, 0, :, None])[..., 0]
    np.testing.assert_allclose(np.median(steady, axis=0), growth_rates(LEVELS).mean(axis=0), atol=1e-4)


def test_presets_follow_the_transforms():
    growth = study(DEMAND_SUPPLY).prior
    assert (growth.own_lag, growth.single_unit_root, growth.anchor, growth.hyperprior) == (0, 1e-4, "sample", "flat")
    levels = study(DEMAND_SUPPLY, variables__output__transform="log").prior
    assert (levels.own_lag, levels.sum_of_coefficients, levels.anchor, levels.hyperprior) == (
        1,
        "mode",
        "initial",
        "gamma",
    )
    assert study(DEMAND_SUPPLY, prior__kind="diffuse").prior.stable
    assert not study(DEMAND_SUPPLY, prior__kind="diffuse", variables__output__transform="log").prior.stable


def test_units_do_not_change_shares():
    plain, scaled = (compute(DEMAND_SUPPLY, LEVELS, variables__inflation__scale=scale) for scale in (1, 0.01))
    np.testing.assert_allclose(
        scaled.table("shares")["estimate"], plain.table("shares")["estimate"], rtol=1e-4, atol=1e-5
    )
    for measure, factor in (("model", 0.01), ("yoy", 1)):
        a, b = (
            pick(one.table("decompositions"), variable="inflation", measure=measure)["estimate"]
            for one in (plain, scaled)
        )
        np.testing.assert_allclose(b / factor, a, atol=1e-5)


def test_metropolis_samples_a_known_density():
    covariance = np.array([[1.0, 0.8], [0.8, 4.0]])
    precision, bounds = np.linalg.inv(covariance), np.array([[-50.0, 50.0]] * 2)
    chain, accepted = metropolis.sample(
        lambda x: -x @ precision @ x / 2, np.zeros(2), bounds, 1000, 20_000, np.random.default_rng(0)
    )
    np.testing.assert_allclose(np.cov(chain.T), covariance, rtol=0.15)
    assert 0.2 < accepted < 0.5


def test_effective_size_of_an_autoregression():
    from scipy.signal import lfilter

    chain = lfilter([1], [1, -0.8], np.random.default_rng(0).standard_normal(100_000))
    assert metropolis.effective_size(chain) == pytest.approx(100_000 * 0.2 / 1.8, rel=0.15)


def test_sampled_hyperparameters_are_reported_with_their_chain():
    results = compute(DEMAND_SUPPLY, LEVELS, prior={"tightness": "sample", "burn_in": 500, "chain": 2000})
    at_mode = statistic(compute(DEMAND_SUPPLY, LEVELS), "tightness")
    assert statistic(results, "tightness", "p05") < at_mode < statistic(results, "tightness", "p95")
    assert 100 < statistic(results, "chain_effective_size", label="tightness") < 2000


@pytest.mark.parametrize(
    ("levels", "settings", "message"),
    [
        (LEVELS.head(9), {}, "Too few rows: 1990Q2 to 1992Q1 gives 8"),
        (LEVELS.assign(PRICES=3.0), {}, "'inflation' .PRICES. is constant"),
        (LEVELS.assign(PRICES=LEVELS["GDP"] ** 2), {}, "linear relation holds among 'output' and 'inflation'"),
        (LEVELS, {"dummies__all": {"start": "1980Q1", "permanent": True}}, "repeats the constant"),
        (LEVELS, {"pandemic": {"start": "1991Q1"}}, "8 calm periods"),
    ],
)
def test_data_that_cannot_be_estimated_are_refused(levels, settings, message):
    with pytest.raises(DataError, match=message):
        compute(DEMAND_SUPPLY, levels, **settings)


@pytest.mark.parametrize("prior", ["minnesota", "diffuse"])
def test_more_variables_than_periods_are_named_as_the_cause(prior):
    levels = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 40)), LEVELS.index[:40]).add_prefix("x")
    keys = {"variables": {name: {"series": name} for name in levels}, "identification": {"scheme": "cholesky"}}

    with pytest.raises(DataError, match="Too many variables for this sample: 40 on 40 quarters"):
        compute(DEMAND_SUPPLY, levels, prior={"kind": prior}, headline=None, **keys)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model__lag": 2}, "model: unknown key 'lag'. Did you mean 'lags'"),
        ({"model__lags": 0}, "model.lags: found 0, but it should be greater than or equal to 1"),
        ({"model__lags": True}, "must be a number"),
        ({"prior__tightness": -1}, "prior.tightness: found -1, but it should be greater than 0, or 'mode' or 'sample'"),
        ({"prior__single_unit_root": True}, "prior.single_unit_root: found True"),
        ({"identification": None}, "'identification' is missing"),
        ({"headline": "inflaton"}, "Did you mean 'inflation'"),
        ({"variables__output__transform": "growth"}, "variables.output.transform: found 'growth'"),
        ({"sample": {"start": "2020Q5"}}, "'2020Q5' is not a period"),
        ({"prior": {"kind": "diffuse", "single_unit_root": "mode"}}, "needs a marginal likelihood"),
        ({"identification__shocks__third": ["output > 0"]}, "3 shocks for 2 variables"),
        ({"identification__shocks": {"residual": ["output > 0"]}}, "already the name of a component"),
        ({"identification__shocks": {"a": ["output = 0"], "b": ["inflation = 0"]}}, "too many zeros"),
        ({"counterfactuals__x": {"without": ["suply"]}}, "Did you mean 'supply'"),
        ({"variables__output": "GDP"}, "variables.output: found 'GDP', but it should be a table, such as"),
        ({"method": "svr"}, "Did you mean 'svar'"),
    ],
)
def test_a_wrong_study_gets_one_clear_message(settings, message):
    with pytest.raises(StudyError, match=message):
        study(DEMAND_SUPPLY, **settings)
