"""What an ``svar`` study asks of the second stage: its constraints, and its search."""

from contextlib import suppress
from functools import partial
from typing import cast

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.svar.versions import is_plain
from shockledger.analytics.var.design import lag_matrices
from shockledger.analytics.var.draws import ReducedForm, StructuralDraws
from shockledger.analytics.var.dynamics import is_stable
from shockledger.analytics.var.estimation.estimator import Estimated
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.identification.constraints import Constraint, Stability
from shockledger.analytics.var.identification.elasticities import Belief
from shockledger.analytics.var.identification.narrative import Narratives, episodes_of
from shockledger.analytics.var.identification.sampling import identify
from shockledger.analytics.var.identification.scheme import Scheme
from shockledger.analytics.var.identification.search import AcceptReject, TooRareError
from shockledger.analytics.var.identification.staged import Staged
from shockledger.analytics.var.identification.table import SignTable
from shockledger.analytics.var.identification.zeros import Zeros
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers


def scheme_of(study: SvarStudy, data: Regression) -> Scheme:
    """Its restrictions, episodes and foreign block. Unnamed shocks fill the foreign block first."""
    names, variables = study.shock_names, list(study.variables)
    abroad = [names.index(name) for name in study.identification.foreign]
    unnamed = range(len(names), len(names) + len(study.model.foreign) - len(abroad))
    return Scheme(
        len(variables),
        study.restrictions(),
        episodes_of(study.identification.narrative, names, data),
        data,
        sorted(variables.index(name) for name in study.model.foreign),
        sorted([*abroad, *unnamed]),
    )


def identified(
    study: SvarStudy, data: Regression, reduced: ReducedForm, workers: Workers, results: Results
) -> StructuralDraws:
    """Draws from any reduced form under the study's ``[identification]``."""
    settings, scheme = study.identification, scheme_of(study, data)
    count, table = 1 if study.is_exact else study.model.draws, SignTable.of(scheme.restrictions, scheme.size)
    stability = Stability(bool(study.prior.stable), settings.scheme == "long-run")
    if study.prior.kind == "ols" and stability.binds and not is_stable(lag_matrices(reduced.centre()[0], data.lags)):
        raise EstimationError(stability.advice("The least-squares VAR is explosive"))

    def constraints(order: list[list[int]]) -> list[Constraint]:
        found: list[Constraint] = [stability, *[Zeros(scheme, order)] * scheme.has_zeros]
        return [*found, Narratives(scheme.episodes, partial(_scales, cast(Estimated, reduced), data), study.seed)]

    run = partial(identify, reduced, seed=study.seed, workers=workers, results=results, beliefs=_beliefs(study, scheme))
    plain = partial(run, constraints([table.order.tolist()]), AcceptReject(settings, table, count))
    if settings.scheme != "signs":
        return plain()
    if is_plain(study) and isinstance(reduced, Posterior):
        with suppress(TooRareError):  # The statistic ``sampler`` says which one finished.
            return plain()
    return run(constraints(scheme.blocks), Staged(settings, scheme, count))


def _scales(reduced: Estimated, data: Regression, draws: StructuralDraws, rows: Indices) -> Array:
    """s_t in some rows of Y, (draw, period)."""
    return reduced.scales(data, 0, draws.states)[:, rows]


def _beliefs(study: SvarStudy, scheme: Scheme) -> list[Belief]:
    variables, found = list(study.variables), []
    for prior in study.identification.elasticities:
        shock = study.shock_names.index(prior.shock)
        block = next(block for block in scheme.blocks if shock in block)
        found.append(Belief(prior, shock, variables.index(prior.of), variables.index(prior.per), block))
    return found
