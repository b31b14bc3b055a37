"""The report of a ``bounds`` run."""

import pandas as pd

from shockledger.domain.outline import MarketDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Figure, Table
from shockledger.reports.methods import sets
from shockledger.reports.methods.bounds.curves import CURVES, residual_scatter
from shockledger.reports.parts import TRUST, Chapters, Part, finding_from, paragraph


def finding(run: Run) -> str:
    """The last period's sets, or why there are none."""
    if sets.is_empty(run):
        return finding_from(run, _empty_finding)
    return finding_from(run, _latest, _approximation)


def _latest(run: Run) -> str:
    rows = sets.history(run)
    sentences = [sets.latest_sentence(rows)]
    if _is_market(run):
        sentences.append(sets.dominance_sentence(rows))
    last = rows[rows["component"] == sets.shocks(rows)[0]].iloc[-1]
    if pd.notna(last["ci_level"]):
        interval = wording.interval(last["ci_lower"], last["ci_upper"], 1 if last["measure"] == "yoy" else 2)
        sentences.append(
            f"With estimation uncertainty, the {100 * last['ci_level']:g}% robust credible interval for "
            f"{last['component']} is {interval}."
        )
    return " ".join(sentences)


def _is_inner(run: Run) -> bool:
    return run.statistic("is_exact") == 0


def _approximation(run: Run) -> str:
    return "These ranges are an inner approximation: the true sets are at least as wide." * _is_inner(run)


def chapters(run: Run) -> Chapters:
    """The sets over time, a market's curves, and the sets by horizon. An empty set has only the curves."""
    curves: list[Part] = [residual_scatter, _elasticities] if _is_market(run) else []
    trust = [paragraph(text) for text in (_reduced_form, _correlation, _dominance, _draws, _mean)]
    if sets.is_empty(run):
        return {"The curves behind it": curves, TRUST: trust}
    return {
        "What the restrictions allow": [history_figure, sets.recent_table, _probability_figure],
        "The curves behind it": curves,
        "Responses and variance shares": [_responses, _cumulated, _variance_figure],
        TRUST: trust,
    }


def history_figure(run: Run) -> Figure:
    """Each shock's set of contributions to the headline, period by period."""
    rows = sets.history(run)
    caption = (
        f"The band {'is an inner approximation to' if _is_inner(run) else 'holds'} the set of contributions "
        "that the restrictions allow at the OLS estimate"
        + (", and the paler band is its robust credible interval" if rows["ci_level"].notna().any() else "")
        + f". The line is the series less what the constant and the starting values explain. {sets.POINTWISE}"
    )
    title = f"Contributions to {sets.subject_of(rows)}: identified sets"
    return Figure("identified-sets", title, sets.each_shock(rows), caption)


def _variance_figure(run: Run) -> Figure:
    caption = "Horizon 0 is the one-step forecast. Any paler band is the robust credible interval."
    chart = _by_horizon(run, "variance_shares", "Share of the variance")
    return Figure("variance-shares", "Shares of forecast error variance", chart, caption)


def _is_market(run: Run) -> bool:
    return isinstance(run.outline.design, MarketDesign)


def _empty_finding(run: Run) -> str:
    if not _is_market(run):
        return str(run.need("notes", code="empty_set")["message"].iloc[0])
    allowed = _elasticity_sets(run, "signs_only")
    text = (
        "The identified set is empty: at the OLS estimate, no model meets these limits on the elasticities. The signs "
        f"alone allow {allowed[0]} for supply and {allowed[1]} for demand, and the steeper the one curve, the "
        "flatter the other."
    )
    plausibility = run.statistic("posterior_plausibility")
    if plausibility is None:
        return text
    return f"{text} The limits can be met in {wording.percent(plausibility, 1)} of posterior draws."


def _elasticity_sets(run: Run, estimator: str, ends: tuple[str, str] = ("lower_bound", "upper_bound")) -> list[str]:
    rows = pd.concat(run.need("statistics", name=f"{curve}_elasticity", estimator=estimator) for curve in CURVES)
    return [" to ".join(map(sets.elasticity, pair)) for pair in rows[list(ends)].dropna().to_numpy()]


