"""A Gibbs sampler for a conjugate VAR with many unknown values, as under mixed frequency (Schorfheide and Song 2015).

Each sweep draws the unknowns given (B, Sigma), then any sampled hyperparameters by a Metropolis step on the completed
data's marginal likelihood, then (B, Sigma) from their conjugate posterior. Only the parameters are kept: ``on`` gives
each draw fresh unknowns, which have the same law.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var import filling
from shockledger.analytics.var.drawing import branch
from shockledger.analytics.var.draws import ReducedDraws
from shockledger.analytics.var.estimation import convergence, foreign, hyperparameters, metropolis, sweeping
from shockledger.analytics.var.estimation.completing import Completing
from shockledger.analytics.var.estimation.conjugate import ConjugateModel, Hyperparameters
from shockledger.analytics.var.estimation.hyperparameters import Objective
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

_SWEEPS_AT_ONCE = 250
_STATES_PER_BLOCK = 1000


@dataclass(frozen=True)
class Lengths:
    """How long to run."""

    chains: int
    burn_in: int
    kept: int
    """In all chains together, at least."""


@dataclass(frozen=True, eq=False)
class Chains(Completing):
    """The kept states of all chains, one chain after another."""

    draws: ReducedDraws

    def blocks(self, seed: int) -> Iterator[ReducedDraws]:
        """All the states, once."""
        return (self.draws[part] for part in blocks(len(self.draws), _STATES_PER_BLOCK))

    def centre(self) -> tuple[Array, Array]:
        """The posterior means of B and Sigma."""
        return self.draws.coefficients.mean(axis=0), (self.draws.root @ self.draws.root.mT).mean(axis=0)

    def __len__(self) -> int:
        return len(self.draws)


class _Regression:
    """The conjugate draw of B and Sigma on completed data, whole or in a foreign and a domestic block."""

    def __init__(self, model: ConjugateModel, hyper: Hyperparameters) -> None:
        data, width = model.data, model.k + model.n
        self.prior_rows, self.terms = model.prior_rows(hyper)[0], np.array(data.regressors[:, : data.terms], order="C")
        self.columns = np.empty((width, len(self.prior_rows) + len(self.terms)))
        self.order, self.degrees = np.arange(width), [model.degrees(hyper, len(self.terms))]
        self.blocks: list[tuple[Array, Array]] = []
        if isinstance(model, foreign.BlockModel):
            self.order, self.degrees = model.order, list(model.block_degrees(hyper, len(self.terms)))
            self.blocks = [(np.empty((k, n)), np.zeros((n, n))) for k, n in model.shapes]

    def draw(self, key: np.uint64, values: Array, scales: Array, coefficients: Array, root: Array) -> None:
        sweeping.factor(self.prior_rows, self.terms, values, scales, self.order, self.columns)
        if not self.blocks:
            return sweeping.draw_regression(key, self.columns, self.degrees[0], coefficients, root)
        abroad, home = self.blocks
        sweeping.draw_regression(key, self.columns, self.degrees[0], *abroad)
        sweeping.draw_regression(np.uint64(branch(key, foreign.DOMESTIC)), self.columns, self.degrees[1], *home)
        return foreign.join(self.order, *abroad, *home, coefficients, root)


class Sampler:
    """One chain's current state: B, the Cholesky factor of Sigma, the completed data and the hyperparameters."""

    def __init__(self, model: ConjugateModel, hyper: Hyperparameters, key: int) -> None:
        assert model.data.gaps is not None
        self.model, self.pattern, self.key, self.sweeps = model, model.data.gaps.pattern, np.uint64(key), 0
        self.values = self.pattern[0].copy()
        self.coefficients, self.root = model.starting_point()
        self._space = filling.space_for(self.pattern)
        self.use(hyper)

    def use(self, hyper: Hyperparameters) -> None:
        """Go on with these hyperparameters."""
        self.hyper, self._scales = hyper, self.model.scales(hyper)
        self._regression = _Regression(self.model, hyper)

    def advance(self, count: int, unknowns: bool = True, parameters: bool = True) -> tuple[Array, Array, Array]:
        """Take some sweeps, or halves of one. Returns each one's B, root of Sigma and last row of data."""
        kept = tuple(np.empty((count, *now.shape)) for now in (self.coefficients, self.root, self.values[-1]))
        for at in range(count):
            key, self.sweeps = np.uint64(branch(self.key, self.sweeps)), self.sweeps + 1
            if unknowns:
                given = (self.coefficients, self.root, self._scales, self.pattern)
                sweeping.draw_values(key, *given, self._space, self.values)
            if parameters:
                self._regression.draw(key, self.values, self._scales, self.coefficients, self.root)
            kept[0][at], kept[1][at], kept[2][at] = self.coefficients, self.root, self.values[-1]
        return kept[0], kept[1], kept[2]

    def objective(self, sampled: list[str]) -> Objective:
        """The density of these hyperparameters, given the completed data as they now stand."""
        held = {name: value for name, value in self.hyper.items() if name not in sampled}
        return Objective(self.model.completed(self.values), held, sampled)

    def advance_with(self, walk: metropolis.Walk, sampled: list[str]) -> tuple[Array, Array, Array]:
        """One sweep with a Metropolis step for these hyperparameters."""
        self.advance(1, parameters=False)
        objective = self.objective(sampled)
        self.use(objective.at(walk.step(objective.in_logs)))
        return self.advance(1, unknowns=False)


