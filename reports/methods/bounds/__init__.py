"""The report of a ``bounds`` run."""

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Block, Figure, Section, Story, Table, Text
from shockledger.reports.methods import sets
from shockledger.reports.methods.bounds.curves import residual_scatter


def finding(run: Run) -> str:
    if run.statistic("empty_set"):
        return _empty_finding(run)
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
    if not run.statistic("is_exact"):
        sentences.append("These ranges are an inner approximation: the true sets are at least as wide.")
    return " ".join(sentences)


def story(run: Run) -> Story:
    curves = [Section("The curves behind it", [residual_scatter(run), _elasticities(run)])] if _is_market(run) else []
    if run.statistic("empty_set"):
        return Story(curves, _diagnostics(run))
    rows = sets.history(run)
    first: list[Block] = [history_figure(run), sets.recent_table(rows)]
    if len(claims := _claims(run, rows)):
        first.append(_probability_figure(claims))
    horizons = Section("Responses and variance shares", [_responses(run), variance_figure(run)])
    return Story([Section("What the restrictions allow", first), *curves, horizons], _diagnostics(run))


def history_figure(run: Run) -> Figure:
    rows = sets.history(run)
    caption = (
        f"The band {'holds' if run.statistic('is_exact') else 'is an inner approximation to'} the set of contributions "
        "that the restrictions allow at the OLS estimate"
        + (", and the paler band is its robust credible interval" if rows["ci_level"].notna().any() else "")
        + f". The line is the series less what the constant and the starting values explain. {sets.POINTWISE}"
    )
    title = f"Contributions to {sets.subject_of(rows)}: identified sets"
    return Figure("identified-sets", title, sets.each_shock(rows), caption)


def variance_figure(run: Run) -> Figure:
    caption = "Horizon 0 is the one-step forecast. Any paler band is the robust credible interval."
    chart = _by_horizon(run, "variance_shares", "Share of the variance")
    return Figure("variance-shares", "Shares of forecast error variance", chart, caption)


def _is_market(run: Run) -> bool:
    return "identification" not in run.info.spec


def _empty_finding(run: Run) -> str:
    if not _is_market(run):
        return str(run.rows("notes", code="empty_set")["message"].iloc[0])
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
    rows = run.rows("statistics", name=["supply_elasticity", "demand_elasticity"], estimator=estimator)
    return [" to ".join(map(sets.elasticity, pair)) for pair in rows[list(ends)].dropna().to_numpy()]


def _elasticities(run: Run) -> Table:
    columns = {"Curve": ["Supply", "Demand"], "By the signs alone": _elasticity_sets(run, "signs_only")}
    if {"supply_elasticity", "demand_elasticity"} & set(run.info.spec["model"]):
        columns["With the study's limits"] = _elasticity_sets(run, "main") or ["empty"] * 2
    if intervals := _elasticity_sets(run, "main", ("ci_lower", "ci_upper")):
        columns["Robust credible interval"] = intervals
    caption = "The response of quantity over that of price, on impact."
    return Table("elasticities", "Admissible elasticities", pd.DataFrame(columns), caption)


def _by_horizon(run: Run, table: str, y_title: str | None = None) -> charts.Chart:
    rows = run.rows(table, estimator="main")
    units = run.rows("paths", name="residual").drop_duplicates("variable").set_index("variable")["unit"]
    colours = palette.colours(sets.shocks(sets.history(run)))
    panels = [
        sets.horizon_band(
            run,
            rows[(rows["variable"] == variable) & (rows["shock"] == shock)],
            y_title or wording.heading(units[variable]),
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


def _claims(run: Run, rows: pd.DataFrame) -> pd.DataFrame:
    return run.rows("paths", name=f"supply_above_demand_{rows['measure'].iloc[0]}", variable=sets.headline(run))


def _probability_figure(claims: pd.DataFrame) -> Figure:
    chart = charts.band(claims, "period", "Posterior probability", palette.VERMILION, line=None)
    caption = (
        "The band runs from the lower to the upper probability. A prior on rotations can produce any value within "
        "it, so where it spans the chart the answer comes from that prior alone."
    )
    return Figure("probabilities", "Is supply's contribution above demand's?", chart, caption)


def _diagnostics(run: Run) -> list[Block]:
    texts = [
        f"The VAR has lag order {run.statistic('lags'):.0f} and {run.statistic('residuals'):.0f} residuals, and its "
        f"largest root is {run.statistic('largest_root'):.3f}."
    ]
    if (correlation := run.statistic("residual_correlation")) is not None:
        texts.append(
            f"The price and quantity residuals have a correlation of {wording.number(correlation, 2)}. By the signs "
            f"alone, supply's share of one-step variance has a range of {1 - correlation**2:.0%}: the nearer the "
            "correlation is to zero, the less they say."
        )
    if _is_market(run) and not run.statistic("empty_set"):
        known = sets.dominant(sets.history(run)) != "undetermined"
        texts.append(f"Which shock mattered more is known in {known.sum()} of {len(known)} periods.")
    if (kept := run.statistic("draws_kept")) is not None:
        texts.append(
            f"Of {run.info.spec['model']['draws']:,} draws under a flat prior, "
            f"{wording.percent(run.statistic('unstable_share') or 0.0, 1)} were unstable, and {kept:,.0f} were kept."
        )
    if not run.statistic("empty_set"):
        texts.append(
            "The stored estimate is the mean over admissible rotations. The data give no reason to prefer it to "
            "any other point of the set."
        )
    return [Text(text) for text in texts]
