"""A VAR's predictive distribution, for scoring.

The future is a ragged edge like any other (``var/filling.py``): given a draw of the parameters and scales, the unknown
levels are w ~ N(ŵ, K⁻¹) with K = L L'. A measure of any period is c + a'w, and so N(c + a'ŵ, |L⁻¹a|²). That holds
alike for a period beyond the sample, for one at its edge that other series already have, and for a quarter of months.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.compiled import kernel
from shockledger.analytics.scoring.predictive import Mixture, Question, evenly
from shockledger.analytics.series.ragged import tracks_of
from shockledger.analytics.var import filling
from shockledger.analytics.var.estimation.completing import Completing
from shockledger.analytics.var.estimation.conjugate import PANDEMIC
from shockledger.analytics.var.estimation.estimator import Estimated
from shockledger.analytics.var.estimation.regression import CARRIED
from shockledger.domain.work import Workers, blocks

if TYPE_CHECKING:
    from shockledger.analytics.svar.method import FittedSvar

_DRAWS_PER_BLOCK = 500


def predict(fitted: "FittedSvar", questions: Sequence[Question], workers: Workers) -> list[Mixture]:
    """A Gaussian for each of up to 2,000 draws; one, under least squares."""
    study, data = fitted.study, fitted.data
    draws = fitted.draws[:1] if study.prior.kind == "ols" else fitted.draws[evenly(len(fitted.draws))]
    tracks = data.panel.tracks or tracks_of(study, fitted.inputs, data.lags)
    span = tracks[0].span
    last = max(span[-1], *(one.target.period(one.periods[-1]).asfreq(span.freq, "end") for one in questions))
    gaps = data.gaps_of(tuple(track.on(pd.period_range(span[0], last)) for track in tracks))
    constants, loadings = zip(*(_linear(one, gaps, data.panel.names) for one in questions), strict=True)
    stacked = np.concatenate(loadings)
    scales = np.array(_looking_ahead(fitted).scales(data, (last - span[-1]).n, draws.states), order="C")
    coefficients, impact = np.ascontiguousarray(draws.coefficients), np.ascontiguousarray(draws.impact)
    moments, firsts, pattern = np.empty((len(draws), 2, len(stacked))), (stacked != 0).argmax(axis=1), gaps.pattern

    def fill(part: slice) -> None:
        _moments(coefficients[part], impact[part], scales[part], pattern, stacked, firsts, moments[part])

    workers.map_here(fill, blocks(len(draws), _DRAWS_PER_BLOCK))
    parts = np.split(moments.T, np.cumsum([len(one) for one in loadings])[:-1])
    return [
        Mixture(*(values.reshape(-1, one.target.horizon, len(draws)) for values in (own[:, 0] + c[:, None], own[:, 1])))
        for one, c, own in zip(questions, constants, parts, strict=True)
    ]


def _linear(question: Question, gaps: filling.Gaps, names: list[str]) -> tuple[Array, Array]:
    """c and a, with a row for each measure and period."""
    target, position = question.target, names.index(question.target.name)
    track = gaps.tracks[position]
    # The values that the series publishes, or will, from a year before the first period that is asked for.
    periods = np.arange(question.origin - target.per_year, question.periods[-1] + 1)
    first = target.period(periods[0]).asfreq(track.span.freq, "start").ordinal - track.span[0].ordinal
    starts = first + (periods - periods[0]) * (3 if track.is_quarterly else 1)
    reading = track.reading(starts.clip(0))
    levels = np.column_stack([reading @ (track.pinned @ track.published.to_numpy()), (reading @ track.free).toarray()])
    levels[starts < 0, 0] = np.nan
    rows = np.concatenate([measure.of(levels)[-target.horizon :] for measure in target.measures])
    loadings = np.zeros((len(rows), len(gaps.pattern[3])))
    loadings[:, gaps.unknowns_of(position)] = rows[:, 1:]
    return rows[:, 0], loadings


def _looking_ahead(fitted: "FittedSvar") -> Estimated:
    """The estimate, with pandemic scales that no row shows carried forward, as they are under ``[forecast]``."""
    data, reduced = fitted.data, cast(Completing, fitted.reduced)
    if data.pandemic is None or data.carries_scales or not isinstance(data.pandemic.volatility, str):
        return fitted.reduced
    unshown = dict.fromkeys(PANDEMIC[len(data.periods) - cast(int, data.pandemic_row) : 3], CARRIED)
    return cast(Estimated, replace(reduced, hyperparameters=[{**one, **unshown} for one in reduced.hyperparameters]))


@kernel(fastmath={"reassoc", "contract"})
def _moments(
    coefficients: Array,
    impact: Array,
    scales: Array,
    pattern: filling.Pattern,
    loadings: Array,
    firsts: Indices,
    out: Array,
) -> None:
    """a'ŵ and |L⁻¹a| as (draw, 2, row), for each row a of ``loadings``, which is zero before its ``firsts``."""
    space, inverse = filling.space_for(pattern), np.empty(impact.shape[1:])
    root, mean = space[3], space[4]
    size, bands = root.shape
    # L⁻¹a is held last to first, as a row of L is, so that each step is one dot product.
    solved, flat = np.empty(size + 1), root.ravel()
    for d in range(len(coefficients)):
        filling.whitening(impact[d], inverse)
        filling.condition(coefficients[d], inverse, scales[d], pattern, space)
        for row in range(len(loadings)):
            centre, variance = 0.0, 0.0
            for j in range(firsts[row], size):
                earlier = filling.dot(flat, j * bands + 1, solved, size - j, min(bands - 1, j - firsts[row]))
                value = solved[size - 1 - j] = (loadings[row, j] - earlier) / root[j, 0]
                centre += loadings[row, j] * mean[j]
                variance += value * value
            out[d, 0, row], out[d, 1, row] = centre, np.sqrt(variance)
