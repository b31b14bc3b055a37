"""Checking a home folder: its store, the files beside it, its published copy and, on request, one run."""

import filecmp
from contextlib import suppress
from dataclasses import dataclass

from shockledger.domain.errors import LedgerError, listing
from shockledger.domain.files import sweep, write_bytes
from shockledger.domain.home import Home, log
from shockledger.flows.context import Context
from shockledger.flows.upkeep import orphans, reproducing
from shockledger.flows.workers import open_workers
from shockledger.warehouse import archive, integrity, runs, snapshots
from shockledger.warehouse.store import DamageError, Store, UnpublishedError, advice

_REBUILD = "Rebuild them with 'shockledger verify', as a user who may write there, or copy them back from a backup."


@dataclass(frozen=True)
class Verification:
    """What ``verify`` found."""

    findings: list[str]
    """What was checked and holds."""
    faults: list[str]
    """What does not, and what to do about it."""

    @property
    def ok(self) -> bool:
        """Whether no fault was found."""
        return not self.faults


def verify(context: Context, run: str | None = None) -> Verification:
    """Works on a copy of the store, so that writers need not wait. Of the runs, only ``run`` is checked if given."""
    home = context.home
    home.require()
    sweep(home.root, deep=True)
    with snapshots.of_store(context.store, snapshots.roomy_folder(home)) as copy:
        with copy.read() as session:
            held = integrity.contents(session)
            run_ids = held.runs if run is None else [runs.resolve(session, run)]
            damage = integrity.faults(session, run_ids, context.progress)
        if damage:
            if home.is_writable:
                home.damaged.touch()  # The mark needs no room, though its text does.
                with suppress(LedgerError):
                    write_bytes(home.damaged, "\n".join([*damage, ""]).encode())
            verdict = f"{home.store} is damaged, and will not be published. {advice(home)}"
            return Verification([], [*file_faults(home, held), *damage, verdict])
        faults = _mend_files(context, copy, held, run_ids)
        if run is None and home.is_writable:
            home.damaged.unlink(missing_ok=True)
        if not home.damaged.exists():
            faults += _mend_published(context, copy.home)
        counts = f"vintages: {held.vintages:,}; runs: {len(run_ids):,}; raw files: {len(held.raws):,}"
        findings = [] if faults else [f"The warehouse is sound ({counts}; files of draws: {len(held.draws):,})."]
        if run is None and home.is_writable and (cleared := orphans.clear(context.store)):
            findings.append(f"Deleted what interrupted runs left: {listing(cleared, 3)}.")
        if run is not None:
            with open_workers(context) as workers:
                again = reproducing.reproduce(copy, run_ids[0], workers)
            (findings if again.agrees else faults).append(again.verdict)
    return Verification(findings, faults)


def file_faults(home: Home, held: integrity.Contents) -> list[str]:
    """A sentence for each kind of file beside the store that is missing or no longer has its hash."""
    return _raw_faults(home, held) + _draws_faults(home, _lost_draws(home, held), _REBUILD)


def _raw_faults(home: Home, held: integrity.Contents) -> list[str]:
    lost = [
        f"{archive.raw_path(home, sha256)} ({origin})"
        for sha256, origin in held.raws.items()
        if not archive.raw_is_whole(home, sha256)
    ]
    return [f"Raw files that are missing or changed: {listing(lost, 4)}. Copy them back from a backup."] if lost else []


def _lost_draws(home: Home, held: integrity.Contents) -> dict[str, str]:
    return {sha256: run_id for sha256, run_id in held.draws.items() if not archive.draws_are_whole(home, sha256)}


def _draws_faults(home: Home, lost: dict[str, str], what_next: str, are: str = "are") -> list[str]:
    files = [f"{archive.draws_path(home, sha256)} (run {run_id})" for sha256, run_id in lost.items()]
    return [f"Files of draws that {are} missing or changed: {listing(files, 4)}. {what_next}"] if files else []


def _mend_files(context: Context, sound: Store, held: integrity.Contents, run_ids: list[str]) -> list[str]:
    """Rebuild these runs' lost draws. That they were lost is a fault all the same: the disk may be failing."""
    home = context.home
    lost = _lost_draws(home, held)
    tried = {sha256: run_id for sha256, run_id in lost.items() if run_id in run_ids and home.is_writable}
    rebuilt = {}
    if tried:
        with open_workers(context) as workers, context.progress("Rebuilding draws", len(tried)) as advance:
            for sha256, run_id in tried.items():
                if bundle := reproducing.draws_again(sound, run_id, workers):
                    archive.save_draws(home, [bundle])
                    rebuilt[sha256] = run_id
                advance()
    failed = {sha256: run_id for sha256, run_id in tried.items() if sha256 not in rebuilt}
    untried = {sha256: run_id for sha256, run_id in lost.items() if sha256 not in tried}
    return [
        *_raw_faults(home, held),
        *_draws_faults(home, rebuilt, "They have been rebuilt from their pins, byte for byte.", "were"),
        *_draws_faults(home, failed, "They do not come out the same here. Copy them back from a backup."),
        *_draws_faults(home, untried, _REBUILD),
    ]


def _mend_published(context: Context, sound: Home) -> list[str]:
    """Bring the published copy up to a sound store. Being behind it is no fault; being ahead or damaged is."""
    store, published = context.store, context.home.published
    is_current = published.exists() and filecmp.cmp(published, sound.store, shallow=False)
    damage, lag = [], None
    if published.exists() and not is_current:
        try:
            with snapshots.of_file(published, sound.root.parent) as copy, copy.read() as session:
                damage = integrity.faults(session, integrity.contents(session).runs, context.progress)
        except DamageError as error:
            damage = [f"{error.detail}."]
        with store.locked():
            lag = store.lag() if context.home.obstacle_to_copying() else store.keep_newer_copy()
    faults = [lag] if lag else []
    try:
        store.publish(always=not is_current)
        outcome = "The store is sound, and has been published anew: repeat recent queries."
    except UnpublishedError as error:
        outcome = "The store is sound."
        if damage or context.home.unpublished.exists():
            log.warning(str(error))
    return faults + [f"{published} was damaged. {fault} {outcome}" for fault in damage]
