"""Simulating a sample, and fitting it with the ``svar`` machinery."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.svar.identifying import identified
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.svar.simulations.settings import SimulationStudy
from shockledger.analytics.svar.stages import regression
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate
from shockledger.analytics.var.estimation import hyperparameters
from shockledger.analytics.var.estimation.conjugate import ConjugateModel
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.errors import StudyError
from shockledger.domain.inputs import Observed
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def simulate(study: SimulationStudy) -> Array:
    """(period, variable). The shocks depend on the seed and the length alone, so processes can share them."""
    process, rng = study.process, np.random.default_rng([study.seed, 5])
    noise = rng.standard_normal((process.periods, len(process.constant)))
    noise = (noise - noise.mean(axis=0)) / noise.std(axis=0, ddof=1)
    forcing = process.constant + noise @ np.array(process.impact).T
    forcing[0] = rng.standard_normal(len(process.constant)) if process.first == "random" else process.constant
    values = propagate(np.array([process.lag]), forcing[..., None])[..., 0]
    if not np.abs(values).max() < 1e12:
        raise StudyError("The simulated series explode. Make process.lag stable, or lower process.periods.")
    return values


def variable_names(study: SimulationStudy) -> list[str]:
    """``y1``, ``y2``, and so on."""
    return [f"y{number}" for number in range(1, len(study.process.constant) + 1)]


def specify(study: SimulationStudy, rows: Array, **prior: Any) -> tuple[SvarStudy, ConjugateModel]:
    """A VAR(1) with a constant on these rows, under the study's prior with some keys changed."""
    names = variable_names(study)
    spec = {
        "name": study.name,
        "method": "svar",
        "seed": study.seed,
        "variables": {name: {"series": name} for name in names},
        "model": {"lags": 1, "draws": study.model.draws},
        "prior": study.prior.model_dump(exclude_none=True) | prior,
        "identification": {"scheme": "cholesky"},
    }
    svar = SvarStudy.read(spec, f"the study '{study.name}'")
    index = pd.period_range("2000-01", periods=len(rows), freq="M")
    inputs = {name: Observed(name, "M", pd.Series(column, index)) for name, column in zip(names, rows.T, strict=True)}
    return svar, ConjugateModel(regression(svar, inputs, Results()), svar.prior)


def fit(study: SimulationStudy, rows: Array, **prior: Any) -> tuple[Regression, StructuralDraws]:
    """Draws of the VAR that ``specify`` describes, with Cholesky shocks."""
    svar, model = specify(study, rows, **prior)
    posterior = model.posterior(hyperparameters.choose(model, study.seed, Results()))
    if svar.prior.kind == "diffuse" and study.model.diffuse_degrees == "T-k+n+1":
        posterior = replace(posterior, degrees=posterior.degrees + 2 * (model.n + 1))
    return model.data, identified(svar, model.data, posterior, Workers(), Results())


def steady_states(constant: Array, lag: Array) -> Array:
    """m = (I - A)^-1 c, for (..., variable) constants and (..., variable, variable) lag matrices."""
    return np.asarray(np.linalg.solve(np.eye(lag.shape[-1]) - lag, constant[..., None])[..., 0])


def deterministic(draws: StructuralDraws, first: Array, steps: int) -> Array:
    """Each draw's (variable) value after ``steps`` periods with no shocks: m + A^t (y_0 - m), m the steady state."""
    lag = draws.lag_matrices[:, 0]
    steady = steady_states(draws.coefficients[:, 0], lag)
    return np.asarray(steady + (np.linalg.matrix_power(lag, steps) @ (first - steady)[..., None])[..., 0])
