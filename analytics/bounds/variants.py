"""The standard variants of identified sets, for one market and for a basket's categories."""

from typing import TYPE_CHECKING

import pandas as pd

from shockledger.analytics import variants
from shockledger.analytics.series.frequency import label, to_period
from shockledger.analytics.variants import ROWS_PER_REGRESSOR, Baseline, Variants

if TYPE_CHECKING:
    from shockledger.analytics.bounds.limits import ArcModel


def standard(model: "ArcModel", baseline: Baseline, size: int, reach: int, origin: str | None = None) -> Variants:
    """For a VAR in ``size`` variables, whose differences take ``reach`` periods.

    Least squares has no prior to vary. What stands for one is the limits on the elasticities.
    """
    lags, last = model.lags_at(baseline.frequency), baseline.periods[-1]
    end = min(to_period(model.estimation_end, baseline.frequency, "end"), last) if model.estimation_end else last
    # With an origin, the decomposition starts later than the estimation does.
    count = int(baseline.run.number("residuals")) if origin else end.ordinal - baseline.periods[0].ordinal + 1
    rows, latest = pd.period_range(end=end, periods=count), baseline.latest_start([origin])

    def fewest(order: int) -> int:
        return ROWS_PER_REGRESSOR * (size * order + 1) + size

    fitting = range(lags, lags + 1 + latest.ordinal - rows[0].ordinal)
    most = max((order for order in fitting if count + lags - order >= fewest(order)), default=lags)
    found = variants.other_lags(lags, most, baseline.frequency)
    if model.supply_elasticity or model.demand_elasticity:
        found["No limits on elasticities"] = {"model.supply_elasticity": None, "model.demand_elasticity": None}
    found |= variants.later_starts(rows, lags + reach, fewest(lags), latest)
    calm = baseline.period("2020") - 1
    if end < baseline.period("2020M06") <= last:
        found["Estimated on 2020 too"] = {"model.estimation_end": None}
    elif end >= baseline.period("2020M06") and (rows <= calm).sum() >= max(
        fewest(lags), variants.FEWEST_YEARS * baseline.per_year
    ):
        found["Estimated to 2019"] = {"model.estimation_end": label(calm)}
    return found
