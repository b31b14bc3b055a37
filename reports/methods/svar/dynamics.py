"""How shocks work through the economy: responses, variance shares and multipliers."""

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, headline
from shockledger.reports.document import Block, Figure, Section, Table
from shockledger.reports.methods.svar.summary import shocks_of
from shockledger.reports.wording import after_shock, heading, periods, words


def responses(run: Run) -> Section:
    colours, shocks = headline.colours_of(run), shocks_of(run)
    rows = run.rows("impulse_responses", estimator="main").drop(columns=["lower_bound", "upper_bound"])
    model = run.rows("decompositions", measure="model")
    panels = [
        charts.band(
            rows[(rows["variable"] == variable) & (rows["shock"] == shock)],
            "horizon",
            heading(headline.point_unit(model[model["variable"] == variable])),
            colours[shock],
            x_title=after_shock(headline.frequency_of(run)),
            title=f"{heading(shock)} → {words(variable)}",
        )
        for variable in run.info.spec["variables"]
        for shock in shocks
    ]
    bands = ": the median, inside its 68% and 90% bands" if rows["p16"].notna().any() else ""
    chart = charts.grid(panels, len(shocks) if 2 <= len(shocks) <= 3 else 2 + len(shocks) % 2, height=150)
    caption = f"Each variable as it enters the model, after a shock of one standard deviation{bands}."
    blocks: list[Block] = [Figure("responses", "Impulse responses", chart, caption), _variance(run)]
    if run.info.spec["identification"]["scheme"] == "signs":
        blocks.insert(0, Table("restrictions", "What tells the shocks apart", restriction_table(run), _narratives(run)))
    return Section("How the shocks work", blocks)


def _narratives(run: Run) -> str:
    sentences = []
    for one in run.info.spec["identification"]["narrative"]:
        claims = [{"+": "was positive", "-": "was negative"}[one["sign"]]] if "sign" in one else []
        claims += [f"dominated the surprise in {words(one['variable'])}"] if "variable" in one else []
        when = f"From {one['start']} to {one['end']}" if "end" in one else f"In {one['start']}"
        sentences.append(f"{when}, the {words(one['shock'])} shock {' and '.join(claims)}.")
    return " ".join(sentences)


def restriction_table(run: Run) -> pd.DataFrame:
    shocks = run.info.spec["identification"]["shocks"]
    return pd.DataFrame(
        [(heading(name), ",  ".join(given)) for name, given in shocks.items()], columns=["Shock", "Restrictions"]
    )


def _variance(run: Run) -> Table:
    variable = headline.variable_of(run)
    rows = run.rows("variance_shares", variable=variable, estimator="main")
    rows = rows[rows["horizon"].isin([0, 4, 8, rows["horizon"].max()])]
    names = {"shock": "Shock", "horizon": "Horizon", "estimate": "Share", "p16": "16%", "p84": "84%"}
    table: pd.DataFrame = rows.assign(shock=rows["shock"].map(heading))[list(names)].rename(columns=names)
    caption = f"Horizons are in {periods(headline.frequency_of(run))}, and 0 is impact."
    title = f"Shares of the forecast variance of {words(variable)}"
    return Table("variance-shares", title, table.dropna(axis="columns", how="all"), caption, folded=True)


def multiplier_axis(run: Run) -> str:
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


def multipliers(run: Run) -> Section:
    rows, colours = run.rows("multipliers", estimator="main"), headline.colours_of(run)
    if rows.empty:
        return Section("Phillips multipliers", [])
    panels = [
        multiplier_panel(run, own, colours[shock], heading(shock)) for shock, own in rows.groupby("shock", sort=False)
    ]
    chart = charts.grid(panels, 2 + len(panels) % 2)
    return Section("Phillips multipliers", [Figure("multipliers", "Multipliers by horizon", chart, MULTIPLIER_CAPTION)])
