"""One chain of the Gibbs sampler for a VAR that is conjugate only given some other things.

A sweep draws, in turn and as far as the model has them:

1. the unknown values, as under mixed frequency (Schorfheide and Song 2015);
2. any sampled hyperparameters, by a Metropolis step on the completed data's marginal likelihood;
3. B and Sigma, from their conjugate posterior on the rows divided by s_t, whole or in two blocks;
4. the steady state;
5. the common volatility.

Each step is compiled on its own, so that a study compiles only those that it takes.
"""

from dataclasses import replace

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var import filling
from shockledger.analytics.var.design import lag_matrices, lagged
from shockledger.analytics.var.drawing import branch
from shockledger.analytics.var.dynamics import is_stable
from shockledger.analytics.var.estimation import foreign, metropolis, steady, sweeping
from shockledger.analytics.var.estimation.conjugate import ConjugateModel, Hyperparameters
from shockledger.analytics.var.estimation.hyperparameters import Objective
from shockledger.analytics.var.estimation.volatility import Volatility

_REDRAWS = 10
"""Tries at stable coefficients in one sweep, and the branch of its random numbers that the later ones take."""
_LARGEST_FIRST_LAG = 0.9


class _Regression:
    """The conjugate draw of B and Sigma on completed data, whole or in a foreign and a domestic block."""

    def __init__(self, model: ConjugateModel, hyper: Hyperparameters) -> None:
        width = model.k + model.n
        self.prior_rows, self.terms = model.prior_rows(hyper)[0], _terms(model)
        self.columns = np.empty((width, len(self.prior_rows) + len(self.terms)))
        self.order, self.degrees = np.arange(width), [model.degrees(hyper, len(self.terms))]
        self.blocks: list[tuple[Array, Array]] = []
        if isinstance(model, foreign.BlockModel):
            self.order, self.degrees = model.order, list(model.block_degrees(hyper, len(self.terms)))
            self.blocks = [(np.empty((k, n)), np.zeros((n, n))) for k, n in model.shapes]
        shapes = [own.shape for own, _ in self.blocks] or [(model.k, model.n)]
        self.power = sum(n * (nu - len(self.terms) + k) for (k, n), nu in zip(shapes, self.degrees, strict=True))
        """How fast the prior's mass falls with the size of Sigma."""

    def take(self, values: Array, scales: Array) -> None:
        sweeping.factor(self.prior_rows, self.terms, values, scales, self.order, self.columns)

    def draw(self, key: np.uint64, coefficients: Array, root: Array) -> None:
        if not self.blocks:
            return sweeping.draw_regression(key, self.columns, self.degrees[0], coefficients, root)
        abroad, home = self.blocks
        sweeping.draw_regression(key, self.columns, self.degrees[0], *abroad)
        sweeping.draw_regression(_branch(key, foreign.DOMESTIC), self.columns, self.degrees[1], *home)
        return foreign.join(self.order, *abroad, *home, coefficients, root)


