import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import stats

from shockledger.analytics.filters import priors, simulations
from shockledger.analytics.filters.model import Specification
from shockledger.analytics.filters.pooling import turns
from shockledger.analytics.filters.repetition import increments
from shockledger.analytics.filters.simulator import confined_walk, simulate
from shockledger.domain.errors import DataError, StudyError
from tests.support import data, surveys
from tests.support.surveys import STICKY, UCSV, paths, statistic

SIMULATION = """
name = "experiment"
method = "filter-simulation"
[model]
samples = 3
periods = 12
particles = 100
"""


def sticky(rows=None, **overrides):
    return data.compute(STICKY, surveys.columns(surveys.simulated(16) if rows is None else rows), **overrides)


def parts(results, measure="model", column="estimate", estimator="main"):
    rows = results.table("decompositions").query("measure == @measure and estimator == @estimator")
    return rows.pivot(index="period", columns="component", values=column)


def codes(results):
    return set(results.table("notes")["code"])


@pytest.mark.parametrize(
    ("text", "columns", "overrides"),
    [
        (STICKY, surveys.columns(surveys.simulated(12)), {"model__smoother_paths": 15, "model__rivals": ["M1"]}),
        (UCSV, surveys.prices(), {}),
        (SIMULATION, {}, {"model__smoother_paths": 2}),
        (SIMULATION, {}, {"model__experiment": "detection"}),
    ],
    ids=["sticky", "ucsv", "bias", "detection"],
)
def test_the_number_of_workers_changes_nothing_and_the_seed_does(text, columns, overrides):
    one, three = (data.compute(text, columns, threads, **overrides).tables() for threads in (1, 3))

    for name in one:
        assert_frame_equal(one[name], three[name], check_exact=True)
    assert not data.compute(text, columns, seed=2, **overrides).table("curves").equals(one["curves"])


@pytest.mark.parametrize("variant", ["M0", "M1", "M2", "M3"])
@pytest.mark.parametrize("noise", [True, False])
def test_trend_and_gap_add_up_inside_ordered_bands(variant, noise):
    rows = surveys.simulated(10)
    results = sticky(rows, model__variant=variant, model__noise=noise, model__smoother_paths=4, model__horizon=2)

    for estimator in ("main", "smoothed"):
        assert_allclose(parts(results, estimator=estimator).sum(axis=1), rows[:, 0])
    bands = results.table("decompositions")[["p05", "p16", "median", "p84", "p95"]]
    assert (bands.diff(axis=1).iloc[:, 1:] > 0).all().all()
    names = set(results.table("statistics")["name"])
    assert ("r_0" in names, "theta" in names, "lambda" in names) == (noise, variant in "M0 M1", variant in "M1 M3")
    if not noise:
        assert_allclose(paths(results, "smoothed", "gap"), parts(results, estimator="smoothed")["gap"], atol=1e-6)


@pytest.mark.parametrize(("total", "each", "levels"), [(19, 10, ["warning"]), (19, 2, ["info"]), (19, 1, [])])
def test_smoothed_bands_from_few_parameter_draws_are_called_too_narrow(total, each, levels):
    results = sticky(surveys.simulated(8), model__smoother_paths=total, model__paths_per_filter=each)

    assert list(results.table("notes").query("code == 'few_parameter_draws'")["level"]) == levels


def test_values_may_be_missing_anywhere():
    rows = surveys.simulated(16)
    rows[0] = rows[6] = rows[-1, 0] = rows[:9, 5] = rows[-3:, 2] = np.nan
    results = sticky(rows, sample__start="2000Q1", model__smoother_paths=5)

    assert np.isfinite(parts(results)).all().all() and len(parts(results)) == 16
    assert_array_equal(parts(results, column="observed")["trend"], rows[:, 0])
    assert parts(results)["gap"].iloc[-1] == paths(results, "filtered", "gap")[-1]
    assert_array_equal(np.diff(paths(results, "log_mdd", "M2"), prepend=0)[[0, 6]], 0)
    assert "missing_values" in codes(results)
    assert len(parts(sticky(rows))) == 15


