"""The keys of a ``state-space`` study."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from shockledger.analytics.instrument.study import SetsModel
from shockledger.analytics.study import Name, Study
from shockledger.domain.errors import did_you_mean, listing
from shockledger.domain.outline import KnownModelDesign, Outline, Shock
from shockledger.domain.settings import Settings

# The models need scipy and the kernels, which a report does not, so they are imported where they are built.
if TYPE_CHECKING:
    from shockledger.analytics.instrument.population.statespace import Model

Matrix = list[list[float]]
BuiltInShock = Literal["monetary", "technology", "forward-guidance"]
Observable = Literal["rate", "output", "inflation", "consumption", "investment", "wage", "hours"]


def _require_distinct(key: str, names: list[Any]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{key} has '{name}' twice. List each once.")


class StateSpace(Settings):
    """A model of your own: `s[t] = A s[t-1] + B e[t]` and `y[t] = C s[t-1] + D e[t]`. Matrices are lists of rows."""

    variables: list[Name] = Field(min_length=1)
    """The observed variables y."""
    shocks: list[Name] = Field(min_length=1)
    """The shocks e, which are uncorrelated and have unit variance. There may be more shocks than variables."""
    shock: str | None = None
    """The one that the instrument measures. Omit for the first."""
    A: Matrix = Field(min_length=1)
    """States by states, with every root inside the unit circle."""
    B: Matrix
    """States by shocks."""
    C: Matrix
    """Variables by states."""
    D: Matrix | None = None
    """Variables by shocks. Omit for zeros."""
    timing: Literal["lagged", "current"] = "lagged"
    """`"current"` makes the second equation `y[t] = C s[t] + D e[t]`."""

    @model_validator(mode="after")
    def _check_system(self) -> Self:
        _require_distinct("variables", self.variables)
        _require_distinct("shocks", self.shocks)
        if self.shock is not None and self.shock not in self.shocks:
            raise ValueError(f"the shock '{self.shock}' is not among {listing(self.shocks)}. Choose one of them.")
        if self.D is None and self.timing == "lagged":
            raise ValueError('without D no shock moves y on impact. Add D, or set timing = "current" for y = C s[t].')
        sizes = {"state": len(self.A), "shock": len(self.shocks), "variable": len(self.variables)}
        axes = {
            "A": ("state", "state"),
            "B": ("state", "shock"),
            "C": ("variable", "state"),
            "D": ("variable", "shock"),
        }
        for key, (down, across) in axes.items():
            matrix = getattr(self, key)
            if matrix is not None and [len(row) for row in matrix] != [sizes[across]] * sizes[down]:
                raise ValueError(
                    f"{key} must be {sizes[down]} by {sizes[across]}, with a row for each {down} and a number for "
                    f"each {across}. Its rows have lengths {[len(row) for row in matrix]}."
                )
        return self

    def build(self) -> tuple["Model", list[str]]:
        """The model and its shocks' names, with the instrumented one first."""
        from shockledger.analytics.instrument.population.statespace import Model

        names = sorted(self.shocks, key=lambda name: name != (self.shock or self.shocks[0]))
        order = [self.shocks.index(name) for name in names]
        a, b, c = np.array(self.A), np.array(self.B)[:, order], np.array(self.C)
        d = np.zeros((len(c), len(order))) if self.D is None else np.array(self.D)[:, order]
        return (Model(a, b, c, d) if self.timing == "lagged" else Model(a, b, c @ a, c @ b + d)), names


class SmetsWouters(Settings):
    """The built-in model of Smets and Wouters (2007)."""

    shock: BuiltInShock = "monetary"
    """The shock that the instrument measures. Forward guidance is known two quarters before it enters the rule."""
    variables: list[Observable] = Field(["rate", "output", "inflation"], min_length=1)
    """What the econometrician observes, in levels."""
    parameters: dict[str, float] = {}
    """Values to use in place of the built-in ones."""

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        _require_distinct("variables", self.variables)
        for name in self.parameters:
            from shockledger.analytics.instrument.population.smets_wouters import PARAMETERS

            if name not in PARAMETERS:
                hint = did_you_mean(name, PARAMETERS) or f" They are {listing(PARAMETERS, 50)}."
                raise ValueError(f"'{name}' is not one of the model's parameters.{hint}")
        return self

    def build(self) -> tuple["Model", list[str]]:
        """The solved model and its shocks' names, with the instrumented one first."""
        from shockledger.analytics.instrument.population import smets_wouters

        return smets_wouters.build(self.shock, self.variables, self.parameters)


class NoisyInstrument(Settings):
    """The instrument: `scale` times the shock, plus `noise` times independent white noise."""

    scale: float = Field(1.0, gt=0)
    """The instrument's loading on the shock."""
    noise: float = Field(1.0, gt=0)
    """The standard deviation of its measurement error."""


class StateSpaceStudy(Study):
    """What an instrument would reveal, and how far SVAR-IV would err, with unlimited data from a known model."""

    state_space: StateSpace | None = None
    smets_wouters: SmetsWouters | None = None
    instrument: NoisyInstrument = Field(default_factory=NoisyInstrument)
    model: SetsModel = Field(default_factory=SetsModel)

    def outline(self) -> Outline:
        """Adds the model's variables and instrumented shock, and the instrument's true strength."""
        economy, signal = self.economy(), self.instrument.scale**2
        shock = economy.shock if isinstance(economy, SmetsWouters) else economy.shock or economy.shocks[0]
        unit = "percent" if self.smets_wouters else "the model's units"
        return replace(
            super().outline(),
            method_title="Known model",
            variables=tuple(economy.variables),
            headline=self.headline_among(economy.variables),
            shocks={shock: Shock()},
            design=KnownModelDesign(signal, signal / (signal + self.instrument.noise**2), unit),
        )

    def economy(self) -> StateSpace | SmetsWouters:
        """Whichever of the two tables the study has."""
        chosen = [table for table in (self.state_space, self.smets_wouters) if table is not None]
        if len(chosen) != 1:
            raise ValueError("give exactly one model: your own in [state_space], or the built-in [smets_wouters].")
        return chosen[0]

    @model_validator(mode="after")
    def _check_economy(self) -> Self:
        variables = self.economy().variables
        if self.headline is not None and self.headline not in variables:
            raise ValueError(f"headline: '{self.headline}' is not one of the variables. They are {listing(variables)}.")
        return self
