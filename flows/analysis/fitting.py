"""Running a study on data in memory. Nothing here opens a store or writes a file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.study import Study
from shockledger.domain.errors import MissingSeriesError, did_you_mean, listing
from shockledger.domain.home import Home
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.periods import PANDAS_FREQUENCY
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results, Run
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, running, studies
from shockledger.flows.analysis.study_files import StudyLike
from shockledger.flows.workers import available_cores
from shockledger.ingest import frames


def fit(
    study: StudyLike, data: object, overrides: Mapping[str, Any] | None, use: Mapping[str, str] | None
) -> tuple[Run, Results]:
    """The run, which has no command and no pins, and the results behind it, which hold its draws."""
    if isinstance(study, Mapping) and not {"name", "extends"} & study.keys():
        study = {"name": "untitled", **study}
    resolved = studies.load(Home.locate(), study, overrides, use)
    noted = Results()
    inputs = _inputs(resolved.study, {} if data is None and not resolved.study.needs() else data, noted)
    resolved = replace(resolved, study=resolved.study.suited_to({key: one.frequency for key, one in inputs.items()}))
    results = Results.joined(noted, running.compute(resolved.study, inputs, Workers(available_cores())))
    return Run(replace(pinning.identify(resolved, ()), command=""), results.tables()), results


def _inputs(study: Study, data: object, results: Results) -> Inputs:
    """The series as the warehouse would return them, had they been stored as one vintage."""
    needs = {series_key(need.series): need for need in study.needs()}
    contents, inputs = frames.read(data, needs), {}
    for found in contents.readings:
        index, key = (
            pd.DatetimeIndex(found.periods).to_period(PANDAS_FREQUENCY[found.frequency]),
            series_key(found.name),
        )
        series = Observed(found.name, found.frequency, pd.Series(found.values + 0.0, index, name=found.name))
        inputs[key] = replace(series, history=(series,)) if needs[key].history else series
    missing = [need.series for key, need in needs.items() if key not in inputs and not (need.optional and inputs)]
    if missing:
        filled = [str(name) for name, values in frames.labelled(data) if np.any(pd.notna(values))]
        held = f" They have values of {listing(filled)}." if filled else " They are empty."
        raise MissingSeriesError(
            f"The study '{study.name}' needs {listing(missing)}, which the data lack."
            f"{did_you_mean(missing[0], filled, 0.75) or held} Rename the columns, or say which to read with "
            f"use={{'{missing[0]}': 'COLUMN'}}.",
            tuple(missing),
        )
    for note in contents.notes:
        results.note("data_frame", note)
    return inputs
