"""Telling a model's estimates of missing values from published figures, wherever either is quoted."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.results import Run
from shockledger.reports import wording

MARKED = "Pale bars and hollow points are the model's estimates, for periods with no published figure."
HOLLOW = "Hollow points are the model's estimates, for periods with no published figure."


def flags(rows: pd.DataFrame) -> pd.Series:
    """Whether each of these rows' ``observed`` is an estimate."""
    return rows["is_estimated"].fillna(False).astype(bool) if "is_estimated" in rows else pd.Series(False, rows.index)


def captioned(caption: str, rows: pd.DataFrame, legend: str = MARKED) -> str:
    """A caption, and how estimates are marked if the rows hold any."""
    return f"{caption} {legend}".strip() if flags(rows).any() else caption


def when(run: Run, row: pd.Series) -> str:
    """A row's period in a sentence. A study that follows the newest month names it: ``July 2026``."""
    if row["measure"] == "quarterly":
        return wording.period(row["period"], "Q")
    if row["frequency"] == "M" and run.outline.is_ragged:
        return f"{row['period']:%B %Y}"
    return wording.period(row["period"], row["frequency"])


def totals(run: Run, variable: str, measure: str) -> pd.DataFrame:
    """A row for each period: the variable itself as ``observed``, with ``p05`` to ``p95`` where it is an estimate."""
    rows = run.rows("decompositions", variable=variable, measure=measure, estimator="main").drop_duplicates("period")
    bands = run.rows("paths", name="filled", variable=variable, measure=measure)[["period", "p05", "p16", "p84", "p95"]]
    kept = ["variable", "measure", "unit", "frequency", "period", "observed", "is_estimated"]
    return rows[kept].merge(bands, how="left", on="period")


def last_published(run: Run, variable: str, measure: str) -> pd.Series | None:
    """The newest row that is no estimate: a quarterly series' own figure, else one in this measure."""
    for name in ("quarterly", measure):
        rows = totals(run, variable, name)
        if len(known := rows[~flags(rows)]):
            return known.iloc[-1]
    return None


def quantity(run: Run, row: pd.Series) -> str:
    """A row of ``totals`` with its unit, and its interval if it has one."""
    band = f" (68% interval {wording.interval(row['p16'], row['p84'])})" if pd.notna(row["p16"]) else ""
    return wording.quantity(row["observed"], run.outline.unit(row["unit"])) + band


def level(run: Run, last: pd.DataFrame) -> str:
    """What follows a variable's name, for its last period's rows: ``was 3.2%``, or ``is estimated at 3.2% (...)``."""
    row = last.iloc[0]
    if not flags(last).any():
        return f"was {wording.quantity(row['observed'], run.outline.unit(row['unit']))}"
    return f"is estimated at {quantity(run, totals(run, row['variable'], row['measure']).iloc[-1])}"


def published_instead(run: Run, last: pd.DataFrame) -> str:
    """A sentence, less its full stop, to stand beside an estimated ``level``; empty beside a published one."""
    known = last_published(run, *last[["variable", "measure"]].iloc[0]) if flags(last).any() else None
    return "" if known is None else f"The last published figure is {quantity(run, known)}, for {when(run, known)}"


def awaited(run: Run) -> list[str]:
    """The variables that have no published figure for the last period, in any measure."""
    rows = run.rows("decompositions", estimator="main", measure=["model", "quarterly", "yoy"])
    last = rows[rows["period"] == rows["period"].max()]
    return [
        str(name) for name, is_unknown in flags(last).groupby(last["variable"], sort=False).all().items() if is_unknown
    ]


def resting(run: Run) -> str:
    """A sentence on the other variables whose estimates the last period's split rests on; empty if there are none."""
    if not (names := [wording.words(name) for name in awaited(run) if name != run.outline.headline]):
        return ""
    rows = run.rows("decompositions", estimator="main", measure="model")
    what, verb = ("an estimate", "is") if len(names) == 1 else ("estimates", "are")
    last = when(run, rows.iloc[rows["period"].argmax()])
    return f"The split rests on {what} of {listing(names)}, which {verb} not yet published for {last}."
