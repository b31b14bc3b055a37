"""``state-space``: the identified sets, the truth and the limit of SVAR-IV in a known model."""

import numpy as np

from shockledger.analytics.instrument.moments import moments_of, spectrum_of
from shockledger.analytics.instrument.population import statespace
from shockledger.analytics.instrument.population.statespace import Model
from shockledger.analytics.instrument.population.study import StateSpaceStudy
from shockledger.analytics.instrument.rows import Rows
from shockledger.analytics.instrument.sets import identified_sets, numerators
from shockledger.analytics.methods import Fitted, Method, nothing_to_fit
from shockledger.analytics.summaries import labelled
from shockledger.analytics.var.dynamics import variance_shares
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def describe(fitted: Fitted[StateSpaceStudy], workers: Workers) -> Results:
    """The sets that the model's population moments give, beside the true values and the limit of SVAR-IV."""
    study = fitted.study
    model, shocks = study.economy().build()
    _require_regular(model, shocks[0])
    scale, noise, request = study.instrument.scale, study.instrument.noise, study.model.request()
    if request.truncation is None:
        moments = statespace.moments(model, scale, noise, request)
        frequencies, spectrum = statespace.FREQUENCIES, scale**2 * model.revealed
    else:
        var = statespace.population_var(model, scale, noise, request.truncation)
        moments, (frequencies, spectrum) = moments_of(var, request), spectrum_of(var, request)

    results, rows = Results(), Rows(study.economy().variables, shocks[0])
    rows.add_sets(identified_sets(moments), "main")
    rows.add_sets(identified_sets(moments, spectrum.max()), "sharp")
    rows.add_spectrum(frequencies, spectrum)

    responses = model.responses(request.horizon)
    with np.errstate(invalid="ignore"):
        truth = {"scale": np.array(scale), "response": responses[..., 0], "fevd": variance_shares(responses)[..., 0]}
    for name, value in ({name: known / scale**2 for name, known in numerators(moments).items()} | truth).items():
        rows.add(name, "true", estimate=value)

    if model.D[:, 0].any():
        limit = statespace.svar_iv_limit(model, request.horizon)
        axes = {"x": range(request.horizon + 1), "variable": shocks}
        results.add("curves", labelled(axes, {"estimate": limit.pop("weights")}, name="svar_iv_weight"))
        for name, value in limit.items():
            rows.add(name, "svar_iv", estimate=value)
    else:
        results.note("no_impact", "The shock moves no observed variable on impact, so SVAR-IV has no limit.")
    rows.store(results)
    return results


def _require_regular(model: Model, shock: str) -> None:
    if (root := np.abs(np.linalg.eigvals(model.A)).max()) >= 1 - 1e-9:
        raise EstimationError(
            f"The model is not stationary: its transition matrix has a root of modulus {root:.4f}. "
            "Write it in differences, or in deviations from its trend."
        )
    transfer = model.transfer(np.array([0.7, 1.9]))  # A rational function has its full rank almost everywhere.
    if not transfer[..., 0].any():
        raise EstimationError(f"The shock '{shock}' never moves the observed variables. Check its column of B and D.")
    scaled = transfer / np.maximum(np.abs(transfer).max(axis=-1, keepdims=True), 1e-300)
    if (rank := np.linalg.matrix_rank(scaled, tol=1e-7).max()) < len(model.C):
        raise EstimationError(
            f"The model's {len(model.C)} variables are driven by only {rank} independent "
            f"shock{'s' * int(rank != 1)}, so some can be forecast without error. Drop a variable, or add a shock "
            "such as a measurement error."
        )


STATE_SPACE = Method(StateSpaceStudy, nothing_to_fit, describe=describe)
