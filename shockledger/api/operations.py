"""Verbs that keep the service running and the warehouse sound."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from shockledger.api.base import PathLike, Verbs
from shockledger.api.results import RunLike, run_name
from shockledger.domain.errors import LedgerError, WarehouseError

if TYPE_CHECKING:
    from shockledger.flows.doctor.findings import Diagnosis
    from shockledger.flows.upkeep.backups import Backup, Restored
    from shockledger.flows.upkeep.verifying import Verification


class OperationsVerbs(Verbs):
    """Keeping the service running and the warehouse sound."""

    def verify(self, run: RunLike | None = None, *, check: bool = True) -> "Verification":
        """Check the warehouse against its hashes and references; with ``run``, compute that again from its pins.

        Rebuilds damaged files of draws, and deletes what killed runs left.
        Faults are raised together, unless ``check`` is false. A store that cannot be read always raises.
        """
        from shockledger.flows.context import Context
        from shockledger.flows.upkeep.verifying import verify

        found = verify(Context(self._home, self._progress), None if run is None else run_name(run))
        if check and found.faults:
            raise WarehouseError("\n".join(found.faults))
        return found

    def doctor(self, *sources: str, save: PathLike | None = None, check: bool = True) -> "Diagnosis":
        """Check the versions, the home, the settings and the free space, and send one small request to each source.

        With no ``sources``, all are asked. No data are stored. ``save`` is a folder for the replies, without keys.
        Failures are raised together, unless ``check`` is false.
        """
        from shockledger.flows.doctor.examining import examine

        found = examine(self._home, sources, None if save is None else Path(save).expanduser())
        if check and found.faults:
            raise LedgerError("\n".join(found.faults))
        return found

    def backup(self, path: PathLike | None = None) -> "Backup":
        """Copy the store, raw files, draws, studies and settings into a new folder, after checking them.

        If ``path`` is a folder already (by default ``backups/`` in the home), a dated one is made inside it.
        """
        from shockledger.flows.context import Context
        from shockledger.flows.upkeep.backups import backup

        return backup(Context(self._home, self._progress), None if path is None else Path(path).expanduser())

    def restore(self, source: PathLike, *, force: bool = False) -> "Restored":
        """Go back to a backup, or to a published copy. What it replaces is kept under ``backups/``."""
        from shockledger.flows.context import Context
        from shockledger.flows.upkeep.backups import restore

        return restore(Context(self._home, self._progress), Path(source).expanduser(), force)

    def serve(self, port: int | None = None, *, tell: Callable[[str], None] = print) -> None:
        """Refresh and rerun the studies in ``studies/`` as Prefect flow runs, until interrupted.

        Starts a server on ``port`` of 127.0.0.1 (default 4200), or joins ``PREFECT_API_URL``. Call it from the
        main thread.
        """
        from shockledger.flows.service.serving import serve

        serve(self._home, port, tell)

    def deployments(self) -> str:
        """The text of a ``prefect.yaml`` for a process work pool, with the schedules of this home's settings."""
        from shockledger.flows.service import deployments, settings

        return deployments.prefect_yaml(settings.read(self._home))
