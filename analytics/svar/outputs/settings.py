"""The tables of a study file that ask for outputs."""

from typing import Self

from pydantic import Field, model_validator

from shockledger.analytics.study import Name
from shockledger.analytics.var.settings import require_order
from shockledger.domain.settings import PeriodLabel, Settings, added


class Decomposition(Settings):
    """What is stored beside each shock's contribution in each period."""

    windows: list[tuple[PeriodLabel, PeriodLabel]] = []
    """First and last period of windows for `shares`, beside each year. The report leads with the first."""
    base_period: PeriodLabel | None = None
    """Also store the measure `relative`: each component less its value in this period."""
    closest_draws: int = Field(0, ge=0, le=100)
    """Store this many draws whose responses are closest to the median ones."""
    fan_draws: int = Field(0, ge=0, le=1000)
    """Store this many draws of the deterministic component in `paths`."""
    groups: dict[Name, list[str]] = added({})
    """By name, the shocks or the dummies that are added up in each draw: `supply_side = ["oil", "wages"]`. A member
    may be `unidentified`. Reports lead with the groups."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for window in self.windows:
            require_order(*window)
        return self


class Multipliers(Settings):
    """Phillips multipliers of each shock."""

    inflation: str
    """The price variable, in logs."""
    output: str
    """The activity variable, in logs."""
    horizon: int = Field(20, ge=0)
    """Last horizon."""


class Counterfactual(Settings):
    """The data as they would have been without some shocks."""

    without: list[str] = Field(min_length=1)
    """The shocks that are switched off."""
    start: PeriodLabel | None = None
    """From this period on; omit for the whole sample."""


class Forecast(Settings):
    """Forecasts from the end of the sample, with and without conditions."""

    horizon: int = Field(8, ge=1, le=200)
    """Periods to forecast."""
    scenarios: dict[Name, dict[str, list[float] | dict[PeriodLabel, float]]] = {}
    """By name, then variable: its values in the first periods, or by period, in the model's units."""
    driven_by: dict[Name, list[str]] = added({})
    """By scenario, the only shocks that move to deliver it: `hike = ["monetary"]`. Without any, all shocks do."""


class Scaling(Settings):
    """A shock's size, given by what it does to one variable."""

    variable: str
    """The variable whose response is fixed."""
    size: float
    """That response, in the model's units: 0.25 is 25 basis points on a rate in percent."""
    horizon: int = Field(0, ge=0)
    """When; 0 is impact."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.size == 0:
            raise ValueError("size is 0, which leaves no shock. Use another number.")
        return self
