"""The experiments. They write to ``curves``, with the period or δ as x."""

from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.methods import Fitted, Method, nothing_to_fit
from shockledger.analytics.summaries import labelled, summarise
from shockledger.analytics.svar.outputs.scenarios import future_paths
from shockledger.analytics.svar.simulations.sample import (
    deterministic,
    fit,
    simulate,
    specify,
    steady_states,
    variable_names,
)
from shockledger.analytics.svar.simulations.settings import SimulationStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import is_stable, responses
from shockledger.analytics.var.estimation import hyperparameters
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

_POINTS, _PATHS, _BINS, _HORIZON = 50, 30, 30, 20
_DATA_POINTS = 500


def describe(fitted: Fitted[SimulationStudy], workers: Workers) -> Results:
    """Simulate one sample, and run the study's experiment on it."""
    study = fitted.study
    results, values = Results(), simulate(study)
    experiment = {"fan": _fan, "likelihood": _likelihood, "dispersion": _dispersion, "forecasts": _forecasts}
    experiment[study.experiment](study, values, workers, results)
    return results


def _used(study: SimulationStudy, values: Array) -> Array:
    return values[study.model.discard :][: study.first_sample]


def _fan(study: SimulationStudy, values: Array, workers: Workers, results: Results) -> None:
    rows, names = _used(study, values), variable_names(study)
    draws = fit(study, rows)[1]
    last = len(rows) - 1
    steps = np.unique(np.r_[np.geomspace(1, last, _POINTS), np.linspace(1, last, _POINTS // 2)].round().astype(int))
    path = np.array([deterministic(draws, rows[0], step) for step in steps]).transpose(2, 0, 1)
    steady = steady_states(draws.coefficients[:, 0], draws.lag_matrices[:, 0]).T[:, None]
    axes = {"variable": names, "x": steps}
    for name, part in {"deterministic": path, "steady_state": steady + 0 * path, "transient": path - steady}.items():
        results.add("curves", labelled(axes, summarise(part), name=name))
        shown = part[..., :_PATHS]
        labels = [str(draw) for draw in range(1, shown.shape[-1] + 1)]
        results.add("curves", labelled(axes | {"label": labels}, {"estimate": shown}, name=f"{name}_draw"))
    every = -(-len(rows) // _DATA_POINTS)
    results.add(
        "curves",
        labelled({"x": range(0, len(rows), every), "variable": names}, {"estimate": rows[::every]}, name="data"),
    )
    band = summarise(path[:, -1])
    for at, name in enumerate(names):
        results.statistic("deterministic_half_range", float(band["p84"][at] - band["p16"][at]) / 2, label=name)
    _against_truth(study, draws, results)


def _against_truth(study: SimulationStudy, draws: StructuralDraws, results: Results) -> None:
    """Responses with 95% bands, and histograms of the parameters. Rows with the estimator ``true`` hold the truth."""
    names, lag, constant = variable_names(study), np.array(study.process.lag), np.array(study.process.constant)
    impact = np.array(study.process.impact)
    theta = np.moveaxis(responses(draws.lag_matrices, draws.impact, _HORIZON), 0, -1)
    lower, upper = np.quantile(theta, [0.025, 0.975], axis=-1)
    axes = {"horizon": range(_HORIZON + 1), "variable": names, "shock": [name.replace("y", "e") for name in names]}
    results.add(
        "impulse_responses", labelled(axes, summarise(theta) | {"ci_lower": lower, "ci_upper": upper}, ci_level=0.95)
    )
    truth = responses(lag[None], np.linalg.cholesky(impact @ impact.T), _HORIZON)
    results.add("impulse_responses", labelled(axes, {"estimate": truth}, estimator="true"))

    drawn_lag, drawn_constant = draws.lag_matrices[:, 0], draws.coefficients[:, 0]
    parameters = {f"A[{i + 1},{j + 1}]": (drawn_lag[:, i, j], lag[i, j]) for i, j in np.ndindex(lag.shape)}
    parameters |= {f"c[{i + 1}]": (drawn_constant[:, i], constant[i]) for i in range(len(names))}
    if is_stable(lag[None]):
        pairs = zip(steady_states(drawn_constant, drawn_lag).T, steady_states(constant, lag), strict=True)
        parameters |= {f"steady state of {name}": pair for name, pair in zip(names, pairs, strict=True)}
    for name, (drawn, true) in parameters.items():
        counts, edges = np.histogram(drawn, _BINS, tuple(np.quantile(drawn, [0.005, 0.995])))
        results.add(
            "curves",
            labelled(
                {"x": (edges[1:] + edges[:-1]) / 2}, {"estimate": counts / len(drawn)}, name="histogram", variable=name
            ),
        )
        results.statistic("parameter", label=name, **{key: float(value) for key, value in summarise(drawn).items()})
        results.statistic("parameter", float(true), label=name, estimator="true")


def _likelihood(study: SimulationStudy, values: Array, workers: Workers, results: Results) -> None:
    rows, deltas = _used(study, values), study.model.deltas
    for label, factor in {"sample mean": 1.0, "1.05 × sample mean": 1.05}.items():
        _, model = specify(study, rows, anchor=(factor * rows.mean(axis=0)).tolist(), single_unit_root=1.0)
        others = hyperparameters.choose(model, study.seed, Results())[0]
        heights = [model.log_marginal_likelihood({**others, "single_unit_root": delta}) for delta in deltas]
        results.add(
            "curves",
            labelled({"x": deltas}, {"estimate": heights}, name="log_marginal_likelihood", variable="all", label=label),
        )


def _dispersion(study: SimulationStudy, values: Array, workers: Workers, results: Results) -> None:
    rows, lag = _used(study, values), np.array(study.process.lag)
    anchors = {"sample mean": rows.mean(axis=0), "first row": rows[0], "zero": 0 * rows[0]}
    if is_stable(lag[None]):
        anchors["true steady state"] = steady_states(np.array(study.process.constant), lag)
    if study.model.discard:
        anchors["mean of the dropped rows"] = values[: study.model.discard].mean(axis=0)

    def dispersion(anchor: Array, delta: float) -> Array:
        draws = fit(study, rows, anchor=anchor.tolist(), single_unit_root=delta)[1]
        return np.asarray(deterministic(draws, rows[0], len(rows) - 1).std(axis=0, ddof=1) / rows.std(axis=0, ddof=1))

    for label, anchor in anchors.items():
        found = workers.map_here(partial(dispersion, anchor), study.model.deltas)
        axes = {"x": study.model.deltas, "variable": variable_names(study)}
        results.add("curves", labelled(axes, {"estimate": found}, name="dispersion", label=label))


def _forecast_errors(study: SimulationStudy, values: Array, unit_root: float | str | bool, rows: int) -> Array:
    """(horizon, variable) errors of the median path from the first ``rows`` periods."""
    data, draws = fit(study, values[:rows], single_unit_root=unit_root)
    steps = np.array(study.model.horizons) - 1
    shocks = np.random.default_rng([study.seed, 6, rows]).standard_normal(
        (len(draws), steps.max() + 1, values.shape[1])
    )
    median = np.median(future_paths(data, draws, shocks), axis=0)
    return np.asarray(median[steps] - values[rows + steps])


def _forecasts(study: SimulationStudy, values: Array, workers: Workers, results: Results) -> None:
    values, lengths = values[study.model.discard :], range(study.first_sample, study.first_sample + study.model.samples)
    priors: dict[str, float | str | bool] = {
        "Minnesota": False,
        "with single unit root": study.prior.single_unit_root or 1e-4,
    }
    for label, unit_root in priors.items():
        errors = workers.map(partial(_forecast_errors, study, values, unit_root), lengths, label=f"Forecasts, {label}")
        axes = {"x": study.model.horizons, "variable": variable_names(study)}
        results.add(
            "curves",
            labelled(axes, {"estimate": np.sqrt(np.mean(np.square(errors), axis=0))}, name="rmse", label=label),
        )


SIMULATION = Method(SimulationStudy, nothing_to_fit, describe=describe)
