"""What was not yet published, and what the model made of it."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import BASELINE
from shockledger.domain.results import Run
from shockledger.reports import charts, estimates, headline, palette
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.wording import heading, period, words

_PERIODS_DRAWN = 18
_PERIODS_LISTED = 6
_BANDS = ["p05", "p16", "p84", "p95"]


def unpublished(run: Run) -> list[Block]:
    """Where each variable ends, any nowcasts, and the estimated values; nothing if every value was published."""
    if not estimates.flags(run.rows("decompositions", estimator="main")).any():
        return []
    blocks: list[Block] = [Text(_ends(run))]
    blocks += [Text(text) for name in run.outline.variables if (text := _nowcast(run, name))]
    return [*blocks, *_figure(run), *_table(run)]


def _is_quarterly(run: Run, variable: str) -> bool:
    return not run.rows("decompositions", variable=variable, measure="quarterly").empty


def _ends(run: Run) -> str:
    ending: dict[str, list[str]] = {}
    for name in run.outline.variables:
        known = [estimates.last_published(run, name, measure) for measure in ("model", "yoy")]
        if rows := [row for row in known if row is not None]:
            ending.setdefault(estimates.when(run, max(rows, key=lambda row: row["period"])), []).append(words(name))
    ends = "; ".join(f"{when} for {listing(names, len(names))}" for when, names in ending.items())
    return (
        f"The published figures run to {ends}. Each draw of the model fills in what is missing, given all that is "
        "published, so the bands in this report allow for it."
    )


def _open_quarters(run: Run, variable: str) -> pd.DataFrame:
    """A quarterly variable's own figure in its unpublished quarters; the unfinished one's is in the forecast."""
    past = estimates.totals(run, variable, "quarterly")
    which = {"variable": variable, "measure": "quarterly", "scenario": BASELINE, "estimator": "main"}
    ahead = run.rows("forecasts", **which, horizon=[1, 2])
    ahead = ahead.assign(observed=ahead["estimate"], is_estimated=True)[past.columns]
    rows = pd.concat([past[estimates.flags(past)], ahead])
    return rows[rows["period"].dt.month % 3 == 0]


def _nowcast(run: Run, variable: str) -> str:
    if not _is_quarterly(run, variable):
        return ""
    last, known = headline.rows_of(run)["period"].max(), estimates.last_published(run, variable, "quarterly")
    rows = _open_quarters(run, variable)
    rows = rows if known is None else rows[rows["period"] > known["period"]]
    sentences = [f"{heading(variable)} is quarterly, so its single months are always estimates."]
    if known is not None:
        sentences.append(f"In {estimates.when(run, known)} it was {estimates.quantity(run, known)}.")
    sentences += [
        f"The nowcast for {estimates.when(run, row)} is {estimates.quantity(run, row)}."
        for _, row in rows.tail(2).iterrows()
    ]
    if last.month % 3 and not (rows["period"] > last).any():
        sentences.append(f"For a nowcast of {period(last, 'Q')}, set forecast.horizon to 2 or more.")
    return " ".join(sentences)


def _figure(run: Run) -> list[Figure]:
    panels = []
    for name in run.outline.variables:
        measure = "quarterly" if _is_quarterly(run, name) else "model"
        rows = estimates.totals(run, name, measure).tail(_PERIODS_DRAWN)
        if estimates.flags(rows).any():
            unit = heading(headline.unit(run, rows).name)
            closed = rows.assign(**{edge: rows[edge].fillna(rows["observed"]) for edge in _BANDS})
            band = charts.band(closed, "period", unit, palette.INDIGO, line=None, zero=False)
            panels.append(charts.layers(band, charts.lines(rows, "period", unit, y="observed"), title=heading(name)))
    caption = f"{estimates.HOLLOW} Bands are 68% and 90%."
    chart = charts.grid(panels, 2, height=200)
    return [Figure("estimated", "Published and estimated", chart, caption)] if panels else []


def _table(run: Run) -> list[Table]:
    parts = []
    for name in run.outline.variables:
        if _is_quarterly(run, name):
            parts.append(_open_quarters(run, name).tail(_PERIODS_LISTED))
            continue
        for measure in ("model", "yoy"):
            rows = estimates.totals(run, name, measure)
            parts.append(rows[estimates.flags(rows)].tail(_PERIODS_LISTED))
    rows = pd.concat(parts, ignore_index=True).drop_duplicates(["variable", "period", "unit"])
    if rows.empty:
        return []
    labels = rows["frequency"].mask(rows["measure"] == "quarterly", "Q")
    table = pd.DataFrame(
        {
            "Variable": rows["variable"].map(heading),
            "Period": list(map(period, rows["period"], labels)),
            "Estimate": rows["observed"],
            "16%": rows["p16"],
            "84%": rows["p84"],
            "Unit": [run.outline.unit(unit).name for unit in rows["unit"]],
        }
    )
    caption = (
        f"At most the last {_PERIODS_LISTED} of each kind; the table paths has them all, under the name filled. "
        "A missing level leaves two changes unknown: into its period, and out of it."
    )
    return [Table("estimated", "The estimated values", table.dropna(axis="columns", how="all"), caption)]