def test_the_order_of_the_variables_in_the_file_does_not_matter():
    lines = STICKY.splitlines()
    turned = "\n".join([*lines[:3], *reversed(lines[3:9]), *lines[9:]])
    results = data.compute(turned, surveys.columns(surveys.simulated(16)))
    assert_frame_equal(results.table("decompositions"), sticky().table("decompositions"))


def test_the_log_density_is_the_mean_of_the_repetitions_and_a_rival_is_its_own_run():
    results = sticky(model__repetitions=4, model__rivals=["M2", "M0", "M0"])
    each = results.table("curves").query("name == 'log_mdd' and variable == 'M2'")["estimate"]

    assert each.nunique() == 4
    assert statistic(results, "log_mdd") == pytest.approx(each.mean())
    assert statistic(results, "log_mdd", "mc_error") == pytest.approx(each.sem())
    assert statistic(results, "rival_log_mdd") == statistic(
        sticky(model__repetitions=4, model__variant="M0"), "log_mdd"
    )
    alone = sticky(model__repetitions=1, model__smoother_paths=3, model__horizon=9)
    assert statistic(alone, "log_mdd") == each.iloc[0]
    assert np.isnan(statistic(alone, "log_mdd", "mc_error")) and {"one_repetition", "few_particles"} <= codes(alone)


def test_each_prior_setting_moves_the_result():
    usual = sticky(model__variant="M1")

    assert statistic(sticky(model__variant="M1", model__noise_prior_mean=30), "r_3") > 50 * statistic(usual, "r_3")
    assert statistic(sticky(model__variant="M1", model__lambda_weight=30), "lambda") != statistic(usual, "lambda")


def test_forecasts_are_dated_by_their_target_and_scored_by_their_origin():
    rows = surveys.simulated(16)
    results = sticky(rows, model__windows={"late": {"start": "2002"}, "never": {"end": "1990Q1"}}, model__horizon=7)
    forecasts, scores = results.table("forecasts"), results.table("curves").query("name == 'rmse'")

    third = forecasts.query("scenario == 'survey' and horizon == 3")
    assert_array_equal(third["estimate"], rows[:, 3])
    assert (third["origin"].iloc[0], third["period"].iloc[0]) == (
        pd.Timestamp("2000-01-01"),
        pd.Timestamp("2000-10-01"),
    )
    assert forecasts.query("scenario == 'rational'")["horizon"].max() == 7
    assert set(scores["label"]) == {"late"}
    expected = np.sqrt(np.mean((rows[8:13, 3] - rows[11:, 0]) ** 2))
    assert scores.query("variable == 'survey' and x == 3")["estimate"].item() == pytest.approx(expected)


def test_changes_are_taken_path_by_path():
    results = sticky(model__smoother_paths=200, model__paths_per_filter=50)
    width = {
        name: paths(results, name, "lambda", "p95") - paths(results, name, "lambda", "p05")
        for name in ("smoothed", "smoothed_change")
    }

    assert width["smoothed_change"][0] == 0
    # Differences of quantiles would have a width of the difference of the widths.
    assert width["smoothed_change"][-1] > 2 * abs(width["smoothed"][-1] - width["smoothed"][0])


@pytest.mark.parametrize(
    ("start", "scale", "per_year"), [("2000Q1", 4, 4), ("2000Q1", 1, 4), ("2000M01", 12, 12), ("2000Q1", -4, 4)]
)
def test_yearly_trend_and_gap_add_up_to_the_log_change_over_a_year(start, scale, per_year):
    prices = surveys.prices(30, start)
    results = data.compute(UCSV, prices, variables__inflation__scale=scale)
    yearly = parts(results, "yoy")

    expected = 100 * np.log(prices["PRICES"]).diff(per_year).dropna()
    assert_allclose(yearly.sum(axis=1), expected)
    assert_array_equal(yearly.index, expected.index.to_timestamp())
    assert_allclose(yearly["trend"], parts(results)["trend"].rolling(per_year).sum().dropna() / scale)
    assert (parts(results, "yoy", "p05") < parts(results, "yoy", "p95")).all().all()


