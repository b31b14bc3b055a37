"""Setting models' log marginal data densities side by side, with the filter's noise in view."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from shockledger.domain.errors import listing
from shockledger.domain.results import Run
from shockledger.reports import wording
from shockledger.reports.document import Block, Table, Text


def densities(*runs: Run) -> pd.DataFrame:
    """Each model's density and its distance from the best, which comes first.

    ``distinct`` is Welch's test at 5%, on the repetitions of the two models.
    """
    each = pd.concat([run.rows("curves", name="log_mdd") for run in runs]).groupby("variable")["estimate"]
    table = each.agg(["mean", "std", "sem", "count"]).sort_values("mean", ascending=False)
    best, variance = table.iloc[0], table["sem"] ** 2
    joint = variance + best["sem"] ** 2
    degrees = joint**2 / (variance**2 / (table["count"] - 1) + (variance**2 / (table["count"] - 1)).iloc[0])
    behind = best["mean"] - table["mean"]
    return table.assign(behind=behind, error=np.sqrt(joint), distinct=behind > stdtrit(degrees, 0.975) * np.sqrt(joint))


def verdict(table: pd.DataFrame) -> str:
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
    """Nothing when there is no rival."""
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
