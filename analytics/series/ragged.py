"""A VAR's sample when it may have a ragged edge, holes, or quarterly series among months."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from shockledger.analytics.series.frequency import convert, label, to_period
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.sources import Sources, gap_message, levels_of, reach_of, sample_span
from shockledger.analytics.series.tracks import Track
from shockledger.analytics.study import VariablesStudy
from shockledger.domain.errors import DataError, listing
from shockledger.domain.inputs import Inputs, Need, Observed
from shockledger.domain.periods import FREQUENCIES, PANDAS_FREQUENCY, PER_YEAR, PERIOD_NAMES
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results

_FEWEST_QUARTERS = 20
_MOST_MONTHS_BEHIND = 6


def prepare_ragged(study: VariablesStudy, inputs: Inputs, lags: int, results: Results) -> Panel:
    """The panel, with NaN and ``tracks`` where values are unknown. With none, it is what ``prepare`` gives."""
    sources = Sources.of(study, study.variables, inputs, results)
    if study.sample.edge != "ragged" and not _quarterly(sources):
        panel = sources.panel(results)
    else:
        panel = panel_of(_tracks(study, sources, lags, results), sources.variables)
        _note_laggards(panel, results)
    sources.note_unused(panel.periods[-1], results)
    return panel


def tracks_of(study: VariablesStudy, inputs: Inputs, lags: int) -> tuple[Track, ...]:
    """The published values behind that panel, complete or not."""
    return _tracks(study, Sources.of(study, study.variables, inputs, Results()), lags, Results())


def panel_of(tracks: tuple[Track, ...], names: Mapping[str, object]) -> Panel:
    """These variables side by side, under these names."""
    first, values = tracks[0], np.column_stack([track.values for track in tracks])
    frequency = next(name for name in FREQUENCIES[2:] if first.span.freqstr.startswith(PANDAS_FREQUENCY[name]))
    variables = dict(zip(names, (track.variable for track in tracks), strict=True))
    periods = first.span[first.initial - first.lags :]
    return Panel(frequency, periods, values, variables, tracks if np.isnan(values).any() else ())


def _quarterly(sources: Sources) -> list[Observed]:
    return [one for one in sources.series if sources.frequency == "M" and one.frequency == "Q"]


def _tracks(study: VariablesStudy, sources: Sources, lags: int, results: Results) -> tuple[Track, ...]:
    frequency, quarterly = sources.frequency, _quarterly(sources)
    _refuse_unfit(study, sources, quarterly)
    own = [
        source.values if source in quarterly else convert(source, frequency, variable.aggregate)
        for source, variable in zip(sources.series, study.variables.values(), strict=True)
    ]
    span = _span(study, sources, own, results)
    sources.note_filled(span, results)
    reaches = [reach_of(variable, frequency) for variable in study.variables.values()]
    initial = 3 * -(-(lags + max(1, *reaches)) // 3) if quarterly else lags + max(reaches)
    if len(span) <= initial:
        raise DataError(
            f"Too few rows: the sample, {label(span[0])} to {label(span[-1])}, leaves none after differences and "
            f"{lags} lags. Lengthen it, or lower model.lags."
        )
    tracks = []
    for (name, variable), source, values, reach in zip(
        study.variables.items(), sources.series, own, reaches, strict=True
    ):
        track = Track(
            _stored_name(study, variable.series, sources) or source.name, variable, values, span, initial, lags, reach
        ).on(span)
        _require_enough(name, source, track, sources)
        tracks.append(track.on(span, levels_of(variable, source, track.published)))
    return tuple(tracks)


def _stored_name(study: VariablesStudy, series: str, sources: Sources) -> str | None:
    """The name in the warehouse of the one series that this one is, or is made from; None if there are several."""
    keys = {series_key(need.series) for _, need in study.walk(Need(series)) if need} & sources.resolver.inputs.keys()
    return sources.resolver.inputs[keys.pop()].name if len(keys) == 1 else None


def _refuse_unfit(study: VariablesStudy, sources: Sources, quarterly: list[Observed]) -> None:
    annual = [one.name for one in sources.series if one.frequency == "A"]
    is_meant = study.sample.frequency == "A" or len(annual) == len(sources.series)
    if annual and not is_meant and (quarterly or study.sample.edge == "ragged"):
        raise DataError(
            f"{listing(annual)} is annual, and only a quarterly series can enter a VAR of a higher frequency. "
            'Use another series, or set sample.frequency = "A".'
        )
    if len(quarterly) == len(sources.series):
        raise DataError(
            f"{listing([one.name for one in quarterly])}: every series is quarterly and cannot be made monthly, since "
            "nothing tells the months apart. Add a monthly series, or remove sample.frequency."
        )
    for (name, variable), source in zip(study.variables.items(), sources.series, strict=True):
        if source in quarterly and variable.transform == "yoy":
            raise DataError(
                f"The variable '{name}' is quarterly, so it cannot enter a monthly VAR with the transform yoy. "
                'Use "dlog": its change over a year is reported too.'
            )


def _span(study: VariablesStudy, sources: Sources, own: list[pd.Series], results: Results) -> pd.PeriodIndex:
    """From the first period that all series have; under a ragged edge, to the last that any has."""
    frequency, sample = sources.frequency, study.sample
    covered = {source.name: _covered(values, frequency) for source, values in zip(sources.series, own, strict=True)}
    if sample.edge == "ragged" and all(map(len, covered.values())):
        last = max(covered[source.name].index[-1] for source in sources.dated())
        if sample.end and to_period(sample.end, frequency, "end") > last:
            raise DataError(
                f"The sample ends in {sample.end}, but no series goes beyond {label(last)}. Remove sample.end, and "
                "use [forecast] for later periods."
            )
        covered = {name: pd.Series(0.0, [values.index[0], last]) for name, values in covered.items()}
    span = sample_span(sample, covered, frequency, sources.way_out)
    if _quarterly(sources) and (early := -(span[0].month - 1) % 3):
        if sample.start:
            results.note("start_moved", f"The sample starts with a quarter, in {label(span[0] + early)}.", "info")
        span = span[min(early, len(span) - 1) :]
    return span


def _covered(values: pd.Series, frequency: str) -> pd.Series:
    """A series that has the first and the last period of this frequency which the values cover."""
    if values.empty:
        return values
    own = PANDAS_FREQUENCY[frequency]
    return pd.Series(0.0, [values.index[0].asfreq(own, "start"), values.index[-1].asfreq(own, "end")])


def _require_enough(name: str, source: Observed, track: Track, sources: Sources) -> None:
    """The initial rows cannot be drawn; without a ragged edge, nothing else may be missing either."""
    step, span = 3 if track.is_quarterly else 1, track.span
    if track.is_quarterly and len(track.published) < _FEWEST_QUARTERS:
        raise DataError(
            f"{source.name} has {len(track.published)} quarters in the sample, and needs {_FEWEST_QUARTERS} to enter "
            "a monthly VAR. Lengthen the sample, or drop the variable."
        )
    holes = np.setdiff1d(np.arange(0, len(span) - step + 1, step), track.starts)
    if len(holes) and sources.sample.edge != "ragged":
        raise DataError(gap_message(name, source, span[holes[0]], span, sources.way_out))
    if not track.has_initial_values:
        hole = span[holes[0]].asfreq(track.published.index.freq)
        raise DataError(
            f"{source.name} has no value for {label(hole)}, among the initial rows, which the lags start from and "
            f"which cannot be estimated. Set a later sample.start, or fill_gaps on the variable '{name}'."
        )


def _note_laggards(panel: Panel, results: Results) -> None:
    for track in panel.tracks:
        last = track.published.index[-1]
        behind = panel.periods[-1].ordinal - last.asfreq(panel.periods.freq, "end").ordinal
        if 12 * behind > _MOST_MONTHS_BEHIND * PER_YEAR[panel.frequency]:
            results.note(
                "series_trails",
                f"{track.series} ends in {label(last)}, {behind} {PERIOD_NAMES[panel.frequency]}"
                f"{'s' * (behind > 1)} before the sample does, so its values since then are the model's estimates. "
                "Refresh it, replace it if it was discontinued, or set sample.end.",
            )
