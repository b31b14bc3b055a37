"""Running a study as it would have run on each past release."""

import datetime as dt
from dataclasses import dataclass, replace

from shockledger.domain.errors import MissingSeriesError, StudyError
from shockledger.domain.releases import series_key
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, running
from shockledger.flows.analysis.studies import Resolved
from shockledger.flows.context import Context
from shockledger.warehouse import attempts


@dataclass(frozen=True)
class Step:
    """One date of a backfill."""

    as_of: dt.date
    run_id: str | None
    reused: bool
    """The run was already stored."""
    reason: str | None
    """Why the study cannot run on this date."""


def backfill(
    context: Context, resolved: Resolved, workers: Workers, start: dt.date | None = None, end: dt.date | None = None
) -> list[Step]:
    """One run for each date in the range on which an input got a vintage. Stored runs are not computed again."""
    with context.store.read() as session:
        timelines = pinning.timelines_of(session, resolved.study)
    resolved = pinning.suited(resolved, timelines)
    study = resolved.study
    dated = [need for need in study.needs() if not need.latest]
    days = sorted({pin.vintage_date for need in dated for pin in timelines.get(series_key(need.series), ())})
    chosen = [day for day in days if (start or day) <= day <= (end or day)]
    if not chosen:
        known = f"Its vintages run from {days[0]} to {days[-1]}." if days else "It reads no dated series."
        raise StudyError(f"'{study.name}' has no vintage from {start or 'the start'} to {end or 'now'}. {known}")

    planned, finished = {}, {}
    for day in chosen:
        try:
            planned[day] = running.Planned(study, pinning.identify(resolved, pinning.pins_on(study, timelines, day)))
        except MissingSeriesError as error:
            finished[day] = running.Finished(replace(pinning.identify(resolved, ()), as_of=day), error=error)
    finished |= zip(planned, running.run_many(context, list(planned.values()), workers, "Vintages"), strict=True)
    if failed := [one for one in finished.values() if one.error]:
        with context.store.write() as session:
            for one in failed:
                attempts.record_failure(session, one.info, str(one.error))
    return [
        Step(day, None, False, str(one.error)) if one.error else Step(day, one.info.run_id, one.reused, None)
        for day, one in sorted(finished.items())
    ]


def first_complete_date(context: Context, resolved: Resolved) -> dt.date:
    """The first date on which every stored series of a study had a vintage."""
    with context.store.read() as session:
        return max(pins[0].vintage_date for pins in pinning.timelines_of(session, resolved.study).values())
