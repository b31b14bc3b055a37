"""The arithmetic of a changed headline: from one run to the next, and from first estimates to today's."""

import pandas as pd

from shockledger.domain.comparison import NOISE_IN_ERRORS, Bridge
from shockledger.domain.results import REMAINDERS, Run, interval_columns


def bridge(old: Run, new: Run, revisions: pd.DataFrame, variable: str, measure: str, estimator: str) -> Bridge:
    """Split the move from the last period s that both runs cover to the new run's last, t.

        new(t) − old(s)  =  [new(s) − old(s)]  +  [new(t) − new(s)]
                             rewritten past        new periods

    The causes in ``revisions`` add up to the rewritten past. Where the runs do not share this variable and measure,
    the first that they do share is used.
    """
    cases = revisions.groupby(["variable", "measure"], sort=False)
    variable, measure = (variable, measure) if (variable, measure) in cases.indices else next(iter(cases.indices))
    own = cases.get_group((variable, measure))
    first, second = (
        run.rows("decompositions", variable=variable, measure=measure, estimator=estimator) for run in (old, new)
    )
    start, end = own["period"].max(), second["period"].max()
    own = own[own["period"] == start]
    order = {"index": own["component"].unique(), "columns": own["cause"].unique()}
    causes, errors = (
        own.pivot(index="component", columns="cause", values=name).reindex(**order) for name in ("value", "mc_error")
    )
    ends = [
        rows[rows["period"] == day].set_index("component")
        for rows, day in ((first, start), (second, start), (second, end))
    ]
    before, restated, after = (rows["estimate"].reindex(causes.index, fill_value=0.0) for rows in ends)
    last = ends[-1]
    low, high, _ = interval_columns(last)
    steps = pd.concat([before.rename("before"), causes], axis=1).assign(
        rewritten_past=restated - before, new_periods=after - restated, after=after, lower=last[low], upper=last[high]
    )
    is_noise = (causes != 0) & (causes.abs() <= NOISE_IN_ERRORS * errors)
    starts = (first["period"].min(), second["period"].min())
    return Bridge(
        variable,
        measure,
        steps,
        errors,
        is_noise,
        last,
        start,
        starts,
        first["period"].max(),
        (_published(first), _published(second)),
    )


def _published(rows: pd.DataFrame) -> pd.Series:
    return rows[~rows["is_estimated"]].groupby("period")["observed"].first().dropna()


def hindsight(followed: pd.DataFrame) -> pd.DataFrame:
    """For each shock and period that was estimated before the last release, in ``RealTime.followed``.

    ``revision`` is the distance from its first estimate to the last, and ``width`` that of the last one's interval.
    """
    rows, keys = followed[~followed["component"].isin(REMAINDERS)], ["period", "component"]
    final = rows[rows["as_of"] == rows["as_of"].max()].set_index(keys)
    first = rows[rows["as_of"] < rows["as_of"].max()].drop_duplicates(keys).set_index(keys)
    low, high, _ = interval_columns(final)
    gaps = (final["estimate"] - first["estimate"]).dropna().abs()
    return pd.DataFrame({"revision": gaps, "width": (final[high] - final[low]).reindex(gaps.index)})


def followed(estimates: pd.DataFrame) -> pd.DataFrame:
    """The estimates for periods that can be followed from their first: the oldest run's last, and later ones.

    Periods that the newest run no longer has were withdrawn, and are not followed.
    """
    ends = estimates.groupby("as_of")["period"].max()
    return estimates[estimates["period"].between(min(ends.iloc[0], ends.iloc[-1]), ends.iloc[-1])]
