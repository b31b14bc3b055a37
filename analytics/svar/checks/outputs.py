"""Whether the outputs that a study asks for name its shocks and variables, and can be had."""

from typing import TYPE_CHECKING

from shockledger.analytics.study import LOGGED
from shockledger.analytics.svar.checks.identification import RESERVED
from shockledger.analytics.svar.outputs.conditions import first_unmet, refusal, typical_responses
from shockledger.domain.comparison import TOTAL
from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.outline import BASELINE

if TYPE_CHECKING:
    from shockledger.analytics.svar.outputs.settings import Forecast
    from shockledger.analytics.svar.settings import SvarStudy


def check(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    for name, one in study.counterfactuals.items():
        for shock in one.without:
            study.require_shock(shock, f"counterfactuals.{name}")
    for scenario, paths in study.forecast.scenarios.items() if study.forecast else ():
        if scenario == BASELINE or not any(paths.values()):
            raise ValueError(f"forecast.scenarios.{scenario}: give it another name and at least one value.")
        for name in paths:
            study.require_variable(name, f"forecast.scenarios.{scenario}")
    for name in (study.multipliers.inflation, study.multipliers.output) if study.multipliers else ():
        study.require_variable(name, "multipliers")
        if study.variables[name].transform not in LOGGED:
            raise ValueError(f"multipliers: '{name}' has no year-on-year rate. Use the transform log or dlog.")
    _check_groups(study)
    _check_scaling(study)
    if study.forecast:
        for scenario in study.forecast.driven_by:
            _check_drivers(study, study.forecast, scenario)


def _require_among(study: "SvarStudy", names: list[str], known: list[str], where: str, what: str) -> None:
    if not names:
        raise ValueError(f"{where} is empty. Name some of {listing(known, 20)}, or remove it.")
    for name in names:
        if name == "unidentified" and name not in known:
            raise ValueError(f"{where}: all {len(study.variables)} shocks are named, so none is '{name}'. Remove it.")
        if name not in known:
            hint = did_you_mean(name, known) or f" They are {listing(known, 20)}."
            raise ValueError(f"{where}: '{name}' is not one of the {what}.{hint}")
        if names.count(name) > 1:
            raise ValueError(f"{where} names '{name}' twice. Remove one.")


def _as_shown(name: str) -> str:
    return name.casefold().replace("_", " ")


def _check_groups(study: "SvarStudy") -> None:
    known, owners = [*study.shock_components, *study.dummies], dict[str, str]()
    taken = {_as_shown(name): name for name in (*known, *RESERVED, TOTAL)}
    for group, members in study.decomposition.groups.items():
        where = f"decomposition.groups.{group}"
        if _as_shown(group) in taken:
            raise ValueError(
                f"{where}: the name '{taken[_as_shown(group)]}' is taken, and would mean two things. "
                f"Give the group another, such as '{group}_side'."
            )
        taken[_as_shown(group)] = group
        _require_among(study, members, known, where, "shocks and dummies" if study.dummies else "shocks")
        if 0 < sum(name in study.dummies for name in members) < len(members):
            raise ValueError(f"{where} mixes shocks with dummies, but shares count shocks alone. Make two groups.")
        for name in members:
            if owners.setdefault(name, group) != group:
                raise ValueError(
                    f"{where}: '{name}' is in the group '{owners[name]}' too, and would count twice. Keep it in one."
                )


def _check_scaling(study: "SvarStudy") -> None:
    for shock, one in study.scaled_responses.items():
        where = f"scaled_responses.{shock}"
        study.require_shock(shock, "scaled_responses")
        study.require_variable(one.variable, where)
        if one.horizon > study.model.horizon:
            raise ValueError(f"{where}: its horizon lies beyond model.horizon, {study.model.horizon}. Raise that.")
        place = one.horizon, list(study.variables).index(one.variable), study.shock_names.index(shock)
        if not typical_responses(study, one.horizon)[place]:
            raise ValueError(
                f"{where}: the identification makes the response of {one.variable} zero at horizon {one.horizon}, so "
                "no shock is large enough. Choose another variable or horizon."
            )


def _check_drivers(study: "SvarStudy", forecast: "Forecast", scenario: str) -> None:
    """Which step a dated value falls on is known only with the data, and is checked then."""
    if scenario not in forecast.scenarios:
        hint = did_you_mean(scenario, forecast.scenarios) or " Give its path under [forecast.scenarios]."
        raise ValueError(f"forecast.driven_by: '{scenario}' is not one of the scenarios.{hint}")
    where, drivers = f"forecast.driven_by.{scenario}", forecast.driven_by[scenario]
    _require_among(study, drivers, study.shock_components, where, "shocks")
    paths = {list(study.variables).index(name): path for name, path in forecast.scenarios[scenario].items() if path}
    # Lists all start in the first period, so drivers that can meet them there can meet them throughout.
    cases = {"in the first period": [[(0, at) for at, path in paths.items() if isinstance(path, list)]]}
    cases["in any period"] = [[(forecast.horizon - 1, at)] for at in paths]
    for when, sets in cases.items():
        for cells in filter(None, sets):
            if cell := first_unmet(study, cells, study.drivers_of(scenario)):
                raise ValueError(refusal(study, scenario, cell, when))
