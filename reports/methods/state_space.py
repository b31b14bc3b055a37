"""The report of a ``state-space`` run."""

from collections.abc import Mapping

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Block, Figure, Section, Story, Table, Text
from shockledger.reports.methods.instrument import DEGREES, figures
from shockledger.reports.methods.instrument.figures import SHARE, SVAR_IV, TRUTH, percent, percents, shares

_TITLES = {"fvr": "Forecast variance ratios", "fevd": "Forecast variance decompositions"}


def finding(run: Run) -> str:
    variable = figures.headline_of(run)
    truth, sets = (shares(run, estimator, variable=variable).iloc[-1] for estimator in ("true", "sharp"))
    now, ever = (run.statistic(name, estimator="true") or 0.0 for name in DEGREES)
    text = (
        f"The {wording.words(figures.shock_of(run))} shock accounts for {percent(truth['estimate'])} of the forecast "
        f"variance of {wording.words(variable)} at horizon {truth['horizon']}, and the instrument would bound this at "
        f"{percents(sets['lower_bound'], sets['upper_bound'])}. Present and past data reveal {percent(now)} of the "
        f"shock's variance, and {percent(ever)} with future data."
    )
    if now > 0.9995:
        return f"{text} The shock is invertible, so SVAR-IV is right."
    if shares(run, "svar_iv", "fevd").empty:
        return text
    return f"{text} SVAR-IV would make its shares on impact {1 / now:,.2f} times too large."


def story(run: Run) -> Story:
    measures = [measure for measure in _TITLES if len(shares(run, "sharp", measure))]
    sections = [
        Section("What the instrument reveals", [*(share_figure(run, one) for one in measures), _degrees(run)]),
        Section("What the data reveal", [leads_figure(run), spectrum_figure(run)]),
        Section("What SVAR-IV finds", [*svar_iv_figures(run), *_weights(run)]),
    ]
    instrument = run.info.spec["instrument"]
    signal = instrument["scale"] ** 2 / (instrument["scale"] ** 2 + instrument["noise"] ** 2)
    text = (
        f"These are population values, with no sampling error. The shock makes up {percent(signal)} of the "
        "instrument's variance, and the lower bound of each ratio is that share of the truth. The bands are the sharp "
        "sets; on data, the wider non-sharp sets are used, since a peak of a spectrum is hard to estimate."
    )
    return Story(sections, [Text(text)])


def share_figure(run: Run, measure: str, more: Mapping[str, pd.DataFrame] | None = None) -> Figure:
    sets, lines = shares(run, "sharp", measure), {TRUTH: shares(run, "true", measure), **(more or {})}
    if measure == "fvr":
        chart, caption = (
            figures.by_variable(run, sets, lines, SHARE),
            "The shock's share of the variance of a forecast made from past data.",
        )
    else:
        least = sets[["variable", "horizon"]].assign(estimate=sets["lower_bound"])
        chart = figures.by_variable(run, least, lines, SHARE, "lower bound")
        caption = "Its share of the variance of a forecast made from past shocks. The upper bound is always 1."
    return Figure(measure, _TITLES[measure], chart, caption)


def leads_figure(run: Run) -> Figure:
    caption = "With no later period this is the degree of invertibility. It rises to the degree of recoverability."
    return Figure("revealed", "How soon the data reveal the shock", figures.leads_panel(run, "sharp"), caption)


def spectrum_figure(run: Run) -> Figure:
    rows = run.rows("curves", name="scale_spectrum")
    truth = run.info.spec["instrument"]["scale"] ** 2
    x_title = "Frequency, radians a period"
    line = charts.band(rows, "x", "Bound on the squared scale", figures.colour_of(run), x_title=x_title)
    caption = "The peak is the sharp lower bound and the average is the non-sharp one. The dashed line is the truth."
    return Figure("spectrum", "What each frequency reveals", charts.layers(line, charts.rule(y=truth)), caption)


def svar_iv_figures(run: Run) -> list[Figure]:
    limit = run.rows("impulse_responses", estimator="svar_iv")
    if limit.empty:
        return []
    unit = "Percent" if "smets_wouters" in run.info.spec else "The model's units"
    responses = figures.by_variable(run, limit, {TRUTH: run.rows("impulse_responses", estimator="true")}, unit, SVAR_IV)
    ratios = figures.by_variable(run, shares(run, "svar_iv", "fevd"), {TRUTH: shares(run, "true")}, SHARE, SVAR_IV)
    return [
        Figure(
            "svar-iv-responses", "Responses: SVAR-IV and the truth", responses, "To a shock of one standard deviation."
        ),
        Figure("svar-iv-shares", "Forecast variance ratios: SVAR-IV and the truth", ratios),
    ]


def _weights(run: Run) -> list[Block]:
    rows = run.rows("curves", name="svar_iv_weight").astype({"x": int})
    if rows["x"].nunique() < 2:
        return []
    chart = charts.lines(rows, "x", "Weight", "variable", palette.colours(rows["variable"]), x_title="Lag")
    caption = "Under invertibility all the weight is on the instrumented shock at lag 0. The squares add up to 1."
    return [Figure("svar-iv-weights", "The true shocks that make up SVAR-IV's shock", chart, caption)]


def _degrees(run: Run) -> Table:
    rows = run.rows("statistics").fillna({"label": ""}).set_index(["name", "label", "estimator"]).sort_index()
    items = {(name, ""): title for name, title in {"scale": "The instrument's scale", **DEGREES}.items()}
    for variable in run.rows("statistics", name="cycle_share", estimator="true")["label"]:
        items["cycle_share", variable] = f"Share of the cycle in {wording.words(variable)}"

    def ends(*key: str) -> str:
        return wording.interval(rows.at[key, "lower_bound"], rows.at[key, "upper_bound"], 4)

    table = [
        (title, rows.at[(*key, "true"), "estimate"], ends(*key, "sharp"), ends(*key, "main"))
        for key, title in items.items()
    ]
    columns = ["Measure", "Truth", "Sharp set", "Non-sharp set"]
    return Table("degrees", "The truth and its bounds", pd.DataFrame(table, columns=columns), digits=4)
