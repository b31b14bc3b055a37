"""Each method's test study, which lives beside its template, and the made-up series that those studies may read."""

from shockledger.analytics.methods import METHODS
from shockledger.domain.home import Home
from shockledger.flows.analysis import studies
from shockledger.flows.analysis.drafting import TEMPLATES
from tests.support.economy import economy

SERIES = economy(40).join(economy(40, seed=1).add_suffix("2"))
"""GDP, PRICES and RATE, and GDP2, PRICES2 and RATE2, on 40 quarters from 1990."""


def study_file(method):
    return TEMPLATES / f"{method}.test.toml"


def study_of(method):
    return studies.load(Home(TEMPLATES), study_file(method)).study


READERS = [method for method in METHODS if study_of(method).needs()]
"""The methods that read series."""
