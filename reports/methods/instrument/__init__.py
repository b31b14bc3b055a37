"""The report of an ``instrument`` run."""

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, wording
from shockledger.reports.document import Block, Callout, Figure, Section, Story, Table, Text
from shockledger.reports.methods.instrument import figures
from shockledger.reports.methods.instrument.figures import SHARE, SVAR_IV, percent, percents, shares

DEGREES = {"r2_invertibility": "Degree of invertibility", "r2_recoverability": "Degree of recoverability"}


def finding(run: Run) -> str:
    variable = figures.headline_of(run)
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
    if _noted(run, "not_invertible"):
        text += " Invertibility is rejected, so SVAR-IV overstates the shock's part on impact."
    if _noted(run, "weak_instrument"):
        text += f" The instrument is weak for {wording.words(_first_stage(run))}, so treat all this with care."
    return text


def story(run: Run) -> Story:
    revealed: list[Block] = [
        degrees_table(run),
        Figure("revealed", "How soon the data reveal the shock", figures.leads_panel(run), _bands(run)),
    ]
    return Story(
        [
            Section("How much the shock matters", [ratio_figure(run), *_other_shares(run)]),
            Section("Can a structural VAR find this shock?", [*revealed, *svar_iv_comparison(run)]),
            Section("Responses", [_responses(run)]),
            Section("History, if the shock is recoverable", history(run)),
        ],
        _diagnostics(run),
    )


def ratio_figure(run: Run) -> Figure:
    chart = figures.by_variable(run, shares(run, "main"), {SVAR_IV: shares(run, "svar_iv", "fevd")}, SHARE)
    caption = (
        f"By how much knowing the future shocks would cut the variance of a forecast made from past data. {_bands(run)}"
        " The lower end holds if the instrument has no noise, the upper if the shock is recoverable."
    )
    return Figure("variance-ratios", "Forecast variance ratios", chart, caption)


def degrees_table(run: Run) -> Table:
    rows = figures.clipped(run.rows("statistics", name=list(DEGREES))).set_index(["estimator", "name"])
    wanted = {"Identified set": ("main", "lower_bound", "upper_bound")}
    if _has_draws(run):
        wanted |= {
            "Bias-corrected": ("bias_corrected", "lower_bound", "upper_bound"),
            f"{_level(run)} interval for the set": ("main", "ci_lower", "ci_upper"),
            f"{_level(run)} interval for the value": ("stoye", "ci_lower", "ci_upper"),
        }
    columns = {
        title: [
            wording.interval(rows.at[(estimator, name), low], rows.at[(estimator, name), high], 3) for name in DEGREES
        ]
        for title, (estimator, low, high) in wanted.items()
    }
    caption = (
        "The share of the shock's variance that the variables explain: by their present and past (invertibility), "
        "and by their future too (recoverability). A structural VAR needs the first to be 1."
    )
    return Table(
        "degrees", "What the variables reveal", pd.DataFrame({"Measure": DEGREES.values(), **columns}), caption
    )


def svar_iv_comparison(run: Run) -> list[Block]:
    sets = shares(run, "main").merge(shares(run, "svar_iv", "fevd"), on=["variable", "horizon"], suffixes=("", "_svar"))
    table = pd.DataFrame({"Variable": map(wording.heading, figures.variables_of(run))})
    for horizon in sorted({0, sets["horizon"].max()}):
        rows, when = sets[sets["horizon"] == horizon], f"horizon {horizon}" if horizon else "impact"
        table[f"Set, {when}"] = list(map(percents, rows["lower_bound"], rows["upper_bound"]))
        table[f"SVAR-IV, {when}"] = list(map(percent, rows["estimate_svar"]))
    caption = (
        "Point estimates, not corrected for bias. SVAR-IV is right only under invertibility. It has its own VAR, "
        "without lags of the instrument."
    )
    blocks: list[Block] = [Table("svar-iv", "Variance shares by both methods", table, caption)]
    if _noted(run, "not_invertible"):
        return [Callout(run.rows("notes", code="not_invertible")["message"].iloc[0]), *blocks]
    p_value = run.statistic("invertibility_p_value")
    return [Text(f"Invertibility is not rejected (p-value {p_value:.3f}), which does not establish it."), *blocks]


