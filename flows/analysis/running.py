"""Running studies: pin, compute with the store closed, then write in one short transaction."""

import datetime as dt
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol

from shockledger.analytics.methods import Fitted, method_named
from shockledger.analytics.study import Study
from shockledger.domain import verdicts
from shockledger.domain.errors import DataError, EstimationError, LedgerError, StudyError, WarehouseError
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results, Run, RunInfo
from shockledger.domain.settings import read_toml
from shockledger.domain.work import Workers, blocks
from shockledger.flows.analysis import cautions, pinning, variants
from shockledger.flows.analysis.checkpoints import Resuming
from shockledger.flows.analysis.computing import computing
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.analysis.studies import Member, Resolved
from shockledger.flows.analysis.study_files import locate
from shockledger.flows.compute import ClusterError
from shockledger.flows.context import Context
from shockledger.warehouse import archive, attempts, runs
from shockledger.warehouse.session import Session, now

_RUNS_PER_BATCH = 32
_SECONDS_BETWEEN_SAVES = 5


class Byproduct(Protocol):
    """Something else that is made from a run's fitted model, and kept outside the run. It must pickle."""

    def make(self, fitted: Fitted[Any], workers: Workers) -> bytes:
        """Called on the worker."""

    def keep(self, made: bytes) -> None:
        """Called where the store is."""


@dataclass(frozen=True)
class Planned:
    """A study with its vintages chosen."""

    study: Study
    info: RunInfo
    byproduct: Byproduct | None = None
    """``run_many`` makes this too. If the run is stored already, its model is fitted again for that alone."""


_Job = tuple[Planned, Inputs, Workers, bool]
"""With whether the run is stored."""
_Outcome = tuple[Results | None, bytes] | LedgerError
"""The rows of a run that was not stored, and any byproduct."""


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
        return _plan(session, resolved, as_of)


def _plan(session: Session, resolved: Resolved, as_of: dt.date | None) -> Planned:
    timelines = pinning.timelines_of(session, resolved.study)
    resolved = pinning.suited(resolved, timelines)
    return Planned(resolved.study, pinning.identify(resolved, pinning.pins_on(resolved.study, timelines, as_of)))


def compute(study: Study, inputs: Inputs, workers: Workers, fitted: Fitted[Any] | None = None) -> Results:
    """Run a study's method, from its fit if that is at hand. Touches no store, so it can run on any worker."""
    method = method_named(study.method)
    with computing(study):
        results = method.rows(fitted, inputs, workers) if fitted else method.run(study, inputs, workers)
    verdicts.add(study.outline(), results)
    cautions.add(study, inputs, results, dt.date.today())
    return results


def run_one(context: Context, resolved: Resolved, workers: Workers, as_of: dt.date | None = None) -> tuple[Run, bool]:
    """Run a study, or fetch its stored run. Also tells whether it was already stored.

    A failure that would recur is recorded, for ``status`` and the briefing to show.
    """
    with context.store.read() as session:
        timelines = pinning.timelines_of(session, resolved.study)
        resolved = pinning.suited(resolved, timelines)
        study = resolved.study
        pins = pinning.pins_on(study, timelines, as_of)
        info = pinning.identify(resolved, pins)
        stored = runs.load(session, info.run_id) if runs.stored_ids(session, [info.run_id]) else None
        inputs = {} if stored else pinning.read_inputs(session, study, pins)
    if stored is None:
        try:
            results = compute(study, inputs, Resuming.around(workers, context.home.unfinished / info.run_id))
        except Exception as error:
            _record_failures(context, [(info, error)])
            raise
        return _store(context, [(info, results)], workers)[0], False
    if not info.has_overrides:
        _renew(context, [info], is_newest=as_of is None)
        stored = replace(stored, info=replace(stored.info, has_overrides=False))
    return stored, True


def run_many(
    context: Context,
    planned: Sequence[Planned],
    workers: Workers,
    label: str,
    on_stored: Callable[[list[Run]], object] = lambda made: None,
) -> list[Finished]:
    """Run many studies side by side, storing them as they end. One that fails does not stop the others.

    ``on_stored`` gets each batch of new runs, which are not kept here.
    """
    with context.store.read() as session:
        stored = runs.stored_ids(session, [one.info.run_id for one in planned])
    _renew(context, _as_written([one.info for one in planned if one.info.run_id in stored]), is_newest=False)
    distinct: dict[str, Planned] = {}
    for one in planned:
        distinct.setdefault(one.info.run_id, one)
    left = [one for run_id, one in distinct.items() if one.byproduct or run_id not in stored]
    errors: dict[str, LedgerError] = {}
    unsaved: list[tuple[RunInfo, Results]] = []
    saved_at = time.monotonic()
    with workers.progress(label, len(left)) as advance:
        try:
            for one, outcome in _outcomes(context, left, workers, stored):
                if isinstance(outcome, LedgerError):
                    errors[one.info.run_id] = outcome
                else:
                    results, made = outcome
                    if one.byproduct:
                        one.byproduct.keep(made)
                    if results is None:
                        shutil.rmtree(context.home.unfinished / one.info.run_id, ignore_errors=True)
                    else:
                        unsaved.append((one.info, results))
                # Closing the store costs as much as a small run, so quick runs are stored several at a time.
                if time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES or len(unsaved) >= _RUNS_PER_BATCH:
                    batch, unsaved = unsaved, []
                    on_stored(_store(context, batch, workers))
                    saved_at = time.monotonic()
                advance()
        finally:
            on_stored(_store(context, unsaved, workers))
    return [Finished(one.info, one.info.run_id in stored, errors.get(one.info.run_id)) for one in planned]


