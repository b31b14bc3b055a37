"""What might have been."""

from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, estimates, headline, palette
from shockledger.reports.document import Figure
from shockledger.reports.wording import heading, period, words

_TWO_YEARS = 24


def figures(run: Run) -> list[Figure]:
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
