"""How a structural VAR's reduced form was drawn, in plain words."""

import math

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.domain.verdicts import TELLING_EVIDENCE
from shockledger.reports import charts, palette
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import count, heading, interval, number, percent, period, periods, quantity, words

_STEADY = ("steady_state", "steady_state_prior")
_FAT_TAILS = 10


def by_chains(run: Run) -> bool:
    """Whether Gibbs chains drew it."""
    return not run.rows("statistics", name="r_hat").empty


def _gibbs(run: Run) -> str:
    if not by_chains(run):
        return ""
    chains = count(run.outline.design_as(VarDesign).chains, "Gibbs chain")
    others = {"complete_rows": "missing values", "steady_state": "steady state", "tail_degrees": "volatility"}
    drawn = ["the parameters", *(f"the {what}" for name, what in others.items() if run.statistic(name) is not None)]
    sentences = [f"{heading(listing(drawn))} were drawn in turn, in {chains}."]
    ratios = run.rows("statistics", name="r_hat").dropna(subset="estimate").sort_values("estimate")
    if len(ratios):
        sentences.append(
            "R-hat compares the halves of the chains, and is 1 when they all agree: at worst it is "
            f"{number(ratios['estimate'].iloc[-1], 2)}, for the {words(ratios['label'].iloc[-1])}."
        )
    slowest = run.need("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    sentences.append(
        f"The {words(slowest['label'])} mixes most slowly, with {slowest['estimate']:,.0f} effective draws."
    )
    is_short = not run.rows("notes", code="short_chain").empty
    return " ".join([*sentences, "The chains should be longer." if is_short else "That is enough."])


def _rows_left_out(run: Run) -> str:
    if by_chains(run) or (complete := run.statistic("complete_rows")) is None:
        return ""
    text = f"The parameters come from the {complete:,.0f} periods in which no value or lag is missing."
    if (share := run.statistic("edge_effective_share")) is None:
        return text
    verdict = "move them little" if run.rows("notes", code="surprising_edge").empty else "move them"
    return (
        f"{text} What is published in the other periods would {verdict}: weighting the draws by it would leave "
        f"{percent(share)} of them effective."
    )


def _foreign(run: Run) -> str:
    if (evidence := run.statistic("foreign_log_bayes_factor")) is None:
        return ""
    verdict = (
        "favour"
        if evidence > TELLING_EVIDENCE
        else "speak against"
        if evidence < -TELLING_EVIDENCE
        else "say little about"
    )
    return (
        f"The data {verdict} the assumption that the domestic variables never move the foreign ones: it changes the "
        f"log marginal likelihood by {number(evidence, 1, sign=True)}."
    )


def _steady_state(run: Run) -> list[Block]:
    posterior, prior = (run.rows("statistics", name=name).set_index("label") for name in _STEADY)
    if posterior.empty:
        return []
    models = run.need("decompositions", measure="model").drop_duplicates("variable").set_index("variable")
    units = {name: run.outline.unit(models["unit"][name]) for name in posterior.index}
    lead = run.outline.headline
    after, before = posterior.loc[lead], prior.loc[lead]
    text = (
        f"With no shocks, {words(lead)} settles at {quantity(after['estimate'], units[lead], 2)} (68% interval "
        f"{_range(after)}). The prior put it at {number(before['estimate'], 2)} ({_range(before)}). The "
        "deterministic component heads there, and the bands allow for the doubt that is left."
    )
    table = {
        "Variable": list(map(heading, posterior.index)),
        "Prior": prior["estimate"].to_numpy(),
        "Prior, 68%": [_range(row) for _, row in prior.iterrows()],
        "Posterior": posterior["estimate"].to_numpy(),
        "Posterior, 68%": [_range(row) for _, row in posterior.iterrows()],
        "Unit": [unit.name for unit in units.values()],
    }
    return [Text(text), Table("steady-state", "Steady states", pd.DataFrame(table))]


def _range(row: pd.Series) -> str:
    return interval(row["p16"], row["p84"], 2)


def _volatility(run: Run) -> list[Block]:
    lead = run.outline.headline
    rows = run.rows("paths", name="residual_sd", variable=lead).sort_values("period", ignore_index=True)
    if rows.empty:
        return []
    unit, frequency, sizes = run.outline.unit(rows["unit"][0]).of_parts, rows["frequency"][0], rows["estimate"]

    def at(row: int) -> str:
        return f"{number(sizes[row], 2)} in {period(rows['period'][row], frequency)}"

    last, peak = len(rows) - 1, int(sizes.argmax())
    sizes_said = (
        f"Measured as it enters the model, in {unit}, a surprise in {words(lead)} had a standard deviation of "
        f"{at(last)}, against {number(sizes.median(), 2)} in a typical period. "
        + ("That is its peak." if peak == last else f"It peaked at {at(peak)}.")
    )
    caption = (
        "The median, inside its 68% and 90% bands. One scale multiplies all residuals, so the chart has the same "
        "shape for every variable."
    )
    chart = charts.band(rows, "period", heading(unit), palette.INDIGO)
    return [
        Text(f"{sizes_said} Turbulent periods count for less in the estimate, and in full in the decomposition."),
        Figure("volatility", f"The size of surprises in {words(lead)}", chart, caption),
        Text(_law(run, frequency)),
    ]


def _law(run: Run, frequency: str) -> str:
    rho, degrees = run.number("volatility_persistence"), run.number("tail_degrees")
    half_life = math.log(0.5) / math.log(rho) if rho > 0 else 0.0
    lasting = f"takes about {half_life:,.0f} {periods(frequency)}" if half_life >= 1.5 else "takes a period or less"
    tails = "single outliers are common" if degrees <= _FAT_TAILS else "outliers add little to that"
    return (
        f"A change in volatility {lasting} to fade by half. The tails have about {degrees:.0f} degrees of freedom, so "
        f"{tails}. Responses are to a shock of the size that volatility returns to in the long run; forecasts start "
        "from its last level."
    )


PARTS: list[Part] = [_steady_state, paragraph(_foreign), paragraph(_gibbs, _rows_left_out)]
VOLATILITY: list[Part] = [_volatility]
