"""Comparing two runs, and gathering a study's real-time history."""

from dataclasses import replace
from typing import Any

import pandas as pd

from shockledger.analytics.methods import Method, method_named
from shockledger.analytics.revisions import bridge, causes, observations
from shockledger.analytics.revisions.alignment import Aligned, align
from shockledger.analytics.revisions.groups import grouped_news
from shockledger.analytics.study import Study
from shockledger.domain.comparison import UNSPLIT, Comparison, News, RealTime
from shockledger.domain.errors import DataError, EstimationError, StudyError
from shockledger.domain.releases import series_key
from shockledger.domain.results import Run, RunInfo
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, studies
from shockledger.flows.analysis.computing import computing
from shockledger.flows.analysis.outlines import outlined
from shockledger.flows.context import Context
from shockledger.reports import headline
from shockledger.reports.run_report import flatten
from shockledger.warehouse import real_time, vintages

_COSMETIC = ("name", "title", "country", "headline", "remarks")
_MOST_SERIES_MAPPED = 6


def differing_settings(old: RunInfo, new: RunInfo) -> dict[str, tuple[str, str]]:
    """Keys that can move the numbers, with their values in the two runs."""
    before, after = (flatten({key: info.spec[key] for key in info.spec if key not in _COSMETIC}) for info in (old, new))
    differing = {key: (before.get(key, "unset"), after.get(key, "unset")) for key in before | after}
    differing = {key: pair for key, pair in differing.items() if pair[0] != pair[1]}
    if not differing and list(before) != list(after):
        moved = next(pair for pair in zip(before, after, strict=True) if pair[0] != pair[1])
        return {"order of keys": moved}
    return differing


def overlap(old: Run, new: Run) -> bool:
    """Whether two runs split some variable in the same period, with some component in common."""
    tables = [run.rows("decompositions", estimator="main") for run in (old, new)]
    frequencies = {frequency for rows in tables for frequency in rows["frequency"].unique()}
    shared = set.intersection(*(set(rows["component"].unique()) for rows in tables)) - {"residual"}
    return len(frequencies) == 1 and bool(shared) and not causes.shared_cells(*map(causes.estimates, tables)).empty


def compare(context: Context, old: Run, new: Run, workers: Workers) -> Comparison:
    """Why the decomposition changed from one run to another. The answer is stored, and computed only once."""
    if not overlap(old, new):
        raise StudyError(
            f"Runs {old.info.run_id} and {new.info.run_id} split no variable into like parts in any period, so "
            "there is nothing to compare. Choose two runs of one study from 'shockledger list runs'."
        )
    old, new = outlined(old), outlined(new)
    study, later = (studies.from_spec(run.info.spec, f"run {run.info.run_id}") for run in (old, new))
    with context.store.read() as session:
        inputs = pinning.read_inputs(session, study, old.info.pins), pinning.read_inputs(session, later, new.info.pins)
        revisions, revised = real_time.comparison(session, old.info.run_id, new.info.run_id)
        news = real_time.news(session, old.info.run_id, new.info.run_id)
    aligned, settings = align(study, *inputs), differing_settings(old.info, new.info)
    why = _why_unsplit(study, old.info, new.info, bool(settings))
    method = causes.fitting_once(method_named(study.method), study, aligned.old, workers)
    untraced = None
    if news is None and why is None:
        news, untraced = _traced(context, (old.info.run_id, new.info.run_id), method, study, aligned, workers)
    if revisions.empty:
        with computing(study):
            revisions, revised, why = _account(method, old, new, study, aligned, workers, why)
        with context.store.write() as session:
            real_time.save_comparison(session, old.info.run_id, new.info.run_id, revisions, revised)
    elif (revisions["cause"] == UNSPLIT).any():
        why = why or "The study cannot be estimated on a step between the two runs."
    else:
        why = None
    rebased = {aligned.new[key].name: 1 / factor for key, factor in aligned.factors.items()}
    lead = headline.lead_rows(new).iloc[0]

    def told(estimator: str, news: News | None) -> Comparison:
        rows = revisions[revisions["estimator"] == estimator].drop(columns="estimator").reset_index(drop=True)
        steps = bridge.bridge(old, new, rows, lead["variable"], lead["measure"], estimator)
        return Comparison(old, new, rows, revised, rebased, settings, why, steps, news, untraced)

    if not (revisions["estimator"] == "grouped").any():
        return told("main", news)
    return replace(told("main", news), by_group=told("grouped", news and grouped_news(news, new.outline.groups)))


