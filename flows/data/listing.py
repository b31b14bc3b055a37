"""Tables of what the home folder holds."""

import pandas as pd

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.flows.analysis import drafting
from shockledger.flows.context import Context
from shockledger.warehouse import listings

_STORED = {"series": listings.series, "vintages": listings.vintages, "runs": listings.runs}
KINDS = ("series", "vintages", "studies", "runs")


def overview(context: Context, kind: str, only: str | None = None) -> pd.DataFrame:
    """``only`` is a series, or for studies and runs a study."""
    if kind not in KINDS:
        raise StudyError(f"There is no list of '{kind}'.{did_you_mean(kind, KINDS)} The lists are {listing(KINDS)}.")
    if kind == "studies":
        everything = drafting.overview(context.home)
        rows = everything[everything["study"].str.casefold() == only.casefold()] if only else everything
        known = everything["study"]
    else:
        with context.store.read() as session:
            rows = _STORED[kind](session, only)
            names = "runs" if kind == "runs" else "series"
            known = _STORED[names](session)["study" if kind == "runs" else "series"] if rows.empty else []
    if only and rows.empty:
        raise StudyError(f"There are no {kind} for '{only}'.{did_you_mean(only, known)} Leave it out to see them all.")
    return rows.reset_index(drop=True)
