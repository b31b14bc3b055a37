"""What is driving inflation, how sure you can be, and why the answer changed.

>>> from shockledger import Ledger
>>> run = Ledger("ledger").run("demo-us")  # doctest: +SKIP
"""

from pathlib import Path

# A wheel holds `analytics` and the rest in this folder. A checkout keeps them at its top level, with links here that
# serve only static checkers, since Windows often lacks links.
if (_inner := Path(__file__).with_name("analytics")).is_symlink() or not _inner.is_dir():
    __path__.insert(0, str(_inner.parents[1]))

from shockledger.api import Ledger
from shockledger.api.analysis import RunResult
from shockledger.api.real_time import ComparisonResult, DemoResult
from shockledger.domain.errors import (
    DataError,
    EstimationError,
    LedgerError,
    MissingSeriesError,
    SourceError,
    StudyError,
    WarehouseError,
)

__all__ = [
    "ComparisonResult",
    "DataError",
    "DemoResult",
    "EstimationError",
    "Ledger",
    "LedgerError",
    "MissingSeriesError",
    "RunResult",
    "SourceError",
    "StudyError",
    "WarehouseError",
]
