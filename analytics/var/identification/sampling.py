"""Identifying a reduced form: search, weight, and resample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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
_SMALL_SHARE_FOR_BELIEFS, _FEWEST_FOR_BELIEFS = 0.1, 20


class Search(Protocol):
    """A sampler of the posterior times a uniform rotation, cut by the restrictions."""

    def draws(
        self, reduced: ReducedForm, constraints: Sequence[Constraint], seed: int, workers: Workers, results: Results
    ) -> StructuralDraws:
        """Draws that meet the search's own restrictions and every binding constraint, not yet weighted."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Believed(StructuralDraws):
    """Draws that were weighted by stated beliefs."""

    unweighted: StructuralDraws
    """Those of the same search without them."""


def identify(
    reduced: ReducedForm,
    constraints: Sequence[Constraint],
    search: Search,
    seed: int,
    workers: Workers,
    results: Results,
    beliefs: Sequence[Constraint] = (),
) -> StructuralDraws:
    """Equally weighted structural draws from any reduced form. Diagnostics go into ``results``."""
    found = search.draws(reduced, constraints, seed, workers, results)
    needed, stated = (_log_weights(found, some, workers) for some in (constraints, beliefs))
    draws = found if needed is None else _resampled(found, needed, seed)
    small = max(_SMALL_EFFECTIVE_SHARE * len(draws), min(_SMALL_EFFECTIVE_SIZE, len(draws) / 2))
    if needed is not None and (effective := _effective(needed)) < small:
        results.note(
            "low_effective_sample_size",
            f"The importance weights are uneven: {len(draws):,} draws are worth only {effective:,.0f}. "
            "Bands are less precise than they look. Raise model.draws.",
        )
    if stated is not None:
        results.statistic("effective_sample_size", draws.effective_size, estimator="unweighted")
        weighted = _weighted_by_beliefs(found, stated + (0.0 if needed is None else needed), seed, results)
        draws = Believed(**weighted.__getstate__(), unweighted=draws)
    results.statistic("effective_sample_size", draws.effective_size)
    return draws


def _log_weights(draws: StructuralDraws, constraints: Sequence[Constraint], workers: Workers) -> Array | None:
    """Summed over the constraints that have any."""

    def weigh(part: slice) -> list[Array]:
        return [found for one in constraints if (found := one.log_weights(draws[part], part.start)) is not None]

    weights = workers.map_here(weigh, blocks(len(draws), _DRAWS_WEIGHED_AT_ONCE))
    return np.concatenate(weights, axis=1).sum(axis=0) if weights[0] else None


def _weighted_by_beliefs(draws: StructuralDraws, log_weights: Array, seed: int, results: Results) -> StructuralDraws:
    if np.isneginf(log_weights).all():
        raise EstimationError(
            f"None of the {len(draws):,} draws has elasticities that identification.elasticities allows. Check their "
            "signs and limits against the restrictions, and their units against the variables'."
        )
    effective = _effective(log_weights)
    if effective < min(_FEWEST_FOR_BELIEFS, len(draws) / 50):
        raise EstimationError(
            f"Next to none of the {len(draws):,} draws has the elasticities that identification.elasticities expects: "
            f"they are worth {effective:,.0f}, too few for any band. Check the priors' units against the variables', "
            "widen them, or raise model.draws."
        )
    if effective < _SMALL_SHARE_FOR_BELIEFS * len(draws):
        results.note(
            "low_effective_sample_size",
            f"Few draws have the elasticities that identification.elasticities expects: weighted by them, "
            f"{len(draws):,} draws are worth only {effective:,.0f}. Bands are less precise than they look. "
            "Check the priors' units, widen them, or raise model.draws.",
        )
    return _resampled(draws, log_weights, seed)


def _effective(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights**2).sum())


def _resampled(draws: StructuralDraws, log_weights: Array, seed: int) -> StructuralDraws:
    """Systematic resampling, so that everything downstream can weigh draws equally.

    The variance that the weights add comes on top of any that related draws add.
    """
    weights, effective = np.exp(log_weights - log_weights.max()), _effective(log_weights)
    marks = (np.random.default_rng([seed, 3]).random() + np.arange(len(draws))) / len(draws)
    chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), marks).clip(max=np.flatnonzero(weights)[-1])
    related = 1 / draws.effective_size - 1 / len(draws)
    return replace(draws[chosen], worth=effective / (1 + effective * related))