@pytest.mark.parametrize(
    ("made", "transform", "is_warned"),
    [
        (lambda prices: prices, "dlog", False),
        (lambda prices: (prices / prices.shift()).dropna(), "log", False),
        (lambda prices: prices, "log", True),
        (lambda prices: prices / prices.iloc[0], "log", True),
        (lambda prices: prices, "yoy", True),
    ],
)
def test_only_a_variable_that_is_not_one_period_inflation_is_warned_of(made, transform, is_warned):
    columns = {"PRICES": made(surveys.prices(30)["PRICES"])}
    assert ("transform" in codes(data.compute(UCSV, columns, variables__inflation__transform=transform))) == is_warned


def test_a_rate_in_levels_has_no_yearly_measure():
    assert set(sticky().table("decompositions")["measure"]) == {"model"}


def test_ucsv_agrees_with_importance_sampling_from_its_prior():
    y, rng, size = np.array([2.0, 2.3, np.nan, 1.8, 2.1]), np.random.default_rng(1), 400_000
    log_variances = rng.normal(priors.LOG_VARIANCE_MEANS[:, None], np.sqrt(10), (2, size))
    step, mean, variance, weights = np.sqrt(0.04 / rng.chisquare(3, (2, size))), 2.0, 1e4, 1.0
    for value in y:
        log_variances = log_variances + step * rng.standard_normal((2, size))
        v1, v2 = np.exp(log_variances)
        variance = variance + v1
        if not np.isnan(value):
            weights = weights * stats.norm.pdf(value, mean, np.sqrt(variance + v2))
            mean, variance = mean + variance / (variance + v2) * (value - mean), variance * v2 / (variance + v2)

    level = {"series": "PRICES"}
    results = data.compute(UCSV, {"PRICES": data.series(y)}, variables__inflation=level, model__particles=50_000)

    assert statistic(results, "log_mdd") == pytest.approx(np.log(weights.mean()), abs=0.03)
    assert paths(results, "filtered", "trend")[-1] == pytest.approx(np.average(mean, weights=weights), abs=0.003)
    below = stats.norm.cdf(paths(results, "filtered", "trend", "p16")[-1], mean, np.sqrt(variance))
    assert np.average(below, weights=weights) == pytest.approx(0.16, abs=0.02)


def test_ucsv_matches_the_reference_on_the_deflator(shared, reference):
    expected, columns = reference("sticky-information")["ucsv"], {"PRICES": surveys.authors_rows(shared)["inflation"]}
    sizes = {"model__particles": 10_000, "model__repetitions": 6}
    results = data.compute(UCSV, columns, variables__inflation={"series": "PRICES"}, **sizes)

    error = np.sqrt(1 / 6 + 1 / 10)
    assert statistic(results, "log_mdd") == pytest.approx(expected["log_mdd"]["mean"], abs=3 * 0.36 * error)
    for (name, means), typical in zip(
        expected["filtered_mean"].items(), expected["typical_sd_across_runs"], strict=True
    ):
        assert np.median(np.abs(paths(results, "filtered", name, "mean")[10::10] - means)) < typical


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        (STICKY, {"variables__survey_4": None}, "lacks survey_4"),
        (STICKY, {"variables__gdp": {"series": "GDP"}}, "has gdp"),
        (STICKY, {"model__variant": "M1", "model__normal_cdf": True}, "M1 holds constant"),
        (STICKY, {"model__variant": "M4"}, "M3"),
        (STICKY, {"model__particles": 0}, "particles"),
        (STICKY, {"model__windows": {"odd": {"start": "2001", "end": "2000"}}}, "Swap them"),
        (UCSV, {"variables": {"prices": {"series": "P"}}}, "named inflation"),
        (SIMULATION, {"model__experiment": "detection", "model__smoother_paths": 5}, "does nothing"),
    ],
)
def test_a_wrong_study_is_refused_in_plain_words(text, overrides, message):
    with pytest.raises(StudyError, match=message):
        data.study(text, **overrides)


