"""Running a study as it would have run on each past release."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from shockledger.domain.errors import DataError, MissingSeriesError, StudyError
from shockledger.domain.releases import series_key
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, running
from shockledger.flows.analysis.studies import Member, Resolved
from shockledger.flows.context import Context
from shockledger.warehouse import attempts

_Dated = tuple[dt.date, running.Planned | running.Finished]
"""A date, with its run or with why it has none."""


@dataclass(frozen=True)
class Step:
    """One date of a backfill."""

    as_of: dt.date | None
    """None for a country of a family that can run on no date at all."""
    run_id: str | None
    reused: bool
    """The run was already stored."""
    reason: str | None
    """Why the study cannot run on this date."""
    study: str


def backfill(
    context: Context,
    members: Sequence[Member],
    use: Mapping[str, str] | None,
    workers: Workers,
    start: dt.date | None,
    end: dt.date | None,
) -> list[Step]:
    """One run for each date in the range on which an input got a vintage. Stored runs are not computed again.

    A file's countries are one batch. Of several, one that cannot start stops no other.
    """
    dated, stopped = list[_Dated](), list[Step]()
    for member in members:
        try:
            dated += _plan(context, member.resolve(use), start, end)
        except (StudyError, DataError) as error:
            if len(members) == 1:
                raise
            stopped.append(Step(None, None, False, str(error), member.name))
    return _run(context, dated, workers) + stopped


def _plan(context: Context, resolved: Resolved, start: dt.date | None, end: dt.date | None) -> list[_Dated]:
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
    found: list[_Dated] = []
    for day in chosen:
        try:
            found.append(
                (day, running.Planned(study, pinning.identify(resolved, pinning.pins_on(study, timelines, day))))
            )
        except MissingSeriesError as error:
            found.append((day, running.Finished(replace(pinning.identify(resolved, ()), as_of=day), error=error)))
    return found


def _run(context: Context, dated: Sequence[_Dated], workers: Workers) -> list[Step]:
    planned = [one for _, one in dated if isinstance(one, running.Planned)]
    ran = iter(running.run_many(context, planned, workers, "Vintages"))
    finished = [(day, next(ran) if isinstance(one, running.Planned) else one) for day, one in dated]
    if failed := [one for _, one in finished if one.error]:
        with context.store.write() as session:
            for one in failed:
                attempts.record_failure(session, one.info, str(one.error))
    return [
        Step(day, None, False, str(one.error), one.info.study)
        if one.error
        else Step(day, one.info.run_id, one.reused, None, one.info.study)
        for day, one in finished
    ]


def first_complete_date(context: Context, resolved: Resolved) -> dt.date:
    """The first date on which every stored series of a study had a vintage."""
    with context.store.read() as session:
        return max(pins[0].vintage_date for pins in pinning.timelines_of(session, resolved.study).values())
