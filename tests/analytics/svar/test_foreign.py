"""The reduced form with a foreign block."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.svar import stages
from shockledger.analytics.svar.estimating import estimated
from shockledger.analytics.var.design import lag_matrices
from shockledger.analytics.var.estimation.foreign import BlockModel
from shockledger.domain.errors import StudyError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.oracles import svar as plain
from tests.support.data import inputs, study
from tests.support.economy import economy, statistic
from tests.support.monthly import MONTHS, ragged

LINES = {
    "output": 'output = { series = "GDP", transform = "dlog" }',
    "inflation": 'inflation = { series = "PRICES", transform = "dlog" }',
    "rate": 'rate = { series = "RATE", transform = "diff" }',
}
NAMES = list(LINES)
LEVELS = economy(70)
PRIORS = {
    "ols": {"prior__kind": "ols"},
    "diffuse": {"prior__kind": "diffuse"},
    "flat": {"prior": {"kind": "diffuse", "degrees": "T"}},
    "trend": {"model__trend": True, "prior": {"tightness": 0.3, "own_lag": "auto"}},
    "niw": {"prior__kind": "niw"},
    "minnesota": {"prior__tightness": 0.3},
    "dummy rows": {"prior": {"tightness": 0.3, "sum_of_coefficients": 0.5, "anchor": "initial", "own_lag": 0.5}},
    "dummies and pandemic": {
        "prior__tightness": 0.3,
        "dummies": {"strike": {"start": "1999Q1", "end": "1999Q4"}},
        "pandemic": {"start": "2003Q1", "volatility": [2.0, 5.0, 3.0, 0.5]},
    },
}


def settings_of(names=NAMES, **keys):
    head = 'name = "open"\nmethod = "svar"\nmodel.lags = 2\nidentification.scheme = "cholesky"\n[variables]\n'
    return study(head + "\n".join(LINES[name] for name in names), **keys)


def reduced_form(settings, columns=LEVELS):
    results = Results()
    data = stages.regression(settings, inputs(columns), results)
    return data, estimated(settings, data, Workers(), results), results


def unchecked(names, foreign, **keys):
    """A study with its foreign variables anywhere, whatever the scheme would say to that."""
    settings = settings_of(names, **keys)
    return settings.model_copy(update={"model": settings.model.model_copy(update={"foreign": foreign})})


def test_the_reference_numbers_for_norway(shared, reference):
    wanted = reference("var-extensions")["block_exogeneity"]
    rows = pd.read_csv(shared / "data" / "macro" / "derived" / "four_country_panel.csv").query("country == 'NO'")
    rows = rows.set_axis(pd.PeriodIndex(rows["quarter"], freq="Q"))["1993Q1":"2019Q4"]
    columns = {"GDP": rows["foreign_gdp"], "PRICES": rows["gdp"], "RATE": 100 * np.log(rows["core"])}
    prior, near = {"tightness": 0.3, "single_unit_root": False}, {"abs": wanted["abs_tol"]}
    _, reduced, results = reduced_form(unchecked(NAMES, ["output"], prior=prior), columns)

    assert reduced.centre()[0] == pytest.approx(np.array(wanted["mean_B"]), **near)
    assert reduced.centre()[1][0, 0] == pytest.approx(wanted["mean_foreign_variance"], **near)
    drawn = reduced.draw(20_000, 1).coefficients.mean(axis=0)
    assert drawn == pytest.approx(np.array(wanted["mean_B"]), abs=wanted["abs_tol_of_mean_B_from_draws"])
    assert statistic(results, "log_marginal_likelihood") == pytest.approx(wanted["log_ml"], **near)
    evidence = wanted["log_ml"] - wanted["log_ml_unrestricted"]
    assert statistic(results, "foreign_log_bayes_factor") == pytest.approx(evidence, **near)
    for names, key in ((["output"], "log_ml_foreign_block"), (NAMES, "log_ml_unrestricted")):
        found = reduced_form(settings_of(names, prior=prior), columns)[2]
        assert statistic(found, "log_marginal_likelihood") == pytest.approx(wanted[key], **near)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("foreign", [["inflation"], ["rate", "output"]])
def test_the_foreign_block_is_the_var_of_its_variables_alone(prior, foreign):
    data, reduced, _ = reduced_form(unchecked(NAMES, foreign, **PRIORS[prior]))
    alone = reduced_form(settings_of([name for name in NAMES if name in foreign], **PRIORS[prior]))[1].draw(20, 5)
    draws, is_foreign = reduced.draw(20, 5), np.isin(NAMES, foreign)
    is_own = np.r_[np.ones(data.terms, bool), is_foreign, is_foreign]

    assert not draws.coefficients[:, ~is_own][..., is_foreign].any()
    assert draws.coefficients[..., ~is_foreign].all()
    np.testing.assert_allclose(draws.coefficients[:, is_own][..., is_foreign], alone.coefficients, atol=1e-8)
    covariance = draws.root @ draws.root.mT
    np.testing.assert_allclose(covariance[:, is_foreign][..., is_foreign], alone.root @ alone.root.mT, atol=1e-9)
    np.testing.assert_allclose(draws.root, np.linalg.cholesky(covariance), atol=1e-12)


def given_abroad(draws):
    """C, G and log Omega of the first and last variables, given the second."""
    covariance, home = draws.root @ draws.root.mT, [0, 2]
    loadings = covariance[:, 1, home] / covariance[:, 1, 1:2]
    own = draws.coefficients[..., home] - draws.coefficients[..., 1:2] * loadings[:, None]
    left = covariance[:, home, home] - loadings**2 * covariance[:, 1, 1:2]
    return np.hstack([own.reshape(len(own), -1), loadings, np.log(left)])


@pytest.mark.parametrize("prior", PRIORS)
def test_given_the_foreign_variables_the_others_have_the_unrestricted_posterior(prior):
    ours = given_abroad(reduced_form(unchecked(NAMES, ["inflation"], **PRIORS[prior]))[1].draw(20_000, 1))
    theirs = given_abroad(reduced_form(settings_of(**PRIORS[prior]))[1].draw(20_000, 2))
    if prior == "ols":
        np.testing.assert_allclose(ours[0], theirs[0], atol=1e-10)
    else:
        assert np.abs(stats.ttest_ind(ours, theirs).statistic).max() < 4
        np.testing.assert_allclose(ours.std(axis=0), theirs.std(axis=0), rtol=0.03)


def test_the_marginal_likelihood_is_that_of_two_matrix_t_densities():
    settings = unchecked(NAMES, ["inflation"], prior={"tightness": 0.3, "single_unit_root": False})
    data, _, results = reduced_form(settings)
    psi, x, y = BlockModel(data, settings.prior, ["inflation"]).psi, data.regressors, data.outcomes
    variances, own = np.r_[1e7, 0.09 / psi, 0.09 / 4 / psi], [0, 2, 5]
    abroad = (x[:, own], y[:, 1:2], np.zeros((3, 1)), np.diag(variances[own]), np.diag(psi[1:2]), 3)
    spread = np.diag(np.r_[variances, 1 / psi[1]])
    home = (np.c_[x, y[:, 1]], y[:, ::2], np.zeros((8, 2)), spread, np.diag(psi[::2]), 5)
    wanted = plain.log_marginal_likelihood(*abroad) + plain.log_marginal_likelihood(*home)
    assert statistic(results, "log_marginal_likelihood") == pytest.approx(wanted, abs=1e-5)


def test_the_tightness_peaks_the_sum_of_both_blocks_and_not_the_unrestricted_likelihood():
    unrestricted = statistic(reduced_form(settings_of())[2], "tightness")
    settings = unchecked(NAMES, ["output"])
    data, reduced, _ = reduced_form(settings)
    model, (point,) = BlockModel(data, settings.prior, ["output"]), reduced.hyperparameters
    heights = [model.log_marginal_likelihood(point | {"tightness": point["tightness"] * by}) for by in (0.99, 1, 1.01)]
    assert np.argmax(heights) == 1
    assert point["tightness"] != pytest.approx(unrestricted, rel=0.01)


def test_the_centre_is_the_mean_of_the_draws_with_sampled_hyperparameters_too():
    prior = {"tightness": "sample", "burn_in": 200, "chain": 200}
    reduced = reduced_form(unchecked(NAMES, ["rate", "inflation"], prior=prior), LEVELS[:40])[1]
    draws = reduced.draw(60_000, 0)
    assert len(set(draws.states)) == 200
    for centre, drawn in zip(reduced.centre(), (draws.coefficients, draws.root @ draws.root.mT), strict=True):
        assert (np.abs(drawn.mean(axis=0) - centre) <= 4 * stats.sem(drawn)).all()


def test_the_order_of_the_variables_does_not_matter():
    order = [2, 0, 1]
    one, other = (reduced_form(unchecked(names, ["rate"]))[1].centre() for names in (NAMES, np.take(NAMES, order)))
    moved = np.ix_(order, order)
    np.testing.assert_allclose(lag_matrices(one[0], 2)[:, *moved], lag_matrices(other[0], 2), atol=1e-6)
    np.testing.assert_allclose(one[1][moved], other[1], atol=1e-6)


def test_chains_agree_with_independent_draws_where_one_value_is_missing():
    keys = {"sample__edge": "ragged", "prior__tightness": 0.3, "model__draws": 4000, "model__burn_in": 20}
    columns = ragged() | {"GDP": MONTHS["GDP"], "PRICES": MONTHS["PRICES"].iloc[:-1]}
    cheap = reduced_form(unchecked(NAMES, ["inflation"], **keys), columns)[1].draw(4000, 0)
    chained = reduced_form(unchecked(NAMES, ["inflation"], model__all_rows=True, **keys), columns)[1].draws

    assert not lag_matrices(chained.coefficients, 2)[:, :, 1, ::2].any()
    for one, other in ((cheap.coefficients, chained.coefficients), (cheap.root, chained.root)):
        assert (np.abs(one.mean(axis=0) - other.mean(axis=0)) <= 0.3 * one.std(axis=0)).all()
        np.testing.assert_allclose(one.std(axis=0), other.std(axis=0), rtol=0.08)


@pytest.mark.parametrize("psi", ["ar1", "mode"])
def test_chains_take_the_mode_of_the_two_blocks(psi):
    keys = {"sample__edge": "ragged", "model__draws": 4, "model__burn_in": 0, "prior__psi": psi}
    cheap, chained = (
        reduced_form(unchecked(NAMES, ["inflation"], model__all_rows=all_rows, **keys), ragged())
        for all_rows in (False, True)
    )
    assert chained[1].hyperparameters == cheap[1].hyperparameters
    assert statistic(chained[2], "tightness") == statistic(cheap[2], "tightness")


@pytest.mark.parametrize(
    ("foreign", "message"),
    [
        (["outptu"], "model.foreign: 'outptu' is not one of the variables. Did you mean 'output'"),
        (["output", "output"], "model.foreign names 'output' twice"),
        (NAMES, "leaves the domestic block empty"),
    ],
)
def test_a_block_that_makes_no_sense_is_refused(foreign, message):
    with pytest.raises(StudyError, match=message):
        settings_of(model__foreign=foreign)
