"""The study's variables and its instrument on common dates, and the choice of lags."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument.reduced import choose_order
from shockledger.analytics.instrument.study import InstrumentStudy
from shockledger.analytics.series.frequency import label, unbroken
from shockledger.analytics.series.panel import Panel, Resolver, prepare
from shockledger.analytics.study import Variable
from shockledger.analytics.var.design import require_estimable
from shockledger.domain.errors import DataError, listing
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import PER_YEAR
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results

_COLUMN = "[instrument]"
_USUAL_MAX_LAGS = 24


def read_panel(study: InstrumentStudy, inputs: Inputs, results: Results) -> Panel:
    """The variables, then the instrument."""
    instrument = study.instrument
    source = Resolver(study, inputs, results).get(instrument.series)
    if instrument.transform != "level" or source.frequency not in PER_YEAR:
        return prepare(study, {**study.variables, _COLUMN: instrument}, inputs, results)
    # A surprise must never be interpolated, so its gaps are closed here, and judged once the sample is known.
    values = unbroken(source.values)
    closed = {**inputs, series_key(_COLUMN): replace(source, values=values.fillna(0.0))}
    panel = prepare(
        study, {**study.variables, _COLUMN: Variable(series=_COLUMN, scale=instrument.scale)}, closed, results
    )
    _judge_gaps(source, values, panel, instrument.fill_gaps, results)
    return replace(panel, variables={**study.variables, _COLUMN: instrument})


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
