"""Whether ``[prior]`` and ``[pandemic]`` suit the rest of a study."""

from typing import TYPE_CHECKING

from shockledger.domain.errors import listing

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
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
    if study.model.trend and not study.model.constant:
        raise ValueError(
            "model.trend needs model.constant: without one, the results would depend on the period that the trend "
            "counts from. Remove one of the two keys."
        )
    if prior.degrees == "T" and prior.kind != "diffuse":
        raise ValueError(
            f'prior.degrees belongs to the prior "diffuse", not to "{prior.kind}". Set prior.kind, or remove it.'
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
