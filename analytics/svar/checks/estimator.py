"""Whether the keys that choose an estimator go together."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    prior = study.prior
    if study.model.all_rows and prior.kind == "ols":
        raise ValueError('model.all_rows needs a posterior to sample, which the prior "ols" lacks. Remove one.')
    _check_foreign(study)
    if study.model.volatility == "common":
        _check_volatility(study)
    if prior.steady_state:
        _check_steady_state(study)


def _check_foreign(study: "SvarStudy") -> None:
    foreign = study.model.foreign
    for name in foreign:
        study.require_variable(name, "model.foreign")
        if foreign.count(name) > 1:
            raise ValueError(f"model.foreign names '{name}' twice. Remove one.")
    if foreign and len(foreign) == len(study.variables):
        raise ValueError(
            "model.foreign names every variable, which leaves the domestic block empty. "
            "Name only those that the others cannot move, or remove the key."
        )


def _check_volatility(study: "SvarStudy") -> None:
    if study.prior.kind in ("ols", "diffuse"):
        raise ValueError(
            f'model.volatility = "common" needs a prior on the size of the residuals, which "{study.prior.kind}" '
            'lacks. Use prior.kind = "minnesota".'
        )
    if study.pandemic:
        raise ValueError(
            'model.volatility = "common" and [pandemic] both rescale the residuals, and common volatility finds the '
            "pandemic by itself. Remove one."
        )


def _check_steady_state(study: "SvarStudy") -> None:
    prior = study.prior
    for name in prior.steady_state:
        study.require_variable(name, "prior.steady_state")
    if prior.kind == "ols":
        raise ValueError('prior.steady_state needs a posterior to sample, which the prior "ols" lacks. Remove one.')
    for name, variable in study.variables.items():
        if variable.transform == "log":
            raise ValueError(
                f"prior.steady_state needs every variable to settle, and '{name}' is a log level, which does not. "
                "Give it the transform dlog."
            )
    if not study.model.constant:
        raise ValueError("prior.steady_state is a prior on the constant. Remove it, or model.constant = false.")
    if study.model.trend:
        raise ValueError("With model.trend the variables have no steady state. Remove it, or prior.steady_state.")
    for key in ("single_unit_root", "sum_of_coefficients"):
        if getattr(prior, key):
            raise ValueError(f"prior.steady_state takes the place of the dummy rows of prior.{key}. Remove one.")
    if isinstance(prior.anchor, list):
        raise ValueError("prior.anchor and prior.steady_state both say where the variables settle. Remove one.")
