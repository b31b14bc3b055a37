"""The ``sticky-information`` method: repetitions of the filter, the smoother, and their rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters import expectations
from shockledger.analytics.filters.model import COLUMNS, DRIVERS, STATES, SURVEYS, Specification, reported
from shockledger.analytics.filters.pooling import Pool, turns
from shockledger.analytics.filters.predicting import predict_inflation
from shockledger.analytics.filters.repetition import FORECASTERS, Learned, increments, learn
from shockledger.analytics.filters.rows import Writer
from shockledger.analytics.filters.settings import StickyModel, StickyStudy
from shockledger.analytics.filters.smoother import Smoothed, smooth_from
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.scoring.predictive import Mixture, Question
from shockledger.analytics.series.frequency import to_period
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.sources import prepare
from shockledger.analytics.summaries import Summary, summarise
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

_ENOUGH_PARTICLES, _SMOOTHER_PARTICLES = 10_000, 2000
_ENOUGH_DRAWS = 19
"""The whole range of n draws holds (n - 1) / (n + 1) of a distribution on average, which is then 90%."""
_SQUARED, _SHARE = "squared points", "share"


@dataclass(frozen=True, eq=False)
class FittedSticky(Fitted[StickyStudy]):
    """The repetitions of the filter on one panel, and the smoother's paths if the study asks for any."""

    panel: Panel
    learned: Sequence[Learned]
    rivals: dict[str, Array]
    """By rival model, the (repetition, period) increments of its log density."""
    smoothed: Smoothed | None


def fit(study: StickyStudy, inputs: Inputs, workers: Workers) -> FittedSticky:
    """Run the filter for the model and its rivals, then the smoother."""
    results, settings = Results(), study.model
    variables = {name: study.variables[name] for name in COLUMNS}
    writer = Writer(prepare(study, variables, inputs, results, gaps=True), results)
    writer.data()
    model, data, repetitions = settings.specification(), writer.panel.values, turns(study.seed, settings.repetitions)

    job = partial(learn, model, data, settings.particles, horizon=max(settings.horizon, SURVEYS))
    learned = workers.map(job, repetitions, label=f"Repetitions of {model.name}", keep=True)
    rivals = {}
    for rival in map(settings.specification, dict.fromkeys(settings.rivals)):
        if rival != model:
            density, label = partial(increments, rival, data, settings.particles), f"Repetitions of {rival.name}"
            rivals[rival.name] = np.array(workers.map(density, repetitions, label=label, keep=True))
    smoothed = _smoothed(study, data, learned, workers) if settings.smoother_paths else None
    return FittedSticky(study, writer.finish(), writer.panel, learned, rivals, smoothed)


def describe(fitted: FittedSticky, workers: Workers) -> Results:
    """The states, parameters and forecasts, filtered and smoothed, and each model's density."""
    results, settings = Results(), fitted.study.model
    writer, pool = Writer(fitted.panel, results), Pool([one.record for one in fitted.learned])
    _write_filtered(writer, settings.specification(), pool, fitted.learned)
    _write_forecasts(writer, settings, pool)
    for name, found in fitted.rivals.items():
        writer.density(found, name, "rival_log_mdd")
    if fitted.smoothed is not None:
        _write_smoothed(writer, fitted.smoothed)
        _write_errors(writer, settings, fitted.smoothed)
        _note_few_draws(settings, results)
    if settings.particles < _ENOUGH_PARTICLES:
        results.note(
            "few_particles",
            f"With {settings.particles:,} particles a run of this filter can lose track of the data. "
            f"Set model.particles to {_ENOUGH_PARTICLES:,} or more for results that you will quote.",
        )
    return writer.finish()


def _smoothed(study: StickyStudy, data: Array, learned: Sequence[Learned], workers: Workers) -> Smoothed:
    """Each filter takes its parameters from the next repetition, so that the paths pool them all."""
    settings = study.model
    shares = blocks(settings.smoother_paths, settings.paths_per_filter)
    jobs = [
        (turn, learned[turn.number % len(learned)].parameters, share.stop - share.start)
        for turn, share in zip(turns(study.seed, len(shares)), shares, strict=True)
    ]
    particles = settings.smoother_particles or min(settings.particles, _SMOOTHER_PARTICLES)
    job = partial(smooth_from, settings.specification(), data, particles)
    return Smoothed.joined(workers.map(job, jobs, label="Smoother", keep=True))


def _note_few_draws(settings: StickyModel, results: Results) -> None:
    draws = len(blocks(settings.smoother_paths, settings.paths_per_filter))
    if draws < _ENOUGH_DRAWS:
        results.note(
            "few_parameter_draws",
            f"The smoothed paths share {draws} draw{'s' * (draws > 1)} of the parameters, so their bands are too "
            "narrow, above all for a constant θ or λ. Raise model.smoother_paths, or lower model.paths_per_filter.",
            "warning" if 2 * draws < _ENOUGH_DRAWS else "info",
        )


def _driver_units(writer: Writer) -> dict[str, str]:
    return dict(zip(DRIVERS, (writer.unit, writer.unit, "coefficient", "share who do not update"), strict=True))


