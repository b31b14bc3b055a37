"""The report of an ``instrument`` run."""

import pandas as pd

from shockledger.domain.outline import InstrumentDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, wording
from shockledger.reports.document import Block, Callout, Figure, Table, Text
from shockledger.reports.methods.instrument import figures
from shockledger.reports.methods.instrument.figures import SHARE, SVAR_IV, percent, percents, shares
from shockledger.reports.parts import TRUST, Chapters, finding_from, paragraph

DEGREES = {"r2_invertibility": "Degree of invertibility", "r2_recoverability": "Degree of recoverability"}


def finding(run: Run) -> str:
    """The headline's forecast variance ratio at the last horizon, and any warning that bears on it."""
    return finding_from(run, _ratio, _overstated, _weak)


def _ratio(run: Run) -> str:
    variable = run.outline.headline
    rows = shares(run, "main", variable=variable)
    last = rows.iloc[-1]
    later = wording.count(last["horizon"], wording.periods(headline.frequency_of(run)).removesuffix("s"))
    when = "on impact" if last["horizon"] == 0 else f"at a horizon of {later}"
    text = (
        f"The {wording.words(figures.shock_of(run))} shock accounts for "
        f"{percents(last['lower_bound'], last['upper_bound'])} of the forecast variance of "
        f"{wording.words(variable)} {when}"
    )
    if _has_draws(run):
        text += (
            f" ({_level(run)} interval {percents(last['ci_lower'], last['ci_upper'])}). At no horizon does the "
            f"interval go above {percent(rows['ci_upper'].max())}."
        )
    else:
        text += ". This is the set at the point estimate, with no allowance for sampling error."
    return text


def _overstated(run: Run) -> str:
    return "Invertibility is rejected, so SVAR-IV overstates the shock's part on impact." * _noted(
        run, "not_invertible"
    )


def _weak(run: Run) -> str:
    if not _noted(run, "weak_instrument"):
        return ""
    where = "".join(f" for {wording.words(name)}" for name in run.rows("statistics", name="first_stage_f")["label"])
    return f"The instrument is weak{where}, so treat all this with care."


def chapters(run: Run) -> Chapters:
    """What holds without invertibility comes first; what needs it, or recoverability, comes after."""
    return {
        "How much the shock matters": [_ratio_figure, _decomposition_figure, _cycle_table],
        "Can a structural VAR find this shock?": [degrees_table, _leads_figure, invertibility, svar_iv_table],
        "Responses": [_responses, _cumulated],
        "History, if the shock is recoverable": [_history_figure, _shock_figure],
        TRUST: [*map(paragraph, (_lags, _first_stage, _bootstrap, _truncation)), _granger_table],
    }


def _leads_figure(run: Run) -> Figure:
    return Figure("revealed", "How soon the data reveal the shock", figures.leads_panel(run), _bands(run))


def _ratio_figure(run: Run) -> Figure:
    chart = figures.by_variable(run, shares(run, "main"), {SVAR_IV: shares(run, "svar_iv", "fevd")}, SHARE)
    caption = (
        f"By how much knowing the future shocks would cut the variance of a forecast made from past data. {_bands(run)}"
        " The lower end holds if the instrument has no noise, the upper if the shock is recoverable."
    )
    return Figure("variance-ratios", "Forecast variance ratios", chart, caption)


def degrees_table(run: Run) -> Table:
    """The sets for the degrees of invertibility and recoverability, with their intervals if there are draws."""
    wanted = {"Identified set": ("main", "lower_bound", "upper_bound")}
    if _has_draws(run):
        wanted |= {
            "Bias-corrected": ("bias_corrected", "lower_bound", "upper_bound"),
            f"{_level(run)} interval for the set": ("main", "ci_lower", "ci_upper"),
            f"{_level(run)} interval for the value": ("stoye", "ci_lower", "ci_upper"),
        }

    def ends(name: str, estimator: str, low: str, high: str) -> str:
        row = figures.clipped(run.need("statistics", name=name, estimator=estimator)).iloc[0]
        return wording.interval(row[low], row[high], 3)

    columns = {title: [ends(name, *source) for name in DEGREES] for title, source in wanted.items()}
    caption = (
        "The share of the shock's variance that the variables explain: by their present and past (invertibility), "
        "and by their future too (recoverability). A structural VAR needs the first to be 1."
    )
    return Table(
        "degrees", "What the variables reveal", pd.DataFrame({"Measure": DEGREES.values(), **columns}), caption
    )


def svar_iv_table(run: Run) -> Table:
    """The sets of variance shares beside SVAR-IV's points, on impact and at the last horizon."""
    sets = shares(run, "main").merge(shares(run, "svar_iv", "fevd"), on=["variable", "horizon"], suffixes=("", "_svar"))
    table = pd.DataFrame({"Variable": map(wording.heading, run.outline.variables)})
    for horizon in sorted({0, sets["horizon"].max()}):
        rows, when = sets[sets["horizon"] == horizon], f"horizon {horizon}" if horizon else "impact"
        table[f"Set, {when}"] = list(map(percents, rows["lower_bound"], rows["upper_bound"]))
        table[f"SVAR-IV, {when}"] = list(map(percent, rows["estimate_svar"]))
    caption = (
        "Point estimates, not corrected for bias. SVAR-IV is right only under invertibility. It has its own VAR, "
        "without lags of the instrument."
    )
    return Table("svar-iv", "Variance shares by both methods", table, caption)


def invertibility(run: Run) -> Block:
    """The outcome of the test, which is a warning when it rejects."""
    p_value = run.number("invertibility_p_value")
    if p_value < 1 - run.outline.level:
        return Callout(run.need("notes", code="not_invertible")["message"].iloc[0])
    return Text(f"Invertibility is not rejected (p-value {p_value:.3f}), which does not establish it.")


