"""Accept-reject: rotate reduced forms at random, and keep the candidates that meet everything.

A failed rotation discards its reduced form. Retrying that one until it succeeds is another prior, under which a
reduced form counts the same however few rotations it admits: ``redraw = "rotation"``.
"""

import math
from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.var.draws import ReducedDraws, ReducedForm, StructuralDraws
from shockledger.analytics.var.dynamics import responses
from shockledger.analytics.var.estimation.posterior import Posterior
from shockledger.analytics.var.identification import kernel
from shockledger.analytics.var.identification.constraints import Constraint, none_met
from shockledger.analytics.var.identification.settings import Identification
from shockledger.analytics.var.identification.table import SignTable
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

DRAWS_PER_BLOCK = 1000
_TRIES_AT_ONCE = 100_000
_TRIAL_SUCCESSES = 30


def long_run_impact(lags: Array, root: Array) -> Array:
    """Blanchard and Quah: A0 = C^-1 chol(C Sigma C'), where C = (I - A_1 - ... - A_p)^-1."""
    inverse = np.eye(root.shape[-1]) - lags.sum(axis=-3)
    effect = np.linalg.solve(inverse, root)
    return np.asarray(inverse @ np.linalg.cholesky(effect @ effect.mT))


def rotated(
    reduced: ReducedDraws, table: SignTable, seed: int, *, tries: int, most: int, most_each: int, first: int = 0
) -> tuple[StructuralDraws, int]:
    """Give each reduced form ``tries`` uniform rotations. Returns those that meet the table, and the tries made.

    It stops at ``most`` successes in all, and moves on after ``most_each`` of one reduced form. ``first`` is the
    block's position among all draws, which gives it random numbers of its own.
    """
    n = reduced.root.shape[-1]
    sources, impact = np.empty(most, np.int64), np.empty((most, n, n))
    given = (np.ascontiguousarray(reduced.coefficients), np.ascontiguousarray(reduced.root), reduced.lags)
    found, made = kernel.rotate(np.uint64(seed), first, *given, table.for_kernel(), tries, most_each, sources, impact)
    return reduced[sources[:found]].with_impact(impact[:found, :, np.argsort(table.order)]), made


class _Tally:
    """What became of the candidates, which are the tries that met the signs and zeros."""

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self.constraints, self.tries, self.candidates, self.given_up = constraints, 0, 0, 0
        self.kept = 0
        self.missed: list[Indices] = [np.zeros(1, np.int64) for _ in constraints]

    def accepted(self, candidates: StructuralDraws) -> Mask:
        self.candidates += len(candidates)
        passes = np.ones(len(candidates), bool)
        for at, constraint in enumerate(self.constraints):
            met = constraint.met(candidates)
            self.missed[at] = self.missed[at] + (~met).sum(axis=1)
            passes &= met.all(axis=0) | (not constraint.binds)
        self.kept += int(passes.sum())
        return passes


