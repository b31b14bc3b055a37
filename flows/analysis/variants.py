"""Keeping the record of which runs are variants, and of what."""

import datetime as dt
from collections.abc import Mapping, Sequence

from shockledger.domain.errors import DataError, LedgerError, StudyError
from shockledger.domain.results import Run
from shockledger.flows.analysis import pinning
from shockledger.flows.analysis.studies import Member
from shockledger.flows.context import Context
from shockledger.warehouse import runs, variants
from shockledger.warehouse.session import Session


def record(
    context: Context,
    members: Sequence[Member],
    outcomes: Sequence[tuple[Run, bool] | LedgerError],
    use: Mapping[str, str] | None,
    as_of: dt.date | None,
) -> None:
    """Enter in the view ``variants`` those that ``running.run_all`` ran, unless it has them.

    One whose own change is overridden is not that variant any more, and is left out.
    """
    ran = [
        (member, member.variant, outcome[0].info)
        for member, outcome in zip(members, outcomes, strict=True)
        if member.variant and not isinstance(outcome, LedgerError) and not member.overruled()
    ]
    if not ran:
        return
    baselines = {_key(member): member.baseline for member, _, _ in ran}
    with context.store.read() as session:
        ids = {key: _run_id(session, baseline, use, as_of) for key, baseline in baselines.items()}
        records = [
            variants.Record(info.study, name, info.run_id, ids[_key(member)], changes)
            for member, (name, changes), info in ran
        ]
        new = variants.unrecorded(session, records)
    if new:
        with context.store.write() as session:
            variants.save(session, new)


def _key(member: Member) -> tuple[str, str]:
    return member.name, repr(member.overrides)


def _run_id(session: Session, baseline: Member, use: Mapping[str, str] | None, as_of: dt.date | None) -> str | None:
    """None if it cannot be run; and for a trial that is not stored, since nothing else would show it to be one."""
    try:
        resolved = baseline.resolve(use)
        timelines = pinning.timelines_of(session, resolved.study)
        info = pinning.identify(pinning.suited(resolved, timelines), pinning.pins_on(resolved.study, timelines, as_of))
    except (StudyError, DataError):
        return None
    return None if info.has_overrides and not runs.stored_ids(session, [info.run_id]) else info.run_id
