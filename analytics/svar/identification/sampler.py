"""Drawing reduced forms and impact matrices until they meet everything that a study asks."""

from dataclasses import dataclass, replace

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.svar.estimation.data import Regression
from shockledger.analytics.svar.identification import kernel, zeros
from shockledger.analytics.svar.identification.draws import Draws
from shockledger.analytics.svar.identification.narrative import Narratives
from shockledger.analytics.svar.identification.table import SignTable
from shockledger.analytics.svar.settings import SvarStudy
from shockledger.analytics.var.design import lag_matrices
from shockledger.analytics.var.dynamics import is_stable, responses
from shockledger.analytics.var.posterior import Posterior
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

DRAWS_PER_BLOCK = 1000

_SMALL_EFFECTIVE_SHARE = 0.25
_SMALL_EFFECTIVE_SIZE = 500


def long_run_impact(lags: Array, root: Array) -> Array:
    """Blanchard and Quah: A0 = C^-1 chol(C Sigma C'), where C = (I - A_1 - ... - A_p)^-1."""
    inverse = np.eye(root.shape[-1]) - lags.sum(axis=-3)
    effect = np.linalg.solve(inverse, root)
    return np.asarray(inverse @ np.linalg.cholesky(effect @ effect.mT))


@dataclass
class _Block:
    coefficients: Array
    impact: Array
    states: Indices
    tries: Indices
    log_weights: Array
    candidates: int = 0
    """Candidates that met the sign restrictions."""
    unstable: int = 0


