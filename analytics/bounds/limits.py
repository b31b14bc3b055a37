"""Study keys that the aggregate and the category bounds share."""

import math
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from shockledger.analytics.series.frequency import label, to_period
from shockledger.analytics.var.identification.arc import UNLIMITED, Limits
from shockledger.domain.errors import DataError
from shockledger.domain.periods import PER_YEAR, Frequency
from shockledger.domain.results import Results
from shockledger.domain.settings import PeriodLabel, Settings


def _spell_infinity(given: Any) -> Any:
    """A study is stored as JSON, which has no infinite number."""
    if not isinstance(given, list | tuple) or len(given) != 2 or any(isinstance(end, bool) for end in given):
        raise ValueError(f"found {given!r}. Give the least and the greatest elasticity, such as [0.5, inf].")
    return [str(end) if isinstance(end, float) and math.isinf(end) else end for end in given]


def _check_range(ends: list[float | str], info: ValidationInfo) -> list[float | str]:
    low, high = map(float, ends)
    if low > high:
        raise ValueError(f"the least elasticity, {low:g}, is above the greatest, {high:g}. Swap them.")
    if info.field_name == "supply_elasticity" and high < 0:
        raise ValueError("a supply curve slopes up, so its elasticity is not negative. Write, say, [0.5, 3].")
    if info.field_name == "demand_elasticity" and low > 0:
        raise ValueError("a demand curve slopes down, so its elasticity is not positive. Write, say, [-3, -0.5].")
    return ends


Range = Annotated[list[float | Literal["inf", "-inf"]], BeforeValidator(_spell_infinity), AfterValidator(_check_range)]


class ArcModel(Settings):
    """A VAR in a price and a quantity, and what is assumed of their curves beyond the signs."""

    lags: int | None = Field(None, ge=1, le=60)
    """Omit for one year of lags."""
    estimation_end: PeriodLabel | None = None
    """Estimate up to this period, and decompose later ones with the same parameters. Omit to use all."""
    supply_elasticity: Range | None = None
    """Least and greatest elasticity of supply (quantity over price, on impact); `inf` leaves an end open."""
    demand_elasticity: Range | None = None
    """The same for demand, whose elasticity is negative."""

    def lags_at(self, frequency: Frequency) -> int:
        """The stated lags, else one year of them."""
        return self.lags or PER_YEAR[frequency]

    def limits(self, ratio: float = 1.0) -> tuple[Limits, Limits]:
        """Limits for supply and for demand, where quantities are scaled by ``ratio`` times as much as prices."""
        supply, demand = (
            (ratio * float(ends[0]), ratio * float(ends[1])) if ends else UNLIMITED
            for ends in (self.supply_elasticity, self.demand_elasticity)
        )
        return supply, demand

    def estimation_rows(self, periods: pd.PeriodIndex, frequency: Frequency, results: Results) -> int:
        """How many of the first ``periods`` the estimation reads."""
        if self.estimation_end is None:
            return len(periods)
        end = to_period(self.estimation_end, frequency, "end")
        if end < periods[0]:
            raise DataError(
                f"model.estimation_end is {label(end)}, before the first row, {label(periods[0])}. Set it later."
            )
        if end > periods[-1]:
            results.note(
                "estimation_end",
                f"model.estimation_end is {label(end)}, but the sample ends in {label(periods[-1])}. "
                "The whole sample is used.",
            )
        return int((periods <= end).sum())
