"""From a study's vintages to the origins of its past forecasts, and the runs that made them."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from shockledger.analytics.scoring.benchmarks import Surveyed
from shockledger.analytics.scoring.history import History, origin_days
from shockledger.analytics.scoring.predictive import Question
from shockledger.analytics.scoring.record import Origin
from shockledger.analytics.scoring.settings import ForecastingStudy
from shockledger.analytics.scoring.targets import Levels, Target, targets_of
from shockledger.analytics.study import Study
from shockledger.domain.errors import DataError, StudyError, listing
from shockledger.domain.inputs import Inputs, Need
from shockledger.domain.releases import Pin, series_key, serving
from shockledger.domain.work import Workers, blocks
from shockledger.flows.analysis import pinning, running
from shockledger.flows.analysis.pinning import Timelines
from shockledger.flows.analysis.predictions import Prediction
from shockledger.flows.analysis.studies import Resolved
from shockledger.flows.context import Context
from shockledger.warehouse import attempts, vintages

_DAYS_AT_ONCE = 200
_HOW_TO_GET_VINTAGES = (
    "Load its past vintages: 'shockledger refresh' brings them from ALFRED and the Philadelphia Fed, and 'shockledger "
    "import' reads a file with a column for each. To see a record now: 'shockledger score demo-uk'."
)


def needs_behind(study: Study, names: Iterable[str]) -> list[Need]:
    """The stored series behind some that the study names."""
    return [need for name in names for _, need in study.walk(Need(name)) if need]


def pins_of(needs: Sequence[Need], timelines: Timelines, day: dt.date | None) -> tuple[Pin, ...]:
    """The vintages of these series that serve on a day, with the earlier ones where their history is read."""
    pins: dict[Pin, None] = {}
    for need in needs:
        timeline = timelines.get(series_key(need.series), [])
        if pin := serving(timeline, day):
            pins |= dict.fromkeys(timeline[: timeline.index(pin) + 1] if need.history else [pin])
    return tuple(pins)


class Origins:
    """One study's way from its vintages to its origins. What is left out on the way is noted in ``warnings``."""

    def __init__(self, context: Context, resolved: Resolved, study: ForecastingStudy, timelines: Timelines) -> None:
        self.context, self.resolved, self.study, self.timelines = context, resolved, study, timelines
        self.headline, self.warnings = study.outline().headline, list[str]()
        with context.store.read() as session:
            newest = pinning.read_inputs(session, study, pinning.pins_on(study, timelines, None))
        self.frequency, targets = targets_of(study, newest)
        self.histories = {name: self._history(target) for name, target in targets.items()}

    def _history(self, target: Target) -> History:
        needs = needs_behind(self.study, [target.variable.series])
        own = [self.timelines[key] for need in needs if (key := series_key(need.series)) in self.timelines]
        began = max((pin.vintage_date for pin in pinning.first_pins(needs, self.timelines)), default=dt.date.min)
        days = sorted({pin.vintage_date for pins in own for pin in pins if pin.vintage_date >= began})
        found: list[Levels | None] = []
        faults: dict[dt.date, DataError] = {}
        # This is slow where each vintage has to be seasonally adjusted.
        with self.context.progress(f"Vintages of {target.name}", len(days)) as advance:
            for day, inputs in self._inputs(needs, days):
                try:
                    found.append(target.levels(self.study, inputs))
                except DataError as error:
                    found.append(None)
                    faults[day] = error
                advance()
        if faults and not any(found):
            raise faults[days[-1]]
        # Vintages from before the sample's start hold nothing of it, which is no fault.
        began = min(day for day, levels in zip(days, found, strict=True) if levels)
        self._warn(f"'{target.name}' cannot be made as of", {day: why for day, why in faults.items() if day > began})
        return History(target, days, found)

    def _inputs(self, needs: Sequence[Need], days: Sequence[dt.date]) -> Iterator[tuple[dt.date, Inputs]]:
        for block in blocks(len(days), _DAYS_AT_ONCE):
            pinned = {day: pins_of(needs, self.timelines, day) for day in days[block]}
            with self.context.store.read() as session:
                by_id = vintages.read(session, list({pin: None for pins in pinned.values() for pin in pins}))
            yield from ((day, pinning.inputs_of(needs, pins, by_id)) for day, pins in pinned.items())

    def _warn(self, opening: str, faults: Mapping[dt.date, Exception]) -> None:
        """Once for each kind of fault."""
        kinds: dict[str, list[dt.date]] = {}
        for day, fault in faults.items():
            kinds.setdefault(re.sub(r"\d+", "", str(fault)), []).append(day)
        self.warnings += [f"{opening} {listing(days, 4)}. {faults[days[0]]}" for days in kinds.values()]

    def surveys(self, needs: Mapping[str, list[Need]], timelines: Timelines) -> list[Surveyed]:
        """From their newest vintages, since a survey's past forecasts are not revised."""
        found = []
        for name, survey in self.study.score.surveys.items():
            if absent := [need.series for need in needs[name] if series_key(need.series) not in timelines]:
                how = f"'shockledger refresh {absent[0]}' or 'shockledger import FILE'"
                self.warnings.append(f"The survey '{name}' is left out, for want of {listing(absent)}. Use {how}.")
                continue
            pins = pins_of(needs[name], timelines, None)
            with self.context.store.read() as session:
                inputs = pinning.inputs_of(needs[name], pins, vintages.read(session, pins))
            found.append(
                Surveyed(name, survey, self.histories[survey.variable or self.headline].target, self.study, inputs)
            )
        return found

    def _days(self, start: dt.date | None, end: dt.date | None) -> list[dt.date]:
        """A ragged sample forecasts as soon as its headline has a new period. Any other waits for all its series."""
        study = self.study
        awaited = [self.headline] if study.sample.edge == "ragged" else list(self.histories)
        days = origin_days(self.histories, awaited, self.frequency)
        if len(days) < 2:
            youngest = max(
                pinning.first_pins(study.needs(), self.timelines), key=lambda pin: (pin.vintage_date, pin.series)
            )
            raise DataError(
                f"'{study.name}' cannot be scored: it has no past forecast, since the first vintage of "
                f"{youngest.series} is dated {youngest.vintage_date} and no later one takes the sample further. "
                + _HOW_TO_GET_VINTAGES
            )
        if chosen := [day for day in days if (start or day) <= day <= (end or day)]:
            return chosen
        raise StudyError(
            f"'{study.name}' made no forecast from {start or 'the start'} to {end or 'now'}. "
            f"Its origins are dated {days[0]} to {days[-1]}."
        )

    def _prediction(self, day: dt.date, run_id: str) -> Prediction:
        known = [(self.histories[name].target, self.histories[name].on(day)) for name in self.study.forecast_variables]
        questions = [Question(target, levels.last) for target, levels in known if levels]
        return Prediction.of(self.context.home, run_id, self.study.score.horizon_at(self.frequency), questions)

    def backfill(self, workers: Workers, start: dt.date | None, end: dt.date | None) -> Iterable[Origin]:
        """Make the runs and predictions that are lacking. Each origin's are read when it is reached."""
        study, planned, kept = self.study, {}, {}
        for day in self._days(start, end):
            info = pinning.identify(self.resolved, pinning.pins_on(study, self.timelines, day))
            kept[day] = self._prediction(day, info.run_id)
            planned[day] = running.Planned(study, info, None if kept[day].is_kept() else kept[day])
        ended = dict(
            zip(planned, running.run_many(self.context, list(planned.values()), workers, "Origins"), strict=True)
        )
        if faults := {day: one.error for day, one in ended.items() if one.error}:
            with self.context.store.write() as session:
                for day in (day for day in faults if not ended[day].reused):
                    attempts.record_failure(session, ended[day].info, str(faults[day]))
            if len(faults) == len(ended):
                last = faults[max(faults)]
                last.args = (
                    f"'{study.name}' cannot be run at any of its {len(ended)} origins. On {max(faults)}: {last}",
                )
                raise last
            self._warn("No forecast was made on", faults)
        return (Origin(day, one.info.run_id, kept[day].read()) for day, one in ended.items() if not one.error)
