"""The study's variables and its instrument on common dates, and the choice of lags."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.reduced import choose_order
from shockledger.analytics.instrument.study import InstrumentStudy
from shockledger.analytics.series.frequency import convert, label, unbroken
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.resolver import Resolver
from shockledger.analytics.series.sources import prepare, study_frequency
from shockledger.analytics.study import Variable
from shockledger.analytics.var.design import require_estimable
from shockledger.domain.errors import DataError, listing
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import PER_YEAR, PERIOD_NAMES
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results

_COLUMN = "[instrument]"
_USUAL_MAX_LAGS = 24


def read_panel(study: InstrumentStudy, inputs: Inputs, results: Results) -> Panel:
    """The variables, then the instrument."""
    instrument = study.instrument
    source = Resolver(study, inputs, results).get(instrument.series)
    if instrument.transform != "level":
        return prepare(study, {**study.variables, _COLUMN: instrument}, inputs, results)
    surprises = source if source.frequency in PER_YEAR else _summed(source, study, inputs)
    # A surprise must never be interpolated, so its gaps are closed here, and judged once the sample is known.
    values = unbroken(surprises.values)
    closed = {**inputs, series_key(_COLUMN): replace(surprises, values=values.fillna(0.0))}
    panel = prepare(
        study,
        {**study.variables, _COLUMN: Variable(series=_COLUMN, scale=instrument.scale, aggregate=instrument.aggregate)},
        closed,
        results,
    )
    _judge_gaps(source, values, panel, instrument.fill_gaps, results)
    if surprises is not source and values.reindex(panel.periods).notna().all():
        panel = _with_averages(source, panel, instrument.scale, results)
    return replace(panel, variables={**study.variables, _COLUMN: instrument})


def _summed(source: Observed, study: InstrumentStudy, inputs: Inputs) -> Observed:
    """Surprises dated by day, added up within each of the study's periods."""
    unnoted = Results()  # ``prepare`` makes the same notes.
    variables = [Resolver(study, inputs, unnoted).get(variable.series) for variable in study.variables.values()]
    frequency = study_frequency(study.sample, variables, unnoted)
    return replace(source, frequency=frequency, values=convert(source, frequency, "sum"))


def _with_averages(source: Observed, panel: Panel, scale: float, results: Results) -> Panel:
    """A daily series that leaves no period empty may be a price as well as a list of events, so it is averaged."""
    averages = scale * convert(source, panel.frequency).reindex(panel.periods).to_numpy()
    if not np.array_equal(averages, panel.values[:, -1]):
        results.note(
            "averaged_instrument",
            f"The instrument {source.name} has values in every {PERIOD_NAMES[panel.frequency]}, and they were "
            'averaged. If they are surprises, add them up: name a [derived] series with kind = "aggregate", '
            f'frequency = "{panel.frequency}" and how = "sum".',
        )
    return replace(panel, values=np.column_stack([panel.values[:, :-1], averages]))


def _judge_gaps(source: Observed, values: pd.Series, panel: Panel, longest: int, results: Results) -> None:
    missing = values.isna()
    lengths = missing.groupby((~missing).cumsum()).transform("sum")
    lengths = lengths[missing & values.index.asfreq(panel.periods.freq).isin(panel.periods)]
    if (lengths > longest).any():
        raise DataError(
            f"The instrument {source.name} has a gap: no value for "
            f"{listing(map(label, lengths.index[lengths > longest]), 4)}. If there was no news then, set "
            f"instrument.fill_gaps = {lengths.max()} to read the gaps as zero. Otherwise move the sample past them."
        )
    if len(lengths):
        when = listing(map(label, lengths.index), 4)
        results.note("filled_gap", f"The instrument {source.name} has no value for {when}; zero was used.")


def choose_lags(study: InstrumentStudy, panel: Panel, results: Results) -> tuple[int, int]:
    """The lags of the VAR with the instrument, and of SVAR-IV's. Refuses data that cannot support them."""
    model, (periods, size) = study.model, panel.values.shape
    if isinstance(model.lags, int):
        _require_usable(study, panel, model.lags)
        return model.lags, model.lags
    most = model.max_lags or int(np.clip((periods - 2) // (2 * size + 1), 1, _USUAL_MAX_LAGS))
    if most > 1 and periods - most < _fewest_rows(panel.values, most):
        raise DataError(
            f"Too few rows: the sample has {periods}, and trying up to {most} lags needs at least "
            f"{most + _fewest_rows(panel.values, most)}. Lengthen the sample or lower model.max_lags."
        )
    _require_usable(study, panel, most)
    results.statistic("max_lags", most)
    order = choose_order(panel.values, most, model.lags)
    if order == most:
        results.note(
            "most_lags",
            f"{model.lags.upper()} chose the most lags that it tried, {most}. Check the results with model.lags or "
            "model.max_lags set otherwise.",
        )
    return order, choose_order(panel.values[:, :-1], most, model.lags)


def _fewest_rows(values: Array, lags: int) -> int:
    return int(values.shape[1]) * (lags + 1) + 1


def _require_usable(study: InstrumentStudy, panel: Panel, lags: int) -> None:
    if len(panel.periods) > 1 and np.ptp(panel.values[:, -1]) == 0:
        raise DataError(
            f"The instrument {study.instrument.series} is constant from {label(panel.periods[0])} to "
            f"{label(panel.periods[-1])}, so it says nothing of the shock. Choose another series or sample."
        )
    require_estimable(panel, lags, _fewest_rows(panel.values, lags))