@dataclass(frozen=True)
class AcceptReject:
    """The search for ``count`` draws under a scheme, with the signs and zeros of ``table``."""

    identification: Identification
    table: SignTable
    count: int
    tries_each: int = 1
    """Rotations for each draw of a reduced form that is not conjugate. Every success is kept."""

    def draws(
        self, reduced: ReducedForm, constraints: Sequence[Constraint], seed: int, workers: Workers, results: Results
    ) -> StructuralDraws:
        """A conjugate posterior is drawn inside the search's own kernel, which is far faster and has the same law."""
        if isinstance(reduced, Posterior):
            job = partial(self._fused, reduced, constraints, seed)
            parts = workers.map_here(job, blocks(self.count, DRAWS_PER_BLOCK), label="Draws")
        elif isinstance(reduced, Sized):
            parts = [self._from_chains(reduced, len(reduced), constraints, seed)]
        else:
            parts = [self._from_blocks(reduced, constraints, seed, self.tries_each, self.count)]
        draws, tallies = StructuralDraws.joined([found for found, _ in parts]), [tally for _, tally in parts]
        accepted = sum(tally.kept for tally in tallies)
        results.statistic("acceptance_rate", accepted / sum(tally.tries for tally in tallies))
        for at, constraint in enumerate(constraints):
            missed = np.sum([tally.missed[at] for tally in tallies], axis=0)
            constraint.report(missed, sum(tally.candidates for tally in tallies), results)
        if self.identification.redraw == "rotation":
            results.statistic("reduced_forms_given_up", sum(tally.given_up for tally in tallies))
        if self.identification.scheme == "long-run":
            draws = replace(draws, impact=long_run_impact(draws.lag_matrices, draws.impact))
        return draws[: self.count]

    def _fused(
        self, posterior: Posterior, constraints: Sequence[Constraint], seed: int, span: slice
    ) -> tuple[StructuralDraws, _Tally]:
        """Draw i is the first accepted candidate of its own stream of reduced forms and rotations."""
        size, (_, k, n), settings = span.stop - span.start, posterior.coefficients.shape, self.identification

        def blank(count: int) -> tuple[Array, Array, Indices]:
            return np.empty((count, k, n)), np.empty((count, n, n)), np.empty(count, np.int64)

        def named(arrays: tuple[Array, Array, Indices]) -> StructuralDraws:
            impact = arrays[1][..., np.argsort(self.table.order)]
            return StructuralDraws(lags=posterior.lags, coefficients=arrays[0], impact=impact, states=arrays[2])

        given = (settings.max_tries, posterior.for_kernel(), posterior.lags, self.table.for_kernel())
        switches = (settings.scheme == "signs", settings.redraw == "rotation")
        kept, tries, pending, tally = blank(size), np.zeros(size, np.int64), np.arange(size), _Tally(constraints)
        while len(pending):
            used, found = tries[pending], blank(len(pending))
            succeeded = kernel.search(np.uint64(seed), span.start + pending, used, *given, *switches, found)
            tries[pending] = used
            # Draws advance side by side, so a hopeless block is given up before each has used all its tries.
            hopeless = tally.candidates >= max(settings.max_tries, size) * (1 + (size - len(pending)) / 10)
            if hopeless or not succeeded:
                raise EstimationError(self._why_none(posterior, seed, tally))
            kept[0][pending], kept[1][pending], kept[2][pending] = found
            pending = pending[~tally.accepted(named(found))]
        tally.tries, tally.given_up = int(tries.sum()), int(((tries - 1) // kernel.TRIES_PER_REDUCED_FORM).sum())
        return named(kept), tally

    def _from_chains(
        self, reduced: ReducedForm, states: int, constraints: Sequence[Constraint], seed: int
    ) -> tuple[StructuralDraws, _Tally]:
        """All of a chain's states get as many tries as it takes to give ``count`` draws, which are thinned evenly."""
        settings = self.identification
        if settings.scheme != "signs" or settings.redraw == "rotation":
            draws, tally = self._from_blocks(reduced, constraints, seed, 1, np.inf)
        else:
            # A trial on the first block tells about how many are needed.
            first, tries = next(reduced.blocks(seed)), 1
            while len(found := self._rotated(first, seed, tries, 0, trial := _Tally(constraints))) < _TRIAL_SUCCESSES:
                if trial.tries >= settings.max_tries * (1 + len(found)):
                    raise EstimationError(self._why_none(reduced, seed, trial))
                tries *= 4
            rate, draws = len(found) / trial.tries, found[:0]
            while len(draws) < self.count:
                tries = math.ceil(1.1 * self.count / (states * rate))
                draws, tally = self._from_blocks(reduced, constraints, seed, tries, np.inf)
                rate = len(draws) / tally.tries
        return draws[np.arange(min(self.count, len(draws))) * len(draws) // min(self.count, len(draws))], tally

    def _rotated(self, block: ReducedDraws, seed: int, each: int, first: int, tally: _Tally) -> StructuralDraws:
        """The accepted candidates of one block, whose reduced forms get ``each`` tries."""
        settings = self.identification
        tries, each = (kernel.TRIES_PER_REDUCED_FORM, 1) if settings.redraw == "rotation" else (each, each)
        kept = []
        # Room is set aside for every try to succeed, so many tries take few reduced forms at a time.
        for part in blocks(len(block), max(_TRIES_AT_ONCE // each, 1)):
            some = block[part]
            if settings.scheme == "signs":
                limits = {"tries": tries, "most": len(some) * each, "most_each": each, "first": first + part.start}
                candidates, made = rotated(some, self.table, seed, **limits)
            else:
                candidates, made = some.with_impact(some.root), len(some)
            kept.append(candidates[tally.accepted(candidates)])
            tally.tries, tally.given_up = tally.tries + made, tally.given_up + len(some) - len(candidates)
        return StructuralDraws.joined(kept)

    def _from_blocks(
        self, reduced: ReducedForm, constraints: Sequence[Constraint], seed: int, each: int, enough: float
    ) -> tuple[StructuralDraws, _Tally]:
        """Every reduced form gets equally many tries, so it is kept in proportion to the rotations that it admits."""
        settings, tally, kept, first = self.identification, _Tally(constraints), list[StructuralDraws](), 0
        for block in reduced.blocks(seed):
            kept.append(self._rotated(block, seed, each, first, tally))
            first += len(block)
            if (found := tally.kept) >= enough:
                break
            if tally.tries >= settings.max_tries * (1 + found):
                raise EstimationError(self._why_none(reduced, seed, tally))
        if not any(map(len, kept)):
            raise EstimationError(self._why_none(reduced, seed, tally))
        return StructuralDraws.joined(kept), tally

    def _why_none(self, reduced: ReducedForm, seed: int, tally: _Tally) -> str:
        limit = self.identification.max_tries
        binding = [pair for pair in zip(tally.constraints, tally.missed, strict=True) if pair[0].binds]
        for constraint, missed in sorted(binding, key=lambda pair: -pair[1].max(initial=0)):
            if missed.any() and (cause := constraint.blame(missed, tally.candidates, limit)):
                return cause
        if self.table.restrictions:
            return none_met(limit, *self._hardest_restriction(next(reduced.blocks(seed)), seed))
        return "No stable draw was found within identification.max_tries. Raise it."

    def _hardest_restriction(self, block: ReducedDraws, seed: int, count: int = 4000) -> tuple[str, float]:
        """Among rotations that meet the zeros alone, with each column given its better sign."""
        table, each = self.table, -(-count // len(block))
        only_zeros = SignTable.of([one for one in table.restrictions if one.is_zero], table.weights.shape[-1])
        found = rotated(block, only_zeros, seed, tries=each, most=count, most_each=each)[0]
        theta = responses(found.lag_matrices, found.impact, table.weights.shape[1] - 1)
        failing = np.zeros(len(table.restrictions))
        for shock, (first, last, _) in zip(table.order, table.edges, strict=True):
            values = np.einsum("rhi,dhi->dr", table.weights[first:last], theta[..., shock])
            plus, minus = (sign * values <= table.bounds[first:last] for sign in (1, -1))
            # On a tie, the sign that meets the shock's first restriction.
            flip = 2 * minus.sum(axis=1) + minus[:, :1].sum(axis=1) < 2 * plus.sum(axis=1) + plus[:, :1].sum(axis=1)
            failing[first:last] = np.where(flip[:, None], minus, plus).mean(axis=0)
        return table.restrictions[int(failing.argmax())].description, float(failing.max())
