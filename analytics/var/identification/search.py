"""Plain accept-reject: rotate reduced forms at random, and keep the candidates that meet everything.

A failed rotation discards its reduced form. Retrying that one until it succeeds is another prior, under which a
reduced form counts the same however few rotations it admits: ``redraw = "rotation"``.
"""

from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedDraws, ReducedForm, StructuralDraws
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.identification import kernel
from shockledger.analytics.var.identification.constraints import Constraint, Tally
from shockledger.analytics.var.identification.settings import Identification
from shockledger.analytics.var.identification.table import SignTable
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

DRAWS_PER_BLOCK = 1000
_FIRST_DRAWS = 20
_TRIES_PER_BLOCK = 200_000


def long_run_impact(lags: Array, root: Array) -> Array:
    """Blanchard and Quah: A0 = C^-1 chol(C Sigma C'), where C = (I - A_1 - ... - A_p)^-1."""
    inverse = np.eye(root.shape[-1]) - lags.sum(axis=-3)
    effect = np.linalg.solve(inverse, root)
    return np.asarray(inverse @ np.linalg.cholesky(effect @ effect.mT))


def rotated(
    reduced: ReducedDraws, table: SignTable, seed: int, *, tries: int, most: int
) -> tuple[StructuralDraws, int]:
    """Rotate each reduced form ``tries`` times, until ``most`` meet the table. Returns those, and the tries."""
    n = reduced.root.shape[-1]
    sources, impact = np.empty(most, np.int64), np.empty((most, n, n))
    given = (np.ascontiguousarray(reduced.coefficients), np.ascontiguousarray(reduced.root), reduced.lags)
    found, made = kernel.rotate(np.uint64(seed), *given, table.for_kernel(), tries, sources, impact)
    return reduced[sources[:found]].with_impact(impact[:found, :, np.argsort(table.order)]), made


class TooRareError(EstimationError):
    """Plain accept-reject ran out of tries."""


@dataclass(frozen=True)
class AcceptReject:
    """The search for ``count`` draws of a conjugate posterior, with the signs and zeros of ``table``.

    A scheme other than signs rotates nothing, and takes any estimator.
    """

    identification: Identification
    table: SignTable
    count: int

    def draws(
        self, reduced: ReducedForm, constraints: Sequence[Constraint], seed: int, workers: Workers, results: Results
    ) -> StructuralDraws:
        """Raises ``TooRareError`` if one draw takes all its tries."""
        settings = self.identification
        tally = Tally(constraints, settings.max_tries)
        if isinstance(reduced, Posterior):
            draws, tries = self._in_blocks(reduced, tally, seed, workers)
        else:
            draws = self._unrotated(reduced, tally, seed)
            tries = np.ones(tally.candidates, np.int64)
        if settings.scheme == "signs":
            results.statistic("sampler", None, label="accept-reject")
        results.statistic("acceptance_rate", tally.kept / int(tries.sum()))
        if settings.redraw == "rotation":
            results.statistic("reduced_forms_given_up", int(((tries - 1) // kernel.TRIES_PER_REDUCED_FORM).sum()))
        tally.report(results)
        if settings.scheme == "long-run":
            draws = replace(draws, impact=long_run_impact(draws.lag_matrices, draws.impact))
        return draws

    def _in_blocks(
        self, posterior: Posterior, tally: Tally, seed: int, workers: Workers
    ) -> tuple[StructuralDraws, Indices]:
        """The first few draws tell how small the blocks must be for progress to show within seconds."""
        job, few = partial(self._fused, posterior, tally.constraints, seed), min(self.count, _FIRST_DRAWS)
        parts = [job(slice(0, few))]
        size = int(np.clip(_TRIES_PER_BLOCK / parts[0][1].mean(), 1, DRAWS_PER_BLOCK))
        rest = [slice(few + part.start, few + part.stop) for part in blocks(self.count - few, size)]
        parts += workers.map_here(job, rest, label="Draws")
        for _, _, own in parts:
            tally.add(own)
        return StructuralDraws.joined([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _fused(
        self, posterior: Posterior, constraints: Sequence[Constraint], seed: int, span: slice
    ) -> tuple[StructuralDraws, Indices, Tally]:
        """Draw i is the first accepted candidate of its own stream of reduced forms and rotations."""
        size, (_, k, n), settings = span.stop - span.start, posterior.coefficients.shape, self.identification

        def blank(count: int) -> tuple[Array, Array, Indices]:
            return np.empty((count, k, n)), np.empty((count, n, n)), np.empty(count, np.int64)

        def named(arrays: tuple[Array, Array, Indices]) -> StructuralDraws:
            impact = arrays[1][..., np.argsort(self.table.order)]
            return StructuralDraws(lags=posterior.lags, coefficients=arrays[0], impact=impact, states=arrays[2])

        given = (settings.max_tries, posterior.for_kernel(), posterior.lags, self.table.for_kernel())
        switches = (settings.scheme == "signs", settings.redraw == "rotation")
        kept, tries, pending = blank(size), np.zeros(size, np.int64), np.arange(size)
        tally = Tally(constraints, settings.max_tries)
        while len(pending):
            used, found = tries[pending], blank(len(pending))
            if not kernel.search(np.uint64(seed), span.start + pending, used, *given, *switches, found):
                if cause := tally.blame():
                    raise EstimationError(cause)
                raise TooRareError("No stable draw was found within identification.max_tries. Raise it.")
            tries[pending] = used
            kept[0][pending], kept[1][pending], kept[2][pending] = found
            pending = pending[~tally.accepted(named(found))]
        return named(kept), tries, tally

    def _unrotated(self, reduced: ReducedForm, tally: Tally, seed: int) -> StructuralDraws:
        """A chain's states are all tested, and thinned evenly."""
        parts = []
        for block in reduced.blocks(seed):
            candidates = block.with_impact(block.root)
            parts.append(candidates[tally.accepted(candidates)])
            if tally.kept >= self.count and not isinstance(reduced, Sized):
                break
        if not tally.kept:
            raise EstimationError(tally.blame() or "No draw of the chains meets the constraints. Raise model.draws.")
        draws, count = StructuralDraws.joined(parts), min(self.count, tally.kept)
        return draws[np.arange(count) * len(draws) // count] if isinstance(reduced, Sized) else draws[:count]
