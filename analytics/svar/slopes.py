"""Ratios of impact responses: those on which a study states priors, and the slope of supply."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.study import LOGGED
from shockledger.domain.outline import Shock, ratio_label

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


class Ratio(NamedTuple):
    """The impact of a shock on one variable, per unit of its impact on another."""

    shock: str
    of: str
    per: str

    @property
    def label(self) -> str:
        """What its rows are called."""
        return ratio_label(self.shock, self.of, self.per)

    def values(self, study: "SvarStudy", impact: Array) -> Array:
        """Its value in each of (draw, variable, shock) impact matrices."""
        variables, column = list(study.variables), impact[..., study.shock_names.index(self.shock)]
        return np.asarray(column[:, variables.index(self.of)] / column[:, variables.index(self.per)])


def impact_sign(study: "SvarStudy", shock: str, variable: str) -> float | None:
    """1, -1 or 0, if the study itself settles the sign of an impact response."""
    if variable in study.model.foreign and shock not in study.identification.foreign:
        return 0.0
    position = list(study.variables).index(variable)
    for one in study.restrictions():
        if (
            one.shock == study.shock_names.index(shock)
            and np.flatnonzero(one.weights).tolist() == [position]
            and one.bound >= 0
        ):
            return 0.0 if one.is_zero else float(np.sign(one.weights[0, position]))
    return None


def is_settled(study: "SvarStudy", ratio: Ratio) -> bool:
    """Whether zeros or a foreign block leave no choice of a ratio."""
    abroad, position = len(study.model.foreign), study.shock_names.index(ratio.shock)
    block = abroad if ratio.shock in study.identification.foreign else len(study.variables) - abroad
    zeros = sum(one.is_zero for one in study.restrictions() if one.shock == position)
    return zeros == block - 1 or any(impact_sign(study, ratio.shock, name) == 0 for name in (ratio.of, ratio.per))


def slope_of(study: "SvarStudy", headline: str, roles: Mapping[str, Shock]) -> Ratio | None:
    """In a model of two sign-restricted shocks: the headline per unit of activity, after demand.

    That traces out the supply curve. Activity is the variable that most shocks sign, in logs if any is. Where the
    shocks have no roles, one that moves the two together stands for demand, else the first.
    """
    shocks = study.shock_names
    if study.identification.scheme != "signs" or len(shocks) != 2:
        return None
    signs = {name: [impact_sign(study, shock, name) or 0.0 for shock in shocks] for name in study.variables}
    others = [name for name in study.variables if name != headline]
    activity = max(others, key=lambda name: (np.count_nonzero(signs[name]), study.variables[name].transform in LOGGED))
    together = np.multiply(signs[headline], signs[activity])
    demand = max(shocks, key=lambda shock: (roles[shock].role == "demand", together[shocks.index(shock)]))
    slope = Ratio(demand, headline, activity)
    return None if is_settled(study, slope) else slope
