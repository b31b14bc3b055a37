"""Scoring a study's real-time forecasts: one run for each origin, then every forecast against its outturns."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from shockledger.analytics.methods import METHODS, settings_named
from shockledger.analytics.scoring.record import forecast_rows
from shockledger.analytics.scoring.settings import ForecastingStudy
from shockledger.analytics.scoring.statistics import score_rows
from shockledger.analytics.study import Study
from shockledger.domain.errors import DataError, EstimationError, LedgerError, StudyError, listing
from shockledger.domain.periods import period_label
from shockledger.domain.releases import Pin
from shockledger.domain.scores import STUDY, Record, ScoringInfo
from shockledger.domain.work import Workers
from shockledger.flows.analysis import pinning, predictions
from shockledger.flows.analysis.computing import one_blas_thread
from shockledger.flows.analysis.origins import Origins, needs_behind, pins_of
from shockledger.flows.analysis.pinning import Timelines
from shockledger.flows.analysis.studies import Member, Resolved
from shockledger.flows.context import Context
from shockledger.flows.output import scores as output
from shockledger.warehouse import scores, vintages


@dataclass(frozen=True, eq=False)
class Scored:
    """What ``score`` stored or found, and its page."""

    record: Record
    report: Path
    reused: bool
    """The same scoring was stored already."""


def score(
    context: Context, resolved: Resolved, workers: Workers, start: dt.date | None = None, end: dt.date | None = None
) -> Scored:
    """Score the forecasts made from ``start`` to ``end`` against all the outturns stored, and write the page.

    Runs and predictions that are stored are not computed again, and neither is a scoring whose data have not changed.
    """
    _require_scoreable(resolved.study)
    if start and end and start > end:
        raise StudyError(f"The first date, {start}, comes after the last, {end}. Swap them.")
    with context.store.read() as session:
        timelines = pinning.timelines_of(session, resolved.study)
        resolved = pinning.suited(resolved, timelines)
        study = resolved.study
        assert isinstance(study, ForecastingStudy)
        needs = {name: needs_behind(study, survey.series) for name, survey in study.score.surveys.items()}
        of_surveys = [need for own in needs.values() for need in own]
        surveyed = vintages.timelines(session, [need.series for need in of_surveys])
        read = [pin for pins in timelines.values() for pin in pins] + list(pins_of(of_surveys, surveyed, None))
        info = _identify(resolved, timelines, read, start, end)
        stored, current = scores.find(session, info.score_id), scores.current(session, study.name)
        record = scores.load(session, stored) if stored else None
    if record is None:
        past = Origins(context, resolved, study, timelines)
        surveys = past.surveys(needs, surveyed)
        origins = past.backfill(workers, start, end)
        with one_blas_thread():
            forecasts = forecast_rows(origins, past.histories, surveys)
        if not forecasts.loc[forecasts["variable"] == info.headline, "is_scored"].any():
            raise DataError(
                f"No forecast of '{info.headline}' by '{study.name}' can be scored in these dates: none has an outturn "
                "yet, at an origin that the benchmarks and any survey have too. Start earlier, or load later vintages."
            )
        idle = [one.name for one in surveys if not (forecasts["model"] == one.name).any()]
        warnings = [
            *past.warnings,
            *_lost(forecasts, info.headline),
            *(f"The survey '{name}' has no forecast for any of these origins." for name in idle),
        ]
        info, rows = replace(info, warnings=warnings), scores.pack(score_rows(forecasts), forecasts)
        with context.store.write() as session:
            scores.save(session, info, rows, [pin.vintage_id for pin in read])
            record = scores.load(session, info)
    elif not info.has_overrides and (current is None or current.info.score_id != info.score_id):
        with context.store.write() as session:
            scores.request(session, info.score_id)
    return Scored(record, output.write(context, record, study.outline()), stored is not None)


def _lost(forecasts: pd.DataFrame, headline: str) -> list[str]:
    """Models are scored on common origins, so one that lacks some takes them from the study too."""
    own = forecasts[(forecasts["variable"] == headline) & (forecasts["model"] == STUDY) & (forecasts["horizon"] == 1)]
    lost = own[own["outturn"].notna() & ~own["is_scored"]].drop_duplicates("origin")
    if lost.empty:
        return []
    origins = listing((period_label(day.date(), lost["frequency"].iloc[0]) for day in lost["origin"]), 4)
    return [f"The forecasts made after {origins} are not scored, since a benchmark or a survey has none there."]


def score_all(
    context: Context,
    members: Sequence[Member],
    use: Mapping[str, str] | None,
    workers: Workers,
    start: dt.date | None,
    end: dt.date | None,
) -> tuple[list[Scored], dict[str, LedgerError]]:
    """Likewise for each country of a file. Also gives, by study, why any was not scored."""
    scored, failures = [], dict[str, LedgerError]()
    for member in members:
        try:
            scored.append(score(context, member.resolve(use), workers, start, end))
        except (StudyError, DataError, EstimationError) as error:
            failures[member.name] = error
    return scored, failures


def _require_scoreable(study: Study) -> None:
    if not isinstance(study, ForecastingStudy):
        able = [f'"{name}"' for name in METHODS if issubclass(settings_named(name), ForecastingStudy)]
        raise StudyError(
            f"'{study.name}' cannot be scored: the method \"{study.method}\" makes no forecasts. "
            f"Those that do are {listing(able)}."
        )
    if ahead := [need.series for need in study.needs() if need.latest]:
        raise StudyError(
            f"'{study.name}' cannot be scored: it reads {listing(ahead, 4)} with vintage = \"latest\", so its past "
            "forecasts would know the future. Load past vintages and remove that key, or drop the variable."
        )
    if study.sample.end:
        raise StudyError(
            f"'{study.name}' cannot be scored: its sample ends in {study.sample.end} on every vintage, so it has only "
            "one origin. Remove sample.end, or try --set sample.end= with no value. To stop at a date, use --to."
        )


def _identify(
    resolved: Resolved, timelines: Timelines, read: Sequence[Pin], start: dt.date | None, end: dt.date | None
) -> ScoringInfo:
    study, settings_id = resolved.study, pinning.identify(resolved, ()).settings_id
    assert isinstance(study, ForecastingStudy)
    asked = [settings_id, resolved.has_overrides, study.score.model_dump(), str(start), str(end)]
    identity = [*asked, sorted({pin.vintage_id for pin in read}), predictions.VERSION, pinning.VERSION]
    return ScoringInfo(
        score_id=hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16],
        study=study.name,
        settings_id=settings_id,
        has_overrides=resolved.has_overrides,
        headline=study.outline().headline,
        as_of=max(pins[-1].vintage_date for pins in timelines.values()),
        warnings=(),
        version=pinning.VERSION,
    )
