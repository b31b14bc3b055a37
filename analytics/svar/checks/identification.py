"""Whether ``[identification]`` suits the rest of a study."""

from typing import TYPE_CHECKING

from shockledger.analytics.svar.slopes import Ratio, impact_sign, is_settled
from shockledger.analytics.var.identification.grammar import Restriction
from shockledger.domain.errors import listing

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy

RESERVED = ("deterministic", "residual", "unidentified", "observed")


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    identification, names, n = study.identification, study.shock_names, len(study.variables)
    if identification.scheme == "signs" and not study.restrictions():
        raise ValueError(
            'identification: the scheme "signs" needs restrictions. Under [identification.shocks], '
            'write lines such as: demand = ["output > 0", "inflation > 0"]'
        )
    if len(names) > n:
        raise ValueError(f"identification.shocks: {len(names)} shocks for {n} variables. Name at most {n}.")
    components = [*names, *study.dummies]
    for name in components:
        if name in RESERVED or components.count(name) > 1:
            raise ValueError(f"'{name}' is already the name of a component. Give the shock or dummy another.")
    for key in ("narrative", "elasticities"):
        if getattr(identification, key) and identification.scheme != "signs":
            raise ValueError(f'identification.{key} works with the scheme "signs" only. Remove one of them.')
    _check_zeros(study, names, n, "variables")
    has_zeros = any(one.is_zero for one in study.restrictions())
    if identification.redraw == "rotation" and (has_zeros or identification.narrative):
        raise ValueError('identification: zero and narrative restrictions need redraw = "joint". Set that.')
    if study.model.draws < 1 and (not study.is_exact or study.forecast):
        raise ValueError("model.draws is 0, but this study needs draws. Use 1000 or more.")
    for one in identification.narrative:
        study.require_shock(one.shock, "identification.narrative")
        if one.variable:
            study.require_variable(one.variable, "identification.narrative")
    _check_foreign(study)
    _check_elasticities(study)


def _restrictions_of(study: "SvarStudy", shock: str) -> list[Restriction]:
    return [one for one in study.restrictions() if one.shock == study.shock_names.index(shock)]


def _check_zeros(study: "SvarStudy", shocks: list[str], size: int, variables: str) -> None:
    zeros = [sum(one.is_zero for one in _restrictions_of(study, shock)) for shock in shocks]
    for rank, count in enumerate(sorted(zeros, reverse=True), 1):
        if count > size - rank:
            raise ValueError(
                f"identification.shocks: too many zeros. With {size} {variables}, one shock can have {size - 1}, "
                "the next one fewer, and so on. Remove a zero restriction."
            )


def _check_foreign(study: "SvarStudy") -> None:
    settings, abroad, variables = study.identification, study.model.foreign, list(study.variables)
    for name in settings.foreign:
        study.require_shock(name, "identification.foreign")
        if settings.foreign.count(name) > 1:
            raise ValueError(f"identification.foreign names '{name}' twice. Remove one.")
    if settings.foreign and not abroad:
        raise ValueError(
            "identification.foreign names shocks that arise abroad. List their variables in model.foreign."
        )
    if not abroad:
        return
    if settings.scheme != "signs":
        if set(variables[: len(abroad)]) != set(abroad):
            raise ValueError(
                f'The scheme "{settings.scheme}" orders shocks as the variables, so those in model.foreign must come '
                "first. Move them to the top of [variables]."
            )
        if settings.foreign and set(settings.foreign) != set(first := study.shock_names[: len(abroad)]):
            raise ValueError(
                f'Under the scheme "{settings.scheme}", the first shocks are the foreign ones: {listing(first)}. '
                "Name those in identification.foreign, or leave it out."
            )
        return
    domestic = [name for name in study.shock_names if name not in settings.foreign]
    for side, shocks, size in (
        ("foreign", settings.foreign, len(abroad)),
        ("domestic", domestic, len(variables) - len(abroad)),
    ):
        if len(shocks) > size:
            raise ValueError(
                f"There are more {side} shocks ({listing(shocks)}) than {side} variables ({size}). "
                "The foreign ones are those in identification.foreign and model.foreign. Correct them, or drop a shock."
            )
        _check_zeros(study, shocks, size, f"{side} variables")
    at_home = [name not in abroad for name in variables]
    for shock in domestic:
        for one in _restrictions_of(study, shock):
            if not one.weights[:, at_home].any():
                raise ValueError(
                    f"identification.shocks: {one.description} is on foreign variables alone, which a domestic shock "
                    f"never moves. Remove it, or add '{shock}' to identification.foreign."
                )
    for episode in settings.narrative:
        if episode.variable in abroad and (episode.shock in domestic or episode.exceeds == "none"):
            raise ValueError(
                f"identification.narrative: domestic shocks contribute exactly nothing to '{episode.variable}', so the "
                f"restriction on {episode.shock} in {episode.start} says nothing or cannot hold. Name another variable."
            )


def _check_elasticities(study: "SvarStudy") -> None:
    where, settings, seen = "identification.elasticities", study.identification, set()
    if settings.elasticities and settings.redraw == "rotation":
        raise ValueError(f'{where} weights whole draws, which needs redraw = "joint". Set that.')
    for prior in settings.elasticities:
        study.require_shock(prior.shock, where)
        for variable in (prior.of, prior.per):
            study.require_variable(variable, where)
        if (ratio := (prior.shock, *sorted([prior.of, prior.per]))) in seen:
            raise ValueError(f"{where} has two priors on {prior.label}, or on its inverse. Keep one.")
        seen.add(ratio)
        signs = [impact_sign(study, prior.shock, variable) for variable in (prior.of, prior.per)]
        if is_settled(study, Ratio(prior.shock, prior.of, prior.per)):
            raise ValueError(
                f"{where}: the zeros or the foreign block already settle {prior.label}. Remove this prior."
            )
        if signs[0] and signs[1] and (prior.limits[1] <= 0 if signs[0] == signs[1] else prior.limits[0] >= 0):
            raise ValueError(
                f"{where}: the restrictions make {prior.label} {'positive' if signs[0] == signs[1] else 'negative'}, "
                "and this prior rules that out. Change its sign."
            )
