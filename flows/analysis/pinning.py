"""Choosing the vintages that a run reads, and the identity that follows from them."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version

from shockledger.analytics.methods import method_named
from shockledger.analytics.study import Study
from shockledger.domain.errors import MissingSeriesError, did_you_mean, listing
from shockledger.domain.inputs import Inputs, Need, Observed
from shockledger.domain.releases import Pin, series_key, serving
from shockledger.domain.results import RunInfo, run_id_of
from shockledger.flows.analysis.studies import Resolved, spec_of
from shockledger.warehouse import listings, vintages
from shockledger.warehouse.session import Session, now

Timelines = Mapping[str, Sequence[Pin]]

VERSION = version("shockledger")


def timelines_of(session: Session, study: Study) -> Timelines:
    """The serving vintages of a study's series. Refuses a study whose series are not all stored."""
    needs = study.needs()
    timelines = vintages.timelines(session, [need.series for need in needs])
    lacking = [need for need in needs if series_key(need.series) not in timelines and not need.optional]
    excused = listings.not_on_offer(session) if lacking else set()
    missing = [need.series for need in lacking if not (need.is_part and series_key(need.series) in excused)]
    if missing or (needs and not timelines):
        missing = missing or [need.series for need in needs]
        if held := vintages.held(session, missing):
            raise MissingSeriesError(
                f"The study '{study.name}' needs {listing(held)}, whose only data are held back as suspect. "
                "'shockledger status' says why, and how to accept them.",
                tuple(missing),
            )
        stored = [name for name in vintages.series_names(session) if series_key(name) != series_key(missing[0])]
        is_sample = all(name.upper().startswith("SAMPLE_") for name in missing)
        command = "shockledger demo" if is_sample else f"shockledger refresh {study.name}"
        raise MissingSeriesError(
            f"The study '{study.name}' needs {listing(missing)}, which the warehouse does not hold."
            f"{did_you_mean(missing[0], stored, 0.75)} Get the data with '{command}' or "
            "'shockledger import FILE', or read another series with --use OLD=NEW.",
            tuple(missing),
        )
    return timelines


def suited(resolved: Resolved, timelines: Timelines) -> Resolved:
    """The study with the presets that its series' frequencies call for."""
    return replace(
        resolved, study=resolved.study.suited_to({key: pins[0].frequency for key, pins in timelines.items()})
    )


def pins_on(study: Study, timelines: Timelines, day: dt.date | None) -> tuple[Pin, ...]:
    """The vintages that serve on a day; the newest ones when ``day`` is None."""
    pins: list[Pin] = []
    needs = study.needs()
    for need in needs:
        timeline = timelines.get(series_key(need.series), [])
        if pin := serving(timeline, None if need.latest else day):
            pins += timeline[: timeline.index(pin) + 1] if need.history else [pin]
        elif timeline and not (need.optional or need.is_edition):
            raise MissingSeriesError(
                f"{need.series} has no vintage dated {day} or earlier; its first is {timeline[0].vintage_date}. "
                'Choose a later date, load an older vintage, or set vintage = "latest" on its variable.',
                (need.series,),
            )
    if needs and not pins:
        raise MissingSeriesError(
            f"No series of '{study.name}' has a vintage dated {day} or earlier. Choose a later date."
        )
    return tuple(pins)


def first_pins(needs: Sequence[Need], timelines: Timelines) -> list[Pin]:
    """The first vintage of each series that a run must wait for. Of editions, that is the earliest."""
    firsts = {need: timelines[key][0] for need in needs if (key := series_key(need.series)) in timelines}
    spared = sorted((pin for need, pin in firsts.items() if need.is_edition), key=lambda pin: pin.vintage_date)[1:]
    return [pin for pin in firsts.values() if pin not in spared]


def identify(resolved: Resolved, pins: tuple[Pin, ...]) -> RunInfo:
    """The run that this study and these vintages make, whether or not it has been computed."""
    study = resolved.study
    spec, method_version = spec_of(study), method_named(study.method).version(study)
    exempt = {series_key(need.series) for need in study.needs() if need.latest}
    dated = [pin.vintage_date for pin in pins if series_key(pin.series) not in exempt]
    as_of = max(dated or [pin.vintage_date for pin in pins], default=None)
    return RunInfo(
        run_id=run_id_of(spec, (pin.vintage_id for pin in pins), method_version),
        study=study.name,
        method=study.method,
        method_version=method_version,
        as_of=as_of,
        spec=spec,
        pins=pins,
        has_overrides=resolved.has_overrides,
        command=resolved.command_on(as_of),
        version=VERSION,
        created_at=now(),
    )


def read_inputs(session: Session, study: Study, pins: Sequence[Pin]) -> Inputs:
    """The pinned values, as analytics takes them."""
    return inputs_of(study.needs(), pins, vintages.read(session, pins))


def inputs_of(needs: Sequence[Need], pins: Sequence[Pin], by_id: Mapping[str, Observed]) -> Inputs:
    """The same for any series, from vintages that have been read."""
    with_history = {series_key(need.series) for need in needs if need.history}
    grouped: dict[str, list[Observed]] = {}
    for pin in sorted(pins, key=lambda pin: pin.vintage_date):
        grouped.setdefault(series_key(pin.series), []).append(by_id[pin.vintage_id])
    return {
        key: Observed(last.name, last.frequency, last.values, last.pin, (*older, last) if key in with_history else ())
        for key, (*older, last) in grouped.items()
    }
