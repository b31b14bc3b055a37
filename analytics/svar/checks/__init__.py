"""Combinations of keys that make no sense, refused by name before any work."""

from typing import TYPE_CHECKING

from shockledger.analytics.svar.checks import estimator, identification, outputs, prior

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy


def run_all(study: "SvarStudy") -> None:
    """Raise a ``ValueError`` for the first fault."""
    for part in (prior, estimator, identification, outputs):
        part.check(study)
