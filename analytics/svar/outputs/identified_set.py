"""For a model of demand and supply alone: what the signs allow, at the posterior mean of the reduced form."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.summaries import Summary
from shockledger.analytics.svar.outputs.measures import Measure
from shockledger.analytics.svar.outputs.shares import Window
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.design import lag_matrices
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification.arc import admissible_arc, quadratic_bounds, response_bounds, trace
from shockledger.analytics.var.identification.forms import history_forms


@dataclass(frozen=True)
class Roles:
    """Which of a VAR's two shocks is supply, and which way each is signed."""

    supply: int
    """The position of the shock that moves the two variables apart. The other moves them together."""
    signs: tuple[float, float]
    """The sign of each one's impact on the first variable, supply first."""


def roles_of(study: SvarStudy) -> Roles | None:
    """None unless the restrictions are exactly the four impact signs of demand and supply."""
    restrictions = study.restrictions()
    if len(study.variables) != 2 or len(restrictions) != 4 or study.identification.narrative:
        return None
    signs = np.zeros((2, 2))
    for one in restrictions:
        if one.is_zero or one.bound or len(one.weights) > 1 or np.count_nonzero(one.weights) > 1:
            return None
        signs[one.shock] += np.sign(one.weights[0])
    together = signs.prod(axis=1)
    if sorted(together) != [-1, 1]:
        return None
    supply, demand = np.argsort(together)
    return Roles(int(supply), (signs[supply, 0], signs[demand, 0]))


class IdentifiedSet:
    """The set does not depend on which variable is the price, so the first one plays that part."""

    def __init__(self, roles: Roles, data: Regression, draws: StructuralDraws, centre: tuple[Array, Array]) -> None:
        self.roles, self.data, self.draws, self.coefficients = roles, data, draws, centre[0]
        self.arc, self.lags = admissible_arc(centre[1]), lag_matrices(centre[0], data.lags)

    @cached_property
    def _forms(self) -> Array:
        """(period, variable, 4), after a year of zeros. Gaps in the data take their mean over the draws."""
        data = self.data
        if self.draws.filled is not None:
            values = data.panel.values.copy()
            values[np.isnan(values)] = self.draws.filled.mean(axis=0)
            data = replace(data, panel=replace(data.panel, values=values, tracks=()))
        forms = history_forms(self.lags, self.arc.root, data.outcomes - data.regressors @ self.coefficients)
        return np.pad(forms.reshape(-1, 2, 4), [(data.panel.per_year, 0), (0, 0), (0, 0)])

    def _in_order(self, lower: Array, upper: Array) -> Summary:
        """From supply and demand on the last axis to the study's order of shocks."""
        order = [self.roles.supply, 1 - self.roles.supply]
        return {"lower_bound": lower[..., order], "upper_bound": upper[..., order]}

    def _columns(self, forms: Array) -> Summary:
        """Bounds as (..., shock) arrays, for (..., 2, 2) forms."""
        supply = quadratic_bounds(self.arc, forms)
        lower, upper, _ = np.stack([supply, supply.rest_of(trace(forms))], axis=-1)
        return self._in_order(lower, upper)

    def _measured(self, measure: Measure) -> Array:
        return measure.of(self._forms[:, measure.position], len(self.data.periods)).reshape(-1, 2, 2)

    def contributions(self, measure: Measure, base_row: int | None) -> Summary:
        """Bounds on the contributions as (period, shock); with ``base_row``, on their change since that row."""
        forms = self._measured(measure)
        return self._columns(forms if base_row is None else forms - forms[base_row])

    def shares(self, measure: Measure, windows: list[Window]) -> Summary:
        """(window, shock). The two shocks add up to the same total at every rotation, so a share is a form too."""
        forms = self._measured(measure)
        sums = np.array([forms[first:stop].sum(axis=0) for first, stop in windows])
        return self._columns(sums / trace(sums)[:, None, None])

    def responses(self, horizon: int) -> tuple[Summary, Summary]:
        """Bounds for ``impulse_responses`` and for ``variance_shares``, as (horizon, variable, shock)."""
        loadings = responses(self.lags, self.arc.root, horizon)
        ends = np.stack([(one.lower, one.upper) for one in response_bounds(self.arc, loadings)], axis=-1)
        lower, upper = np.sort(ends * self.roles.signs, axis=0)
        variance = np.cumsum(loadings[..., :, None] * loadings[..., None, :], axis=0)
        return self._in_order(lower, upper), self._columns(variance / trace(variance)[..., None, None])
