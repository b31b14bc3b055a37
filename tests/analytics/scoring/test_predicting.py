"""Each method's predictive distribution, against dense conditioning and plain simulation."""

import pickle
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shockledger.analytics.filters.predicting import predict_inflation
from shockledger.analytics.methods import METHODS, method_named
from shockledger.analytics.scoring.settings import ForecastingStudy
from shockledger.domain.work import Workers
from tests.oracles.ragged import Dense
from tests.support import surveys
from tests.support.economy import DEMAND_SUPPLY, economy, pick
from tests.support.monthly import MONTHLY, MONTHS, mixed, ragged
from tests.support.scoring import predicted


def test_a_method_predicts_if_and_only_if_its_study_has_the_score_table():
    able = [name for name in METHODS if method_named(name).predict]
    assert able == [name for name in METHODS if issubclass(method_named(name).settings, ForecastingStudy)]
    assert able == ["svar", "sticky-information", "ucsv"]


def dense_moments(fitted, draw, question, scales=None):
    """Of the change on one period and on a year, by conditioning all shocks on all that is published."""
    tracks = fitted.data.panel.tracks
    start, span = tracks[0].initial, tracks[0].span
    initial = np.column_stack([(track.pinned @ track.published.to_numpy())[:start] for track in tracks])
    rows = len(span) - start + 6
    dense = Dense(fitted.draws.coefficients[draw], fitted.draws.impact[draw], initial, [1, 1, 0], rows, scales)

    def terms(period):
        months = pd.period_range(period.asfreq("M", "start"), period.asfreq("M", "end"))
        return {(month - span[0]).n: 1 / len(months) for month in months}

    seen = [(i, terms(period), value) for i, track in enumerate(tracks) for period, value in track.published.items()]
    dense.observing([one for one in seen if min(one[1]) >= start])
    position, target = fitted.data.panel.names.index(question.target.name), question.target

    def level(ordinal):
        return sum(weight * dense.levels[t, position] for t, weight in terms(target.period(ordinal)).items())

    forms = np.array([[level(t) - level(t - lag) for t in question.periods] for lag in (1, target.per_year)])
    variances = (forms[..., 1:] ** 2).sum(axis=-1) - ((forms[..., 1:] @ dense.axes) ** 2).sum(axis=-1)
    return forms @ dense.mean, np.sqrt(variances)


@pytest.mark.parametrize("columns", [ragged, pytest.param(mixed, marks=pytest.mark.slow)])
def test_at_an_edge_the_first_horizon_is_the_variables_own_and_each_draw_is_conditioned_exactly(columns):
    fitted, answers = predicted(MONTHLY, columns(), score__horizon=6, model__draws=40, model__chains=1)
    output, inflation = answers["output"][0], answers["inflation"][0]
    assert str(inflation.target.period(inflation.periods[0])) == "2022-01"
    assert str(output.target.period(output.periods[0])) == ("2021-11" if columns is ragged else "2021Q4")
    assert [one.name for one in output.target.measures] == ["model" if columns is ragged else "quarterly", "yoy"]
    for question, found in (answers["output"], answers["inflation"]):
        expected = dense_moments(fitted, 7, question)
        np.testing.assert_allclose([found.means[..., 7], found.deviations[..., 7]], expected, atol=1e-7)


def pandemic_economy():
    shocks = np.random.default_rng(2).standard_normal((121, 3))
    shocks[-1] = [-9, 8, 0]
    return economy(121, shocks=shocks)


FORMS = {
    "minnesota": {},
    "levels": {"variables__output__transform": "log", "variables__inflation__transform": "log", "model__trend": True},
    "yearly": {"variables__output__transform": "diff", "variables__inflation__transform": "yoy"},
    "demeaned": {"model__demean": True, "model__constant": False},
    "pandemic": {"pandemic__start": "2020Q1"},
    "volatility": {"model__volatility": "common", "model__burn_in": 50},
    "foreign": {"model__foreign": ["output"], "identification": {"scheme": "cholesky"}},
}


@pytest.mark.parametrize(
    "form", [one if one == "pandemic" else pytest.param(one, marks=pytest.mark.slow) for one in FORMS]
)
def test_a_study_without_a_forecast_predicts_what_its_forecast_would_simulate(form):
    keys, columns = FORMS[form] | {"model__draws": 2000, "score__horizon": 5}, pandemic_economy()
    _, found = predicted(DEMAND_SUPPLY, columns, **keys)[1]["inflation"]
    fitted, _ = predicted(DEMAND_SUPPLY, columns, forecast__horizon=5, **keys)
    stored = method_named("svar").apply(fitted, fitted.inputs, Workers()).table("forecasts")
    for at, measure in enumerate(("model", "yoy")):
        rows = pick(stored, variable="inflation", measure=measure).iloc[1:]
        mean = fitted.data.means[1] * (measure == "model")
        for name, level in {"p05": 0.05, "p16": 0.16, "median": 0.5, "p84": 0.84, "p95": 0.95}.items():
            below = stats.norm.cdf(rows[[name]].to_numpy() + mean, found.means[at], found.deviations[at]).mean(axis=1)
            np.testing.assert_allclose(below, level, atol=4 * np.sqrt(level * (1 - level) / 2000))


