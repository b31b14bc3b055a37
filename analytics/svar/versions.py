"""The version of the ``svar`` method for a study, which is part of its run ids."""

from shockledger.analytics.svar.settings import SvarStudy


def version_of(study: SvarStudy) -> int:
    """Raised only for studies whose numbers have changed."""
    return 1
