"""Setting models' log marginal data densities side by side, with the filter's noise in view."""

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.reports import wording
from shockledger.reports.document import Block, Table, Text


def verdict(table: pd.DataFrame) -> str:
    """Which model of a ranking leads, and whether by more than noise; empty when there is no rival."""
    if len(table) < 2:
        return ""
    best, others = table.index[0], table.iloc[1:]
    if others["error"].isna().any():
        return f"{best} has the highest log density, but one repetition cannot tell the models apart."
    close, clear = others.index[~others["distinct"]], others[others["distinct"]]
    text = f"{best} has the highest log density"
    if len(clear):
        leads = [
            f"{row.Index} by {wording.number(row.behind)} (standard error {wording.number(row.error)})"
            for row in clear.itertuples()
        ]
        text += f", ahead of {listing(leads)}"
    if len(close):
        text += f", but it cannot be told apart from {listing(close)}: the difference is within the filter's noise"
    return f"{text}."


def blocks(table: pd.DataFrame, name: str = "densities") -> list[Block]:
    """The verdict and the ranking behind it; nothing when there is no rival."""
    if len(table) < 2:
        return []
    rival = table.index != table.index[0]
    rows = pd.DataFrame(
        {
            "Model": table.index,
            "Log density": table["mean"],
            "Standard error": table["sem"],
            "Spread of runs": table["std"],
            "Behind the best": table["behind"].where(rival),
            "Beyond noise": table["distinct"].map({True: "yes", False: "no"}).where(rival, ""),
        }
    )
    caption = "Means over the repetitions. A lead is beyond noise if Welch's test rejects equal means at 5%."
    return [Text(verdict(table)), Table(name, "Log marginal data densities", rows.reset_index(drop=True), caption)]
