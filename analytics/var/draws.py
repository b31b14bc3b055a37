"""What the stages of a structural VAR hand to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from shockledger.analytics import lanes
from shockledger.analytics.arrays import Array, Indices, Mask
from shockledger.analytics.var.design import lag_matrices


@dataclass(frozen=True, eq=False, kw_only=True)
class Draws:
    """What reduced and structural draws share. Every array has the draws along its first axis."""

    lags: int
    coefficients: Array
    """B, (draw, regressor, variable)"""
    states: Indices
    """Where the estimator keeps the rest of each draw, such as its hyperparameters."""
    volatility: Array | None = None
    """s_t, (draw, period), over the rows of Y and then the periods to be forecast. None stands for 1.

    One scale multiplies all residuals, since only then does it mean the same under every rotation."""
    filled: Array | None = None
    """(draw, cell): the values that are NaN in the panel, row by row. None if it has none."""
    densities: Array | None = None
    """With ``filled``: each draw's log density of what is published in the panel's incomplete rows."""
    worth: float = np.inf
    """How many independent draws they are worth at most, as a chain's or after resampling."""

    def __len__(self) -> int:
        return len(self.coefficients)

    def __getitem__(self, chosen: slice | Indices | Mask) -> Self:
        return replace(self, **{name: values[chosen] for name, values in self._arrays().items()})

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # Without what is cached.

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in self.__getstate__().items() if isinstance(value, np.ndarray)}

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Several blocks of draws as one."""
        first = parts[0]
        whole: dict[str, Any] = {
            name: np.concatenate([getattr(part, name) for part in parts]) for name in first._arrays()
        }
        return replace(first, **whole)

    @property
    def lag_matrices(self) -> Array:
        """A_1 to A_p, (draw, lag, equation, variable)"""
        return lag_matrices(self.coefficients, self.lags)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReducedDraws(Draws):
    """Draws of the reduced form. Least squares is one draw."""

    root: Array
    """L, the lower Cholesky factor of Sigma, (draw, variable, variable)"""

    def with_impact(self, impact: Array) -> "StructuralDraws":
        """The same draws with impact matrices A0 = L Q."""
        shared = {field.name: getattr(self, field.name) for field in fields(Draws)}
        return StructuralDraws(**shared, impact=impact)


@dataclass(frozen=True, eq=False, kw_only=True)
class StructuralDraws(Draws):
    """Equally weighted draws. Shocks that the study does not name come last."""

    impact: Array
    """A0, (draw, variable, shock)"""

    @property
    def effective_size(self) -> float:
        """The number of draws that simulation errors are computed from."""
        return min(self.worth, len(self))

    @cached_property
    def grouped(self) -> tuple[Array, Array]:
        """B and A0 as ``across_draws`` takes them."""
        return lanes.grouped(self.coefficients), lanes.grouped(self.impact)


class ReducedForm(Protocol):
    """A posterior of the reduced form, whatever its estimator."""

    def blocks(self, seed: int) -> Iterator[ReducedDraws]:
        """Its draws, a block at a time. They need not end; a reduced form whose draws do has a length."""

    def centre(self) -> tuple[Array, Array]:
        """The point estimates of B and Sigma."""