def sample(model: ConjugateModel, lengths: Lengths, seed: int, workers: Workers, results: Results) -> Chains:
    """Run the chains side by side. Their R-hat and effective draws go into ``results``."""
    point, sampled = hyperparameters.for_chains(model, results)
    each = -(-lengths.kept // lengths.chains)
    run = partial(_chain, model, point, sampled, lengths.burn_in, each, seed)
    parts = workers.map_here(run, range(lengths.chains), label="Chains")
    coefficients, root, last, logs = (np.array(own) for own in zip(*parts, strict=True))
    if not (np.isfinite(coefficients).all() and np.isfinite(root).all()):
        raise EstimationError(
            f'The chain broke down: under the prior "{model.prior.kind}" the data say too little about the unknown '
            'values. Use the prior "minnesota", fewer lags, or series with fewer missing values.'
        )
    watched = _watched(model, coefficients, root, last) | dict(zip(sampled, np.moveaxis(logs, -1, 0), strict=True))
    worth = convergence.report(watched, results)
    values = np.exp(logs := np.concatenate(logs))
    for name, path in zip(sampled, logs.T, strict=True):
        hyperparameters.report_sampled(name, path, results)
    states: list[Hyperparameters] = (
        [{**point, **dict(zip(sampled, row, strict=True))} for row in values.tolist()] if sampled else [point]
    )
    draws = ReducedDraws(
        lags=model.data.lags,
        coefficients=np.concatenate(coefficients),
        root=np.concatenate(root),
        states=np.arange(len(values)) % len(states),
        worth=worth,
    )
    return Chains(hyperparameters=states, seed=seed, draws=draws)


def _chain(
    model: ConjugateModel, point: Hyperparameters, sampled: list[str], burn_in: int, kept: int, seed: int, number: int
) -> tuple[Array, Array, Array, Array]:
    """The kept B, roots of Sigma, last rows of data and logs of the sampled hyperparameters."""
    generator = np.random.default_rng([seed, 6, number])
    sampler, total = Sampler(model, point, int(generator.integers(2**63))), burn_in + kept
    logs = np.empty((total, len(sampled)))
    if sampled:
        sampler.advance(min(burn_in, _SWEEPS_AT_ONCE))  # So that the step is fitted to data that look like data.
        objective = sampler.objective(sampled)
        walk = metropolis.Walk(
            objective.in_logs, objective.maximise(objective.in_logs), objective.bounds, burn_in, generator
        )
        parts = []
        for at in range(total):
            parts.append(sampler.advance_with(walk, sampled))
            logs[at] = walk.state
    else:
        parts = [sampler.advance(part.stop - part.start) for part in blocks(total, _SWEEPS_AT_ONCE)]
    coefficients, root, last = (np.concatenate(own)[burn_in:] for own in zip(*parts, strict=True))
    return coefficients, root, last, logs[burn_in:]


def _watched(model: ConjugateModel, coefficients: Array, root: Array, last: Array) -> dict[str, Array]:
    """For each variable with unknowns, the (chain, draw) paths of what is slowest to settle, and of its last value."""
    data, covariance = model.data, root @ root.mT
    deviations = np.sqrt(np.diagonal(covariance, axis1=-2, axis2=-1))
    watched = {}
    for i, name in enumerate(data.panel.names):
        if np.isnan(data.panel.values[:, i]).any():
            watched[f"residual variance of {name}"] = np.log(deviations[..., i])
            watched[f"own first lag of {name}"] = coefficients[..., data.terms + i, i]
            for j, other in enumerate(data.panel.names):
                if j != i and f"correlation of {other} and {name}" not in watched:
                    correlation = covariance[..., i, j] / (deviations[..., i] * deviations[..., j])
                    watched[f"correlation of {name} and {other}"] = correlation
        if np.isnan(data.panel.values[-1, i]):
            watched[f"last value of {name}"] = last[..., i]
    return watched