def run_all(
    context: Context, members: Sequence[Member], use: Mapping[str, str] | None, workers: Workers, as_of: dt.date | None
) -> list[tuple[Run, bool] | LedgerError]:
    """For each of a file's countries or variants, its run and whether that was already stored; or why it failed."""
    planned: dict[int, Planned] = {}
    outcomes: dict[int, tuple[Run, bool] | LedgerError] = {}
    with context.store.read() as session:
        for at, member in enumerate(members):
            try:
                planned[at] = _plan(session, member.resolve(use), as_of)
            except (StudyError, DataError) as error:
                outcomes[at] = error
    made: list[Run] = []
    finished = run_many(context, list(planned.values()), workers, "Studies", made.extend)
    _record_failures(context, [(one.info, one.error) for one in finished if one.error])
    _renew(context, _as_written([one.info for one in finished if one.reused]), is_newest=as_of is None)
    with context.store.read() as session:
        loaded = runs.load_many(session, [one.info.run_id for one in finished if one.reused])
    loaded |= {run.info.run_id: run for run in made}
    for at, one in zip(planned, finished, strict=True):
        outcomes[at] = one.error or (loaded[one.info.run_id], one.reused)
    for at, outcome in outcomes.items():
        if isinstance(outcome, LedgerError):
            outcome.args = (f"{members[at].label} was not run. {outcome}",)
    in_order = [outcomes[at] for at in range(len(members))]
    variants.record(context, members, in_order, use, as_of)
    return in_order


def _as_written(infos: Sequence[RunInfo]) -> list[RunInfo]:
    return [info for info in infos if not info.has_overrides]


def _renew(context: Context, infos: Sequence[RunInfo], is_newest: bool) -> None:
    """Note that stored runs were asked for again, where that changes what is current or clears a failure."""
    if not infos:
        return
    with context.store.read() as session:
        displaced = runs.to_renew(session, [info.run_id for info in infos])
        failing = attempts.failing(session, [info.study for info in infos]) if is_newest else set()
    if renewed := list(dict.fromkeys(displaced + [info.run_id for info in infos if info.study in failing])):
        with context.store.write() as session:
            runs.renew(session, renewed)


def _record_failures(context: Context, failed: Sequence[tuple[RunInfo, Exception]]) -> None:
    """A trial with overrides is nobody else's concern, and a fault of the disk or the cluster is not the study's."""
    own = [pair for pair in failed if not (pair[0].has_overrides or isinstance(pair[1], WarehouseError | ClusterError))]
    if own:
        # Where nothing can be written, the failure itself is still the one to report.
        with suppress(WarehouseError), context.store.write() as session:
            for info, error in own:
                attempts.record_failure(session, info, str(error) or type(error).__name__)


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
    context: Context, left: Sequence[Planned], workers: Workers, stored: set[str]
) -> Iterator[tuple[Planned, _Outcome]]:
    for block in blocks(len(left), _RUNS_PER_BATCH):
        batch = left[block]
        with context.store.read() as session:
            inputs = [pinning.read_inputs(session, one.study, one.info.pins) for one in batch]
        # A study that spreads long jobs of its own gets all the workers; the others get one each.
        alone = [len(left) == 1 or method_named(one.study.method).spreads for one in batch]
        shared = [at for at in range(len(batch)) if not alone[at]]
        jobs = [(batch[at], inputs[at], Workers(), batch[at].info.run_id in stored) for at in shared]
        for position, outcome in workers.completed(_attempt, jobs, label=""):
            yield batch[shared[position]], outcome
        for at in filter(alone.__getitem__, range(len(batch))):
            resuming = Resuming.around(workers, context.home.unfinished / batch[at].info.run_id)
            yield batch[at], _attempt((batch[at], inputs[at], resuming, batch[at].info.run_id in stored))


def _attempt(job: _Job) -> _Outcome:
    one, inputs, workers, is_stored = job
    try:
        if one.byproduct is None:
            return compute(one.study, inputs, workers), b""
        with computing(one.study):
            fitted = method_named(one.study.method).fit(one.study, inputs, workers)
            made = one.byproduct.make(fitted, workers)
        return None if is_stored else compute(one.study, inputs, workers, fitted), made
    except LedgerError as error:
        return error
    except Exception as error:
        return EstimationError(
            f"Unexpected {type(error).__name__}: {error}. This is a fault in shockledger. Run this one study with "
            "'shockledger --debug run ...' and report the traceback."
        )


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
