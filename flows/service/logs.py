"""Keeping the service's log to one message for a fault that the user can mend."""

import logging

from shockledger.domain.errors import LedgerError

_PREFECT_LOGGERS = ("prefect.flow_runs", "prefect.task_runs", "prefect.engine")


def _without_traceback(record: logging.LogRecord) -> bool:
    """A ``LedgerError`` says all in its message. Any other exception keeps its traceback."""
    if not (record.exc_info and isinstance(record.exc_info[1], LedgerError)):
        return True
    record.exc_info = record.exc_text = None
    return "unexpected exception" not in record.getMessage()  # Prefect's engine repeats the failure as it exits.


def drop_needless_tracebacks() -> None:
    """Have Prefect log a ``LedgerError`` as its message alone."""
    for name in _PREFECT_LOGGERS:
        logging.getLogger(name).addFilter(_without_traceback)
