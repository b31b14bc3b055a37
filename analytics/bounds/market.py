"""Exact sets for one price and one quantity, with prior-robust inference around them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shockledger.analytics.arrays import Array
from shockledger.analytics.bounds import posterior, robust, rows
from shockledger.analytics.bounds.fit import History
from shockledger.analytics.bounds.study import MARKET, BoundsStudy
from shockledger.analytics.summaries import Summary, labelled, summarise
from shockledger.analytics.var.design import Fit
from shockledger.analytics.var.dynamics import cumulated, responses
from shockledger.analytics.var.identification.arc import (
    PERFECT_CORRELATION,
    Arc,
    admissible_arc,
    elasticities,
    quadratic_bounds,
    response_bounds,
    trace,
)
from shockledger.analytics.var.identification.forms import history_forms, variance_forms
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers

_FEW_DRAWS = 200
_SURPRISES = ((1.0, 2.0), (1.0, 0.5), (1.0, -0.5), (1.0, -2.0))
"""Residuals of price and quantity, in standard deviations."""


def arc_of(study: BoundsStudy, fit: Fit) -> Arc:
    """The angles that meet the signs and the study's limits on elasticities, at the least-squares estimate."""
    covariance = fit.covariance
    if abs(covariance[0, 1]) > PERFECT_CORRELATION * np.sqrt(covariance[0, 0] * covariance[1, 1]):
        raise EstimationError(
            "The residuals of price and quantity are perfectly correlated, so there is one shock, not two. "
            "Check that the two variables read different series."
        )
    return admissible_arc(covariance, *study.model.limits(study.scale_ratio()))


@dataclass(frozen=True, eq=False)
class Market:
    """The arc at the least-squares estimate, and the posterior draws around it."""

    study: BoundsStudy
    fit: Fit
    arc: Arc

    @cached_property
    def draws(self) -> posterior.Draws | None:
        """Drawn when first needed, since a comparison of runs needs none. None if the study asks for none."""
        model, limits = self.study.model, self.study.model.limits(self.study.scale_ratio())
        if not model.draws:
            return None
        return posterior.draw(self.fit, limits, model.draws, self.study.seed, model.stable_only)


def decompose(results: Results, market: Market, history: History, workers: Workers, brief: bool) -> None:
    """Store the decomposition. With an empty set, what the shocks add cannot be split and is ``residual``."""
    forms, model = history.forms(market.fit), market.study.model
    total, supply = trace(forms), quadratic_bounds(market.arc, forms)
    parts = {"demand": rows.columns(supply.rest_of(total)), "supply": rows.columns(supply)}
    if market.arc.empty:
        rows.add_history(results, history, {"residual": {"estimate": total}}, total)
    elif brief or not market.draws:
        rows.add_history(results, history, parts, total)
    else:
        past = posterior.over_history(market.draws, history, model.credibility, model.threshold, workers)
        rows.add_history(results, history, _with(parts, past.sets["posterior"]), total)
        for estimator, others in past.sets.items():
            rows.add_history(results, history, others, past.explained, estimator)
        _add_claims(results, history, past.claims)


def describe(market: Market, results: Results) -> None:
    """Store the arc, the elasticities, and the sets of responses and of variance shares."""
    study, fit, arc, draws = market.study, market.fit, market.arc, market.draws
    model, names = study.model, list(MARKET)
    if draws is not None:
        _report_draws(study, draws, results)
    spread = summarise(draws.arc.correlation) if draws else {}
    results.statistic("residual_correlation", float(arc.correlation), **_floats(spread, without="estimate"))
    results.statistic("empty_set", float(arc.empty))
    results.statistic("is_exact", 1)
    _add_one_step_curves(results)
    by_signs = admissible_arc(fit.covariance)
    _add_elasticities(results, study, by_signs, None, "signs_only")
    if arc.empty:
        results.note(
            "empty_set",
            "The identified set is empty: at the OLS estimate, no rotation meets both the signs and the limits on "
            "elasticities. Widen model.supply_elasticity or model.demand_elasticity.",
        )
        return
    results.statistic(
        "rotation_angle", float(arc.low + arc.high) / 2, lower_bound=float(arc.low), upper_bound=float(arc.high)
    )
    _add_elasticities(results, study, arc, draws, "main")

    loadings = responses(fit.lags, arc.root, model.horizon)
    shares = quadratic_bounds(arc, variance_forms(loadings))
    pairs = {"impulse_responses": response_bounds(arc, loadings), "variance_shares": (shares, shares.rest_of(1.0))}
    variables = study.ordered_variables()
    scales = [variable.scale for variable in variables.values()] if study.has_differences else None
    uncertain = posterior.over_horizons(draws, model.horizon, model.credibility, scales) if draws else {}
    for table, (supply, demand) in pairs.items():
        sets = uncertain.get(table, {})
        parts = {"demand": rows.columns(demand), "supply": rows.columns(supply)}
        rows.add_horizons(results, table, names, _with(parts, sets.get("posterior")))
        for estimator, others in sets.items():
            rows.add_horizons(results, table, names, others, estimator)
    if scales:
        supply, demand = response_bounds(arc, cumulated(loadings, scales))
        parts = {"demand": rows.columns(demand), "supply": rows.columns(supply)}
        rows.add_cumulated(results, variables, _with(parts, uncertain.get("cumulated", {}).get("posterior")))


