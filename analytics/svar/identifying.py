"""What an ``svar`` study asks of the second stage: its constraints, and its search."""

from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.design import lag_matrices
from shockledger.analytics.var.draws import ReducedForm, StructuralDraws
from shockledger.analytics.var.dynamics import is_stable
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification.constraints import Constraint, Stability
from shockledger.analytics.var.identification.narrative import Narratives
from shockledger.analytics.var.identification.sampling import identify
from shockledger.analytics.var.identification.search import AcceptReject
from shockledger.analytics.var.identification.table import SignTable
from shockledger.analytics.var.identification.zeros import Zeros
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def identified(
    study: SvarStudy, data: Regression, reduced: ReducedForm, workers: Workers, results: Results
) -> StructuralDraws:
    """Draws from any reduced form under the study's ``[identification]``."""
    settings, table = study.identification, SignTable.of(study.restrictions(), len(study.variables))
    stability = Stability(bool(study.prior.stable), settings.scheme == "long-run")
    if study.prior.kind == "ols" and stability.binds and not is_stable(lag_matrices(reduced.centre()[0], data.lags)):
        raise EstimationError(stability.advice("The least-squares VAR is explosive"))
    constraints: list[Constraint] = [stability]
    if table.has_zeros:
        constraints.append(Zeros(table))
    if settings.narrative:
        constraints.append(Narratives(settings.narrative, study.shock_names, data, study.seed))
    search = AcceptReject(settings, table, 1 if study.is_exact else study.model.draws)
    return identify(reduced, constraints, search, study.seed, workers, results)
