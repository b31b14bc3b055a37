"""The study file of the ``var-simulation`` method."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from shockledger.analytics.study import Study
from shockledger.analytics.var.settings import Prior
from shockledger.domain.outline import ExperimentDesign, Outline
from shockledger.domain.settings import Settings


class Process(Settings):
    """The VAR(1) that makes the data. Each shock is standardised to mean 0 and variance 1 in the sample."""

    lag: list[list[float]] = [[0.95, -0.3], [0.3, 0.4]]
    """The lag matrix, row by row."""
    constant: list[float] = [0.4, 0.5]
    """The constant."""
    impact: list[list[float]] = [[0.6, 0.0], [-0.3, 0.5]]
    """The shocks' impact matrix."""
    periods: int = Field(150, ge=20, le=20_000)
    """Periods simulated."""
    first: Literal["constant", "random"] = "constant"
    """The first period's value: the constant, or standard normal."""

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        n = len(self.constant)
        if not n or any([len(row) for row in matrix] != [n] * n for matrix in (self.lag, self.impact)):
            raise ValueError(f"constant has {n} numbers, so lag and impact must each be {n} rows of {n}.")
        return self


class Model(Settings):
    """Which rows of the simulated data are fitted, and how."""

    draws: int = Field(1000, ge=10, le=1_000_000)
    """Posterior draws of each fitted VAR(1)."""
    discard: int = Field(0, ge=0)
    """Periods dropped at the start."""
    rows: int | None = Field(None, ge=20)
    """Periods used after that; for `forecasts`, in the first sample. Omit for all; for `forecasts`, 80."""
    diffuse_degrees: Literal["T-k-n-1", "T-k+n+1"] = "T-k-n-1"
    """Σ's degrees of freedom under the diffuse prior. The paper's programs use both."""
    deltas: list[PositiveFloat] = Field([0.0001, 0.001, 0.01, 0.025, 0.05, 0.1, 0.2, 0.4], min_length=1)
    """For `likelihood` and `dispersion`: the values of the single-unit-root prior's δ."""
    samples: int = Field(100, ge=1)
    """For `forecasts`: the number of expanding samples."""
    horizons: list[PositiveInt] = Field([1, 4, 8, 20], min_length=1)
    """For `forecasts`: the steps ahead that are scored."""


class SimulationStudy(Study):
    """How well priors pin down the deterministic component, on one sample from a known VAR(1)."""

    experiment: Literal["fan", "likelihood", "dispersion", "forecasts"] = "fan"
    """The posterior of one sample; its marginal likelihood or dispersion against δ; or forecast errors by prior."""
    process: Process = Field(default_factory=Process)
    model: Model = Field(default_factory=Model)
    prior: Prior = Field(default_factory=Prior, validate_default=True)

    @field_validator("prior")
    @classmethod
    def _fill_prior(cls, prior: Prior) -> Prior:
        return prior.with_presets(differenced=True, long_run=False)

    def outline(self) -> Outline:
        """Adds the experiment, and the persistence and length of its data."""
        economy = f"a = {self.process.lag[0][0]:g}, {self.model.rows or self.process.periods:,} rows"
        design = ExperimentDesign(self.experiment, economy)
        return replace(super().outline(), method_title="Simulated VAR", design=design)

    @property
    def first_sample(self) -> int:
        """The rows that are fitted; for ``forecasts``, in the first of the expanding samples."""
        rest = self.process.periods - self.model.discard
        return self.model.rows or (80 if self.experiment == "forecasts" else rest)

    @model_validator(mode="after")
    def _check_experiment(self) -> Self:
        model = self.model
        needed = model.discard + max(self.first_sample, 20)
        if self.experiment == "forecasts":
            needed += model.samples - 1 + max(model.horizons)
        if needed > self.process.periods:
            raise ValueError(f"this experiment needs {needed} periods. Raise process.periods.")
        kinds = {"likelihood": ("niw", "minnesota"), "forecasts": ("minnesota",)}
        if self.prior.kind not in (allowed := kinds.get(self.experiment, ("diffuse", "niw", "minnesota"))):
            raise ValueError(f"prior.kind: the experiment '{self.experiment}' needs {' or '.join(allowed)}.")
        if self.prior.steady_state or self.prior.marginal_likelihood == "integrated":
            key = "steady_state" if self.prior.steady_state else "marginal_likelihood"
            raise ValueError(f'prior.{key} works with the method "svar", not in a simulation. Remove it.')
        if self.prior.degrees == "T" and model.diffuse_degrees != "T-k-n-1":
            raise ValueError("prior.degrees and model.diffuse_degrees both set Σ's degrees of freedom. Remove one.")
        return self