class Sampler:
    def __init__(self, study: SvarStudy, data: Regression, posterior: Posterior) -> None:
        self.study, self.posterior, self.lags = study, posterior, data.lags
        self.identification = study.identification
        self.table = SignTable.of(study.restrictions(), len(study.variables))
        self.narratives = Narratives(study, data) if self.identification.narrative else None
        self.rotate = self.identification.scheme == "signs"
        self.stable_only = bool(study.prior.stable)

    def draw(self, workers: Workers, results: Results) -> Draws:
        count = 1 if self.study.is_exact else self.study.model.draws
        if (
            self.posterior.is_point
            and self.stable_only
            and not is_stable(lag_matrices(self.posterior.coefficients, self.lags))[0]
        ):
            raise EstimationError(self._unstable_message("The least-squares VAR is explosive"))
        parts = workers.map_here(self._block, blocks(count, DRAWS_PER_BLOCK), label="Draws")
        coefficients, impact, states, tries, log_weights = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("coefficients", "impact", "states", "tries", "log_weights")
        )
        results.statistic("acceptance_rate", count / tries.sum())
        results.statistic(
            "unstable_share", sum(part.unstable for part in parts) / sum(part.candidates for part in parts)
        )
        if self.identification.redraw == "rotation":
            given_up = int(((tries - 1) // kernel.TRIES_PER_REDUCED_FORM).sum())
            results.statistic("reduced_forms_given_up", given_up)
        draws = Draws(coefficients, impact, states, self.lags, count)
        if self.table.has_zeros or self.narratives:
            draws = self._resampled(draws, log_weights, results)
        results.statistic("effective_sample_size", draws.effective_size)
        return draws

    def _search(self, draws: Indices, tries: Indices, table: SignTable) -> tuple[Array, Array, Indices] | None:
        """Each draw's next candidate, with shocks in the study's order; None when the tries run out."""
        _, k, n = self.posterior.coefficients.shape
        out = (np.empty((len(draws), k, n)), np.empty((len(draws), n, n)), np.empty(len(draws), np.int64))
        found = kernel.search(
            np.uint64(self.study.seed),
            draws,
            tries,
            self.identification.max_tries,
            self.posterior.for_kernel(),
            self.lags,
            table.for_kernel(),
            self.rotate,
            self.identification.redraw == "rotation",
            out,
        )
        return (out[0], out[1][..., np.argsort(table.order)], out[2]) if found else None

    def _block(self, span: slice) -> _Block:
        size, (_, k, n) = span.stop - span.start, self.posterior.coefficients.shape
        counters = np.zeros((2, size), np.int64)
        block = _Block(np.empty((size, k, n)), np.empty((size, n, n)), counters[0], counters[1], np.zeros(size))
        pending, missed = np.arange(size), np.zeros(len(self.identification.narrative), np.int64)
        while len(pending):
            tries = block.tries[pending]
            found = self._search(span.start + pending, tries, self.table)
            block.tries[pending] = tries
            # Draws advance side by side, so a hopeless block is given up before each has used all its tries.
            hopeless = block.candidates >= max(self.identification.max_tries, size) * (1 + (size - len(pending)) / 10)
            if found is None or hopeless:
                raise EstimationError(self._why_none(block, missed))
            block.coefficients[pending], block.impact[pending], block.states[pending] = found
            stable = is_stable(lag_matrices(found[0], self.lags))
            block.candidates += len(pending)
            block.unstable += int((~stable).sum())
            accepted = stable | (not self.stable_only)
            if self.narratives:
                met = self.narratives.met(found[0], found[1])
                missed += (~met).sum(axis=1)
                accepted &= met.all(axis=0)
            pending = pending[~accepted]
        lags = lag_matrices(block.coefficients, self.lags)
        if self.identification.scheme == "long-run":
            block.impact = long_run_impact(lags, block.impact)
        if self.table.has_zeros:
            block.log_weights += zeros.log_weights(self.table, lags, block.impact)
        if self.narratives:
            block.log_weights += self.narratives.log_weights(block.coefficients, block.impact)
        return block

    def _resampled(self, draws: Draws, log_weights: Array, results: Results) -> Draws:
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
        marks = (np.random.default_rng([self.study.seed, 3]).random() + np.arange(len(draws))) / len(draws)
        chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), marks).clip(max=len(draws) - 1)
        return replace(draws[chosen], effective_size=effective)

    def _unstable_message(self, found: str) -> str:
        if self.identification.scheme == "long-run":
            return f"{found}, and long-run identification needs a stable one. Enter the variables in growth rates."
        return f"{found}. Enter the variables in growth rates, or set prior.stable = false."

    def _why_none(self, block: _Block, missed: Indices) -> str:
        if self.stable_only and block.unstable > max(0.99 * block.candidates, missed.max(initial=0)):
            return self._unstable_message(f"{block.unstable:,} of {block.candidates:,} draws of the VAR are explosive")
        if self.narratives and block.candidates:
            worst, share = self.narratives.descriptions()[missed.argmax()], missed.max() / block.candidates
        elif self.table.restrictions:
            worst, share = self._hardest_restriction()
        else:
            return "No stable draw was found within identification.max_tries. Raise it."
        return (
            f"No rotation met the restrictions in {self.identification.max_tries:,} tries. The one that fails most "
            f"is {worst}, which rejected {share:.0%} of them. Check it, or raise identification.max_tries."
        )

    def _hardest_restriction(self, count: int = 4000) -> tuple[str, float]:
        """Among rotations that meet the zeros alone, with each column given its better sign."""
        restrictions, n = self.table.restrictions, self.table.weights.shape[-1]
        only_zeros = SignTable.of([one for one in restrictions if one.is_zero], n)
        found = self._search(np.arange(count), np.zeros(count, np.int64), only_zeros)
        assert found is not None
        theta = responses(lag_matrices(found[0], self.lags), found[1], self.table.weights.shape[1] - 1)
        failing = np.zeros(len(restrictions))
        for shock, (first, last, _) in zip(self.table.order, self.table.edges, strict=True):
            values = np.einsum("rhi,dhi->dr", self.table.weights[first:last], theta[..., shock])
            plus, minus = (sign * values <= self.table.bounds[first:last] for sign in (1, -1))
            # On a tie, the sign that meets the shock's first restriction.
            flip = 2 * minus.sum(axis=1) + minus[:, :1].sum(axis=1) < 2 * plus.sum(axis=1) + plus[:, :1].sum(axis=1)
            failing[first:last] = np.where(flip[:, None], minus, plus).mean(axis=0)
        return restrictions[int(failing.argmax())].description, float(failing.max())
