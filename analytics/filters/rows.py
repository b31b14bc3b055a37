"""The result rows that both filters write."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.filters.pooling import Pool
from shockledger.analytics.scoring.settings import ANNUAL_RATE
from shockledger.analytics.series.frequency import label
from shockledger.analytics.series.panel import YOY_UNIT, Panel
from shockledger.analytics.summaries import Summary, summarise
from shockledger.domain.errors import DataError, listing
from shockledger.domain.results import Results

_MIRROR = {"p05": "p95", "p16": "p84", "p84": "p16", "p95": "p05"}
_STRAY = 50.0
"""A repetition whose log density ends this far below the best has locked into a poor mode."""


@dataclass(frozen=True)
class Writer:
    """Labels a filter's arrays with the panel's periods."""

    panel: Panel
    results: Results
    _waiting: dict[str, list[dict[str, Any]]] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        """The unit of inflation as it enters the model."""
        return self.panel.unit("inflation")

    @property
    def inflation(self) -> Array:
        """By period; NaN where it is missing."""
        return self.panel.values[:, self.panel.names.index("inflation")]

    def rows(self, table: str, columns: Summary, **labels: Any) -> None:
        """A row for each period that has an estimate. ``labels`` are constants, or have a value for each period."""
        self._waiting.setdefault(table, []).append({"period": self.panel.periods, **labels, **columns})

    def path(self, name: str, variable: str, values: Summary | Array, unit: str, horizon: float = np.nan) -> None:
        """Rows of ``paths``, from summary columns or from estimates alone, each by period."""
        columns = values if isinstance(values, dict) else {"estimate": values}
        self.rows("paths", columns, name=name, variable=variable, unit=unit, horizon=horizon)

    def finish(self) -> Results:
        """Add the rows, one frame to a table: a frame for each of hundreds of paths would take seconds."""
        for table, parts in self._waiting.items():
            names = dict.fromkeys(name for part in parts for name in part)
            rows = pd.DataFrame({name: self._column([part.get(name, np.nan) for part in parts]) for name in names})
            self.results.add(table, rows.assign(frequency=self.panel.frequency).dropna(subset="estimate"))
        return self.results

    def _column(self, pieces: list[Any]) -> Any:
        if isinstance(pieces[0], pd.PeriodIndex):
            return pieces[0].append(pieces[1:])
        if isinstance(pieces[0], str):
            return pd.Index(pieces).repeat(len(self.panel.periods))
        return np.concatenate([np.broadcast_to(piece, len(self.panel.periods)) for piece in pieces])

    def _is_level(self) -> bool:
        """The log of a gross growth rate is near zero and falls about as often as it rises; a price level's is not."""
        logs = self.inflation[~np.isnan(self.inflation)] / self.panel.variables["inflation"].scale
        return len(logs) > 1 and bool(abs(np.median(logs)) > 50 or np.mean(np.diff(logs) > 0) > 0.8)

    def data(self) -> None:
        """The model's rows as paths, with a note on what is missing. Refuses a series with nothing in the sample."""
        periods = self.panel.periods
        transform = self.panel.variables["inflation"].transform
        if transform == "yoy" or (transform == "log" and self._is_level()):
            self.results.note(
                "transform",
                f'The model is of inflation from one period to the next, which the transform "{transform}" is not: '
                'the trend will hug the data, with bands far too narrow. Use "dlog" on a price index.',
            )
        for name, values in zip(self.panel.names, self.panel.values.T, strict=True):
            missing = periods[np.isnan(values)]
            if len(missing) == len(periods) and name == "inflation":
                raise DataError(
                    f"The variable 'inflation' has no value from {label(periods[0])} to {label(periods[-1])}. "
                    "Check its series and [sample]."
                )
            if name == "inflation" and len(periods) > 1 and np.nanstd(values) <= 1e-9 * np.nanmax(np.abs(values)):
                raise DataError(
                    f"The variable 'inflation' ({self.panel.variables[name].series}) is constant over the sample, "
                    "so nothing can be estimated from it. Choose another series or transform."
                )
            if len(missing):
                message = f"{name} is missing in {listing(map(label, missing), 6)}; the filter does without it there."
                self.results.note(
                    "missing_values",
                    message,
                    "warning" if name == "inflation" or len(missing) == len(periods) else "info",
                )
            self.path("data", name, values, self.panel.unit(name))

    def decomposition(self, trend: Summary, unobserved_gap: Summary, estimator: str = "main") -> None:
        """Trend and gap. The gap is inflation less the trend, or ``unobserved_gap`` where inflation is missing."""
        seen = ~np.isnan(self.inflation)
        gap = {
            column: np.where(seen, self.inflation - trend[_MIRROR.get(column, column)], unobserved_gap[column])
            for column in trend
        }
        weights = self._yearly_weights()
        for component, summary in (("trend", trend), ("gap", gap)):
            columns = {"observed": self.inflation, **summary}
            self._component(component, "model", self.unit, columns, estimator)
            if weights is not None:
                # Quantiles are summed as if the year's errors moved together, which errs on the wide side.
                flip = _MIRROR if weights[0] < 0 else {}
                yearly = {column: _lag_sum(columns[flip.get(column, column)], weights) for column in columns}
                self._component(component, "yoy", YOY_UNIT, yearly, estimator)

    def _component(self, component: str, measure: str, unit: str, columns: Summary, estimator: str) -> None:
        labels = {"measure": measure, "unit": unit, "estimator": estimator}
        self.rows("decompositions", columns, variable="inflation", component=component, **labels)

    def _yearly_weights(self) -> Array | None:
        variable = self.panel.variables["inflation"]
        if variable.transform != "log":
            return self.panel.yearly_filter("inflation")
        # Inflation in logs is the log of a gross rate, and only its unit tells over how long.
        return np.full(self.panel.per_year, 1 / self.panel.per_year) if variable.unit == ANNUAL_RATE else None

    def states(self, pool: Pool, name: str, units: Mapping[str, str], estimate: str = "median") -> None:
        """Pooled paths, and the standard deviation of each estimate between repetitions."""
        for variable, unit in units.items():
            self.path(name, variable, pool.summary(variable, estimate), unit)
            if len(pool.repetitions) > 1:
                self.path("spread", variable, pool.each(variable, estimate).std(axis=0, ddof=1), unit)

    def parameter(self, pool: Pool, name: str) -> None:
        """A parameter at the last date: pooled, from the first repetition alone, and the repetitions' medians."""
        medians = pool.each(name, "median")[:, -1]
        pooled = {column: values[-1] for column, values in pool.summary(name).items()}
        self.results.statistic(name, mc_error=standard_error(medians), **pooled)
        if len(medians) > 1:
            alone = {column: pool.each(name, column)[0, -1] for column in pool.repetitions[0].summary}
            self.results.statistic(name, medians[0], estimator="first_repetition", **alone)
            across = {column: float(value) for column, value in summarise(medians).items()}
            self.results.statistic(name, estimator="across_repetitions", **across)

    def density(self, increments: Array, model: str, statistic: str = "log_mdd") -> None:
        """The log marginal data density from its increments (repetition, period)."""
        cumulative = increments.cumsum(axis=1)
        summary, totals = summarise(cumulative.T), cumulative[:, -1]
        summary["estimate"] = summary["mean"]
        self.path("log_mdd", model, summary, "log density of the data so far")
        last = {column: values[-1] for column, values in summary.items()}
        self.results.statistic(statistic, label=model, mc_error=standard_error(totals), **last)
        repetitions = {"x": np.arange(1, len(totals) + 1), "estimate": totals}
        self.results.add("curves", pd.DataFrame({"name": "log_mdd", "variable": model, **repetitions}))
        if strays := int((totals < totals.max() - _STRAY).sum()):
            self.results.note(
                "stray_repetitions",
                f"{strays} of {len(totals)} repetitions of {model} ended more than {_STRAY:.0f} below the best in log "
                "density, having lost track of the data. They count in every result. Raise model.particles.",
            )

    def diagnostics(self, pool: Pool, model: str) -> None:
        """The density, and how noisy the filter was."""
        self.density(pool.increments, model)
        effective = np.array([one.effective_share for one in pool.repetitions])
        self.path("effective_sample", "particles", summarise(effective.T), "share of the particles")
        self.results.statistic("failed_particles", sum(one.failed for one in pool.repetitions))
        if len(pool.repetitions) > 1:
            self.results.statistic("log_mdd_spread", float(pool.increments.sum(axis=1).std(ddof=1)))
        else:
            self.results.note(
                "one_repetition",
                "One repetition cannot show the filter's own noise, so the bands are too narrow and the log density "
                "has no standard error. Raise model.repetitions.",
            )


def standard_error(values: Array) -> float | None:
    """Of the mean of independent values: their standard deviation over √n. None for one value."""
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else None


def _lag_sum(values: Array, weights: Array) -> Array:
    padded = np.concatenate([np.full(len(weights) - 1, np.nan), values])
    return np.convolve(padded, weights, "valid")
