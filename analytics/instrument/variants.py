"""The standard variants of an ``instrument`` study. It has no prior, and no way to treat 2020 but to end before it."""

from typing import TYPE_CHECKING

from shockledger.analytics import variants
from shockledger.analytics.series.frequency import label
from shockledger.analytics.variants import FEWEST_YEARS, ROWS_PER_REGRESSOR, Baseline, Variants

if TYPE_CHECKING:
    from shockledger.analytics.instrument.study import InstrumentStudy


def standard(study: "InstrumentStudy", baseline: Baseline) -> Variants:
    """Lags are set against those that the baseline used, even if a criterion chose them."""
    rows, lags, size = baseline.periods, int(baseline.run.number("lags")), len(study.variables) + 1
    most = (len(rows) + lags - ROWS_PER_REGRESSOR) // (ROWS_PER_REGRESSOR * size + 1)
    found = variants.other_lags(lags, most, baseline.frequency)
    tried = study.model.max_lags if isinstance(study.model.lags, str) and study.model.max_lags else lags
    fewest = max(ROWS_PER_REGRESSOR * (size * tried + 1), FEWEST_YEARS * baseline.per_year)
    found |= variants.later_starts(rows, lags + study.reach(baseline.per_year), fewest, rows[-1])
    # A variance share belongs to no period, so an earlier end tests it too.
    year = 2019 if rows[-1] >= baseline.period("2020M06") else rows[len(rows) * 3 // 4].year
    end = baseline.period(str(year + 1)) - 1
    if end < rows[-1] and (rows <= end).sum() >= fewest:
        found[f"Sample to {year}"] = {"sample.end": label(end)}
    return found
