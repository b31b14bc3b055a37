"""Running studies: pin, compute with the store closed, then write in one short transaction."""

import datetime as dt
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from shockledger.analytics.methods import method_named
from shockledger.analytics.study import Study
from shockledger.domain.errors import DataError, LedgerError, StudyError
from shockledger.domain.inputs import Inputs
from shockledger.domain.releases import series_key
from shockledger.domain.results import Results, Run, RunInfo
from shockledger.domain.settings import read_toml
from shockledger.domain.work import Workers, blocks
from shockledger.flows.analysis import pinning
from shockledger.flows.analysis.checkpoints import Resuming
from shockledger.flows.analysis.computing import computing
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.analysis.studies import Member, Resolved
from shockledger.flows.analysis.study_files import locate
from shockledger.flows.context import Context
from shockledger.warehouse import archive, runs
from shockledger.warehouse.session import now

_RUNS_PER_BATCH = 32
_SECONDS_BETWEEN_SAVES = 5


@dataclass(frozen=True)
class Planned:
    """A study with its vintages chosen."""

    study: Study
    info: RunInfo


@dataclass(frozen=True)
class Finished:
    """How one planned run ended."""

    info: RunInfo
    reused: bool = False
    """It was already stored."""
    error: LedgerError | None = None


def plan(context: Context, resolved: Resolved, as_of: dt.date | None = None) -> Planned:
    """Choose the vintages that serve on ``as_of``; the newest when it is None."""
    with context.store.read() as session:
        timelines = pinning.timelines_of(session, resolved.study)
    return Planned(resolved.study, pinning.identify(resolved, pinning.pins_on(resolved.study, timelines, as_of)))


def compute(study: Study, inputs: Inputs, workers: Workers) -> Results:
    """Run a study's method. Touches no store, so it can run on any worker."""
    with computing(study):
        results = method_named(study.method).run(study, inputs, workers)
    for need in study.needs():
        pin = inputs[series_key(need.series)].pin if need.latest and series_key(need.series) in inputs else None
        if pin is not None:
            results.note(
                "latest_vintage",
                f"{pin.series} is read at its newest vintage ({pin.vintage_date}), whatever the as-of date.",
            )
    return results


def run_one(context: Context, resolved: Resolved, workers: Workers, as_of: dt.date | None = None) -> tuple[Run, bool]:
    """Run a study, or fetch its stored run. Also tells whether it was already stored."""
    study = resolved.study
    with context.store.read() as session:
        pins = pinning.pins_on(study, pinning.timelines_of(session, study), as_of)
        info = pinning.identify(resolved, pins)
        stored = runs.load(session, info.run_id) if runs.stored_ids(session, [info.run_id]) else None
        inputs = {} if stored else pinning.read_inputs(session, study, pins)
    if stored is None:
        results = compute(study, inputs, Resuming.around(workers, context.home.unfinished / info.run_id))
        return _store(context, [(info, results)], workers)[0], False
    if not info.has_overrides:
        _renew(context, [info.run_id])
        stored = replace(stored, info=replace(stored.info, has_overrides=False))
    return stored, True


def run_many(context: Context, planned: Sequence[Planned], workers: Workers, label: str) -> list[Finished]:
    """Run many studies side by side, storing them as they end. One that fails does not stop the others."""
    with context.store.read() as session:
        stored = runs.stored_ids(session, [one.info.run_id for one in planned])
    _renew(context, [one.info.run_id for one in planned if one.info.run_id in stored and not one.info.has_overrides])
    left = list({one.info.run_id: one for one in planned if one.info.run_id not in stored}.values())
    errors: dict[str, LedgerError] = {}
    unsaved: list[tuple[RunInfo, Results]] = []
    saved_at = time.monotonic()
    with workers.progress(label, len(left)) as advance:
        try:
            for one, outcome in _outcomes(context, left, workers):
                if isinstance(outcome, LedgerError):
                    errors[one.info.run_id] = outcome
                else:
                    unsaved.append((one.info, outcome))
                # Closing the store costs as much as a small run, so quick runs are stored several at a time.
                if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES or len(unsaved) >= _RUNS_PER_BATCH:
                    batch, unsaved = unsaved, []
                    _store(context, batch, workers)
                    saved_at = time.monotonic()
                advance()
        finally:
            _store(context, unsaved, workers)
    return [Finished(one.info, one.info.run_id in stored, errors.get(one.info.run_id)) for one in planned]


