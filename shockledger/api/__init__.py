"""The Python API: the verbs of the command line, on one home folder.

Each verb imports its job when it is called, so that the command line starts quickly.
"""

from shockledger.api.analysis import AnalysisVerbs
from shockledger.api.data import DataVerbs
from shockledger.api.drafting import DraftingVerbs
from shockledger.api.operations import OperationsVerbs
from shockledger.api.real_time import RealTimeVerbs
from shockledger.api.robustness import RobustnessVerbs
from shockledger.api.scoring import ScoringVerbs


class Ledger(DataVerbs, AnalysisVerbs, RealTimeVerbs, RobustnessVerbs, ScoringVerbs, DraftingVerbs, OperationsVerbs):
    """A home folder: its warehouse, studies and reports.

    ``home`` defaults to ``SHOCKLEDGER_HOME``, else ``./ledger``, and is created on first use. Nothing stays
    open between calls. Every failure that a user can mend is a ``LedgerError``.
    """
