"""What the results owe to beliefs about elasticities."""

from collections.abc import Callable

import numpy as np

from shockledger.analytics.series.frequency import label
from shockledger.analytics.summaries import labelled, summarise
from shockledger.analytics.svar.outputs.decomposition import Decomposed
from shockledger.analytics.svar.outputs.responses import summarise_responses
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.svar.slopes import Ratio
from shockledger.analytics.var.draws import StructuralDraws
from shockledger.analytics.var.identification.sampling import Believed
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

UNWEIGHTED = "unweighted"
_MOST_BINS, _FEWEST_BINS, _DRAWS_PER_BIN = 25, 5, 40


def add_rows(
    study: SvarStudy,
    decomposed: Decomposed,
    workers: Workers,
    results: Results,
    carried: Callable[..., StructuralDraws],
) -> None:
    """The unweighted decomposition, and shares against the slope. ``carried`` fills other draws' unknown values."""
    data, draws = decomposed.history.data, decomposed.history.draws
    if isinstance(draws, Believed):
        own = Results()
        decomposed = Decomposed(study, data, carried(draws.unweighted), workers, own)
        decomposed.add_tables(None, own)
        for table in ("decompositions", "shares"):
            results.add(table, own.table(table).assign(estimator=UNWEIGHTED))
    if slope := study.outline().design_as(VarDesign).slope:
        _add_shares_by_slope(study, Ratio(*slope), decomposed, results)


def _add_shares_by_slope(study: SvarStudy, slope: Ratio, decomposed: Decomposed, results: Results) -> None:
    """The posterior of a shock's share given the slope: the draws are sorted by slope, and cut into equal bins."""
    draws, periods = decomposed.history.draws, decomposed.history.data.periods
    bins, shares = min(_MOST_BINS, len(draws) // _DRAWS_PER_BIN), decomposed.headline.kept
    if bins < _FEWEST_BINS or not shares:
        return
    slopes = slope.values(study, draws.impact)
    binned = np.argsort(slopes)[len(draws) % bins // 2 :][: len(draws) // bins * bins].reshape(bins, -1)
    own = np.array([values[study.shock_names.index(slope.shock)] for values in shares.values()])
    with np.errstate(invalid="ignore"):
        columns = {name: values for name, values in summarise(own[:, binned]).items() if name != "mean"}
    windows = [f"{label(periods[first])} to {label(periods[stop - 1])}" for first, stop in shares]
    axes = {"label": windows, "x": np.median(slopes[binned], axis=1)}
    results.add("curves", labelled(axes, columns, name="share_by_slope", variable=slope.label))


def add_responses(study: SvarStudy, draws: StructuralDraws, workers: Workers, results: Results) -> None:
    """The elasticities themselves, and the unweighted responses."""
    cases = {"main": draws} | ({UNWEIGHTED: draws.unweighted} if isinstance(draws, Believed) else {})
    stated = [(prior.shock, prior.of, prior.per) for prior in study.identification.elasticities]
    ratios = dict.fromkeys(Ratio(*one) for one in (*stated, study.outline().design_as(VarDesign).slope) if one)
    for estimator, own in cases.items():
        for ratio in ratios:
            summary = summarise(ratio.values(study, own.impact))
            columns = {name: float(value) for name, value in summary.items() if name != "mean"}
            results.statistic("elasticity", label=ratio.label, estimator=estimator, **columns)
    if UNWEIGHTED in cases:
        found = summarise_responses(
            cases[UNWEIGHTED], list(study.variables), study.shock_names, study.model.horizon, workers
        )
        results.add("impulse_responses", found.impulse_responses.assign(estimator=UNWEIGHTED))
        results.add("variance_shares", found.variance_shares.assign(estimator=UNWEIGHTED))
