"""The keys of an ``instrument`` study."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from shockledger.analytics.instrument import variants
from shockledger.analytics.instrument.sets import Request
from shockledger.analytics.study import LOGGED, Name, Study, Variable, VariablesStudy
from shockledger.analytics.variants import Baseline, Variants
from shockledger.domain.inputs import Need
from shockledger.domain.outline import InstrumentDesign, Outline, Shock, Sizes
from shockledger.domain.settings import Settings


class SetsModel(Settings):
    """Which identified sets to compute, and how."""

    horizon: int = Field(23, ge=0, le=600)
    """The last horizon stored; 0 is impact."""
    truncation: int | None = Field(None, ge=4, le=1000)
    """Keep this many moving-average terms, as the authors do. Omit for the exact formulas, which are faster."""
    forecast_variance: Literal["kalman", "projection"] = "kalman"
    """With `truncation`: how the forecast variance given past data is found. Both tend to the exact value."""
    fevd: bool = True
    """Bound the forecast variance decomposition as well as the ratio. With `truncation` this doubles the time."""
    cycle: list[Annotated[float, Field(ge=2)]] | None = Field(None, min_length=2, max_length=2)
    """Also bound the share of variance in cycles from this shortest to this longest length, in periods."""

    @model_validator(mode="after")
    def _check_sets(self) -> Self:
        if self.truncation is not None and self.horizon >= self.truncation:
            raise ValueError(
                f"truncation = {self.truncation} keeps responses up to horizon {self.truncation - 1}, but horizon is "
                f"{self.horizon}. Raise truncation, or remove it."
            )
        if self.truncation is None and self.forecast_variance == "projection":
            raise ValueError('forecast_variance = "projection" needs a truncation. Set one, or remove this key.')
        if self.cycle and self.cycle[0] >= self.cycle[1]:
            raise ValueError(f"cycle is {self.cycle}. Give the shortest length first, as in [6, 32].")
        return self

    def request(self) -> Request:
        """These settings as the numerics take them."""
        cycle = (self.cycle[0], self.cycle[1]) if self.cycle else None
        projection = self.forecast_variance == "projection"
        return Request(self.horizon, self.horizon, self.truncation, self.fevd, projection, cycle)


class InstrumentModel(SetsModel):
    """The VAR, the sets and the bootstrap."""

    lags: Annotated[int, Field(ge=1)] | Literal["aic", "bic"] = "aic"
    """A number, or the criterion that chooses it. SVAR-IV applies the criterion to its own VAR."""
    max_lags: int | None = Field(None, ge=1)
    """The most lags that a criterion tries. Omit for 24, or as many as leave two rows for each regressor."""
    draws: int = Field(1000, ge=0)
    """Bootstrap draws; 0 for point estimates alone."""
    confidence: float = Field(0.9, gt=0.5, lt=1)
    """The level of the intervals."""
    draw_divisor: Literal["rows", "degrees_of_freedom"] = "rows"
    """What divides the residuals' squares in each draw. The authors use the second, although their estimate uses
    the first. It changes the intervals of the scale and of the responses, and no share."""

    @model_validator(mode="after")
    def _check_draws(self) -> Self:
        if self.draws == 1:
            raise ValueError("draws = 1 gives no interval. Use 0 for point estimates alone, or some hundreds.")
        return self


class Instrument(Variable):
    """A series that moves with one shock and with no other, such as a high-frequency surprise."""

    fill_gaps: int = Field(0, ge=0)
    """Read up to this many missing periods in a row as zero, meaning no news, with a warning. For surprises
    dated by day, these are the study's periods. A series that has a `transform` is interpolated, as a variable is."""
    shock: Name = "instrumented"
    """The shock's name in results."""
    variable: str | None = None
    """The variable that the shock moves on impact, for the first-stage F and relative responses. Omit for the first."""

    @model_validator(mode="after")
    def _check_shock(self) -> Self:
        if self.shock in ("residual", "deterministic"):
            raise ValueError(f"'{self.shock}' is reserved for what no shock explains. Give the shock another name.")
        return self


class InstrumentStudy(VariablesStudy):
    """How much one shock matters, from an external instrument and without assuming invertibility."""

    instrument: Instrument
    model: InstrumentModel = Field(default_factory=InstrumentModel)

    def outline(self) -> Outline:
        """Adds the one shock, which has no role: an instrument restricts no response."""
        model = self.model
        criterion = model.lags.upper() if isinstance(model.lags, str) else None
        return replace(
            super().outline(),
            method_title="External instrument",
            what_is_split="an instrument identifies one shock and leaves the rest unsplit",
            shocks={self.instrument.shock: Shock()},
            sizes=Sizes(draws=model.draws),
            level=model.confidence,
            design=InstrumentDesign(criterion, model.truncation, tuple(model.cycle or ())),
        )

    def standard_variants(self, baseline: Baseline) -> Variants:
        """Other lags, later starts and an earlier end."""
        return variants.standard(self, baseline)

    def named(self) -> list[Need]:
        """The variables' series and the instrument."""
        return [*super().named(), self.instrument.need()]

    def named_logged(self) -> list[str]:
        """Those of them whose transform takes a log."""
        return super().named_logged() + [self.instrument.series] * (self.instrument.transform in LOGGED)

    def first_stage_variable(self) -> str:
        """The variable that the shock is known to move on impact."""
        return self.instrument.variable or next(iter(self.variables))

    @model_validator(mode="after")
    def _check_variable(self) -> Self:
        if self.instrument.variable is not None:
            self.require_variable(self.instrument.variable, "instrument.variable")
        return self


class Experiment(Settings):
    """Which designs to run, and at what size."""

    designs: list[Annotated[int, Field(ge=0, le=8)]] = Field(list(range(9)), min_length=1)
    """Rows of the paper's Table 2, counted from 0."""
    replications: int = Field(100, ge=1)
    """Samples for each design. The paper has 5,000."""
    draws: int = Field(500, ge=2)
    """Bootstrap draws for each sample. The paper has 1,000."""
    periods: int | None = Field(None, ge=50, le=100_000)
    """The length of every sample. Omit for each design's own."""
    confidence: float = Field(0.9, gt=0.5, lt=1)
    """The intervals' nominal level."""
    truncation: int | None = Field(None, ge=4, le=1000)
    """Moving-average terms kept; the paper has 50. Omit for the exact formulas."""

    @model_validator(mode="after")
    def _check_designs(self) -> Self:
        if len(set(self.designs)) < len(self.designs):
            raise ValueError("designs names a design twice. List each once.")
        return self

    def request(self) -> Request:
        """The sets whose coverage is counted: ratios up to horizon 3."""
        return Request(horizon=3, truncation=self.truncation, fevd=False)


class SimulationStudy(Study):
    """Coverage of the `instrument` method's intervals, and of SVAR-IV's, on simulated data."""

    model: Experiment = Field(default_factory=Experiment)

    def outline(self) -> Outline:
        """Adds the number of samples and the intervals' nominal level."""
        sizes = Sizes(draws=self.model.draws, samples=self.model.replications)
        return replace(super().outline(), method_title="Simulated instrument", sizes=sizes, level=self.model.confidence)
