"""The standard variants of a structural VAR: its lags, its prior, the start of its sample, and 2020."""

from typing import TYPE_CHECKING, Any

from shockledger.analytics import variants
from shockledger.analytics.variants import ROWS_PER_REGRESSOR, WITHOUT_2020, Baseline, Variants, rounded

if TYPE_CHECKING:
    from shockledger.analytics.svar.settings import SvarStudy

_CALM_ROWS = 8
"""Before pandemic volatility, the least that estimation accepts."""
_DRAWS = 2000
"""For a prior in place of least squares, where the study draws nothing."""
_MOSTLY_COMPLETE = 0.9
_PANDEMIC = ("pandemic_scale_0", "pandemic_scale_1", "pandemic_scale_2", "pandemic_decay")

# Residuals are scaled up a hundredfold from March 2020 to the autumn, so those rows weigh a ten-thousandth as much.
_NO_WEIGHT = {"M": [100, 100, 100, 0.5], "Q": [100, 100, 100, 0], "A": [100, 1, 1, 0]}


def standard(study: "SvarStudy", baseline: Baseline) -> Variants:
    """Those that the data can bear. The study's own checks refuse any that its other keys forbid."""
    lags, periods, latest = study.model.lags, baseline.periods, baseline.latest_start(_dated(study, baseline))
    is_flat = study.prior.kind in ("ols", "diffuse")
    # Each further lag takes a row, and moves the first one on.
    fitting = range(lags, lags + 1 + latest.ordinal - periods[0].ordinal)
    most = max((one for one in fitting if len(periods) + lags - one >= _fewest(study, one, is_flat)), default=lags)
    return {
        **variants.other_lags(lags, most, baseline.frequency),
        **_priors(study, baseline),
        **variants.later_starts(periods, lags + study.reach(baseline.per_year), _fewest(study, lags, is_flat), latest),
        **(_treatments(study, baseline) if baseline.has_2020 else {}),
    }


def _fewest(study: "SvarStudy", lags: int, is_flat: bool) -> int:
    """The rows that a VAR should have: more than its regressors under any prior, and twice as many under none."""
    size = len(study.variables)
    regressors = size * lags + study.model.constant + study.model.trend + len(study.dummies)
    return (ROWS_PER_REGRESSOR if is_flat else 1) * regressors + 2 * size + 1


def _dated(study: "SvarStudy", baseline: Baseline) -> list[str | None]:
    """The periods that a variant's rows must still hold."""
    outputs, year = study.decomposition, baseline.per_year
    measured = [text for text in (outputs.base_period, *(start for start, _ in outputs.windows)) if text]
    margins = [(text, year - 1) for text in measured]
    margins += [(dummy.start, 1) for dummy in study.dummies.values()]
    margins += [(study.pandemic.start, _CALM_ROWS)] if study.pandemic else []
    first = baseline.periods[0]
    return [
        *(
            str(max(own - lead, first).start_time.date())
            for text, lead in margins
            if (own := baseline.period(text)) >= first
        ),
        *(one.start for one in study.identification.narrative),
        *(one.start for one in study.counterfactuals.values()),
    ]


def _priors(study: "SvarStudy", baseline: Baseline) -> Variants:
    prior, found = study.prior, Variants()
    if prior.kind == "minnesota":
        tightness = _value(prior.tightness, "tightness", baseline)
        found["Tighter prior"] = {"prior.tightness": rounded(tightness / 2)}
        found["Looser prior"] = {"prior.tightness": rounded(tightness * 2)}
    else:
        found["Minnesota prior"] = {"prior": {"own_lag": "auto", **_on_the_level(study, baseline)}}
        found["Minnesota prior"] |= {} if study.model.draws else {"model.draws": _DRAWS}
    complete = baseline.run.statistic("complete_rows")
    rows = len(baseline.periods) if complete is None else complete
    is_enough = rows >= max(_fewest(study, study.model.lags, True), _MOSTLY_COMPLETE * len(baseline.periods))
    if prior.kind in ("minnesota", "niw") and is_enough:
        found["Flat prior on the lags"] = {"prior": {"kind": "diffuse", **_on_the_level(study, baseline)}}
        if study.pandemic and isinstance(study.pandemic.volatility, str):
            # A flat prior has no marginal likelihood to estimate the scales by, so it takes the baseline's.
            scales = [baseline.run.statistic(name) for name in _PANDEMIC]
            given = [min(rounded(one), 0.99) if at == 3 else rounded(one) for at, one in enumerate(scales) if one]
            found["Flat prior on the lags"] |= {"pandemic.volatility": given} if len(given) == 4 else {}
    if prior.steady_state:
        found["No prior on the steady state"] = {"prior.steady_state": None}
    if study.identification.elasticities:
        found["No prior on elasticities"] = {"identification.elasticities": None}
    return found


def _value(given: object, name: str, baseline: Baseline) -> float:
    """A hyperparameter as the study fixes it, else as the baseline found it."""
    return given if isinstance(given, float) else baseline.run.number(name)


def _on_the_level(study: "SvarStudy", baseline: Baseline) -> dict[str, Any]:
    """What the prior says of the path with no shocks. It is kept, so that only the prior on the lags changes."""
    prior = study.prior
    if prior.steady_state:
        return {"steady_state": {name: one.model_dump() for name, one in prior.steady_state.items()}}
    if prior.kind == "ols" or not prior.single_unit_root:
        return {}
    return {
        "single_unit_root": rounded(_value(prior.single_unit_root, "single_unit_root", baseline)),
        "anchor": prior.anchor,
    }


def _treatments(study: "SvarStudy", baseline: Baseline) -> Variants:
    """Of three ways to treat 2020, those that the study does not use: as any year, with its own volatility, or not."""
    has_dummies = {
        name: baseline.period(one.start).year == 2020 and not one.permanent for name, one in study.dummies.items()
    }
    untreated: dict[str, Any] = {f"dummies.{name}": None for name in has_dummies if has_dummies[name]}
    untreated |= {"model.volatility": None} if study.model.volatility == "common" else {}
    if study.pandemic and baseline.period(study.pandemic.start).year != 2020:
        return {}  # It treats another episode, and a study has only one.
    start = study.pandemic.start if study.pandemic else "2020M03"
    found = Variants()
    if untreated or study.pandemic:
        name = "Constant volatility" if study.model.volatility == "common" else "2020 as any other year"
        found[name] = untreated | ({"pandemic": None} if study.pandemic else {})
    if not (study.pandemic and isinstance(study.pandemic.volatility, str)) and baseline.frequency != "A":
        found["Pandemic volatility"] = untreated | {"pandemic": {"start": start}}
    if not any(has_dummies.values()):
        found[WITHOUT_2020] = untreated | {"pandemic": {"start": start, "volatility": _NO_WEIGHT[baseline.frequency]}}
    return found
