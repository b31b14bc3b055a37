"""Identifying a reduced form: search, weight, and resample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.draws import ReducedForm, StructuralDraws
from shockledger.analytics.var.identification.constraints import Constraint
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

_DRAWS_WEIGHED_AT_ONCE = 1000
_SMALL_EFFECTIVE_SHARE = 0.25
_SMALL_EFFECTIVE_SIZE = 500


class Search(Protocol):
    """A sampler of the posterior times a uniform rotation, cut by the restrictions."""

    def draws(
        self, reduced: ReducedForm, constraints: Sequence[Constraint], seed: int, workers: Workers, results: Results
    ) -> StructuralDraws:
        """Draws that meet the search's own restrictions and every binding constraint, not yet weighted."""


def identify(
    reduced: ReducedForm,
    constraints: Sequence[Constraint],
    search: Search,
    seed: int,
    workers: Workers,
    results: Results,
) -> StructuralDraws:
    """Equally weighted structural draws from any reduced form. Diagnostics go into ``results``."""
    draws = search.draws(reduced, constraints, seed, workers, results)

    def weigh(part: slice) -> list[Array]:
        return [found for one in constraints if (found := one.log_weights(draws[part])) is not None]

    weights = workers.map_here(weigh, blocks(len(draws), _DRAWS_WEIGHED_AT_ONCE))
    if weights[0]:
        draws = _resampled(draws, np.concatenate(weights, axis=1).sum(axis=0), seed, results)
    results.statistic("effective_sample_size", draws.effective_size)
    return draws


def _resampled(draws: StructuralDraws, log_weights: Array, seed: int, results: Results) -> StructuralDraws:
    """Systematic resampling, so that everything downstream can weigh draws equally."""
    if not np.isfinite(log_weights).all():
        raise EstimationError(
            "The zero restrictions repeat or imply each other, so they have no importance weights. "
            "Remove the redundant one from [identification.shocks]."
        )
    weights = np.exp(log_weights - log_weights.max())
    effective = float(weights.sum() ** 2 / (weights**2).sum())
    if effective < max(_SMALL_EFFECTIVE_SHARE * len(draws), min(_SMALL_EFFECTIVE_SIZE, len(draws) / 2)):
        results.note(
            "low_effective_sample_size",
            f"The importance weights are uneven: {len(draws):,} draws are worth only {effective:,.0f}. "
            "Bands are less precise than they look. Raise model.draws.",
        )
    marks = (np.random.default_rng([seed, 3]).random() + np.arange(len(draws))) / len(draws)
    chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), marks).clip(max=len(draws) - 1)
    return replace(draws[chosen], worth=min(effective, draws.worth))
