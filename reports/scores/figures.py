"""The charts and tables of a variable's forecasting record."""

import altair as alt
import pandas as pd

from shockledger.domain.scores import AR, BANDS, FIRST, LATEST, RANDOM_WALK, STUDY
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Figure, Table
from shockledger.reports.scores.verdict import Cell, Verdict, model_name

_COLOURS = {STUDY: palette.BLUE, RANDOM_WALK: palette.VERMILION, AR: palette.GREEN}
_SURVEYS = (palette.PINK, palette.ORANGE, palette.INDIGO, palette.WINE, palette.OLIVE)
_OUTTURNS = {FIRST: "First release", LATEST: "Latest"}
_MEASURES = {"model": "As modelled", "yoy": "Over a year", "quarterly": "By quarter"}


def _colours(rows: pd.DataFrame) -> dict[str, str]:
    models = list(rows["model"].unique())
    surveys = [model for model in models if model not in _COLOURS]
    return {model_name(one): _COLOURS.get(one) or _SURVEYS[surveys.index(one) % len(_SURVEYS)] for one in models}


def _unit(cell: Cell) -> str:
    return wording.heading(cell.own["unit"].partition(" (100")[0])


def _rows(forecasts: pd.DataFrame, cell: Cell) -> pd.DataFrame:
    return forecasts[(forecasts["variable"] == cell.own["variable"]) & (forecasts["measure"] == cell.own["measure"])]


def _outturns(rows: pd.DataFrame) -> pd.DataFrame:
    found = rows.dropna(subset="outturn").drop_duplicates(["outcome", "period"]).sort_values("period")
    return found.assign(line=found["outcome"].map(_OUTTURNS))


def paths(forecasts: pd.DataFrame, cell: Cell, name: str) -> Figure:
    """Each origin's forecast as a thin line, over what happened."""
    rows = _rows(forecasts, cell)
    rows = rows[(rows["model"] == STUDY) & (rows["outcome"] == cell.own["outcome"])]
    outturns = _outturns(rows)
    starts = (
        rows[["origin"]].drop_duplicates().merge(outturns[["period", "outturn"]], left_on="origin", right_on="period")
    )
    hairs = pd.concat([starts.rename(columns={"outturn": "mean"}), rows[["origin", "period", "mean"]]])
    colours = {outturns["line"].iloc[0]: palette.INK, "Forecasts": palette.BLUE}
    labels = {day: wording.period(day, cell.own["frequency"]) for day in hairs["origin"].unique()}
    drawn = (
        alt.Chart(hairs.assign(origin=hairs["origin"].map(labels), name="Forecasts").round({"mean": 4}))
        .mark_line(strokeWidth=0.9, opacity=0.6)
        .encode(
            x=charts.x_axis(rows, "period"),
            y=alt.Y("mean:Q", title=_unit(cell), scale=alt.Scale(zero=False)),
            detail=alt.Detail("origin:N"),
            color=charts.legend(colours),
            tooltip=[charts.tip("origin:N", "Data to"), charts.tip("mean:Q", "Forecast")],
        )
    )
    line = charts.lines(outturns, "period", _unit(cell), "line", colours, y="outturn")
    title = f"Every forecast of {wording.words(cell.own['variable'])}, and what happened"
    caption = "Each thin line is the mean forecast from one origin, made with the data known then."
    return Figure(name, title, charts.layers(drawn, line), caption)


def against_outturns(forecasts: pd.DataFrame, cell: Cell, name: str) -> Figure:
    """The forecasts at one horizon, in their bands, on the periods that they were made for."""
    rows = _rows(forecasts, cell)
    rows = rows[(rows["model"] == STUDY) & (rows["horizon"] == cell.own["horizon"])]
    colours = {"Forecast": palette.BLUE, _OUTTURNS[FIRST]: palette.INK, _OUTTURNS[LATEST]: palette.ORANGE}
    own, outturns = rows[rows["outcome"] == FIRST], _outturns(rows)
    bands = charts.band(own, "period", _unit(cell), line="mean", zero=False, name="Forecast", colours=colours)
    caption = f"The mean forecast in its 68% and 90% bands. {wording.heading(cell.coverage)}."
    if limits := _limits(own, outturns):
        caption += " The widest bands run off the chart."
        for layer in bands.layer:
            layer.encoding.y = layer.encoding.y.scale(domain=limits, clamp=True, nice=False)
    lines = (
        charts.lines(outturns[outturns["outcome"] == one], "period", _unit(cell), "line", colours, y="outturn")
        for one in (LATEST, FIRST)
    )
    title = f"{wording.heading(cell.own['variable'])} {cell.ahead}: forecasts and outturns"
    return Figure(name, title, charts.layers(bands, *lines), caption)


