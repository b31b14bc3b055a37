"""Ranking models by their log marginal data densities, with the noise of those estimates in view."""

import numpy as np
import pandas as pd

from shockledger.domain.results import Run


def rank(*runs: Run) -> pd.DataFrame:
    """A row for each model in these runs' curves ``log_mdd``, the best first.

    ``mean``, ``std``, ``sem`` and ``count`` are over a model's repetitions. ``behind`` is its distance from the
    best, with the standard error ``error``. ``distinct`` is Welch's test of that distance, two-sided at 5%: with
    v = sem² for each of the two models, error = √Σv, on (Σv)² / Σ[v² / (count − 1)] degrees of freedom.
    """
    repetitions = pd.concat([run.rows("curves", name="log_mdd") for run in runs])
    if repetitions.empty:
        return pd.DataFrame()
    each = repetitions.groupby("variable")["estimate"]
    table = each.agg(["mean", "std", "sem", "count"]).sort_values("mean", ascending=False)
    variance = table["sem"] ** 2
    joint, terms = variance + variance.iloc[0], variance**2 / (table["count"] - 1)
    table = table.assign(behind=table["mean"].iloc[0] - table["mean"], error=np.sqrt(joint), distinct=False)
    if len(table) > 1:
        from scipy.special import stdtrit  # Slow to import, and most runs have no rival.

        table["distinct"] = table["behind"] > stdtrit(joint**2 / (terms + terms.iloc[0]), 0.975) * table["error"]
    return table