class Sampler:
    """One chain's current state: B, the Cholesky factor of Sigma, the completed data and the hyperparameters.

    With them go ``steady``, which is mu under a steady-state prior, and ``volatility``, if that is common.
    """

    def __init__(self, model: ConjugateModel, hyper: Hyperparameters, key: int, common: bool = False) -> None:
        data = model.data
        self.model, self.key, self.sweeps, self._terms = model, np.uint64(key), 0, _terms(model)
        self.pattern = data.gaps.pattern if data.gaps else None
        self._space = filling.space_for(self.pattern) if self.pattern else None
        self.values = np.array(self.pattern[0] if self.pattern else data.panel.values, order="C")
        self.coefficients, self.root = model.starting_point()
        self.volatility = Volatility(self._terms) if common else None
        self.steady: Array | None = None
        self.tries = self.unstable = 0
        """Of the coefficients, where those must be stable."""
        if model.prior.steady_state:
            names = model.foreign if isinstance(model, foreign.BlockModel) else []
            self.model = foreign.model_of(replace(data, constant=False), model.prior, names)
            self._steady_prior, self.steady = steady.prior_of(data, model.prior.steady_state), steady.sample_means(data)
            own = self.coefficients[data.terms :].clip(-_LARGEST_FIRST_LAG, _LARGEST_FIRST_LAG)
            self.coefficients[data.terms :], self.coefficients[0] = own, (1 - own.diagonal()) * self.steady
        self.use(hyper)

    def use(self, hyper: Hyperparameters) -> None:
        """Go on with these hyperparameters."""
        self.hyper, self._scales = hyper, self.model.scales(hyper)
        self._regression = _Regression(self.model, hyper)

    @property
    def scales(self) -> Array:
        """s_t in every row of Y."""
        return self.volatility.scales if self.volatility else self._scales

    def state(self) -> dict[str, Array]:
        """What is kept of a sweep, by name. The arrays change with the next one."""
        state = {"coefficients": self.coefficients, "root": self.root, "last": self.values[-1]}
        if self.steady is not None:
            state["steady"] = self.steady
        if own := self.volatility:
            state |= {"logs": own.logs, "scales": own.scales, "law": own.parameters}
        return state

    def advance(self, count: int = 1) -> None:
        """Take some sweeps with the hyperparameters held."""
        for _ in range(count):
            key = self._next_key()
            self._draw_values(key)
            self._draw_parameters(key, _REDRAWS)
            self._draw_the_rest(key)

    def advance_with(self, walk: metropolis.Walk, sampled: list[str]) -> None:
        """One sweep with a Metropolis step for these hyperparameters.

        The step knows nothing of stability, so it stands or falls with the one draw of B that follows it.
        """
        self._draw_values(self._next_key())
        objective, before, key = self.objective(sampled), (self.hyper, walk.state), self._next_key()
        self.use(objective.at(walk.step(objective.in_logs)))
        if not self._draw_parameters(key, 1):
            self.use(before[0])
            walk.state = before[1]
        self._draw_the_rest(key)

    def objective(self, sampled: list[str]) -> Objective:
        """The density of these hyperparameters, given the completed data, mu and s_t as they now stand."""
        held = {name: value for name, value in self.hyper.items() if name not in sampled}
        values = self.values if self.steady is None else self.values - self.steady
        model = self.model.completed(values)
        if self.volatility:
            rows = np.hstack([self._regression.terms, *lagged(values, model.data.lags, False)])
            model._take(rows / self.scales[:, None], np.ones(len(rows), bool))
        return Objective(model, held, sampled)

    def _next_key(self) -> np.uint64:
        self.sweeps += 1
        return _branch(self.key, self.sweeps - 1)

    def _draw_values(self, key: np.uint64) -> None:
        if self.pattern and self._space:
            sweeping.draw_values(key, self.coefficients, self.root, self.scales, self.pattern, self._space, self.values)

    def _draw_parameters(self, key: np.uint64, tries: int) -> bool:
        """Whether B and Sigma were replaced. Keeping them when no try is stable leaves their law as it should be."""
        if self.steady is None:
            self._regression.take(self.values, self.scales)
            self._regression.draw(key, self.coefficients, self.root)
            return True
        self._regression.take(self.values - self.steady, self.scales)
        coefficients, root = np.empty_like(self.coefficients[1:]), np.zeros_like(self.root)
        for _ in range(tries):
            self._regression.draw(key, coefficients, root)
            self.tries += 1
            if is_stable(lag_matrices(coefficients, self.model.data.lags)):
                self.coefficients[1:], self.root[:] = coefficients, root
                return True
            self.unstable, key = self.unstable + 1, _branch(key, _REDRAWS)
        return False

    def _draw_the_rest(self, key: np.uint64) -> None:
        if self.steady is not None:
            given = (self._steady_prior, self._terms, self.values, self.scales, self.root)
            steady.draw(key, *given, self.coefficients, self.steady)
        if self.volatility:
            prior, own = self._regression, self.coefficients[self.steady is not None :]
            self.volatility.shift(key, prior.prior_rows, prior.power, own, self.root)
            self.volatility.draw(key, self.values, self.coefficients, self.root)


def _terms(model: ConjugateModel) -> Array:
    return np.array(model.data.regressors[:, : model.data.terms], order="C")


def _branch(key: np.uint64, index: int) -> np.uint64:
    return np.uint64(branch(key, index))  # Compiled code returns a plain integer.
