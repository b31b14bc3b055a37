"""Whether the outputs that a study asks for name its shocks and variables."""

from typing import TYPE_CHECKING

from shockledger.analytics.study import LOGGED

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    for name, one in study.counterfactuals.items():
        for shock in one.without:
            study.require_shock(shock, f"counterfactuals.{name}")
    for scenario, paths in study.forecast.scenarios.items() if study.forecast else ():
        if scenario == "unconditional" or not any(paths.values()):
            raise ValueError(f"forecast.scenarios.{scenario}: give it another name and at least one value.")
        for name in paths:
            study.require_variable(name, f"forecast.scenarios.{scenario}")
    for name in (study.multipliers.inflation, study.multipliers.output) if study.multipliers else ():
        study.require_variable(name, "multipliers")
        if study.variables[name].transform not in LOGGED:
            raise ValueError(f"multipliers: '{name}' has no year-on-year rate. Use the transform log or dlog.")
