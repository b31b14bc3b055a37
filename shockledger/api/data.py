"""Verbs that bring data in and look after it."""

from shockledger.api.base import Verbs


class DataVerbs(Verbs):
    pass
