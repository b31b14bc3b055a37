"""The conditions under which every estimation runs."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from shockledger.analytics.study import Study
from shockledger.domain.errors import EstimationError

_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (scipy brings a BLAS of its own, which must be loaded to be limited)

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS's own threads slow small matrices, and their number changes rounding.

    The limit holds for the whole process, so the caller's setting returns only when the last user leaves.
    """
    with _lock:
        _limits.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()


@contextmanager
def computing(study: Study) -> Iterator[None]:
    """Estimate on one BLAS thread, and put numerical failures into plain words."""
    try:
        with one_blas_thread():
            yield
    except np.linalg.LinAlgError as error:
        raise EstimationError(
            f"The study '{study.name}' meets a singular matrix on these data ({error}). "
            "Check for variables that repeat each other, or lower the number of lags."
        ) from error
    except MemoryError as error:
        raise EstimationError(
            f"The study '{study.name}' does not fit in memory. Lower its draws, particles or horizon."
        ) from error