@pytest.mark.slow
def test_a_complete_sample_that_ends_before_a_variable_does_is_asked_for_that_variables_next_period():
    columns, keys = dict(MONTHS) | {"GDP": MONTHS["GDP"].iloc[:-1]}, {"sample__edge": "complete", "score__horizon": 3}
    question, behind = predicted(MONTHLY, columns, **keys)[1]["inflation"]
    _, level = predicted(MONTHLY, MONTHS.iloc[:-1], **keys)[1]["inflation"]
    assert str(question.target.period(question.periods[0])) == "2022-01"
    np.testing.assert_allclose(behind.means[:, :2], level.means[:, 1:])


@pytest.fixture(scope="module")
def trend():
    return predicted(surveys.UCSV, surveys.prices(), score__horizon=6)


@pytest.mark.parametrize("is_last_known", [True, False])
def test_a_filters_mixture_is_what_its_particles_would_simulate(trend, is_last_known):
    fitted, answers = trend
    question = answers["inflation"][0]
    stated = {"trend": 2, "gap": 1.5, "trend_variance": 0.3, "gap_variance": 0.5, "covariance": -0.25, "v1": 0.1}
    stated |= {"v2": 0.4, "theta": 0.8, "q1": 0.05, "q2": 0.1, "q_theta": 0.04, "noise": 0.2}
    particles = SimpleNamespace(last={name: np.full(2000, float(value)) for name, value in stated.items()})
    panel = pickle.loads(pickle.dumps(fitted.panel))
    if not is_last_known:
        panel.values[-1], question = np.nan, type(question)(question.target, question.origin - 1)
    found = predict_inflation(panel, [particles], question, seed=1)

    rng, count = np.random.default_rng(3), 50_000
    level, gap = rng.multivariate_normal([2, 1.5], [[0.3, -0.25], [-0.25, 0.5]], count).T
    v1, v2, theta = (np.full(count, stated[name]) for name in ("v1", "v2", "theta"))
    path = [np.full(count, value) for value in panel.values[-4:, 0]]
    if not is_last_known:
        path[-1] = level + gap + rng.normal(0, np.sqrt(0.2), count)
    for _ in range(6):
        v1, v2 = v1 * np.exp(rng.normal(0, np.sqrt(0.05), count)), v2 * np.exp(rng.normal(0, np.sqrt(0.1), count))
        moved = rng.normal(theta, 0.2)
        while (outside := np.abs(moved) >= 1).any():
            moved[outside] = rng.normal(theta[outside], 0.2)
        theta, level = moved, rng.normal(level, np.sqrt(v1))
        gap = rng.normal(theta * gap, np.sqrt(v2))
        path.append(level + gap + rng.normal(0, np.sqrt(0.2), count))
    steps = np.arange(6) + 3 + is_last_known
    plain = np.array([[path[t] for t in steps], [np.mean(path[t - 3 : t + 1], axis=0) for t in steps]])
    np.testing.assert_allclose(found.means.mean(axis=-1), plain.mean(axis=-1), atol=0.04)
    variances = (found.deviations**2).mean(axis=-1) + found.means.var(axis=-1)
    np.testing.assert_allclose(variances, plain.var(axis=-1), rtol=0.05)


def test_the_trends_log_score_is_the_filters_own_predictive_density(trend):
    longer = surveys.prices()
    fitted, _ = predicted(surveys.UCSV, longer, model__particles=4000)
    _, found = predicted(surveys.UCSV, {"PRICES": longer["PRICES"].iloc[:-1]}, model__particles=4000)[1]["inflation"]
    score = found.scores(np.full(found.means.shape[:2], fitted.panel.values[-1, 0]))["log_score"][0, 0]
    assert score == pytest.approx(np.log(np.exp(fitted.pool.increments[:, -1]).mean()), abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["M0", "M2"])
def test_the_sticky_model_predicts_its_stored_rational_forecast(variant):
    fitted, answers = predicted(surveys.STICKY, surveys.columns(surveys.simulated()), model__variant=variant)
    stored = pick(
        method_named("sticky-information").describe(fitted, Workers()).table("forecasts"), scenario="rational"
    )
    expected = pick(stored, origin=stored["origin"].max())["mean"].to_numpy()
    means, reach = answers["inflation"][1].means.mean(axis=-1)[0], 5 if variant == "M0" else 1
    # The stored forecast holds theta where it is; the prediction lets it move.
    np.testing.assert_allclose(means[:reach], expected[:reach], atol=0.02)


def test_a_piece_that_an_earlier_version_kept_is_not_resumed(trend):
    piece = pickle.loads(pickle.dumps(trend[0].pool.repetitions[0]))
    del vars(piece)["last"]
    with pytest.raises(AttributeError):  # One of the faults at which a piece is computed again.
        pickle.loads(pickle.dumps(piece))
