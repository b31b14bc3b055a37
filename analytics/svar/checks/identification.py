"""Whether ``[identification]`` suits the rest of a study."""

from typing import TYPE_CHECKING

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
    if identification.narrative and identification.scheme != "signs":
        raise ValueError('identification.narrative works with the scheme "signs" only. Remove one of them.')
    zeros = [sum(one.is_zero for one in study.restrictions() if one.shock == shock) for shock in range(len(names))]
    for rank, count in enumerate(sorted(zeros, reverse=True), 1):
        if count > n - rank:
            raise ValueError(
                f"identification.shocks: too many zeros. With {n} variables, one shock can have {n - 1}, "
                "the next one fewer, and so on. Remove a zero restriction."
            )
    if identification.redraw == "rotation" and (any(zeros) or identification.narrative):
        raise ValueError('identification: zero and narrative restrictions need redraw = "joint". Set that.')
    if study.model.draws < 1 and (not study.is_exact or study.forecast):
        raise ValueError("model.draws is 0, but this study needs draws. Use 1000 or more.")
    for one in identification.narrative:
        study.require_shock(one.shock, "identification.narrative")
        if one.variable:
            study.require_variable(one.variable, "identification.narrative")
