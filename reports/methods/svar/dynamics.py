"""How shocks work through the economy: responses, variance shares and multipliers."""

from functools import partial

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, headline
from shockledger.reports.document import Figure, Table
from shockledger.reports.parts import Part
from shockledger.reports.wording import after_shock, heading, periods, words

_MANY_PANELS = 18


def _panels(run: Run, estimator: str) -> tuple[charts.Chart, str]:
    """A panel for each variable and shock that has such responses, and the words for their bands."""
    rows = run.need("impulse_responses", estimator=estimator).drop(columns=["lower_bound", "upper_bound"])
    is_ratio = estimator.startswith("scaled")  # Its tails would flatten all else.
    rows = rows.drop(columns=["p05", "p95"] if is_ratio else [])
    colours, model = headline.colours_of(run), run.rows("decompositions", measure="model", estimator="main")
    units = {name: headline.unit(run, own).of_parts for name, own in model.groupby("variable")}
    panels = [
        charts.band(
            own,
            "horizon",
            heading((run.outline.levels if estimator.endswith("cumulated") else units)[variable]),
            colours[shock],
            x_title=after_shock(headline.frequency_of(run)),
            title=f"{heading(shock)} → {words(variable)}",
        )
        for (variable, shock), own in rows.groupby(["variable", "shock"], sort=False)
    ]
    shocks = rows["shock"].nunique()
    columns = 2 if shocks in (2, 4) or len(panels) in (2, 4) else 3
    bands = (
        f": the median, inside its 68% {'band' if is_ratio else 'and 90% bands'}" if rows["p16"].notna().any() else ""
    )
    return charts.grid(panels, columns, height=150 if len(panels) <= _MANY_PANELS else 110), bands


def _responses(run: Run) -> Figure:
    chart, bands = _panels(run, "main")
    caption = f"Each variable as it enters the model, after a shock of one standard deviation{bands}."
    return Figure("responses", "Impulse responses", chart, caption)


def _cumulated(run: Run) -> list[Figure]:
    if not run.outline.levels:
        return []
    chart, bands = _panels(run, "cumulated")
    caption = f"The differenced variables' responses, added up in each draw{bands}."
    return [Figure("cumulated-responses", "Responses of the levels", chart, caption)]


def _scaled(run: Run, estimator: str) -> list[Figure]:
    scalings, is_level = run.outline.design_as(VarDesign).scalings, estimator != "scaled"
    if not scalings or (is_level and not run.outline.levels):
        return []
    sizes = [
        f"the {words(shock)} shock moves {words(variable)} by {size:+g} " + (f"at horizon {at}" if at else "on impact")
        for shock, (variable, size, at) in scalings.items()
    ]
    chart, bands = _panels(run, estimator)
    caption = f"Each draw is scaled so that {listing(sizes, len(sizes)).replace('by -', 'by −')}{bands}."
    title = f"Responses{' of the levels' * is_level} to a shock of a given size"
    return [Figure(f"{estimator.replace('_', '-')}-responses", title, chart, caption)]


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
    caption += " The unidentified shocks have the rest." * (len(run.outline.shocks) < len(run.outline.variables))
    title = f"Shares of the forecast variance of {words(variable)}"
    return Table("variance-shares", title, table.dropna(axis="columns", how="all"), caption, folded=True)


WORKINGS: list[Part] = [
    _restrictions,
    _responses,
    _cumulated,
    partial(_scaled, estimator="scaled"),
    partial(_scaled, estimator="scaled_cumulated"),
    _variance,
]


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
