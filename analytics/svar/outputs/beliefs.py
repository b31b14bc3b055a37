"""What the results owe to beliefs about elasticities."""

from collections.abc import Callable

from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def add_rows(
    study: SvarStudy,
    data: Regression,
    draws: StructuralDraws,
    workers: Workers,
    results: Results,
    carried: Callable[..., StructuralDraws],
) -> None:
    """Rows that depend on the data. ``carried`` gives other draws their own unknown values in these data."""


def add_responses(study: SvarStudy, draws: StructuralDraws, workers: Workers, results: Results) -> None:
    """Rows that need no data."""