def run_all(
    context: Context, members: Sequence[Member], use: Mapping[str, str] | None, workers: Workers, as_of: dt.date | None
) -> list[tuple[Run, bool] | LedgerError]:
    """For each of a file's countries or variants, its run and whether that was already stored; or why it failed."""
    planned: dict[int, Planned] = {}
    outcomes: dict[int, tuple[Run, bool] | LedgerError] = {}
    for at, member in enumerate(members):
        try:
            planned[at] = plan(context, member.resolve(use), as_of)
        except (StudyError, DataError) as error:
            outcomes[at] = error
    finished = run_many(context, list(planned.values()), workers, "Studies")
    with context.store.read() as session:
        for at, one in zip(planned, finished, strict=True):
            outcomes[at] = one.error or (runs.load(session, one.info.run_id), one.reused)
    for at, outcome in outcomes.items():
        if isinstance(outcome, LedgerError):
            outcome.args = (f"{members[at].label} was not run. {outcome}",)
    return [outcomes[at] for at in range(len(members))]


def _renew(context: Context, run_ids: Sequence[str]) -> None:
    if not run_ids:
        return
    with context.store.read() as session:
        displaced = runs.to_renew(session, run_ids)
    if displaced:
        with context.store.write() as session:
            runs.renew(session, displaced)


def displaced_warning(context: Context, info: RunInfo) -> list[str]:
    """For a study as written, on the newest data: a warning if ``latest_decompositions`` shows another run."""
    with context.store.read() as session:
        shown = runs.latest_id(session, info.study)
    if shown == info.run_id:
        return []
    return [
        f"latest_decompositions shows run {shown} for {info.study}, which has newer data or was made later. "
        "To query this one, join decompositions with current_runs."
    ]


def _outcomes(
    context: Context, left: Sequence[Planned], workers: Workers
) -> Iterator[tuple[Planned, Results | LedgerError]]:
    for block in blocks(len(left), _RUNS_PER_BATCH):
        batch = left[block]
        with context.store.read() as session:
            inputs = [pinning.read_inputs(session, one.study, one.info.pins) for one in batch]
        # A study that spreads long jobs of its own gets all the workers; the others get one each.
        alone = [len(left) == 1 or method_named(one.study.method).spreads for one in batch]
        shared = [at for at in range(len(batch)) if not alone[at]]
        jobs = [(batch[at].study, inputs[at], Workers()) for at in shared]
        for position, outcome in workers.completed(_attempt, jobs, label=""):
            yield batch[shared[position]], outcome
        for at in filter(alone.__getitem__, range(len(batch))):
            resuming = Resuming.around(workers, context.home.unfinished / batch[at].info.run_id)
            yield batch[at], _attempt((batch[at].study, inputs[at], resuming))


def _attempt(job: tuple[Study, Inputs, Workers]) -> Results | LedgerError:
    try:
        return compute(*job)
    except LedgerError as error:
        return error


def _store(context: Context, computed: Sequence[tuple[RunInfo, Results]], workers: Workers) -> list[Run]:
    finished, packed, bundles = [], [], []
    for info, results in computed:
        tables = results.tables()
        draws, rows = workers.both(partial(archive.bundle_of, results.arrays), partial(runs.pack, tables))
        finished.append(Run(replace(info, draws_sha256=draws.sha256 if draws else None, created_at=now()), tables))
        packed.append((finished[-1].info, rows))
        bundles += [draws] if draws else []
    if packed:
        with context.store.write() as session:
            workers.both(partial(archive.save_draws, context.home, bundles), partial(runs.save, session, packed))
    for run in finished:
        shutil.rmtree(context.home.unfinished / run.info.run_id, ignore_errors=True)
    return finished


def fetch(context: Context, name: str) -> Run:
    """A stored run with its outline, by its id, the start of its id, or its study's name or file."""
    if name.lower().endswith(".toml"):
        name = str(read_toml(locate(context.home, name)).get("name", name))
    with context.store.read() as session:
        stored = runs.load(session, runs.resolve(session, name))
    return outlined(stored)
