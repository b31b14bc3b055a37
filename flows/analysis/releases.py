"""The job of ``compare``: finding or making two runs, and comparing them."""

import datetime as dt

from shockledger.domain.comparison import Comparison
from shockledger.domain.errors import MissingSeriesError, StudyError
from shockledger.domain.results import Run
from shockledger.domain.work import Workers
from shockledger.flows.analysis import comparing, running, studies
from shockledger.flows.analysis.studies import Resolved
from shockledger.flows.context import Context


def compare(
    context: Context, first: str, second: str | None, start: dt.date | None, end: dt.date | None, workers: Workers
) -> Comparison:
    """Compare two stored runs; or, without ``second``, the study ``first`` as of ``start`` and of ``end``."""
    if second is None:
        old, new = _run_both(context, studies.load(context.home, first), workers, start, end)
    elif start or end:
        raise StudyError("Give two runs, or one study with --from and --to, but not both.")
    else:
        old, new = running.fetch(context, first), running.fetch(context, second)
    return comparing.compare(context, old, new, workers)


def _run_both(
    context: Context, resolved: Resolved, workers: Workers, start: dt.date | None, end: dt.date | None
) -> tuple[Run, Run]:
    """The runs as of ``start`` and ``end``. By default they are on the newest release and the one before it."""
    name, later = resolved.study.name, running.plan(context, resolved, end).info
    if later.as_of is None:
        raise StudyError(f"'{name}' reads no data, so it has no releases to compare. Give the ids of two runs.")
    day = start or later.as_of - dt.timedelta(days=1)
    try:
        earlier = running.plan(context, resolved, day).info
    except MissingSeriesError:
        if start:
            raise
        raise StudyError(
            f"'{name}' has no release before that of {later.as_of} to compare with. Load an older vintage with "
            "'shockledger import FILE --vintage DATE', or give the ids of two runs."
        ) from None
    if earlier.as_of == later.as_of:
        raise StudyError(
            f"On {day}, '{name}' already had its data of {later.as_of}, so nothing has changed. "
            "Choose an earlier --from; 'shockledger list vintages' shows the dates."
        )
    old, new = (running.run_one(context, resolved, workers, as_of)[0] for as_of in (day, end))
    return old, new
