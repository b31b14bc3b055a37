"""The verb for robustness."""

from shockledger.api.base import Verbs


class RobustnessVerbs(Verbs):
    """The methods of ``Ledger`` for robustness."""
