"""The regression of an ``svar`` study, on the data that it is given."""

from dataclasses import replace

import numpy as np

from shockledger.analytics.series.panel import Panel
from shockledger.analytics.series.ragged import prepare_ragged
from shockledger.analytics.svar.settings import MIXED_TIGHTNESS, SvarStudy
from shockledger.analytics.var.design import require_estimable
from shockledger.analytics.var.estimation import swamping
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.domain.errors import DataError, listing
from shockledger.domain.inputs import Inputs
from shockledger.domain.results import Results

_FEWEST_ROWS_WITH_SHRINKAGE = 30
_ENOUGH_COMPLETE = 0.9


def regression(study: SvarStudy, inputs: Inputs, results: Results) -> Regression:
    """The study's regression on these inputs. Refuses data that it cannot be estimated on."""
    model = study.model
    panel = prepare_ragged(study, inputs, model.lags, results)
    n = len(panel.names)
    k = n * model.lags + model.constant + model.trend + len(study.dummies)
    flat = study.prior.kind in ("ols", "diffuse")
    spare = k + 2 * n + 1 if flat else min(k + 2 * n + 1, _FEWEST_ROWS_WITH_SHRINKAGE)
    full_rank = len(panel.periods) - model.lags > k + n
    require_estimable(_without_gaps(panel), model.lags, spare, full_rank=full_rank, trend=model.trend)
    _note_own_lags(study, results)
    data = Regression.of(panel, model.lags, model.constant, model.demean)
    data = data.with_trend(results) if model.trend else data
    data = replace(data, by_chain=_needs_chain(study, data, spare, results)) if panel.tracks else data
    for name, dummy in study.dummies.items():
        data = data.with_dummy(name, dummy, results)
    if study.pandemic:
        looks_ahead = study.forecast is not None or study.sample.edge == "ragged"
        data = replace(data.with_pandemic(study.pandemic, results), carries_scales=looks_ahead)
    if data.by_chain and study.prior.marginal_likelihood == "integrated":
        raise DataError(
            'prior.marginal_likelihood = "integrated" needs complete rows, and these data have so many unknown values '
            "that they are estimated by Gibbs chains. Remove the key, or use complete series of one frequency."
        )
    swamping.warn(data, study.prior, results)
    return data


def _note_own_lags(study: SvarStudy, results: Results) -> None:
    """Record the means that ``"auto"`` or a list gave, and warn if the preset for levels has reached a difference."""
    prior = study.prior
    if prior.uses_own_lag and isinstance(prior.own_lag, str | list):
        for name, mean in zip(study.variables, prior.own_lags(study.variables), strict=True):
            results.statistic("own_lag", mean, label=name)
    differenced = [f"'{name}'" for name, variable in study.variables.items() if variable.is_differenced]
    if prior.has_preset_own_lag and 0 < len(differenced) < len(study.variables):
        results.note(
            "mixed_own_lag",
            f"The study mixes levels with differences and gives no prior.own_lag, so {listing(differenced)}, though "
            'differenced, will be drawn toward a random walk too. Set prior.own_lag = "auto", which gives 1 to levels '
            "and 0 to differences, or list one number for each variable.",
        )


def _without_gaps(panel: Panel) -> Panel:
    """For checks on the data: each unknown level at the last one published."""
    return replace(panel, values=np.column_stack([track.base for track in panel.tracks])) if panel.tracks else panel


def _needs_chain(study: SvarStudy, data: Regression, spare: int, results: Results) -> bool:
    """Whether too much would be lost by estimating on the complete rows alone."""
    quarterly = listing([track.series for track in data.panel.tracks if track.is_quarterly])
    complete, rows = int(data.is_complete.sum()), len(data.periods)
    results.statistic("complete_rows", complete)
    if quarterly and study.prior.kind == "minnesota" and study.prior.tightness == "mode":
        raise DataError(
            f'prior.tightness = "mode" does not work with a quarterly series among months ({quarterly}): the marginal '
            f'likelihood would depend on estimated values. Omit it for {MIXED_TIGHTNESS}, or give a number or "sample".'
        )
    if quarterly and study.prior.psi == "mode":
        raise DataError(
            f'prior.psi = "mode" does not work with a quarterly series among months ({quarterly}): the marginal '
            'likelihood would depend on estimated values. Omit it, or give "sample".'
        )
    if study.prior.kind != "ols":
        has_chains = study.model.all_rows or study.model.volatility == "common" or study.prior.steady_state
        return bool(quarterly or has_chains) or complete < max(_ENOUGH_COMPLETE * rows, spare)
    if quarterly or complete < spare:
        why = f"{quarterly} is quarterly" if quarterly else f"only {complete} of the {rows} are, where it needs {spare}"
        raise DataError(f'The prior "ols" is estimated on complete rows, and {why}. Use prior.kind = "minnesota".')
    if complete < _ENOUGH_COMPLETE * rows:
        results.note(
            "few_complete_rows",
            f"Least squares uses only the {complete} of {rows} rows that are complete. A prior such as "
            '"minnesota" would learn from the others too.',
        )
    return False


def regression_like(study: SvarStudy, inputs: Inputs, like: Regression, results: Results) -> Regression:
    """Other data, over any span, with the regressors of an estimated model. ``model.demean`` takes their own means."""
    panel = prepare_ragged(study, inputs, like.lags, results)
    require_estimable(_without_gaps(panel), like.lags, 1, full_rank=False)
    data = Regression.of(panel, like.lags, like.constant, study.model.demean)
    return replace(data, dummies=like.dummies, pandemic=like.pandemic, trend_origin=like.trend_origin)