def _why_unsplit(study: Study, old: RunInfo, new: RunInfo, settings_differ: bool) -> str | None:
    method = method_named(old.method)
    if settings_differ:
        return "The runs have different settings."
    if method.apply is None:
        return f"The method {old.method} has no parameters that can be held fixed."
    if {old.method_version, new.method_version} != {method.version(study)}:
        return "A run was made by another version of the method."
    return None


def _traced(
    context: Context, pair: tuple[str, str], method: Method[Any, Any], study: Study, aligned: Aligned, workers: Workers
) -> tuple[News | None, str | None]:
    """The news, which is stored; or why there is none. It is on the old bases, so that a rebasing brings none."""
    if method.news is None:
        return None, None
    try:
        with computing(study):
            news = method.news(method.fit(study, aligned.old, workers), aligned.extended, workers)
    except DataError as error:
        return None, str(error)
    with context.store.write() as session:
        real_time.save_news(session, *pair, news)
    return news, None


def _account(
    method: Method[Any, Any], old: Run, new: Run, study: Study, aligned: Aligned, workers: Workers, why: str | None
) -> tuple[pd.DataFrame, pd.DataFrame, str | None]:
    groups = [{name: set(members) for name, members in run.outline.groups.items()} for run in (old, new)]
    followed = ["main", "grouped"] if groups[0] == groups[1] else ["main"]
    before, after = (causes.estimates(run.rows("decompositions", estimator=followed)) for run in (old, new))
    last = headline.recent(headline.lead_rows(old, "main"), 1)
    revised = observations.ranked(study, aligned, last["period"].iloc[0])
    if why is None:
        watched = pd.MultiIndex.from_frame(last.loc[last["component"] != "residual", causes.KEYS])
        try:
            revisions = causes.split(method, study, aligned, before, after, workers)
            revised = observations.with_effects(revised, method, study, aligned, watched, workers)
            return revisions, revised[observations.COLUMNS], None
        except (DataError, EstimationError) as error:
            why = f"The study cannot be estimated on a step between the two runs: {error}"
    return causes.unsplit(before, after), revised[observations.COLUMNS], why


def history(context: Context, latest: Run) -> RealTime:
    """The headline as estimated by each stored run with this one's settings, and the data revisions meanwhile."""
    if "decompositions" not in latest.tables:
        raise StudyError(
            f"Run {latest.info.run_id} has no decomposition to follow over time. Use 'shockledger report'."
        )
    rows, study = headline.lead_rows(latest), studies.from_spec(latest.info.spec, f"run {latest.info.run_id}")
    with context.store.read() as session:
        estimates = real_time.estimates(session, latest.info, *rows[["variable", "measure", "estimator"]].iloc[0])
        mapped = [need.series for need in study.needs()] if estimates["as_of"].nunique() > 1 else []
        timelines = vintages.timelines(session, mapped if len(mapped) <= _MOST_SERIES_MAPPED else [])
        first, last = estimates["as_of"].min(), estimates["as_of"].max()
        seen = [
            list(
                vintages.read(
                    session, [pin for pin in pins if first <= pd.Timestamp(pin.vintage_date) <= last]
                ).values()
            )
            for pins in timelines.values()
        ]
    logged = study.logged()
    changes = [observations.by_vintage(own, series_key(own[0].name) in logged) for own in seen if len(own) > 1]
    revised = [one for one in changes if len(one) and one["revision"].abs().max() > 1e-9]
    followed = bridge.followed(estimates)
    return RealTime(latest, estimates, revised, followed, bridge.hindsight(followed))
