"""``instrument``: identified sets for a shock's importance, their intervals, and SVAR-IV beside them."""

from dataclasses import dataclass

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument import bootstrap, intervals
from shockledger.analytics.instrument.data import choose_lags, read_panel
from shockledger.analytics.instrument.history import add_history
from shockledger.analytics.instrument.intervals import Hall
from shockledger.analytics.instrument.moments import moments_of, spectrum_of
from shockledger.analytics.instrument.reduced import Var, first_stage, pretest
from shockledger.analytics.instrument.rows import Columns, Rows, bounds, interval, ordered
from shockledger.analytics.instrument.sets import Estimates, identified_sets
from shockledger.analytics.instrument.study import InstrumentStudy
from shockledger.analytics.methods import Fitted, Method
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import cumulated, is_stable, largest_root
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

WEAK_F = 10
_REACH_ONE = ("fevd", "r2_recoverability")


@dataclass(frozen=True, eq=False)
class FittedInstrument(Fitted[InstrumentStudy]):
    """The VAR in the variables and the instrument, at the lags chosen for the sets and for SVAR-IV."""

    for_sets: Fit
    for_svar_iv: Fit


def estimate(study: InstrumentStudy, inputs: Inputs, workers: Workers) -> FittedInstrument:
    """Choose the lags, and fit by least squares."""
    results = Results()
    panel = read_panel(study, inputs, results)
    return FittedInstrument(study, results, *(Fit.of(panel.values, p) for p in choose_lags(study, panel, results)))


def apply(fitted: FittedInstrument, inputs: Inputs, workers: Workers, *, brief: bool = False) -> Results:
    """The shock series and its contributions in these data."""
    results, study = Results(), fitted.study
    add_history(results, fitted.for_sets, read_panel(study, inputs, results), study.instrument.shock)
    return results


def describe(fitted: FittedInstrument, workers: Workers) -> Results:
    """The identified sets and SVAR-IV, each with its bootstrap, and the tests of the model."""
    study, fit = fitted.study, fitted.for_sets
    results, rows = Results(), Rows(list(study.variables), study.instrument.shock)
    stream = bootstrap.authors_stream(study.seed)
    sets = _add_sets(study, fit, stream, workers, rows, results)
    _add_svar_iv(study, fitted.for_svar_iv, stream, workers, rows, results)
    _add_pretest(study, fit, sets["r2_invertibility"], results)
    _add_fit(study, fit, results)
    rows.store(results)
    results.note(
        "assumes_recoverability",
        "The shock series and the historical decomposition assume recoverability: that past and future values of "
        "the variables reveal the shock. Their last periods are shrunk towards zero and will be revised.",
        "info",
    )
    return results


def _add_sets(
    study: InstrumentStudy, fit: Fit, stream: np.random.RandomState, workers: Workers, rows: Rows, results: Results
) -> Estimates:
    model, request, var = study.model, study.model.request(), Var.of(fit)
    base = list(study.variables).index(study.first_stage_variable())

    def relative(sets: Estimates) -> Array:
        return sets["response"][..., 0] / sets["response"][..., :1, base : base + 1, 0]

    def analyse(drawn: Var) -> Estimates:
        return identified_sets(moments_of(drawn, request)) | {"stable": is_stable(drawn.lags).astype(float)}

    moments = moments_of(var, request)
    sets, draws = identified_sets(moments), {}
    if model.draws:
        divisor = fit.rows - (0 if model.draw_divisor == "rows" else len(fit.coefficients))
        picks = bootstrap.picks(stream, model.draws, fit.rows)
        draws = bootstrap.draw_sets(fit, picks, analyse, request, workers, divisor)
        _add_unstable(1 - float(draws.pop("stable").mean()), results)
    corrected = {name: _add_set(rows, name, ends, draws.get(name), model.confidence) for name, ends in sets.items()}
    if draws:
        _add_stoye(rows, corrected, draws, model.confidence)
    _add_point(rows, "response", "relative", relative(sets), relative(draws) if draws else None, model.confidence)
    _add_cumulated(study, rows, "cumulated", sets["response"], draws.get("response"))

    frequencies, spectrum = spectrum_of(var, request)
    rows.add_spectrum(frequencies, spectrum)
    rows.add_sets(identified_sets(moments, spectrum.max()), "sharp")
    return sets


def _add_set(rows: Rows, name: str, ends: Array, draws: Array | None, level: float) -> Array:
    """Add a set, and the point that recoverability picks from it. Returns the bias-corrected set, if there is one."""
    around, at_point, corrected = {}, {}, ends
    point = 0 if name == "scale" else 1
    if draws is not None:
        hall = Hall.of(ends, draws, level)
        if name == "response":
            around = _around_response(hall, level)
        else:
            around = interval(hall.lower[..., 0], hall.upper[..., 1], level)
        at_point, corrected = interval(hall.lower[..., point], hall.upper[..., point], level), hall.corrected
        rows.add(name, "bias_corrected", **bounds(ordered(name, corrected)), **around)
    rows.add(name, "main", **bounds(ordered(name, ends)), **around)
    if name not in _REACH_ONE:
        rows.add(name, "recoverable", estimate=ends[..., point], **at_point)
    return corrected