def _history_figure(run: Run) -> Figure:
    shock, variable = figures.shock_of(run), run.outline.headline
    rows = headline.rows_of(run, variable)
    rows = rows[rows["component"] == shock]
    total = f"{wording.words(variable)}, less its mean"
    both = pd.concat(
        [rows.assign(line=total, estimate=rows["observed"] - rows["observed"].mean()), rows.assign(line=shock)]
    )
    colours = {total: palette.GREY, shock: figures.colour_of(run)}
    chart = charts.lines(both, "period", wording.heading(headline.unit(run, rows).of_parts), "line", colours)
    caption = "This assumes recoverability, and has no interval. The other shocks are not identified."
    return Figure("history", f"The shock's contribution to {wording.words(variable)}", chart, caption)


def _shock_figure(run: Run) -> Figure:
    chart = charts.band(run.need("paths", name="shock"), "period", "Standard deviations", figures.colour_of(run))
    title = f"The {wording.words(figures.shock_of(run))} shock"
    return Figure("shock", title, chart, "The last periods will be revised as data arrive.")


def _decomposition_figure(run: Run) -> list[Figure]:
    if not figures.has_shares(run, "main", "fevd"):
        return []
    rows = shares(run, "main", "fevd")
    lines = {"lower end of the interval": rows.assign(estimate=rows["ci_lower"]).dropna(subset="estimate")}
    least = rows[["variable", "horizon"]].assign(estimate=rows["lower_bound"])
    chart = figures.by_variable(run, least, lines, SHARE, "lower bound")
    caption = "The share of the variance of a forecast made from past shocks. Its upper bound is always 1."
    return [Figure("variance-decompositions", "Forecast variance decompositions", chart, caption)]


def _cycle_table(run: Run) -> list[Table]:
    if not (cycle := run.outline.design_as(InstrumentDesign).cycle):
        return []
    rows = figures.clipped(run.need("statistics", name="cycle_share", estimator="main"))
    table = rows[["label", "lower_bound", "upper_bound", "ci_lower", "ci_upper"]].set_axis(
        ["Variable", "Set from", "Set to", "Interval from", "Interval to"], axis=1
    )
    title = f"Share of the variance in cycles of {cycle[0]:g} to {cycle[1]:g} periods"
    return [Table("cycle", title, table.dropna(axis=1), digits=3)]


def _responses(run: Run) -> Figure:
    units = run.need("decompositions", measure="model", estimator="main").groupby("variable")["unit"].first()
    sets, svar = (run.need("impulse_responses", estimator=estimator) for estimator in ("main", "svar_iv"))
    chart = figures.by_variable(run, sets, {SVAR_IV: svar}, dict(units))
    caption = f"To a shock of one standard deviation that raises the instrument. {_bands(run)}"
    return Figure("responses", "Impulse responses", chart, caption)


def _cumulated(run: Run) -> list[Figure]:
    if not run.outline.levels:
        return []
    sets, svar = (run.need("impulse_responses", estimator=name) for name in ("cumulated", "svar_iv_cumulated"))
    chart = figures.by_variable(run, sets, {SVAR_IV: svar}, run.outline.levels)
    caption = f"The differenced variables' responses, added up. {_bands(run)}"
    return [Figure("cumulated-responses", "Responses of the levels", chart, caption)]


def _lags(run: Run) -> str:
    criterion, number = run.outline.design_as(InstrumentDesign).lag_criterion, run.number
    chosen = f", chosen by {criterion} from 1 to {number('max_lags'):.0f}" if criterion else ""
    return (
        f"The VAR has {number('residuals'):.0f} residuals and a lag length of {number('lags'):.0f}{chosen}; SVAR-IV's "
        f"is {number('svar_iv_lags'):.0f}. Its largest root is {number('largest_root'):.3f}."
    )


def _first_stage(run: Run) -> str:
    plain = run.need("statistics", name="first_stage_f").iloc[0]
    return (
        f"The first-stage F for {wording.words(plain['label'])} is {plain['estimate']:.1f}, or "
        f"{run.number('first_stage_f_robust'):.1f} allowing for heteroskedasticity."
    )


def _bootstrap(run: Run) -> str:
    if not _has_draws(run):
        return ""
    return (
        f"The intervals rest on {run.outline.sizes.draws:,} bootstrap draws, of which "
        f"{wording.percent(run.number('unstable_share'), 1)} are explosive. "
        "They correct for bias, so a set can lie off their centre. They hold horizon by horizon. "
        "Like the test of invertibility, they assume residuals of constant variance, which surprises seldom have."
    )


def _truncation(run: Run) -> str:
    terms = run.outline.design_as(InstrumentDesign).truncation
    return f"Moments are cut at {terms} moving-average terms, as in the authors' code." if terms else ""


def _granger_table(run: Run) -> Table:
    rows = run.need("statistics", name="granger_p_value")
    tests = rows[["label", "estimate"]].set_axis(["Variable", "P-value"], axis=1)
    title = "Does the instrument's past help to forecast each variable?"
    return Table("granger", title, tests, "Under invertibility it helps for none.", 4, folded=True)


def _has_draws(run: Run) -> bool:
    return bool(run.outline.sizes.draws)


def _level(run: Run) -> str:
    return f"{100 * run.outline.level:g}%"


def _bands(run: Run) -> str:
    paler = f", and the paler one its {_level(run)} confidence interval" if _has_draws(run) else ""
    return f"The band is the identified set{paler}."


def _noted(run: Run, code: str) -> bool:
    return not run.rows("notes", code=code).empty
