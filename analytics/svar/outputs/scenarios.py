"""Future paths, and the future shocks that meet a scenario's conditions. Conditions do not revise the parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.series.frequency import label
from shockledger.analytics.svar.outputs.conditions import Cell, Steering, first_unmet, loadings_of, refusal
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.dynamics import propagate, responses
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.errors import EstimationError, StudyError
from shockledger.domain.outline import BASELINE

_TOO_VAST = 1e100


def future_periods(data: Regression, steps: int) -> pd.PeriodIndex:
    """Those that follow the sample."""
    return pd.period_range(data.periods[-1] + 1, periods=steps)


def future_scales(data: Regression, draws: StructuralDraws, steps: int) -> Array:
    """s_t after the sample, as (draw or 1, step)."""
    return np.ones((1, steps)) if draws.volatility is None else draws.volatility[:, len(data.periods) :][:, :steps]


def future_paths(data: Regression, draws: StructuralDraws, shocks: Array) -> Array:
    """The (draw, step, variable) paths that (draw, step, shock) shocks give."""
    steps, initial = shocks.shape[1], data.values(draws, slice(-data.lags, None))[..., None]
    drift = data.deterministic(future_periods(data, steps)) @ draws.coefficients[:, : data.terms]
    forcing = drift + future_scales(data, draws, steps)[..., None] * shocks @ draws.impact.mT
    return propagate(draws.lag_matrices, forcing[..., None], initial)[..., 0]


@dataclass(frozen=True, eq=False)
class Scenario:
    """A study's scenario, from the end of these data. The baseline has no conditions."""

    name: str
    study: SvarStudy
    data: Regression
    conditions: Mapping[Cell, float]

    @property
    def is_driven(self) -> bool:
        """Whether some shocks are left as they are."""
        return len(self.study.drivers_of(self.name)) < len(self.study.variables)

    def refuse(self, cell: Cell) -> StudyError:
        """The complaint about a condition that the drivers cannot meet."""
        return StudyError(refusal(self.study, self.name, cell, f"in {label(self.data.periods[-1] + cell[0] + 1)}"))

    def meeting(self, draws: StructuralDraws, steps: int) -> Callable[[Array], Array]:
        """A function from (draw, step, variable) paths to the moves of their shocks that meet the conditions."""
        cells = sorted(self.conditions) if self.is_driven else list(self.conditions)
        theta = responses(draws.lag_matrices, draws.impact, max(cells)[0])
        loadings = loadings_of(theta, future_scales(self.data, draws, steps), cells, steps)

        def gaps(paths: Array) -> Array:
            return np.stack([self.conditions[cell] - paths[:, cell[0], cell[1]] for cell in cells], axis=1)

        if self.is_driven:
            steering = Steering(loadings, self.study.drivers_of(self.name))
            if steering.first_unmet is not None:
                raise self.refuse(cells[steering.first_unmet])
            return lambda paths: self._steered(steering, gaps(paths))
        flat = loadings.reshape(len(draws), len(cells), -1)
        gram = flat @ flat.mT
        return lambda paths: (flat.mT @ np.linalg.solve(gram, gaps(paths)[..., None])).reshape(paths.shape)

    def _steered(self, steering: Steering, gaps: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            moves = steering.moves(gaps)
        if not np.abs(moves).max() < _TOO_VAST:
            raise EstimationError(
                f"forecast.driven_by.{self.name}: in some draws each shock must undo the last, until they are too "
                "large to compute. Shorten the path, add a driver, or give the driver's impact a least size."
            )
        return moves


def scenarios_of(study: SvarStudy, data: Regression) -> list[Scenario]:
    """The baseline, then the study's scenarios. Refuses conditions that no estimate could meet."""
    if study.forecast is None:
        return []
    found = [Scenario(BASELINE, study, data, {})]
    for name, paths in study.forecast.scenarios.items():
        conditions, origin, horizon = {}, data.periods[-1], study.forecast.horizon
        for variable, path in paths.items():
            dated = enumerate(path) if isinstance(path, list) else _by_step(path, data)
            for step, value in dated:
                if not 0 <= step < horizon:
                    raise StudyError(
                        f"forecast.scenarios.{name}.{variable} has a value for {label(origin + step + 1)}, but the "
                        f"forecast runs from {label(origin + 1)} to {label(origin + horizon)}. "
                        "Remove the value, or change forecast.horizon."
                    )
                conditions[step, data.panel.names.index(variable)] = value
        found.append(scenario := Scenario(name, study, data, conditions))
        if scenario.is_driven and (cell := first_unmet(study, list(conditions), study.drivers_of(name))):
            raise scenario.refuse(cell)
    return found


def _by_step(path: Mapping[str, float], data: Regression) -> list[tuple[int, float]]:
    return [(data.row(text) - len(data.periods), value) for text, value in path.items()]
