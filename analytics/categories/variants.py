"""The standard variants of category labels."""

from typing import TYPE_CHECKING

from shockledger.analytics import variants
from shockledger.analytics.variants import ROWS_PER_REGRESSOR, Baseline, Variants

if TYPE_CHECKING:
    from shockledger.analytics.categories.study import LabelsModel


def standard(model: "LabelsModel", baseline: Baseline) -> Variants:
    """A rolling window forgets where the sample starts, so its length is varied instead."""
    lags, year = int(baseline.run.number("lags")), baseline.per_year
    window = int(baseline.run.statistic("window") or 0)
    rows, fewest = window or len(baseline.periods), ROWS_PER_REGRESSOR * (2 * lags + 1)
    # The first label may move on by this many periods.
    spare = baseline.latest_start().ordinal - baseline.periods[0].ordinal
    found = variants.other_lags(lags, min((rows // ROWS_PER_REGRESSOR - 1) // 2, lags + spare), baseline.frequency)
    if window:
        for years in (window // year // 2, window // year * 2):
            if max(fewest, year + 2) <= years * year + 1 <= window + spare:
                found[f"Window of {years} years"] = {"model.window": years * year + 1}
        found["One fit to the whole sample"] = {"model.window": "all"}
    else:
        found |= variants.later_starts(baseline.periods, lags + model.differences, fewest, baseline.latest_start())
    if spare > 0:
        found["In levels" if model.differences else "In growth rates"] = {"model.differences": not model.differences}
    found["No ambiguous label"] = {"model.cutoff": 0.0}
    found["Stricter labels"] = {"model.cutoff": max(0.25, 2 * model.cutoff)}
    if model.summed_residuals > 1:
        found["Latest residual alone"] = {"model.summed_residuals": 1}
    elif baseline.frequency == "M":
        found["Three residuals summed"] = {"model.summed_residuals": 3}
    return found
