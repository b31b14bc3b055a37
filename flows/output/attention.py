"""What a reader of the briefing must know before trusting its numbers."""

from collections.abc import Sequence

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.results import Run
from shockledger.flows.context import Context
from shockledger.flows.data import guarding
from shockledger.flows.data.status import status
from shockledger.reports import wording
from shockledger.reports.story import Story
from shockledger.warehouse import standing

_MOST_LINES = 5


def problems(context: Context, shown: Sequence[Run]) -> list[str]:
    """Whatever is held back, fails or is missing; and what is suspect, stale, unused or ahead in the runs shown."""
    rows, pins = status(context).fillna({"detail": ""}), [pin for run in shown for pin in run.info.pins]
    with context.store.read() as session:
        suspects = [one for one in standing.suspects(session) if not one.is_held and one.pin in pins]
    found = [guarding.sentence(one.pin.series, one.pin.vintage_date, one.doubt, is_held=False) for one in suspects]
    found += rows.loc[rows["state"] == "held", "detail"].tolist()
    if len(found) > _MOST_LINES:
        more = len(found) - _MOST_LINES
        found[_MOST_LINES:] = [f"{wording.count(more, 'more vintage')} held back or suspect: see 'shockledger status'."]
    dates = {run.info.study: run.info.as_of for run in shown}
    for failed in rows[rows["source"] == "study"].itertuples():
        older = dates.get(failed.series)
        instead = f", so this page shows its earlier run, on the data of {wording.day(older)}" if older else ""
        found.append(f"Failing: {failed.series} could not be run{instead}. {failed.detail}")
    for run in shown:
        found += [f"{run.info.study}: {note}" for note in run.rows("notes", code="future_periods")["message"]]
    found += _unused(shown)
    is_used = rows["series"].isin({pin.series for pin in pins})
    rows = rows[
        (rows["source"] != "study")
        & (rows["state"].isin(["failing", "missing"]) | (is_used & (rows["state"] == "stale")))
    ]
    return found + [line for state, alike in rows.groupby("state", sort=False) for line in _lines(str(state), alike)]


def _lines(state: str, rows: pd.DataFrame) -> list[str]:
    """A line for each reason, the commonest first. Many countries' series must not push the results off the page."""
    groups = sorted((alike for _, alike in rows.groupby("detail", sort=False)), key=len, reverse=True)
    if len(groups) > _MOST_LINES:
        rest = pd.concat(groups[_MOST_LINES - 1 :]).assign(detail="'shockledger status' says why.")
        groups[_MOST_LINES - 1 :] = [rest]
    return [f"{state.capitalize()}: {listing(alike['series'], 5)}. {alike['detail'].iloc[0]}" for alike in groups]


def _unused(shown: Sequence[Run]) -> list[str]:
    """One line for all the runs that stop before their data do."""
    ends = [
        f"{run.info.study} (ends in {Story(run).period})" for run in shown if len(run.rows("notes", code="unused_data"))
    ]
    advice = "Its report says" if len(ends) == 1 else "Their reports say"
    return [f"Newer data go unused in {listing(ends, 5)}. {advice} which, and how to use them."] if ends else []
