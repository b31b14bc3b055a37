"""Checking a home folder: its store, the files beside it, its published copy and, on request, one run."""

import filecmp
from dataclasses import dataclass

from shockledger.domain.errors import listing
from shockledger.domain.files import sweep, write_bytes
from shockledger.domain.home import Home
from shockledger.flows.context import Context
from shockledger.flows.upkeep import reproducing
from shockledger.flows.workers import open_workers
from shockledger.warehouse import archive, integrity, runs, snapshots
from shockledger.warehouse.store import DamageError, advice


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
    sweep(home.root, deep=True)
    with snapshots.of_store(context.store) as copy:
        with copy.read() as session:
            held = integrity.contents(session)
            run_ids = held.runs if run is None else [runs.resolve(session, run)]
            damage = integrity.faults(session, run_ids, context.progress)
        faults = file_faults(home, held)
        if damage:
            write_bytes(home.damaged, "\n".join([*damage, ""]).encode())
            verdict = f"{home.store} is damaged, and will not be published. {advice(home)}"
            return Verification([], [*faults, *damage, verdict])
        if run is None:
            home.damaged.unlink(missing_ok=True)
        if not home.damaged.exists():
            faults += _mend_published(context, copy.home)
        counts = f"vintages: {held.vintages:,}; runs: {len(run_ids):,}; raw files: {len(held.raws):,}"
        findings = [] if faults else [f"The warehouse is sound ({counts}; files of draws: {len(held.draws):,})."]
        if run is not None:
            with open_workers(context) as workers:
                again = reproducing.reproduce(copy, run_ids[0], workers)
            (findings if again.agrees else faults).append(again.verdict)
    return Verification(findings, faults)


def file_faults(home: Home, held: integrity.Contents) -> list[str]:
    """A sentence for each kind of file beside the store that is missing or no longer has its hash."""
    lost = {
        "Raw files": [
            f"{archive.raw_path(home, sha256)} ({origin})"
            for sha256, origin in held.raws.items()
            if not archive.raw_is_whole(home, sha256)
        ],
        "Files of draws": [
            f"{archive.draws_path(home, sha256)} (run {run_id})"
            for sha256, run_id in held.draws.items()
            if not archive.draws_are_whole(home, sha256)
        ],
    }
    return [
        f"{kind} that are missing or changed: {listing(files, 4)}. Copy them back from a backup."
        for kind, files in lost.items()
        if files
    ]


def _mend_published(context: Context, sound: Home) -> list[str]:
    """Bring the published copy up to a sound store. Being behind it is no fault; being damaged is."""
    published = context.home.published
    if published.exists() and filecmp.cmp(published, sound.store, shallow=False):
        context.store.publish()
        return []
    damage = []
    if published.exists():
        try:
            with snapshots.of_file(context.home, published) as copy, copy.read() as session:
                damage = integrity.faults(session, integrity.contents(session).runs, context.progress)
        except DamageError as error:
            damage = [f"{error.detail}."]
    context.store.publish(always=True)
    return [
        f"{published} was damaged. {fault} The store is sound, and has been published anew: repeat recent queries."
        for fault in damage
    ]