def _about_mean(draws: Array, mean: Array | None = None) -> Summary:
    summary = summarise(draws)
    mean = summary["mean"] if mean is None else mean
    return summary | {"estimate": mean, "mean": mean}


def _write_filtered(writer: Writer, model: Specification, pool: Pool, learned: Sequence[Learned]) -> None:
    writer.decomposition(pool.summary("trend", "mean"), pool.summary("gap", "mean"))
    writer.states(pool, "filtered", dict.fromkeys(STATES, writer.unit), "mean")
    writer.states(pool, "filtered", _driver_units(writer) | {"forecast_age": "periods"})
    writer.path(
        "filtered", "sticky_gap_with_noise", pool.each("sticky_gap_with_noise", "mean").mean(axis=0), writer.unit
    )
    for name in model.parameter_rows():
        writer.parameter(pool, name)
        if name not in DRIVERS:
            writer.states(pool, "learning", {name: "mean" if name == "mu" else "variance"})
    gains = np.mean([one.gains for one in learned], axis=0)
    for i, state in enumerate(STATES):
        for j, column in enumerate(COLUMNS):
            writer.path(f"{state}_gain", column, gains[:, i, j], "share of a surprise")
    writer.diagnostics(pool, model.name)


def _forecast(writer: Writer, scenario: str, horizon: int, columns: Summary, estimator: str = "main") -> None:
    periods = writer.panel.periods
    dates = {"origin": periods, "horizon": horizon, "period": periods + horizon}
    labels = {"variable": "inflation", "measure": "model", "unit": writer.unit}
    writer.rows("forecasts", columns, scenario=scenario, estimator=estimator, **dates, **labels)


def _write_forecasts(writer: Writer, settings: StickyModel, pool: Pool) -> None:
    """Filtered term structures beside the survey's, and how well each did."""
    periods, frequency, scores = writer.panel.periods, writer.panel.frequency, []
    for horizon in range(1, settings.horizon + 1):
        made = {name: pool.summary(f"{name}_{horizon}", "mean") for name in FORECASTERS}
        if horizon <= SURVEYS:
            made["survey"] = {"estimate": writer.panel.values[:, horizon]}
        for scenario, columns in made.items():
            _forecast(writer, scenario, horizon, columns)
            for window, span in settings.windows.items():
                first = to_period(span.start, frequency) if span.start else periods[0]
                last = to_period(span.end, frequency, "end") if span.end else periods[-1]
                origins = np.asarray((periods >= first) & (periods <= last))
                error = expectations.rmse(columns["estimate"], writer.inflation, horizon, origins)
                scores.append({"name": "rmse", "variable": scenario, "label": window, "x": horizon, "estimate": error})
    if scores:
        writer.results.add("curves", pd.DataFrame(scores).dropna(subset="estimate"))


def _write_smoothed(writer: Writer, smoothed: Smoothed) -> None:
    states = [
        _about_mean(draws, means.mean(axis=-1)) for draws, means in zip(smoothed.draws, smoothed.means, strict=True)
    ]
    writer.decomposition(states[0], states[1], "smoothed")
    for name, summary in zip(STATES, states, strict=True):
        writer.path("smoothed", name, summary, writer.unit)
    # Changes are taken path by path: differences of quantiles would give far too narrow a band.
    trend = smoothed.draws[0]
    writer.path(
        "smoothed_change", "trend", _about_mean(trend - trend[0], states[0]["mean"] - states[0]["mean"][0]), writer.unit
    )
    for (name, unit), paths in zip(_driver_units(writer).items(), reported(smoothed.drivers), strict=True):
        writer.path("smoothed", name, summarise(paths), unit)
        writer.path("smoothed_change", name, summarise(paths - paths[0]), unit)
    for name, columns in expectations.INFORMATION_SETS.items():
        trend, sticky = expectations.trend_uncertainty(smoothed, columns)
        writer.path("trend_uncertainty", name, trend, writer.unit)
        writer.path("sticky_trend_uncertainty", name, sticky, writer.unit)


def _write_errors(writer: Writer, settings: StickyModel, smoothed: Smoothed) -> None:
    for horizon in range(1, settings.horizon + 1):
        made = expectations.forecasts(smoothed, horizon)
        levels, shares = expectations.error_parts(smoothed, horizon)
        for stickiness in dict.fromkeys(settings.counterfactuals):
            constant = made[f"constant_{stickiness:g}"] = expectations.counterfactual(made["rational"], stickiness)
            levels[f"constant_{stickiness:g}_mse"] = levels["variance"] + (made["rational"] - constant) ** 2
        for scenario, paths in made.items():
            _forecast(writer, scenario, horizon, _about_mean(paths), "smoothed")
        for unit, parts in ((_SQUARED, levels), (_SHARE, shares)):
            for part, paths in parts.items():
                writer.path("forecast_error", part, _about_mean(paths), unit, horizon)


def predict(fitted: FittedSticky, questions: Sequence[Question], workers: Workers) -> list[Mixture]:
    """The rational forecast of inflation, from the particles at the last date."""
    repetitions = [one.record for one in fitted.learned]
    return [predict_inflation(fitted.panel, repetitions, one, fitted.study.seed) for one in questions]


STICKY_INFORMATION = Method(StickyStudy, fit, describe=describe, spreads=True, predict=predict)
