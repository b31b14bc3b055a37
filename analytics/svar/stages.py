"""What an ``svar`` study asks of the VAR core: its regression, and its identification."""

from dataclasses import replace

from shockledger.analytics.series.panel import prepare
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.design import lag_matrices, require_estimable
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
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

_FEWEST_ROWS_WITH_SHRINKAGE = 30


def regression(study: SvarStudy, inputs: Inputs, results: Results) -> Regression:
    """The study's regression on these inputs. Refuses data that it cannot be estimated on."""
    panel, model = prepare(study, study.variables, inputs, results), study.model
    n = len(panel.names)
    k = n * model.lags + model.constant + len(study.dummies)
    flat = study.prior.kind in ("ols", "diffuse")
    spare = k + 2 * n + 1 if flat else min(k + 2 * n + 1, _FEWEST_ROWS_WITH_SHRINKAGE)
    require_estimable(panel, model.lags, spare, full_rank=len(panel.periods) - model.lags > k + n)
    data = Regression.of(panel, model.lags, model.constant, model.demean)
    for name, dummy in study.dummies.items():
        data = data.with_dummy(name, dummy, results)
    return data.with_pandemic(study.pandemic, results) if study.pandemic else data


def regression_like(study: SvarStudy, inputs: Inputs, like: Regression, results: Results) -> Regression:
    """Other data, over any span, with the regressors of an estimated model. ``model.demean`` takes their own means."""
    panel = prepare(study, study.variables, inputs, results)
    require_estimable(panel, like.lags, 1, full_rank=False)
    data = Regression.of(panel, like.lags, like.constant, study.model.demean)
    return replace(data, dummies=like.dummies, pandemic=like.pandemic)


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