def _limits(own: pd.DataFrame, outturns: pd.DataFrame) -> list[float] | None:
    """The ends of the axis, if a few vast bands, as a pandemic's are, would flatten all else."""
    shown = pd.concat([own["mean"], outturns["outturn"]])
    margin = max((own["p95"] - own["p05"]).median(), (shown.max() - shown.min()) / 5)
    low, high = float(shown.min() - margin), float(shown.max() + margin)
    if own["p05"].min() >= low and own["p95"].max() <= high:
        return None
    return [max(low, float(min(own["p05"].min(), shown.min()))), min(high, float(max(own["p95"].max(), shown.max())))]


def _named(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(line=rows["model"].map(model_name))


def _ahead(rows: pd.DataFrame) -> str:
    return f"{wording.heading(wording.periods(rows['frequency'].iloc[0]))} ahead"


def _by_horizon(rows: pd.DataFrame, y: str, y_title: str, colours: dict[str, str], title: str) -> alt.LayerChart:
    """Lines with a point at each horizon, so that a single one shows."""
    lines = charts.lines(_named(rows), "horizon", y_title, "line", colours, y=y, x_title=_ahead(rows), zero=True)
    return charts.layers(lines, lines.layer[0].mark_point(filled=True, size=22, opacity=1), title=title)


def errors_by_horizon(verdict: Verdict) -> Figure:
    """Each model's RMSE, in a panel for each measure."""
    colours = _colours(verdict.scores)
    panels = [
        _by_horizon(rows, "rmse", "RMSE", colours, wording.heading(rows["unit"].iloc[0].partition(" (100")[0]))
        for _, rows in verdict.scores.groupby("measure", sort=False)
    ]
    caption = "Root mean squared errors; lower is better. At each horizon the models share their origins."
    return Figure("errors", "Errors by horizon", charts.grid(panels), caption)


def coverage_by_horizon(verdict: Verdict) -> Figure:
    """How often each band held, against how often it should."""
    rows = verdict.scores[verdict.scores["measure"] == verdict.cells[-1].own["measure"]].dropna(subset=list(BANDS))
    rows, colours, panels = rows.assign(**{name: 100 * rows[name] for name in BANDS}), _colours(rows), []
    for name, (level, *_) in BANDS.items():
        held = _by_horizon(rows, name, "Percent of outturns", colours, "")
        panels.append(charts.layers(held, charts.rule(y=100 * level), title=f"Inside the {level:.0%} band"))
    caption = f"For the measure in {rows['unit'].iloc[0]}. Below the dashed line a band is too narrow; above, too wide."
    return Figure("coverage", "Did the bands hold?", charts.grid(panels, share_y=True), caption)


def scores_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Rows of ``forecast_scores`` under plain headings."""
    columns = {
        "Measure": scores["measure"].map(_MEASURES),
        _ahead(scores): scores["horizon"],
        "Model": scores["model"].map(model_name),
        "Forecasts": scores["n"],
        "RMSE": scores["rmse"],
        "Bias": scores["bias"],
        "CRPS": scores["crps"],
        "Log score": scores["log_score"],
        "In 68%": scores["coverage_68"],
        "In 90%": scores["coverage_90"],
        "DM": scores["dm_statistic"],
        "p": scores["dm_p_value"],
    }
    return pd.DataFrame(columns)


def overview(verdicts: list[Verdict]) -> Table:
    """A line for each variable and leading horizon."""
    records = [
        {
            "Variable": wording.heading(verdict.variable),
            "Forecast": f"{wording.heading(cell.ahead)}, {cell.own['unit'].partition(' (100')[0]}",
            "Forecasts": cell.own["n"],
            "RMSE": cell.own["rmse"],
            "Random walk": cell.rows.loc[RANDOM_WALK, "rmse"],
            "Against it": cell.standing(RANDOM_WALK),
            "In 68%": cell.own["coverage_68"],
            "Bands": cell.bands,
        }
        for verdict in verdicts
        for cell in verdict.cells
        if RANDOM_WALK in cell.rows.index
    ]
    return Table("variables", "Every variable", pd.DataFrame(records), "Against first releases.")
