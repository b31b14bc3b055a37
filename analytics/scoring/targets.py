"""What is forecast: a variable's measures, each a filter of the levels that one vintage publishes.

With ℓ the series, or 100 × its log, a measure is  Σ_l weights[l] ℓ_{t-l}.  So growth never spans two vintages.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.scoring.settings import ANNUAL_RATE, ForecastingStudy
from shockledger.analytics.series.frequency import convert, to_period
from shockledger.analytics.series.panel import YOY_UNIT
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.series.sources import Sources, levels_of, reach_of
from shockledger.analytics.study import LOGGED, Variable
from shockledger.domain.errors import DataError
from shockledger.domain.inputs import Inputs
from shockledger.domain.periods import PANDAS_FREQUENCY, PER_YEAR, PERIOD_NAMES, Frequency
from shockledger.domain.results import Results


@dataclass(frozen=True, eq=False)
class Filter:
    """One measure of a variable."""

    name: str
    unit: str
    weights: Array
    """On the levels at lags 0, 1, and so on."""

    def of(self, levels: Array) -> Array:
        """For each of the consecutive periods along the first axis; NaN where a level that counts is missing."""
        padded = np.concatenate([np.full((len(self.weights) - 1, *levels.shape[1:]), np.nan), levels])
        lags = np.flatnonzero(self.weights)
        return np.asarray(sum(self.weights[lag] * padded[len(self.weights) - 1 - lag :][: len(levels)] for lag in lags))


@dataclass(frozen=True, eq=False)
class Levels:
    """ℓ in one vintage, from the sample's start to the last period published. Periods are pandas' ordinals."""

    first: int
    values: Array
    """As the model reads them, with what ``fill_gaps`` supplies; NaN in any other hole."""
    published: Array
    """Without what ``fill_gaps`` supplies."""

    @property
    def last(self) -> int:
        """The origin of forecasts from this vintage."""
        return self.first + len(self.values) - 1


@dataclass(frozen=True, eq=False)
class Target:
    """A variable at the frequency at which it is published: the study's, or quarterly among months."""

    name: str
    variable: Variable
    frequency: Frequency
    horizon: int
    """In its own periods."""
    measures: tuple[Filter, ...]
    """The first is its own figure for a period."""
    is_rate: bool
    """Its levels are themselves inflation, or another rate of change."""

    @property
    def per_year(self) -> int:
        """Its periods in a year."""
        return PER_YEAR[self.frequency]

    @property
    def wanders(self) -> bool:
        """Whether the simple forecasters work with the changes in ℓ, and not with ℓ."""
        return self.variable.transform != "level" and not self.is_rate

    def period(self, ordinal: int) -> pd.Period:
        """One of its periods."""
        return pd.Period(ordinal=ordinal, freq=PANDAS_FREQUENCY[self.frequency])

    def levels(self, study: ForecastingStudy, inputs: Inputs) -> Levels:
        """Its levels in these vintages of its series."""
        resolver = Resolver(study, inputs, Results())
        source = resolver.get(self.variable.series, self.variable.fill_gaps)
        start = to_period(study.sample.start, self.frequency) if study.sample.start else None
        values = convert(source, self.frequency, self.variable.aggregate).loc[start:]
        if values.empty:
            raise DataError(f"{source.name} has no complete {PERIOD_NAMES[self.frequency]} in the sample.")
        periods = values.index.asi8
        levels = np.full(periods[-1] - periods[0] + 1, np.nan)
        levels[periods - periods[0]] = levels_of(self.variable, source, values)
        published = levels.copy()
        for _, period, _ in resolver.filled:
            if 0 <= (at := period.asfreq(values.index.freq).ordinal - periods[0]) < len(levels):
                published[at] = np.nan
        return Levels(int(periods[0]), levels, published)


def targets_of(study: ForecastingStudy, inputs: Inputs) -> tuple[Frequency, dict[str, Target]]:
    """The study's frequency and all its variables. Any vintage will do: only the series' frequencies count."""
    sources = Sources.of(study, study.variables, inputs, Results())
    horizon, found = study.score.horizon_at(sources.frequency), {}
    for (name, variable), source in zip(study.variables.items(), sources.series, strict=True):
        is_rate = not variable.is_differenced and study.is_rate(name)
        if sources.frequency == "M" and source.frequency == "Q":
            found[name] = Target(name, variable, "Q", -(-horizon // 3), _quarterly(variable), is_rate)
        else:
            measures = _measures(variable, sources.frequency, is_rate)
            found[name] = Target(name, variable, sources.frequency, horizon, measures, is_rate)
    return sources.frequency, found


def _change(periods: int) -> Array:
    return np.r_[1.0, np.zeros(periods - 1), -1.0] if periods else np.ones(1)


def _measures(variable: Variable, frequency: Frequency, is_rate: bool) -> tuple[Filter, ...]:
    """``model``, and ``yoy`` where the variable's own report has it."""
    own = Filter("model", variable.unit_at(frequency).stored, variable.scale * _change(reach_of(variable, frequency)))
    n = PER_YEAR[frequency]
    if is_rate:
        is_annual = variable.transform == "log" and variable.unit == ANNUAL_RATE
        return (own, Filter("yoy", YOY_UNIT, np.full(n, variable.scale / n))) if is_annual else (own,)
    return (own, Filter("yoy", YOY_UNIT, _change(n))) if variable.transform in LOGGED else (own,)


def _quarterly(variable: Variable) -> tuple[Filter, ...]:
    """Its months are never published, so only its quarters can be scored."""
    own = Filter("quarterly", variable.quarterly_unit().stored, _change(variable.transform != "level"))
    if variable.transform in LOGGED:
        return own, Filter("yoy", YOY_UNIT, _change(4))
    return (replace(own, weights=variable.scale * own.weights),)
