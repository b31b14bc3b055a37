"""The scoring rules, the tests and the benchmarks, each against a plain version or numbers worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from shockledger import StudyError
from shockledger.analytics.scoring import benchmarks
from shockledger.analytics.scoring.predictive import Mixture, crps, log_score
from shockledger.analytics.scoring.statistics import coverage_test, diebold_mariano
from shockledger.analytics.scoring.targets import targets_of
from shockledger.flows.analysis.studies import spec_of
from tests.support import data
from tests.support.economy import economy
from tests.support.scoring import PLAIN, predicted


def mixture(means, deviations):
    return Mixture(np.array([[means]], float), np.array([[deviations]], float))


def test_crps_is_the_plain_double_sum():
    draws = np.sort(np.random.default_rng(0).gamma(2, size=(3, 201)))
    outturns = np.array([-1.0, 2.0, 30.0])
    pairs = np.abs(draws[:, :, None] - draws[:, None, :]).mean(axis=(1, 2))
    np.testing.assert_allclose(crps(draws, outturns), np.abs(draws - outturns[:, None]).mean(axis=1) - pairs / 2)


@pytest.mark.parametrize("z", [-7.0, -1.3, 0.0, 0.4, 2.5])
@pytest.mark.parametrize(("components", "error"), [(1, 1e-10), (2000, 1 / 4000)], ids=["exact", "from 4,000 draws"])
def test_a_gaussian_has_its_closed_forms(z, components, error):
    one = mixture([900.0] * components, [2.0] * components)
    found = one.scores(np.array([[900 + 2 * z]])) | one.summary()
    closed = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert found["crps"].item() == pytest.approx(closed, abs=error)
    assert found["log_score"].item() == pytest.approx(stats.norm.logpdf(z) - np.log(2))
    assert found["pit"].item() == pytest.approx(stats.norm.cdf(z), abs=error)
    for name, level in {"p05": 0.05, "p16": 0.16, "p84": 0.84, "p95": 0.95}.items():
        assert found[name].item() == pytest.approx(stats.norm.ppf(level, 900, 2), abs=error)


def test_a_scale_mixture_scores_as_students_t():
    deviations = np.sqrt(5 / stats.chi2.ppf((np.arange(2000) + 0.5) / 2000, 5))
    found, law = mixture(0 * deviations, deviations).scores(np.array([[1.7]])), stats.t(5)
    below, above = (
        integrate.quad(lambda x: law.cdf(x) ** 2, -np.inf, 1.7),
        integrate.quad(lambda x: law.sf(x) ** 2, 1.7, np.inf),
    )
    assert found["log_score"].item() == pytest.approx(law.logpdf(1.7), abs=1e-4)
    assert found["crps"].item() == pytest.approx(below[0] + above[0], rel=0.01)


def test_the_log_score_stays_finite_far_in_the_tail():
    found = log_score(np.array([0.0, 1.0]), np.array([1.0, 1.0]), np.array(101.0))
    assert found == pytest.approx(stats.norm.logpdf(100) - np.log(2))


def test_diebold_mariano_one_step_ahead_is_a_t_test_and_further_ahead_is_the_plain_sum():
    differences = np.random.default_rng(1).normal(0.3, 1, 30)
    assert diebold_mariano(differences, 1) == pytest.approx(tuple(stats.ttest_1samp(differences, 0)))
    centred = differences - differences.mean()
    variance = sum(max(1 - abs(s - t) / 3, 0) * centred[s] * centred[t] for s in range(30) for t in range(30)) / 30
    expected = differences.mean() * np.sqrt((31 - 6 + 6 / 30) / variance)
    assert diebold_mariano(differences, 3) == pytest.approx((expected, 2 * stats.t.sf(abs(expected), 29)))


def test_no_p_value_is_given_for_few_or_equal_differences():
    differences = np.random.default_rng(1).normal(size=16)
    given = {
        (n, h): np.isfinite(diebold_mariano(differences[:n], h)).tolist()
        for n, h in [(11, 1), (12, 1), (15, 4), (16, 4), (3, 4)]
    }
    assert list(given.values()) == [[True, False], [True, True], [True, False], [True, True], [False, False]]
    assert np.isnan([diebold_mariano(np.full(30, value), 2) for value in (0.0, 0.1)]).all()


def test_coverage_is_tested_by_the_binomial_and_overlapping_forecasts_count_for_less():
    assert coverage_test(41 / 76, 76, 1, 0.68) == pytest.approx(2 * stats.binom.cdf(41, 76, 0.68))
    assert coverage_test(1.0, 40, 1, 0.9) == pytest.approx(2 * 0.9**40)
    assert coverage_test(0.5, 80, 4, 0.68) == pytest.approx(2 * stats.binom.cdf(10, 20, 0.68))
    assert np.isnan(coverage_test(0.0, 11, 1, 0.68))


def target_in(columns, **overrides):
    study, inputs = (
        data.study(PLAIN, **{"score__horizon": 5} | overrides),
        data.inputs({"GDP": columns["PRICES"]} | columns),
    )
    target = targets_of(study, inputs)[1]["inflation"]
    return study, inputs, target, target.levels(study, inputs)


PRICES = {"PRICES": data.series(np.exp(np.cumsum([0, 9, 1, 2, 3, 6]) / 100))}
LEVEL = {"series": "PRICES"}


@pytest.mark.parametrize(
    ("variable", "model"),
    [
        ({"transform": "dlog", "scale": 4}, [12] * 5),
        ({"transform": "log"}, [24, 27, 30, 33, 36]),
        ({"transform": "yoy"}, [14, 15, 15, 12, 12]),
    ],
)
def test_the_random_walk_keeps_last_years_mean_growth_whatever_the_transform(variable, model):
    *_, target, levels = target_in(PRICES, variables__inflation=LEVEL | variable)
    np.testing.assert_allclose(benchmarks.random_walk(target, levels), [model, [14, 15, 15, 12, 12]])


@pytest.mark.parametrize(("unit", "expected"), [("percent", 6), ("percent at an annual rate", 3)])
def test_the_random_walk_keeps_a_level_where_it_is_but_averages_a_rate_of_change(unit, expected):
    *_, target, levels = target_in(
        {"PRICES": data.series([9, 1, 2, 3, 6])}, variables__inflation=LEVEL | {"unit": unit}
    )
    np.testing.assert_allclose(benchmarks.random_walk(target, levels), [[expected] * 5])


def test_the_autoregression_is_a_var_of_one_variable():
    columns, alone = {"PRICES": economy()["PRICES"]}, {"inflation": LEVEL | {"transform": "dlog", "scale": 4}}
    *_, target, levels = target_in(columns)
    found = benchmarks.autoregression(target, levels, levels.first)
    _, expected = predicted(PLAIN, columns, variables=alone, model__lags=4, score__horizon=5)[1]["inflation"]
    np.testing.assert_allclose([found.means, found.deviations], [expected.means, expected.deviations])
    assert benchmarks.autoregression(target, levels, levels.last - 10) is None


def test_the_autoregression_starts_from_a_bridge_over_a_recent_hole():
    whole = economy()["PRICES"].copy()
    whole.iloc[-3] = np.sqrt(whole.iloc[-4] * whole.iloc[-2])
    *_, target, levels = target_in({"PRICES": whole})
    holed = replace(
        levels, values=np.where(np.arange(len(levels.values)) == len(levels.values) - 3, np.nan, levels.values)
    )
    found = benchmarks.autoregression(target, holed, levels.first).means[0, 0, 0]
    # By hand: the rows before the hole give the coefficients, and the bridged rates the start.
    rates = 400 * np.diff(np.log(whole.to_numpy()))
    rows = np.lib.stride_tricks.sliding_window_view(rates[:-3], 5)
    slopes = np.linalg.lstsq(np.column_stack([np.ones(len(rows)), rows[:, :4]]), rows[:, 4])[0]
    assert found == pytest.approx(slopes @ np.r_[1, rates[-4:]])


@pytest.mark.parametrize(
    ("values", "stated"),
    [("levels", 70 * np.exp([0, 0.01, 0.03])), ("annualised", 100 * np.expm1([0.04, 0.08])), ("model", [4, 8])],
)
def test_a_survey_is_put_into_each_measure_and_meets_the_origin_before_it(values, stated):
    columns = {f"F{at}": data.series([5, value, 5], "2001Q2") for at, value in enumerate(stated)}
    study, inputs, target, levels = target_in(
        PRICES | columns, score__surveys__staff={"series": list(columns), "values": values}
    )
    found = benchmarks.Surveyed("staff", study.score.surveys["staff"], target, study, inputs).forecasts(levels)
    np.testing.assert_allclose(found, [[4, 8, *[np.nan] * 3], [12, 12, *[np.nan] * 3]])


def test_a_filled_value_is_read_by_the_benchmarks_but_is_no_outturn():
    *_, levels = target_in({"PRICES": PRICES["PRICES"].drop("2000Q4")}, variables__inflation__fill_gaps=1)
    assert np.isnan(levels.published).tolist() == [False] * 3 + [True] + [False] * 2
    assert levels.values[3] == pytest.approx(12.5)


def test_the_score_table_is_no_part_of_a_run():
    named = data.study(PLAIN, score={"horizon": 3, "surveys": {"spf": "us_spf_pgdp"}})
    assert named.score.surveys["spf"].series[-1] == "PGDP6"
    assert (spec_of(named), named.needs()) == (spec_of(data.study(PLAIN)), data.study(PLAIN).needs())


@pytest.mark.parametrize(
    ("surveys", "message"),
    [
        ({"spf": "US_SPF_PGPD"}, "Did you mean 'US_SPF_PGDP'"),
        ({"ar": "US_SPF_CPI"}, "'ar' is the name of another model"),
        ({"s": {"series": ["A"], "variable": "wages"}}, "'wages' is not forecast"),
        ({"s": {"series": ["A"], "values": "levels"}}, "levels need two series"),
    ],
)
def test_a_wrong_survey_is_one_message(surveys, message):
    with pytest.raises(StudyError, match=message):
        data.study(PLAIN, score__surveys=surveys)
