"""What a study's results mean, told to reports so that they need not know its keys.

``Study.outline()`` makes an ``Outline``. It is never stored, so it can change without a migration. Its fields hold
for any method; what only one family of methods can say of itself is its ``design``, one of the small types below.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeVar

Role = Literal["demand", "supply"]

BASELINE = "unconditional"
"""The scenario that has no conditions."""

YEARS_SEARCHED = 10
"""A VAR's report leads with one of the last so many years, if its study names no window."""

_Design = TypeVar("_Design")


@dataclass(frozen=True)
class Unit:
    """What the numbers in some rows are measured in."""

    name: str
    """As an axis shows it: ``percent on a year earlier``."""
    after_percent_sign: str | None = None
    """For a percentage, what follows ``3.2%`` in a sentence. None for any other unit."""
    definition: str = ""

    @classmethod
    def percent(cls, basis: str, definition: str = "") -> "Unit":
        """A percentage, where ``basis`` says of what or over how long: ``on a year earlier``."""
        return cls(f"percent {basis}".rstrip(), f" {basis}".rstrip(), definition)

    @property
    def is_percent(self) -> bool:
        """Whether parts and changes of it are percentage points."""
        return self.after_percent_sign is not None

    @property
    def of_parts(self) -> str:
        """The unit of a contribution or a response."""
        return "percentage points" if self.is_percent else self.name

    @property
    def stored(self) -> str:
        """The text in the column ``unit``."""
        return f"{self.name} ({self.definition})" if self.definition else self.name


@dataclass(frozen=True)
class Shock:
    """A component that the study names and explains."""

    role: Role | None = None
    """Demand moves prices and activity together, and supply moves them apart. None when the study does not tell."""
    restrictions: tuple[str, ...] = ()
    """The signs and zeros that tell it from the others, as the study writes them."""


DEMAND_AND_SUPPLY = {"demand": Shock("demand"), "supply": Shock("supply")}
"""The shocks of a method that has these two by construction."""


@dataclass(frozen=True)
class Sizes:
    """How much simulation stands behind the numbers; 0 for a kind that the method does not use."""

    draws: int = 0
    """From the posterior, or of the bootstrap."""
    particles: int = 0
    repetitions: int = 0
    """Independent runs of a filter."""
    samples: int = 0
    """Simulated data sets."""
    periods: int = 0
    """Rows in each of those."""


@dataclass(frozen=True)
class Outline:
    """What a reader must know to make sense of a run's rows."""

    method_title: str
    title: str
    """The study's line of description, else its name."""
    seed: int
    reads_data: bool
    """False for a simulation or a known model."""
    remarks: tuple[str, ...] = ()
    """Caveats for every page that shows the run."""
    country: str | None = None
    """Where the briefing shows the study; None keeps it out."""
    stand_ins: Mapping[str, str] = field(default_factory=dict)
    """The series that were read in place of those that the study names."""
    variables: tuple[str, ...] = ()
    headline: str = ""
    """The variable that pages lead with; empty when there are none."""
    units: tuple[Unit, ...] = ()
    """Those of the variables, at any frequency that the data may have."""
    shocks: Mapping[str, Shock] = field(default_factory=dict)
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The components that each group adds up. Pages lead with the groups."""
    levels: Mapping[str, str] = field(default_factory=dict)
    """For each differenced variable, the unit of its cumulated responses."""
    episodes: tuple[str, ...] = ()
    """A sentence for each restriction on what a shock did in named periods."""
    is_trend: bool = False
    """The headline is split into ``trend`` and ``gap``, not into shocks."""
    is_ragged: bool = False
    """The sample runs to the newest period that any variable has, so pages lead with that period."""
    what_is_split: str = ""
    """A clause on how this method's total differs from the others', for pages that set them side by side."""
    sizes: Sizes = Sizes()
    level: float = 0.68
    """The probability that the intervals in a finding are meant to hold."""
    design: object = None

    def unit(self, stored: str) -> Unit:
        """What a text in the column ``unit`` stands for. Any but the variables' own is just its name."""
        return next((unit for unit in self.units if unit.stored == stored), Unit(stored))

    def design_as(self, kind: type[_Design]) -> _Design:
        """The design, for a report that knows which family of methods it tells of."""
        if not isinstance(self.design, kind):
            raise TypeError(f"{self.method_title} has no {kind.__name__}")
        return self.design


@dataclass(frozen=True)
class VarDesign:
    """How a structural VAR was estimated, and what was asked of it."""

    lags: int
    estimator: str
    """In words: ``a Minnesota prior``."""
    is_bayesian: bool
    redraws_explosive: bool
    has_levels: bool
    """Some variable enters without differencing."""
    has_log_levels: bool
    is_demeaned: bool
    anchor: Literal["initial", "sample", "given"] | None
    """Whose mean the prior draws the path with no shocks toward."""
    windows: tuple[tuple[str, str], ...]
    """The first and last period of each episode whose shares matter; the first one leads."""
    scenarios: Mapping[str, tuple[str, ...]]
    """The variables whose paths each conditional forecast takes as given."""
    counterfactuals: Mapping[str, tuple[str, ...]]
    """The shocks that each one switches off."""
    chains: int = 0
    """How many Gibbs chains share the draws, where the data call for any."""
    has_trend: bool = False
    beliefs: tuple[str, ...] = ()
    """A sentence for each prior on an elasticity."""
    slope: tuple[str, str, str] | None = None
    """In a model of two shocks: the shock, and the two variables whose impact responses give the slope of supply."""
    drivers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The shocks that deliver each scenario that names any."""
    scalings: Mapping[str, tuple[str, float, int]] = field(default_factory=dict)
    """For each shock with scaled responses: the variable, its response, and the horizon of that."""


def ratio_label(shock: str, of: str, per: str) -> str:
    """What the rows on a ratio of impact responses are called."""
    return f"{of} per {per}, for {shock}"


@dataclass(frozen=True)
class MarketDesign:
    """One supply curve and one demand curve, in the variables ``price`` and ``quantity``."""

    limits_elasticities: bool
    scale_ratio: float
    """An elasticity times this is the slope of quantity on price in the model's units."""


@dataclass(frozen=True)
class LabelDesign:
    """How sure a category's label must be."""

    cutoff: float
    """A residual within this many standard deviations of zero makes it ambiguous."""


@dataclass(frozen=True)
class InstrumentDesign:
    """How the sets from an external instrument were computed."""

    lag_criterion: str | None
    """``AIC`` or ``BIC``; None when the lags were given."""
    truncation: int | None
    """Moving-average terms kept; None for the exact formulas."""
    cycle: tuple[float, ...]
    """The shortest and longest cycle whose share is bounded, in periods; empty for none."""


@dataclass(frozen=True)
class KnownModelDesign:
    """The true instrument of a known model: z = α × shock + noise."""

    signal_variance: float
    """α²."""
    signal_share: float
    """α² over the variance of z."""
    response_unit: str


@dataclass(frozen=True)
class StickyDesign:
    """Which sticky-information model was filtered."""

    variant: str
    stickiness_moves: bool
    inflation_has_noise: bool
    is_smoothed: bool


@dataclass(frozen=True)
class ExperimentDesign:
    """What a simulation asks, and of which made-up economy."""

    question: str
    """The method's word for the experiment, such as ``bias``."""
    economy: str
    """What sets its data apart, in words."""
