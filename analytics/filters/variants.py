"""The standard variants of the filters. They have no lags, and ``ucsv`` has no key for its priors."""

from typing import TYPE_CHECKING, Any

from shockledger.analytics import variants
from shockledger.analytics.series.frequency import label
from shockledger.analytics.study import VariablesStudy
from shockledger.analytics.variants import WITHOUT_2020, Baseline, Variants, rounded

if TYPE_CHECKING:
    from shockledger.analytics.filters.settings import StickyStudy

_MOVING = {
    "M0": "Constant persistence (M0)",
    "M1": "Constant persistence and stickiness (M1)",
    "M2": "Moving persistence and stickiness (M2)",
    "M3": "Constant stickiness (M3)",
}


def of_the_data(study: VariablesStudy, baseline: Baseline) -> Variants:
    """Later starts, and 2020's inflation as missing values, which a filter passes over."""
    periods, reach = baseline.periods, study.reach(baseline.per_year)
    found = variants.later_starts(periods, reach, 0, periods[-1])
    if baseline.has_2020 and periods[-1].year > 2020:
        series, resumed = study.variables["inflation"].series, baseline.period("2021") - min(reach, 1)
        found[WITHOUT_2020] = {
            "derived.to_2019": {"kind": "window", "series": series, "end": "2019"},
            "derived.after_2020": {"kind": "window", "series": series, "start": label(resumed)},
            "derived.without_2020": {"kind": "splice", "series": ["to_2019", "after_2020"], "by": "level"},
            "variables.inflation.series": "without_2020",
        }
        found[WITHOUT_2020] |= {"variables.inflation.fill_gaps": 0} if study.variables["inflation"].fill_gaps else {}
    return found


def of_sticky_information(study: "StickyStudy", baseline: Baseline) -> Variants:
    """Which coefficients move, the noise and its prior, then the data. Rivals change no trend, so none are run."""
    model = study.model
    walk: dict[str, Any] = {"model.normal_cdf": False} if model.normal_cdf else {}
    found = {
        name: {"model.variant": code} | (walk if code in ("M1", "M3") else {})
        for code, name in _MOVING.items()
        if code != model.variant
    }
    found["No noise in inflation" if model.noise else "Noise in inflation"] = {"model.noise": not model.noise}
    found["Prior of less noise"] = {"model.noise_prior_mean": rounded(model.noise_prior_mean / 2)}
    found["Prior of more noise"] = {"model.noise_prior_mean": rounded(model.noise_prior_mean * 2)}
    alone: dict[str, Any] = {"model.rivals": None} if model.rivals else {}
    return {name: changes | alone for name, changes in (found | of_the_data(study, baseline)).items()}
