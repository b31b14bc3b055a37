"""Verbs that keep a warehouse sound."""

from shockledger.api.base import Verbs


class OperationsVerbs(Verbs):
    pass
