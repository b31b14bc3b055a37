"""The report of a ``state-space`` run."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from shockledger.domain.outline import KnownModelDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.methods.instrument import DEGREES, figures
from shockledger.reports.methods.instrument.figures import SHARE, SVAR_IV, TRUTH, percent, percents, shares
from shockledger.reports.parts import TRUST, Chapters, finding_from

_TITLES = {"fvr": "Forecast variance ratios", "fevd": "Forecast variance decompositions"}


def finding(run: Run) -> str:
    """The true share and its bounds, how much of the shock the data reveal, and how far SVAR-IV would err."""
    return finding_from(run, _bounded, _revealed, _error)


def _bounded(run: Run) -> str:
    variable = run.outline.headline
    truth, sets = (shares(run, estimator, variable=variable).iloc[-1] for estimator in ("true", "sharp"))
    return (
        f"The {wording.words(figures.shock_of(run))} shock accounts for {percent(truth['estimate'])} of the forecast "
        f"variance of {wording.words(variable)} at horizon {truth['horizon']}, and the instrument would bound this at "
        f"{percents(sets['lower_bound'], sets['upper_bound'])}."
    )


def _revealed(run: Run) -> str:
    now, ever = (run.number(name, estimator="true") for name in DEGREES)
    return f"Present and past data reveal {percent(now)} of the shock's variance, and {percent(ever)} with future data."


def _error(run: Run) -> str:
    now = run.number("r2_invertibility", estimator="true")
    if now > 0.9995:
        return "The shock is invertible, so SVAR-IV is right."
    if not figures.has_shares(run, "svar_iv", "fevd"):
        return ""
    return f"SVAR-IV would make its shares on impact {1 / now:,.2f} times too large."


def chapters(run: Run) -> Chapters:
    """The truth beside what the instrument, the data and SVAR-IV each make of it."""
    bounded = [partial(share_figure, measure=one) for one in _TITLES if figures.has_shares(run, "sharp", one)]
    return {
        "What the instrument reveals": [*bounded, _degrees],
        "What the data reveal": [leads_figure, spectrum_figure],
        "What SVAR-IV finds": [svar_iv_figures, _weights],
        TRUST: [_caveat],
    }


def _caveat(run: Run) -> Text:
    signal = run.outline.design_as(KnownModelDesign).signal_share
    return Text(
        f"These are population values, with no sampling error. The shock makes up {percent(signal)} of the "
        "instrument's variance, and the lower bound of each ratio is that share of the truth. The bands are the sharp "
        "sets; on data, the wider non-sharp sets are used, since a peak of a spectrum is hard to estimate."
    )


def share_figure(run: Run, measure: str, more: Mapping[str, pd.DataFrame] | None = None) -> Figure:
    """Each variable's sharp set for ``fvr`` or ``fevd``, under the truth and any ``more`` named lines."""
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
    """The share of the shock that the data reveal, as later periods are seen."""
    caption = "With no later period this is the degree of invertibility. It rises to the degree of recoverability."
    return Figure("revealed", "How soon the data reveal the shock", figures.leads_panel(run, "sharp"), caption)


def spectrum_figure(run: Run) -> Figure:
    """The lower bound that each frequency puts on the instrument's squared scale."""
    rows = run.need("curves", name="scale_spectrum")
    truth = run.outline.design_as(KnownModelDesign).signal_variance
    x_title = "Frequency, radians a period"
    line = charts.band(rows, "x", "Bound on the squared scale", figures.colour_of(run), x_title=x_title)
    caption = "The peak is the sharp lower bound and the average is the non-sharp one. The dashed line is the truth."
    return Figure("spectrum", "What each frequency reveals", charts.layers(line, charts.rule(y=truth)), caption)


def svar_iv_figures(run: Run) -> list[Figure]:
    """SVAR-IV's responses and shares against the truth; none when the shock moves nothing on impact."""
    limit = run.rows("impulse_responses", estimator="svar_iv")
    if limit.empty:
        return []
    unit = wording.heading(run.outline.design_as(KnownModelDesign).response_unit)
    responses = figures.by_variable(run, limit, {TRUTH: run.need("impulse_responses", estimator="true")}, unit, SVAR_IV)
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
    items: list[tuple[str, str, dict[str, str]]] = [
        (title, name, {}) for name, title in {"scale": "The instrument's scale", **DEGREES}.items()
    ]
    for variable in run.rows("statistics", name="cycle_share", estimator="true")["label"]:
        items.append((f"Share of the cycle in {wording.words(variable)}", "cycle_share", {"label": variable}))

    def ends(name: str, **where: str) -> str:
        return wording.interval(run.number(name, "lower_bound", **where), run.number(name, "upper_bound", **where), 4)

    table = [
        (title, run.number(name, estimator="true", **of), ends(name, estimator="sharp", **of), ends(name, **of))
        for title, name, of in items
    ]
    columns = ["Measure", "Truth", "Sharp set", "Non-sharp set"]
    return Table("degrees", "The truth and its bounds", pd.DataFrame(table, columns=columns), digits=4)
