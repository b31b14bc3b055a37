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
