"""For a model of demand and supply alone: what the signs allow, at the posterior mean of the reduced form."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.arrays import Array
from analytics.bounds.arc import admissible_arc, quadratic_bounds, response_bounds, trace
from analytics.bounds.forms import history_forms
from analytics.summaries import labelled
from analytics.svar.estimation.conjugate import Posterior
from analytics.svar.estimation.data import Regression
from analytics.svar.outputs.measures import measures_of, rate_measure
from analytics.svar.outputs.shares import Window
from analytics.svar.settings import SvarStudy
from analytics.var.design import lag_matrices
from analytics.var.dynamics import responses


@dataclass(frozen=True)
class Roles:
    shocks: tuple[str, str]
    """The shock that moves the two variables apart, then the one that moves them together."""
    signs: tuple[float, float]
    """The sign of each one's impact on the first variable."""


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
    return Roles((study.shock_names[supply], study.shock_names[demand]), (signs[supply, 0], signs[demand, 0]))


class IdentifiedSet:
    """The set does not depend on which variable is the price, so the first one plays that part."""

    def __init__(self, roles: Roles, data: Regression, posterior: Posterior) -> None:
        self.roles, self.data = roles, data
        coefficients, covariance = posterior.centre()
        self.arc, self.lags = admissible_arc(covariance), lag_matrices(coefficients, data.lags)
        forms = history_forms(self.lags, self.arc.root, data.outcomes - data.regressors @ coefficients)
        self._forms = np.pad(forms.reshape(-1, 2, 4), [(data.panel.per_year, 0), (0, 0), (0, 0)])

    def _columns(self, forms: Array) -> dict[str, Array]:
        """Bounds as (..., shock) arrays, for (..., 2, 2) forms."""
        supply = quadratic_bounds(self.arc, forms)
        lower, upper, _ = np.stack([supply, supply.rest_of(trace(forms))], axis=-1)
        return {"lower_bound": lower, "upper_bound": upper}

    def decompositions(self, base_period: str | None) -> pd.DataFrame:
        data, parts = self.data, []
        for variable in data.panel.names:
            by_measure = {
                measure.name: measure.of(self._forms[:, measure.position], len(data.periods)).reshape(-1, 2, 2)
                for measure in measures_of(data, variable)
            }
            if base_period and 0 <= (row := data.row(base_period, "end")) < len(data.periods):
                last = list(by_measure.values())[-1]
                by_measure["relative"] = last - last[row]
            axes = {"period": data.periods, "component": self.roles.shocks}
            parts += [
                labelled(axes, self._columns(forms), variable=variable, measure=name)
                for name, forms in by_measure.items()
            ]
        return pd.concat(parts)

    def shares(self, windows: dict[str, list[Window]]) -> pd.DataFrame:
        """The two shocks add up to the same total at every rotation, so a share is a form too."""
        data, parts = self.data, []
        for variable, own in windows.items():
            measure = rate_measure(data, variable)
            forms = measure.of(self._forms[:, measure.position], len(data.periods)).reshape(-1, 2, 2)
            sums = np.array([forms[first:stop].sum(axis=0) for first, stop in own])
            first, stop = np.array(own).T
            rows = labelled(
                {"from_period": data.periods[first], "component": self.roles.shocks},
                self._columns(sums / trace(sums)[:, None, None]),
                variable=variable,
            )
            parts.append(rows.assign(to_period=data.periods[stop - 1].repeat(2)))
        return pd.concat(parts)

    def responses(self, horizon: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Bounds for ``impulse_responses`` and for ``variance_shares``."""
        loadings = responses(self.lags, self.arc.root, horizon)
        ends = np.stack([(one.lower, one.upper) for one in response_bounds(self.arc, loadings)], axis=-1)
        lower, upper = np.sort(ends * self.roles.signs, axis=0)
        variance = np.cumsum(loadings[..., :, None] * loadings[..., None, :], axis=0)
        axes = {"horizon": range(horizon + 1), "variable": self.data.panel.names, "shock": self.roles.shocks}
        return (
            labelled(axes, {"lower_bound": lower, "upper_bound": upper}),
            labelled(axes, self._columns(variance / trace(variance)[..., None, None])),
        )


def with_bounds(rows: pd.DataFrame, bounds: pd.DataFrame) -> pd.DataFrame:
    """Rows with the bounds that belong to them, matched on the labels that the two share."""
    keys = [name for name in bounds.columns if name not in ("lower_bound", "upper_bound")]
    return rows.merge(bounds, on=keys, how="left")
