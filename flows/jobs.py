"""What surrounds every job, whether a command or a flow asks for it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from shockledger.domain.errors import LedgerError, WarehouseError
from shockledger.domain.home import Home, log
from shockledger.domain.work import Progress, no_progress
from shockledger.flows.context import Context
from shockledger.warehouse.store import UnpublishedError


@contextmanager
def job(home: Home, progress: Progress = no_progress, *, attended: bool = False) -> Iterator[Context]:
    """Run a job, then publish what it stored, even if a later part of it failed or was interrupted.

    With no room or no permission to publish, an ``attended`` job returns its result and warns. Any other fails, since
    that is how a scheduler's user hears of it.
    """
    context = Context(home, progress)
    try:
        yield context
    except WarehouseError:
        raise
    except (LedgerError, KeyboardInterrupt):
        if home.unpublished.exists():
            with suppress(LedgerError):  # The first failure is the one to report.
                context.store.publish()
        raise
    try:
        context.store.publish()
    except UnpublishedError as error:
        if not attended:
            raise
        log.warning(str(error))
