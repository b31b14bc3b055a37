"""Whether ``[prior]`` and ``[pandemic]`` suit the rest of a study."""

from typing import TYPE_CHECKING

from shockledger.domain.errors import listing

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    if study.model.trend and not study.model.constant:
        raise ValueError(
            "model.trend needs model.constant: without one, the results would depend on the period that the trend "
            "counts from. Remove one of the two keys."
        )
    _check_by_variable(study)
    _check_kind(study)
    _check_integration(study)


def _check_by_variable(study: "SvarStudy") -> None:
    prior = study.prior
    if isinstance(prior.own_lag, dict):
        for name in prior.own_lag:
            study.require_variable(name, "prior.own_lag")
        if absent := [name for name in study.variables if name not in prior.own_lag]:
            raise ValueError(f"prior.own_lag has no value for {listing(absent)}. Give one for each variable.")
    for key in ("own_lag", "anchor"):
        if isinstance(given := getattr(prior, key), list) and len(given) != len(study.variables):
            raise ValueError(
                f"prior.{key} has {len(given)} numbers. Give one for each variable: {listing(study.variables)}."
            )


def _check_kind(study: "SvarStudy") -> None:
    prior = study.prior
    for key, is_set, owner in (("degrees", prior.degrees == "T", "diffuse"), ("psi", prior.psi != "ar1", "minnesota")):
        if is_set and prior.kind != owner:
            raise ValueError(
                f'prior.{key} belongs to the prior "{owner}", not to "{prior.kind}". Change prior.kind, or remove it.'
            )
    chosen = {"pandemic.volatility": study.pandemic and study.pandemic.volatility}
    if prior.kind == "diffuse":
        chosen |= {f"prior.{key}": getattr(prior, key) for key in ("single_unit_root", "sum_of_coefficients")}
    for key, value in chosen.items():
        if isinstance(value, str) and prior.kind in ("ols", "diffuse"):
            raise ValueError(
                f'{key} = "{value}" needs a marginal likelihood, which the prior "{prior.kind}" lacks. '
                'Give numbers, or use the prior "minnesota".'
            )


def _check_integration(study: "SvarStudy") -> None:
    prior, model = study.prior, study.model
    obstacles = {
        f'the prior "{prior.kind}"': prior.kind in ("ols", "diffuse"),
        "model.all_rows": model.all_rows,
        'model.volatility = "common"': model.volatility == "common",
        "prior.steady_state": bool(prior.steady_state),
    }
    if prior.marginal_likelihood == "integrated" and (found := [name for name in obstacles if obstacles[name]]):
        raise ValueError(
            f'prior.marginal_likelihood = "integrated" needs a marginal likelihood in closed form, and with {found[0]} '
            "there is none. Remove one of the two."
        )
