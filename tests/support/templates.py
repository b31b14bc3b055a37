"""Each method's test study, which lives beside its template, and the made-up series that those studies may read."""

from shockledger.flows.analysis.drafting import TEMPLATES
from tests.support.economy import economy

SERIES = economy(40).join(economy(40, seed=1).add_suffix("2"))
"""GDP, PRICES and RATE, and GDP2, PRICES2 and RATE2, on 40 quarters from 1990."""


def study_file(method):
    return TEMPLATES / f"{method}.test.toml"
