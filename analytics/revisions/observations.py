"""Which revised observations mattered most, and how a series was revised from vintage to vintage."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from shockledger.analytics.methods import Method
from shockledger.analytics.revisions.alignment import Aligned, in_sample
from shockledger.analytics.revisions.causes import applied, with_draws
from shockledger.analytics.study import Study
from shockledger.domain.inputs import Inputs, Observed
from shockledger.domain.work import Workers

GROWTH_UNIT = "points of growth on the period before"
COLUMNS = ["series", "frequency", "period", "old_value", "new_value", "revision", "unit", "component", "effect"]

_KEPT = 200
_TRIED = 8
_DRAWS_FOR_EFFECTS = 1000
_HALF_LIFE_DAYS = 365
_NOISE = 1e-9


def _in_growth(old: pd.Series, new: pd.Series, logged: bool) -> bool:
    return bool(logged and (old > 0).all() and (new > 0).all())


def _revisions(old: pd.Series, revised: pd.Series, in_growth: bool) -> pd.Series:
    """Changes of value; for a logged series, of growth, since a revised level moves all the later ones."""
    if not in_growth:
        return revised - old
    gap = 100 * np.log(revised / old)
    gap = gap.where(gap.abs() > _NOISE, 0.0)
    first = gap.iloc[0] if len(gap) > 1 and gap.iloc[1] == 0 else 0.0
    step = gap.diff().fillna(first)
    # One revised level also changes the next period's growth. That is no second revision.
    return step.mask((gap == 0) & (step.shift(fill_value=0.0).abs() > _NOISE), 0.0)


def ranked(study: Study, aligned: Aligned, last: pd.Timestamp) -> pd.DataFrame:
    """Revisions within the sample, led by those that are large for their series and near the period ``last``."""
    logged, importance, parts = study.logged(), study.importance(aligned.old), []
    for key, source in aligned.old.items():
        old = in_sample(study, source.values, source.frequency)
        revised = aligned.revised[key].values.reindex(old.index)
        if old.equals(revised):
            continue
        in_growth = _in_growth(old, revised, key in logged)
        sizes = _revisions(old, revised, in_growth)
        sizes = sizes[sizes.abs() > _NOISE]
        usual = (100 * np.log(old) if in_growth else old).diff().abs().median() or 1.0
        days = sizes.index.to_timestamp()
        recency = 0.5 ** (np.abs((last - days).days.to_numpy()) / _HALF_LIFE_DAYS)
        columns = {
            "key": key,
            "series": source.name,
            "frequency": source.frequency,
            "period": days,
            "old_value": old[sizes.index].to_numpy(),
            "new_value": aligned.new[key].values.reindex(sizes.index).to_numpy(),
            "revision": sizes.to_numpy(),
            "unit": GROWTH_UNIT if in_growth else "units of the series",
            "score": sizes.abs().to_numpy() * recency * importance.get(key, 1 / usual),
        }
        parts.append(pd.DataFrame(columns))
    if not parts:
        return pd.DataFrame(columns=["key", *COLUMNS])
    rows = pd.concat(parts).sort_values("score", ascending=False, kind="stable").head(_KEPT)
    return rows.drop(columns="score").assign(component=None, effect=np.nan).reset_index(drop=True)


def _with_one_revision(aligned: Aligned, row: pd.Series) -> Inputs:
    source = aligned.old[row["key"]]
    values, revised = source.values.copy(), aligned.revised[row["key"]].values.reindex(source.values.index)
    at = values.index.get_loc(pd.Period(row["period"], values.index.freq))
    if row["unit"] == GROWTH_UNIT:
        stands_alone = (
            at + 1 < len(values) and revised.iloc[at + 1] == values.iloc[at + 1] and revised.iloc[at] != values.iloc[at]
        )
        values.iloc[at : at + 1 if stands_alone else None] *= np.exp(row["revision"] / 100)
    else:
        values.iloc[at] = revised.iloc[at]
    return {**aligned.old, row["key"]: replace(source, values=values)}


def with_effects(
    rows: pd.DataFrame,
    method: Method[Any, Any],
    study: Study,
    aligned: Aligned,
    target: pd.MultiIndex,
    workers: Workers,
) -> pd.DataFrame:
    """Apply each of the leading revisions alone, with the old parameters, and order them by their effect.

    ``target`` holds the cells to watch: the components of the headline in the old run's last period.
    """
    if rows.empty or target.empty:
        return rows
    if method.simulated_draws(study) > _DRAWS_FOR_EFFECTS:
        study = with_draws(study, _DRAWS_FOR_EFFECTS)
    tried, fitted = rows.head(_TRIED), method.fit(study, aligned.old, workers)

    def watched(inputs: Inputs) -> pd.Series:
        return applied(method, fitted, inputs, Workers()).reindex(target, fill_value=0.0)

    cases = [aligned.old, *(_with_one_revision(aligned, row) for _, row in tried.iterrows())]
    base, *moved = workers.map_here(watched, cases, "Revised observations")
    changes = np.array([one - base for one in moved])
    most = np.abs(changes).argmax(axis=1)
    tried = tried.assign(
        component=target.get_level_values("component")[most], effect=changes[np.arange(len(most)), most]
    )
    ordered = tried.sort_values("effect", key=abs, ascending=False, kind="stable")
    return pd.concat([ordered, rows.iloc[_TRIED:]], ignore_index=True)


def by_vintage(vintages: Sequence[Observed], logged: bool) -> pd.DataFrame:
    """How each vintage revised the one before it: ``series, vintage_date, period, frequency, revision, unit``."""
    parts = []
    for before, after in itertools.pairwise(vintages):
        old, new = before.values.align(after.values, join="inner")
        in_growth = _in_growth(old, new, logged)
        sizes = (100 * np.log(new / old)).diff().dropna() if in_growth else new - old
        columns = {
            "series": after.name,
            "vintage_date": pd.Timestamp(after.pin.vintage_date if after.pin else None),
            "period": sizes.index.to_timestamp(),
            "frequency": after.frequency,
            "revision": sizes.to_numpy(),
            "unit": GROWTH_UNIT if in_growth else "units of the series",
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
