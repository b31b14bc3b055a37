"""Running Gibbs chains (``sampler.py``) side by side, and the reduced form that their states make.

The unknown values are not kept: ``on`` gives each draw fresh ones, which have the same law.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from shockledger.analytics.arrays import Array, Indices
from shockledger.analytics.var.draws import ReducedDraws
from shockledger.analytics.var.estimation import chain_rows, hyperparameters, metropolis
from shockledger.analytics.var.estimation.completing import ALL, Completing
from shockledger.analytics.var.estimation.conjugate import PANDEMIC, ConjugateModel, Hyperparameters
from shockledger.analytics.var.estimation.foreign import BlockModel
from shockledger.analytics.var.estimation.regression import Regression
from shockledger.analytics.var.estimation.sampler import Sampler
from shockledger.analytics.var.estimation.volatility_paths import VolatilityPaths
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers, blocks

_SWEEPS_BEFORE_WALKING = 250
_STATES_PER_BLOCK = 1000
_MOST_UNSTABLE, _ENOUGH_TRIES = 0.9, 3000
_PATHS = ("logs", "scales")
"""They are as long as the sample, so they are kept in single precision."""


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
    paths: VolatilityPaths | None = None
    """Under common volatility. ``states`` then counts the draws."""

    def blocks(self, seed: int) -> Iterator[ReducedDraws]:
        """All the states, once."""
        return (self.draws[part] for part in blocks(len(self.draws), _STATES_PER_BLOCK))

    def centre(self) -> tuple[Array, Array]:
        """The posterior means of B and Sigma."""
        return self.draws.coefficients.mean(axis=0), (self.draws.root @ self.draws.root.mT).mean(axis=0)

    def is_scaled(self, data: Regression) -> bool:
        """Whether s_t is ever other than 1."""
        return self.paths is not None or super().is_scaled(data)

    def scales(self, data: Regression, steps: int = 0, states: Indices | slice = ALL) -> Array:
        """s_t as (state, period), over the rows of Y and ``steps`` more."""
        return self.paths.over(data.periods, steps, states) if self.paths else super().scales(data, steps, states)

    def __len__(self) -> int:
        return len(self.draws)


def sample(
    model: ConjugateModel, lengths: Lengths, seed: int, workers: Workers, results: Results, common: bool = False
) -> Chains:
    """Run the chains, perhaps with ``common`` volatility. What they found, and how well, goes into ``results``."""
    point, sampled = _hyperparameters(model, results)
    shape = (lengths.chains, -(-lengths.kept // lengths.chains))
    kept = {
        name: np.empty((*shape, *now.shape), np.float32 if name in _PATHS else np.float64)
        for name, now in Sampler(model, point, 0, common).state().items()
    } | {"sampled": np.empty((*shape, len(sampled)))}
    run = partial(_chain, model, point, sampled, common, lengths.burn_in, seed, kept)
    tries, unstable = np.sum(workers.map_here(run, range(lengths.chains), label="Chains"), axis=0)
    if not all(np.isfinite(paths).all() for paths in kept.values()):
        raise EstimationError(
            f'The chain broke down: under the prior "{model.prior.kind}" the data say too little about the unknown '
            'values. Use the prior "minnesota", fewer lags, or series with fewer missing values.'
        )
    _require_stable(tries, unstable)
    worth = chain_rows.add_convergence(model.data, kept, sampled, results)
    flat = {name: paths.reshape(shape[0] * shape[1], *paths.shape[2:]) for name, paths in kept.items()}
    for name, path in zip(sampled, flat["sampled"].T, strict=True):
        hyperparameters.report_sampled(name, path, results, point)
    values = np.exp(flat["sampled"]).tolist()
    states: list[Hyperparameters] = (
        [{**point, **dict(zip(sampled, row, strict=True))} for row in values] if sampled else [point]
    )
    numbers = np.arange(len(values)) % (len(values) if common else len(states))
    draws = ReducedDraws(
        lags=model.data.lags, coefficients=flat["coefficients"], root=flat["root"], states=numbers, worth=worth
    )
    chains = Chains(hyperparameters=states, seed=seed, draws=draws)
    if "steady" in flat:
        chain_rows.add_steady_state(model.data, model.prior, flat["steady"], unstable / tries, results)
    if common:
        paths = VolatilityPaths(model.data.periods, flat["logs"], flat["scales"], flat["law"], seed)
        chain_rows.add_volatility(model.data, paths, draws.root, results)
        return replace(chains, paths=paths)
    return chains


def _hyperparameters(model: ConjugateModel, results: Results) -> tuple[Hyperparameters, list[str]]:
    """As ``hyperparameters.for_chains``, but any mode is that of two blocks, if the monthly variables make two."""
    kept, foreign = model.data.panel.not_quarterly, model.foreign if isinstance(model, BlockModel) else []
    if not 0 < sum(model.data.panel.names[at] in foreign for at in kept) < len(kept):
        return hyperparameters.for_chains(model, results)
    (point, sampled), monthly = hyperparameters.for_chains(model, Results()), model.data.of_variables(kept)
    requested = hyperparameters._requested(model, monthly.is_complete | (PANDEMIC[0] in sampled), results)
    if "mode" in requested.values():
        blocks = BlockModel(monthly, model.prior.of_variables(kept), foreign)
        quarterly = {name: point[name] for name in model.free_psi if name not in blocks.free_psi}
        point = hyperparameters._at_mode(blocks, requested | quarterly)
    hyperparameters._held(point, sampled, results)
    return point, sampled


def _chain(
    model: ConjugateModel,
    point: Hyperparameters,
    sampled: list[str],
    common: bool,
    burn_in: int,
    seed: int,
    kept: dict[str, Array],
    number: int,
) -> tuple[int, int]:
    """Fill in one chain's part of the (chain, draw, ...) arrays. Returns its tries at stable draws and failures."""
    generator = np.random.default_rng([seed, 6, number])
    sampler = Sampler(model, point, int(generator.integers(2**63)), common)
    if sampled:
        sampler.advance(min(burn_in, _SWEEPS_BEFORE_WALKING))  # So that the step is fitted to data that look like data.
        objective = sampler.objective(sampled)
        walk = metropolis.Walk(
            objective.in_logs, objective.maximise(objective.in_logs), objective.bounds, burn_in, generator
        )
    places = [(kept[name][number], now) for name, now in sampler.state().items()]
    for at in range(-burn_in, kept["root"].shape[1]):
        if sampled:
            sampler.advance_with(walk, sampled)
            kept["sampled"][number, max(at, 0)] = walk.state
        else:
            sampler.advance()
        if sampler.tries >= _ENOUGH_TRIES:
            _require_stable(sampler.tries, sampler.unstable)
        for paths, now in places if at >= 0 else ():
            paths[at] = now
    return sampler.tries, sampler.unstable


def _require_stable(tries: int, unstable: int) -> None:
    if unstable > _MOST_UNSTABLE * tries:
        raise EstimationError(
            f"prior.steady_state needs a stable VAR, but over {_MOST_UNSTABLE:.0%} of the draws are explosive. Check "
            "that its means are in the model's units, difference any variable that trends, or lower prior.own_lag."
        )