def history(run: Run) -> list[Block]:
    shock, variable = figures.shock_of(run), figures.headline_of(run)
    rows = headline.rows_of(run, variable)
    rows = rows[rows["component"] == shock]
    total = f"{wording.words(variable)}, less its mean"
    both = pd.concat(
        [rows.assign(line=total, estimate=rows["observed"] - rows["observed"].mean()), rows.assign(line=shock)]
    )
    colours = {total: palette.GREY, shock: figures.colour_of(run)}
    chart = charts.lines(both, "period", wording.heading(headline.point_unit(rows)), "line", colours)
    series = charts.band(run.rows("paths", name="shock"), "period", "Standard deviations", figures.colour_of(run))
    caption = "This assumes recoverability, and has no interval. The other shocks are not identified."
    return [
        Figure("history", f"The shock's contribution to {wording.words(variable)}", chart, caption),
        Figure(
            "shock", f"The {wording.words(shock)} shock", series, "The last periods will be revised as data arrive."
        ),
    ]


def _other_shares(run: Run) -> list[Block]:
    blocks: list[Block] = []
    if len(rows := shares(run, "main", "fevd")):
        lines = {"lower end of the interval": rows.assign(estimate=rows["ci_lower"]).dropna(subset="estimate")}
        least = rows[["variable", "horizon"]].assign(estimate=rows["lower_bound"])
        chart = figures.by_variable(run, least, lines, SHARE, "lower bound")
        caption = "The share of the variance of a forecast made from past shocks. Its upper bound is always 1."
        blocks.append(Figure("variance-decompositions", "Forecast variance decompositions", chart, caption))
    if len(rows := figures.clipped(run.rows("statistics", name="cycle_share", estimator="main"))):
        table = rows[["label", "lower_bound", "upper_bound", "ci_lower", "ci_upper"]].set_axis(
            ["Variable", "Set from", "Set to", "Interval from", "Interval to"], axis=1
        )
        shortest, longest = run.info.spec["model"]["cycle"]
        title = f"Share of the variance in cycles of {shortest:g} to {longest:g} periods"
        blocks.append(Table("cycle", title, table.dropna(axis=1), digits=3))
    return blocks


def _responses(run: Run) -> Figure:
    units = run.rows("decompositions", measure="model").groupby("variable")["unit"].first()
    sets, svar = (run.rows("impulse_responses", estimator=estimator) for estimator in ("main", "svar_iv"))
    chart = figures.by_variable(run, sets, {SVAR_IV: svar}, dict(units))
    caption = f"To a shock of one standard deviation that raises the instrument. {_bands(run)}"
    return Figure("responses", "Impulse responses", chart, caption)


def _diagnostics(run: Run) -> list[Block]:
    model, number = run.info.spec["model"], run.statistic
    chosen = f", chosen by {model['lags'].upper()} from 1 to {number('max_lags'):.0f}" if number("max_lags") else ""
    texts = [
        f"The VAR has {number('residuals'):.0f} residuals and a lag length of {number('lags'):.0f}{chosen}; SVAR-IV's "
        f"is {number('svar_iv_lags'):.0f}. Its largest root is {number('largest_root'):.3f}.",
        f"The first-stage F for {wording.words(_first_stage(run))} is {number('first_stage_f'):.1f}, or "
        f"{number('first_stage_f_robust'):.1f} allowing for heteroskedasticity.",
    ]
    if _has_draws(run):
        texts.append(
            f"The intervals rest on {model['draws']:,} bootstrap draws, of which "
            f"{wording.percent(number('unstable_share') or 0.0, 1)} are explosive. "
            "They correct for bias, so a set can lie off their centre. They hold horizon by horizon. "
            "Like the test of invertibility, they assume residuals of constant variance, which surprises seldom have."
        )
    if "truncation" in model:
        texts.append(f"Moments are cut at {model['truncation']} moving-average terms, as in the authors' code.")
    tests = run.rows("statistics", name="granger_p_value")[["label", "estimate"]].set_axis(
        ["Variable", "P-value"], axis=1
    )
    title = "Does the instrument's past help to forecast each variable?"
    return [*map(Text, texts), Table("granger", title, tests, "Under invertibility it helps for none.", 4, folded=True)]


def _has_draws(run: Run) -> bool:
    return bool(run.info.spec["model"]["draws"])


def _level(run: Run) -> str:
    return f"{100 * run.info.spec['model']['confidence']:g}%"


def _bands(run: Run) -> str:
    paler = f", and the paler one its {_level(run)} confidence interval" if _has_draws(run) else ""
    return f"The band is the identified set{paler}."


def _noted(run: Run, code: str) -> bool:
    return not run.rows("notes", code=code).empty


def _first_stage(run: Run) -> str:
    return str(run.rows("statistics", name="first_stage_f")["label"].iloc[0])