def _with(parts: rows.Parts, intervals: rows.Parts | None) -> rows.Parts:
    """The sets at the point estimate, with the credible intervals of the same shocks."""
    if intervals is None:
        return parts
    wanted = ("ci_lower", "ci_upper", "ci_level")
    return {shock: part | {name: intervals[shock][name] for name in wanted} for shock, part in parts.items()}


def _floats(summary: Summary, without: str) -> dict[str, float]:
    return {name: float(value) for name, value in summary.items() if name != without}


def _report_draws(study: BoundsStudy, draws: posterior.Draws, results: Results) -> None:
    model, kept = study.model, len(draws)
    results.statistic("unstable_share", draws.unstable_share)
    results.statistic("posterior_plausibility", draws.plausibility)
    results.statistic("draws_kept", kept)
    if kept == model.draws < _FEW_DRAWS:
        results.note("few_draws", f"With {kept} draws the credible intervals are rough. Raise model.draws.")
    elif kept < _FEW_DRAWS:
        results.note(
            "few_draws",
            f"Only {kept} of {model.draws} posterior draws are {'stable and ' * model.stable_only}within the "
            f"restrictions, so {'the credible intervals are rough' if kept else 'there are no credible intervals'}. "
            "Raise model.draws, widen any limits on elasticities, or difference a trending variable.",
        )


def _add_elasticities(
    results: Results, study: BoundsStudy, arc: Arc, draws: posterior.Draws | None, estimator: str
) -> None:
    """The estimate is the median over rotations: a set with no upper end has no mean."""

    def at(arc: Arc, angle: Array) -> Array:
        return np.array(elasticities(arc, angle)) / study.scale_ratio()

    level = study.model.credibility
    middle = at(arc, (arc.low + arc.high) / 2)
    sets = {"estimate": middle, "lower_bound": at(arc, arc.low), "upper_bound": at(arc, arc.high)}
    if draws:
        low, high = robust.equal_tailed(at(draws.arc, draws.arc.low), at(draws.arc, draws.arc.high), level)
        sets |= {"ci_lower": low, "ci_upper": high, "ci_level": np.full(2, level)}
    names = {"name": ["supply_elasticity", "demand_elasticity"]}
    results.add("statistics", labelled(names, sets, estimator=estimator))


def _add_claims(results: Results, history: History, claims: dict[str, Summary]) -> None:
    frames = [
        labelled(
            {"period": history.periods},
            {name: values[:, at] for name, values in summary.items()},
            name=f"{claim}_{target.measure}",
            variable=target.variable,
        )[np.isfinite(target.observed)]
        for at, target in enumerate(history.targets)
        for claim, summary in claims.items()
    ]
    results.add("paths", pd.concat(frames).assign(unit="posterior probability", frequency=history.panel.frequency))


def _add_one_step_curves(results: Results) -> None:
    """What signs alone say one step ahead, at every correlation: the yardstick for the one that was estimated."""
    correlations = np.linspace(-0.99, 0.99, 199)
    arc = admissible_arc(np.eye(2) + correlations[:, None, None] * (1 - np.eye(2)))
    cases: list[tuple[str, str | None, Array]] = [("one_step_variance_share", None, variance_forms(arc.root[:, None]))]
    for surprise in _SURPRISES:
        forms = history_forms(np.zeros((1, 2, 2)), arc.root, np.array([surprise]))
        cases.append(("one_step_contribution", "price {:+g}, quantity {:+g}".format(*surprise), forms))
    for name, case, forms in cases:
        sets = rows.columns(quadratic_bounds(arc, forms[:, 0, 0]))
        results.add("curves", labelled({"x": correlations}, sets, name=name, variable="price", label=case))
