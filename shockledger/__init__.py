"""What is driving inflation, how sure you can be, and why the answer changed.

>>> from shockledger import Ledger
>>> run = Ledger("ledger").run("demo-us")  # doctest: +SKIP
"""

from shockledger import _siblings

_siblings.require_ours()

from domain.errors import (  # noqa: E402
    DataError,
    EstimationError,
    LedgerError,
    MissingSeriesError,
    SourceError,
    StudyError,
    WarehouseError,
)
from shockledger.api import Ledger  # noqa: E402
from shockledger.api.analysis import RunResult  # noqa: E402
from shockledger.api.real_time import ComparisonResult, DemoResult  # noqa: E402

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
