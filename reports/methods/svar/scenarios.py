"""What might come, and what might have been."""

from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, estimates, headline, palette
from shockledger.reports.document import Block, Figure, Table
from shockledger.reports.wording import heading, period, words

_PERIODS_OF_HISTORY = 16
_TWO_YEARS = 24


def forecasts(run: Run) -> list[Block]:
    """A fan for each variable under each scenario, the unconditional one first; nothing if none was asked for."""
    blocks: list[Block] = []
    everything = run.rows("forecasts")
    for position, (scenario, rows) in enumerate(everything.groupby("scenario", sort=False)):
        panels = []
        for variable in run.outline.variables:
            past = headline.recent(headline.rows_of(run, variable), _PERIODS_OF_HISTORY).drop_duplicates("period")
            own = rows[(rows["variable"] == variable) & (rows["measure"] == past["measure"].iloc[0])]
            unit = heading(headline.unit(run, past).name)
            fan = charts.band(own, "period", unit, palette.INDIGO, zero=False)
            panels.append(charts.layers(charts.lines(past, "period", unit, y="observed"), fan, title=heading(variable)))
        caption = "The forecast, inside its 68% and 90% bands."
        if position:
            given = listing(map(words, run.outline.design_as(VarDesign).scenarios[scenario]))
            caption += f" It is conditional on the study's path for {given}; all shocks adjust to deliver that."
        caption = f"{caption} {_start(run)}".strip()
        title = f"Scenario: {words(scenario)}" if position else "With no conditions"
        blocks.append(Figure(f"forecast-{position}", title, charts.grid(panels, 2), caption))
    if blocks:
        blocks.append(_forecast_table(run))
    return blocks


def _start(run: Run) -> str:
    """A sentence on the estimates that forecasts start from; empty if there are none."""
    if not (names := listing(map(words, estimates.awaited(run)))):
        return ""
    origin = estimates.when(run, headline.recent(headline.rows_of(run), 1).iloc[0])
    return f"The forecast starts from {origin}, for which the model had to estimate {names}; the bands allow for that."


def _forecast_table(run: Run) -> Table:
    past = headline.rows_of(run)
    rows = run.rows("forecasts", variable=past["variable"].iloc[0], measure=past["measure"].iloc[0])
    rows = rows[rows["horizon"] > 0]
    rows = rows.assign(period=[period(day, past["frequency"].iloc[0]) for day in rows["period"]])
    names = {"scenario": "Scenario", "period": "Period", "estimate": "Forecast", "p16": "16%", "p84": "84%"}
    title = f"Forecasts of {words(past['variable'].iloc[0])}, {headline.unit(run, past).name}"
    return Table("forecasts", title, rows[list(names)].rename(columns=names), _start(run), folded=True)


def counterfactuals(run: Run) -> list[Figure]:
    """The headline as it would have been in each counterfactual, beside what it was."""
    past = headline.recent(headline.rows_of(run)).drop_duplicates("period")
    variable, unit = past["variable"].iloc[0], heading(headline.unit(run, past).name)
    paths = run.rows("paths", name="counterfactual", variable=variable, measure=past["measure"].iloc[0])
    colours = {"observed": palette.INK, "counterfactual": palette.INDIGO}
    blocks = []
    for position, (name, rows) in enumerate(paths.groupby("label", sort=False), 1):
        shown = rows[rows["period"] >= past["period"].min()]
        drawn = [
            charts.band(shown, "period", unit, zero=False, name="counterfactual", colours=colours),
            charts.lines(past.assign(name="observed"), "period", unit, "name", colours, y="observed"),
        ]
        # The first layer sets the ticks, and a few months' would crowd an axis of years.
        is_short = past["frequency"].iloc[0] == "M" and len(shown) <= _TWO_YEARS
        chart = charts.layers(*(drawn[::-1] if is_short else drawn))
        shocks = listing(map(words, run.outline.design_as(VarDesign).counterfactuals[name]))
        since = period(rows["period"].min(), rows["frequency"].iloc[0])
        caption = f"{heading(variable)} had there been no {shocks} shocks from {since} on. Bands are 68% and 90%."
        caption = estimates.captioned(caption, past, f"{estimates.HOLLOW} There, both lines rest on estimates.")
        blocks.append(Figure(f"counterfactual-{position}", heading(name), chart, caption))
    return blocks
