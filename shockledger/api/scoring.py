"""The verb for scoring."""

from shockledger.api.base import Verbs


class ScoringVerbs(Verbs):
    """The methods of ``Ledger`` for scoring."""
