"""Warnings about a run's inputs, whatever its method."""

import datetime as dt

from shockledger.analytics.revisions.alignment import in_sample
from shockledger.analytics.study import Study
from shockledger.domain.errors import listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.periods import period_label
from shockledger.domain.releases import days_ahead, series_key
from shockledger.domain.results import Results


def add(study: Study, inputs: Inputs, results: Results, today: dt.date) -> None:
    """Note the series that are read ahead of the as-of date, and periods that have not yet begun."""
    for need in study.needs():
        pin = inputs[series_key(need.series)].pin if need.latest and series_key(need.series) in inputs else None
        if pin is not None:
            results.note(
                "latest_vintage",
                f"{pin.series} is read at its newest vintage ({pin.vintage_date}), whatever the as-of date.",
            )
    if ahead := _in_the_future(study, inputs, results, today):
        results.note(
            "future_periods",
            f"This run treats periods that have not begun as observed: {listing(ahead, 4)}. If they are misdated, "
            "retract that vintage; if they are projections, set sample.end.",
        )


def _in_the_future(study: Study, inputs: Inputs, results: Results, today: dt.date) -> list[str]:
    ahead = []
    for source in inputs.values():
        if len(source.values) and source.values.index[-1].year >= today.year:
            used = in_sample(study, source.values, source.frequency).index
            last = used[-1].asfreq("D", "start") if len(used) else None
            if last is not None and days_ahead(
                day := dt.date(last.year, last.month, last.day), source.frequency, today
            ):
                ahead.append(f"{source.name} to {period_label(day, source.frequency)}")
    if ahead and len(rows := results.table("decompositions")):
        # Another series may have ended the sample in time.
        return ahead if days_ahead(rows["period"].max().date(), rows["frequency"].iloc[0], today) else []
    return ahead