def _around_response(hall: Hall, level: float) -> Columns:
    """Which end of a response is the lower one depends on its sign, which the interval may leave open."""
    return interval(hall.lower.min(axis=-1), hall.upper.max(axis=-1), level)


def _add_cumulated(study: InstrumentStudy, rows: Rows, estimator: str, ends: Array, draws: Array | None) -> None:
    """From (horizon, variable, end) responses: a set has two ends, and a point one. Each draw is cumulated."""
    variables, level = list(study.variables.values()), study.model.confidence
    if kept := [at for at, variable in enumerate(variables) if variable.adds_up]:
        scales = [variable.scale for variable in variables]
        ends = cumulated(ends, scales)
        around = {} if draws is None else _around_response(Hall.of(ends, cumulated(draws, scales), level), level)
        columns = bounds(ordered("response", ends)) if ends.shape[-1] == 2 else {"estimate": ends[..., 0]}
        rows.add("response", estimator, kept, **columns, **around)


def _add_stoye(rows: Rows, corrected: Estimates, draws: Estimates, level: float) -> None:
    shares = {name: ends for name, ends in corrected.items() if name != "response"}
    for name, ends in intervals.for_parameters(shares, draws, level, _REACH_ONE).items():
        rows.add(name, "stoye", **interval(ends[..., 0], ends[..., 1], level))


def _add_point(rows: Rows, name: str, estimator: str, estimate: Array, draws: Array | None, level: float) -> None:
    around = {}
    if draws is not None:
        hall = Hall.of(estimate, draws, level)
        around = interval(hall.lower, hall.upper, level)
        rows.add(name, f"{estimator}_bias_corrected", estimate=hall.corrected, **around)
    rows.add(name, estimator, estimate=estimate, **around)


def _add_svar_iv(
    study: InstrumentStudy, fit: Fit, stream: np.random.RandomState, workers: Workers, rows: Rows, results: Results
) -> None:
    model, draws = study.model, {}
    results.statistic("svar_iv_lags", fit.order)
    if model.draws:
        draws = bootstrap.draw_svar_iv(fit, bootstrap.picks(stream, model.draws, fit.rows, 1), model.horizon, workers)
    for name, estimate in bootstrap.estimate_svar_iv(fit, model.horizon).items():
        _add_point(rows, name, "svar_iv", estimate, draws.get(name), model.confidence)
        if name == "response":
            drawn = draws[name][..., None] if draws else None
            _add_cumulated(study, rows, "svar_iv_cumulated", estimate[..., None], drawn)


def _add_unstable(share: float, results: Results) -> None:
    results.statistic("unstable_share", share)
    if share > 0.1:
        results.note(
            "unstable_draws",
            f"{share:.0%} of the bootstrap's VARs are explosive. They are kept, but variances mean little in them, "
            "so treat the intervals with care. Difference the most persistent variables.",
        )


def _add_pretest(study: InstrumentStudy, fit: Fit, invertibility: Array, results: Results) -> None:
    test, (most, least) = pretest(fit), 1 / invertibility
    results.statistic("invertibility_p_value", test.p_value)
    results.statistic("invertibility_wald", test.wald)
    results.statistic("invertibility_degrees", test.degrees)
    for name, wald, p_value in zip(study.variables, test.wald_by_equation, test.p_value_by_equation, strict=True):
        results.statistic("granger_wald", wald, label=name)
        results.statistic("granger_p_value", p_value, label=name)
    results.statistic("svar_iv_overstatement", None, lower_bound=least, upper_bound=most)
    if test.p_value < 1 - study.model.confidence:
        p_value = "below 0.0001" if test.p_value < 5e-5 else f"{test.p_value:.4f}"
        results.note(
            "not_invertible",
            f"Invertibility is rejected (p-value {p_value}, against a level of {1 - study.model.confidence:.0%}): "
            "current and past values of the variables do not reveal the shock. SVAR-IV then makes its variance shares "
            f"on impact {least:.1f} to {most:.1f} times too large, and its impact responses {least**0.5:.1f} to "
            f"{most**0.5:.1f} times. The identified sets remain valid.",
        )


def _add_fit(study: InstrumentStudy, fit: Fit, results: Results) -> None:
    variable, root = study.first_stage_variable(), float(largest_root(fit.lags))
    plain, robust = first_stage(fit, list(study.variables).index(variable))
    results.statistic("first_stage_f", plain, label=variable)
    results.statistic("first_stage_f_robust", robust, label=variable)
    results.statistic("lags", fit.order)
    results.statistic("residuals", fit.rows)
    results.statistic("largest_root", root)
    if min(plain, robust) < WEAK_F:
        results.note(
            "weak_instrument",
            f"The instrument is weak for '{variable}': its first-stage F is {plain:.1f}, or {robust:.1f} allowing "
            f"for heteroskedasticity, and the usual threshold is {WEAK_F}. No interval here is robust to that. "
            "If the shock acts first on another variable, name it in instrument.variable.",
        )
    if root >= 1:
        results.note(
            "unstable",
            f"The estimated VAR is unstable (largest root {root:.3f}), and the method needs stationary data. "
            "Difference the variables that trend.",
        )


INSTRUMENT = Method(InstrumentStudy, estimate, apply, describe)
