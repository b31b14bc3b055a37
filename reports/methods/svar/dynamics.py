"""How shocks work through the economy: responses, variance shares and multipliers."""

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, headline
from shockledger.reports.document import Figure, Table
from shockledger.reports.parts import Part
from shockledger.reports.wording import after_shock, heading, periods, words


def _responses(run: Run) -> Figure:
    colours, shocks = headline.colours_of(run), list(run.outline.shocks)
    rows = run.need("impulse_responses", estimator="main").drop(columns=["lower_bound", "upper_bound"])
    model = run.rows("decompositions", measure="model")
    panels = [
        charts.band(
            rows[(rows["variable"] == variable) & (rows["shock"] == shock)],
            "horizon",
            heading(headline.unit(run, model[model["variable"] == variable]).of_parts),
            colours[shock],
            x_title=after_shock(headline.frequency_of(run)),
            title=f"{heading(shock)} → {words(variable)}",
        )
        for variable in run.outline.variables
        for shock in shocks
    ]
    bands = ": the median, inside its 68% and 90% bands" if rows["p16"].notna().any() else ""
    chart = charts.grid(panels, len(shocks) if 2 <= len(shocks) <= 3 else 2 + len(shocks) % 2, height=150)
    caption = f"Each variable as it enters the model, after a shock of one standard deviation{bands}."
    return Figure("responses", "Impulse responses", chart, caption)


def _restrictions(run: Run) -> list[Table]:
    if not any(shock.restrictions for shock in run.outline.shocks.values()):
        return []
    episodes = words(" ".join(run.outline.episodes))
    return [Table("restrictions", "What tells the shocks apart", restriction_table(run), episodes)]


def restriction_table(run: Run) -> pd.DataFrame:
    """A row for each shock, with its restrictions as the study writes them."""
    rows = [(heading(name), ",  ".join(shock.restrictions)) for name, shock in run.outline.shocks.items()]
    return pd.DataFrame(rows, columns=["Shock", "Restrictions"])


def _variance(run: Run) -> Table:
    variable = run.outline.headline
    rows = run.need("variance_shares", variable=variable, estimator="main")
    rows = rows[rows["horizon"].isin([0, 4, 8, rows["horizon"].max()])]
    names = {"shock": "Shock", "horizon": "Horizon", "estimate": "Share", "p16": "16%", "p84": "84%"}
    table: pd.DataFrame = rows.assign(shock=rows["shock"].map(heading))[list(names)].rename(columns=names)
    caption = f"Horizons are in {periods(headline.frequency_of(run))}, and 0 is impact."
    title = f"Shares of the forecast variance of {words(variable)}"
    return Table("variance-shares", title, table.dropna(axis="columns", how="all"), caption, folded=True)


WORKINGS: list[Part] = [_restrictions, _responses, _variance]


def multiplier_axis(run: Run) -> str:
    """The title of the multipliers' axis of horizons."""
    return f"Horizon, {periods(headline.frequency_of(run))}"


def multiplier_panel(run: Run, rows: pd.DataFrame, colour: str, title: str) -> charts.Chart:
    """One shock's ``main`` rows of ``multipliers``: the Newey-West band shaded, the posterior one dashed."""
    unit, across = "Inflation per point of growth", multiplier_axis(run)
    edges = [edge for edge in ("p16", "p84") if rows[edge].notna().any()]
    return charts.layers(
        charts.band(rows[["horizon", "estimate", "ci_lower", "ci_upper"]], "horizon", unit, colour, x_title=across),
        *(charts.lines(rows, "horizon", unit, y=edge, x_title=across, dashed=True) for edge in edges),
        title=title,
    )


MULTIPLIER_CAPTION = (
    "The slope of a shock's summed median contribution to inflation on that to output growth. The shaded 90% "
    "Newey-West band treats those contributions as data; the dashed lines hold 68% of the slopes of single draws."
)


def multipliers(run: Run) -> list[Figure]:
    """A panel for each shock; nothing if the study asks for none."""
    rows, colours = run.rows("multipliers", estimator="main"), headline.colours_of(run)
    if rows.empty:
        return []
    panels = [
        multiplier_panel(run, own, colours[shock], heading(shock)) for shock, own in rows.groupby("shock", sort=False)
    ]
    chart = charts.grid(panels, 2 + len(panels) % 2)
    return [Figure("multipliers", "Multipliers by horizon", chart, MULTIPLIER_CAPTION)]
