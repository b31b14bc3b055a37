"""The one way in which kernels are compiled.

Kernels are serial and release the interpreter lock; ``Workers`` supplies the threads. Keep kernels that call
each other in one file where you can: numba's cache does not notice a change to a callee in another. After changing
``lanes.py``, ``splitmix.py``, ``ziggurat.py``, or ``drawing.py``, ``banded.py``, ``filling.py`` or
``identification/columns.py`` in ``var/``, which kernels elsewhere call, delete the ``__pycache__`` folders.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Compile a function on first use. ``options`` go to ``numba.njit``."""

    def compile_lazily(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # No folder to cache in can be written: same code, compiled in each process.
            return cast(Function, numba.njit(**settings)(function))

    return compile_lazily
