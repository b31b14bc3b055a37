"""The keys of a ``bounds`` study."""

from typing import Self

from pydantic import Field, model_validator

from analytics.bounds.limits import ArcModel
from analytics.study import Variable, VariablesStudy
from domain.errors import listing
from domain.settings import PeriodLabel

MARKET = ("price", "quantity")


class BoundsModel(ArcModel):
    """The VAR, what is decomposed, and the inference."""

    horizon: int = Field(20, ge=0, le=600)
    """The last horizon stored; 0 is impact."""
    origin: PeriodLabel | None = None
    """The first period whose shocks are counted. Omit for the first residual."""
    draws: int = Field(10_000, ge=0)
    """Posterior draws for prior-robust inference; 0 for the sets at the OLS estimate alone."""
    credibility: float = Field(0.68, gt=0, lt=1)
    """The level of the robust credible intervals."""
    stable_only: bool = True
    """Discard posterior draws with a root on or outside the unit circle."""
    threshold: float = 0.0
    """The lower and upper probabilities are of a contribution above this."""


class BoundsStudy(VariablesStudy):
    """Everything that sign restrictions allow, with no prior on the rotation."""

    headline: str | None = "price"
    """The variable that reports lead with."""
    model: BoundsModel = Field(default_factory=BoundsModel)

    def ordered_variables(self) -> dict[str, Variable]:
        return {name: self.variables[name] for name in MARKET}

    def scale_ratio(self) -> float:
        """What the variables' ``scale`` multiplies an elasticity by."""
        return abs(self.variables["quantity"].scale / self.variables["price"].scale)

    @model_validator(mode="after")
    def _check_variables(self) -> Self:
        if set(self.variables) != set(MARKET):
            raise ValueError(f"the variables are {listing(self.variables)}. Name them 'price' and 'quantity'.")
        return self