def _elasticities(run: Run) -> Table:
    columns = {"Curve": ["Supply", "Demand"], "By the signs alone": _elasticity_sets(run, "signs_only")}
    if run.outline.design_as(MarketDesign).limits_elasticities:
        columns["With the study's limits"] = ["empty"] * 2 if sets.is_empty(run) else _elasticity_sets(run, "main")
    if not sets.is_empty(run) and (intervals := _elasticity_sets(run, "main", ("ci_lower", "ci_upper"))):
        columns["Robust credible interval"] = intervals
    caption = "The response of quantity over that of price, on impact."
    return Table("elasticities", "Admissible elasticities", pd.DataFrame(columns), caption)


def _by_horizon(run: Run, table: str, y_title: str | None = None, estimator: str = "main") -> charts.Chart:
    rows = run.need(table, estimator=estimator)
    units = run.need("decompositions", measure="model", estimator="main").groupby("variable")["unit"].first()
    colours = palette.colours(sets.shocks(sets.history(run)))
    panels = [
        sets.horizon_band(
            run,
            rows[(rows["variable"] == variable) & (rows["shock"] == shock)],
            y_title or wording.heading((run.outline.levels if estimator == "cumulated" else units)[variable]),
            colour,
            f"{wording.heading(shock)} → {wording.words(variable)}",
        )
        for variable in rows["variable"].unique()
        for shock, colour in colours.items()
    ]
    return charts.grid(panels, 3 if len(colours) == 3 else 2, share_y=y_title is not None)


def _responses(run: Run) -> Figure:
    caption = "Shocks of one standard deviation" + (", each signed to raise the price." if _is_market(run) else ".")
    return Figure("responses", "Impulse responses", _by_horizon(run, "impulse_responses"), caption)


def _cumulated(run: Run) -> list[Figure]:
    if not run.outline.levels:
        return []
    chart = _by_horizon(run, "impulse_responses", estimator="cumulated")
    caption = "The differenced variables' responses, added up within each admissible model."
    return [Figure("cumulated-responses", "Responses of the levels", chart, caption)]


def _probability_figure(run: Run) -> list[Figure]:
    measure = sets.history(run)["measure"].iloc[0]
    claims = run.rows("paths", name=f"supply_above_demand_{measure}", variable=run.outline.headline)
    if claims.empty:
        return []
    chart = charts.band(claims, "period", "Posterior probability", palette.VERMILION, line=None)
    caption = (
        "The band runs from the lower to the upper probability. A prior on rotations can produce any value within "
        "it, so where it spans the chart the answer comes from that prior alone."
    )
    return [Figure("probabilities", "Is supply's contribution above demand's?", chart, caption)]


def _reduced_form(run: Run) -> str:
    return (
        f"The VAR has lag order {run.number('lags'):.0f} and {run.number('residuals'):.0f} residuals, and its "
        f"largest root is {run.number('largest_root'):.3f}."
    )


def _correlation(run: Run) -> str:
    if (correlation := run.statistic("residual_correlation")) is None:
        return ""
    return (
        f"The price and quantity residuals have a correlation of {wording.number(correlation, 2)}. By the signs "
        f"alone, supply's share of one-step variance has a range of {1 - correlation**2:.0%}: the nearer the "
        "correlation is to zero, the less they say."
    )


def _dominance(run: Run) -> str:
    if not _is_market(run) or sets.is_empty(run):
        return ""
    known = sets.dominant(sets.history(run)) != "undetermined"
    return f"Which shock mattered more is known in {known.sum()} of {len(known)} periods."


def _draws(run: Run) -> str:
    if (kept := run.statistic("draws_kept")) is None:
        return ""
    return (
        f"Of {run.outline.sizes.draws:,} draws under a flat prior, "
        f"{wording.percent(run.number('unstable_share'), 1)} were unstable, and {kept:,.0f} were kept."
    )


def _mean(run: Run) -> str:
    if sets.is_empty(run):
        return ""
    return (
        "The stored estimate is the mean over admissible rotations. The data give no reason to prefer it to "
        "any other point of the set."
    )
