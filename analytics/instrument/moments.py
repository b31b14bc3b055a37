"""Choosing between the exact moments of a VAR and the truncated ones."""

from shockledger.analytics.arrays import Array
from shockledger.analytics.instrument import exact, truncated
from shockledger.analytics.instrument.reduced import Var
from shockledger.analytics.instrument.sets import Moments, Request


def moments_of(var: Var, request: Request) -> Moments:
    """The VAR's moments: exact, or from a truncated moving average if the request says so."""
    if request.truncation is None:
        return exact.moments(var, request)
    return truncated.moments(var, request, request.truncation)


def spectrum_of(var: Var, request: Request) -> tuple[Array, Array]:
    """Frequencies from 0 to pi, and the lower bound on alpha² that each gives."""
    if request.truncation is None:
        return exact.FREQUENCIES, exact.explained_spectrum(var)
    return truncated.FREQUENCIES, truncated.explained_spectrum(var, request.truncation)
