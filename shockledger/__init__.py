"""What is driving inflation, how sure you can be, and why the answer changed.

>>> import shockledger
>>> result = shockledger.fit("demo-us", shockledger.sample())  # doctest: +SKIP
>>> stored = shockledger.Ledger("ledger").run("demo-us")  # doctest: +SKIP
"""

from pathlib import Path

# A wheel holds `analytics` and the rest in this folder. A checkout keeps them at its top level, with links here that
# serve only static checkers, since Windows often lacks links.
if (_inner := Path(__file__).with_name("analytics")).is_symlink() or not _inner.is_dir():
    __path__.insert(0, str(_inner.parents[1]))

from shockledger.api import Ledger
from shockledger.api.fitting import fit, sample
from shockledger.api.real_time import ComparisonResult, DemoResult
from shockledger.api.results import FitResult, Result, RunResult
from shockledger.api.robustness import RobustnessResult
from shockledger.api.scoring import ScoreResult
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
    "FitResult",
    "Ledger",
    "LedgerError",
    "MissingSeriesError",
    "Result",
    "RobustnessResult",
    "RunResult",
    "ScoreResult",
    "SourceError",
    "StudyError",
    "WarehouseError",
    "fit",
    "sample",
]