def test_a_sample_without_inflation_is_refused():
    rows = surveys.simulated(16)
    rows[4:10, 0] = np.nan
    with pytest.raises(DataError, match="'inflation' has no value from 2001Q1 to 2002Q1"):
        sticky(rows, sample={"start": "2001Q1", "end": "2002Q1"})


def test_a_confined_walk_is_redrawn_as_a_whole():
    rng = np.random.default_rng(1)
    ours = np.array([confined_walk(0.1, 0.1, (0, 1), 13, rng) for _ in range(1500)])
    free = 0.1 + rng.normal(0, 0.1, (30_000, 13)).cumsum(axis=1)
    plain = free[((free > 0) & (free < 1)).all(axis=1)]

    assert ours.shape == (1500, 13) and ours.min() > 0 and ours.max() < 1
    assert min(stats.ks_2samp(ours[:, t], plain[:, t]).pvalue for t in (0, 9, 12)) > 1e-3


def test_simulated_samples_obey_the_model():
    sample = simulate(200, 0.1, 0.5, 2.0, np.random.default_rng(1))
    (tau, eps, f, g), (v1, v2, theta, lam) = sample.states, sample.drivers

    assert_allclose(f[1:], (1 - lam[1:]) * tau[1:] + lam[1:] * f[:-1])
    assert_allclose(g[1:], (1 - lam[1:]) * eps[1:] + lam[1:] * theta[1:] * g[:-1], atol=1e-12)
    noise = sample.data.T - [tau + eps, *(f + theta**h * g for h in range(1, 6))]
    shocks = [np.diff(tau) / np.sqrt(v1[1:]), (eps[1:] - theta[1:] * eps[:-1]) / np.sqrt(v2[1:])]
    for standard in (noise.ravel() / np.sqrt(0.1), *shocks, np.diff(np.log(v1)) / 0.2):
        assert stats.kstest(standard, "norm").pvalue > 1e-3


def test_the_bias_study_finds_errors_centred_on_zero_and_smaller_when_smoothed():
    sizes = {"samples": 24, "periods": 30, "particles": 500, "smoother_paths": 5}
    results = data.compute(SIMULATION, {}, model=sizes)
    trend = results.table("curves").query("variable == 'trend' and estimator == 'main' and 10 <= x <= 20")
    width = (trend["p84"] - trend["p16"]).groupby(trend["name"]).mean()

    assert ((trend["p16"] < 0) & (trend["p84"] > 0)).all()
    assert width["smoothed_error"] < width["filtered_error"] < 0.5
    noise = results.table("statistics").query("label == 'r_3'").iloc[0]
    assert abs(noise["estimate"]) < 4 * noise["mc_error"] < 0.02


def test_the_detection_study_counts_samples_with_positive_evidence_on_the_data_so_far():
    sizes = {"experiment": "detection", "samples": 5, "periods": 20, "particles": 200, "repetitions": 2}
    sizes["noise_variance"] = 1e-4
    curves = data.compute(SIMULATION, {}, model=sizes).table("curves").query("label == 'M2 against M3'")

    leads = []
    for turn in turns(1, 5):
        sample, repetitions = simulations._sample(simulations.Experiment(**sizes), turn)
        m2, m3 = (
            [increments(Specification(variant, noise_prior_mean=1e-4), sample.data, 200, one) for one in repetitions]
            for variant in ("M2", "M3")
        )
        leads.append(2 * (np.mean(m2, axis=0) - np.mean(m3, axis=0)).cumsum())
    for winner, wins in (("M2", np.array(leads) > 2), ("M3", np.array(leads) < -2)):
        assert wins.any()
        assert_allclose(curves.loc[curves["variable"] == winner, "estimate"], wins.mean(axis=0))
