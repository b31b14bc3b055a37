"""The forecasters that a study has to beat. Each extends a vintage's levels, and measures follow from those."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from shockledger.analytics.arrays import Array
from shockledger.analytics.scoring.predictive import Mixture
from shockledger.analytics.scoring.settings import ANNUAL_RATE, ForecastingStudy, Survey
from shockledger.analytics.scoring.targets import Levels, Target
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.study import LOGGED
from shockledger.domain.errors import StudyError
from shockledger.domain.inputs import Inputs
from shockledger.domain.periods import FREQUENCY_NAMES
from shockledger.domain.results import Results

AR_LAGS = 4


def _measured(target: Target, levels: Array, future: Array) -> Array:
    """(measure, horizon), when these levels follow those."""
    whole = np.concatenate([levels[-target.per_year - 1 :], future])
    return np.array([measure.of(whole)[-len(future) :] for measure in target.measures])


def _modelled(target: Target, levels: Array) -> Array:
    return np.diff(levels) if target.wanders else levels


def _as_levels(target: Target, last: float, path: Array) -> Array:
    return last + path.cumsum() if target.wanders else path


def random_walk(target: Target, levels: Levels) -> Array:
    """(measure, horizon): growth stays at its mean over the last year (Atkeson and Ohanian 2001).

    A variable that is no rate of change and enters as it is, such as an interest rate, stays at its last value.
    """
    recent = _modelled(target, levels.values)[-(target.per_year if target.wanders or target.is_rate else 1) :]
    known = recent[~np.isnan(recent)]
    path = np.full(target.horizon, known.mean() if len(known) else np.nan)
    return _measured(target, levels.values, _as_levels(target, levels.values[-1], path))


def autoregression(target: Target, levels: Levels, start: int) -> Mixture | None:
    """A Gaussian AR(4) with a constant, by least squares on the complete rows from the period ``start``.

    The variance has the divisor T - 5, and the parameters count as known. None if the rows are too few or too alike.
    A hole among the last levels, from which the forecast starts, is bridged by a straight line.
    """
    values = _modelled(target, levels.values[max(start - levels.first, 0) :])
    if len(values) <= 3 * AR_LAGS:
        return None
    rows = sliding_window_view(values, AR_LAGS + 1)
    rows = rows[~np.isnan(rows).any(axis=1)]
    regressors = np.column_stack([np.ones(len(rows)), rows[:, :-1]])
    coefficients, squares, *_ = np.linalg.lstsq(regressors, rows[:, -1])
    if len(rows) < 2 * (AR_LAGS + 1) or not squares.any():
        return None
    constant, slopes, steps = coefficients[0], coefficients[1:], target.horizon
    known = np.flatnonzero(~np.isnan(levels.values))
    bridged = np.interp(np.arange(len(levels.values)), known, levels.values[known])
    path, response = np.r_[_modelled(target, bridged)[-AR_LAGS:], np.zeros(steps)], np.zeros(AR_LAGS + steps)
    for at in range(len(path))[AR_LAGS:]:
        response[at] = (at == AR_LAGS) + slopes @ response[at - AR_LAGS : at]
        path[at] = constant + slopes @ path[at - AR_LAGS : at]
    means = _measured(target, levels.values, _as_levels(target, levels.values[-1], path[AR_LAGS:]))
    effects = _measured(target, np.zeros(target.per_year + 1), _as_levels(target, 0.0, response[AR_LAGS:]))
    variances = squares[0] / (len(rows) - AR_LAGS - 1) * (effects**2).cumsum(axis=1)
    return Mixture(means[..., None], np.sqrt(variances)[..., None])


class Surveyed:
    """A survey's forecasts of one target. That of period t + 1 meets the forecasts whose origin is t."""

    def __init__(self, name: str, survey: Survey, target: Target, study: ForecastingStudy, inputs: Inputs) -> None:
        self.name, self.target, self._is_growth = name, target, survey.values != "model"
        resolver = Resolver(study, inputs, Results())
        self._columns = []
        for series in map(resolver.get, survey.series):
            if series.frequency != target.frequency:
                raise StudyError(
                    f"score.surveys.{name}: {series.name} is {FREQUENCY_NAMES[series.frequency]}, but '{target.name}' "
                    f"is scored as {FREQUENCY_NAMES[target.frequency]}. Name a survey of that frequency, or remove it."
                )
            least = {"levels": 0, "annualised": -100}.get(survey.values, -np.inf)
            if (series.values <= least).any():
                raise StudyError(
                    f"score.surveys.{name}: {series.name} falls to {series.values.min():g}, so it cannot hold "
                    f'"{survey.values}" values. Correct the series, or the key values.'
                )
            self._columns.append(dict(zip(series.values.index.asi8.tolist(), series.values, strict=True)))
        self._values = survey.values
        is_index = target.wanders and target.variable.transform in LOGGED
        if self._is_growth and not is_index and target.variable.unit != ANNUAL_RATE:
            raise StudyError(
                f"score.surveys.{name} forecasts growth, which cannot be put into the units of '{target.name}'. That "
                f'needs a variable in logs, or one with unit = "{ANNUAL_RATE}". Or give a survey with values = "model".'
            )

    def forecasts(self, levels: Levels) -> Array:
        """(measure, horizon); NaN where the survey does not reach."""
        target, own = self.target, self.target.measures[0].weights
        stated = np.array([column.get(levels.last + 1, np.nan) for column in self._columns])
        if self._is_growth:
            logs = np.diff(np.log(stated)) if self._values == "levels" else np.log1p(stated / 100) / target.per_year
            stated = 100 * logs * (1 if target.wanders else target.per_year)
        stated = np.r_[stated, np.full(target.horizon, np.nan)][: target.horizon]
        if self._is_growth and target.wanders:
            return _measured(target, levels.values, _as_levels(target, levels.values[-1], stated))
        path = list(np.r_[np.full(len(own), np.nan), levels.values][-len(own) :])
        for value in stated:  # The level that gives the variable this value.
            path.append((value - (own[-1] * path[1 - len(own)] if len(own) > 1 else 0.0)) / own[0])
        return _measured(target, levels.values, np.array(path[len(own) :]))
