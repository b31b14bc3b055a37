"""The guard's settings, what it tells the user, and accepting what it has held back."""

import datetime as dt
import shlex
from collections.abc import Sequence
from fnmatch import fnmatchcase

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.releases import Doubt, Pin, Vintage, series_key
from shockledger.domain.settings import Settings
from shockledger.flows.context import Context
from shockledger.flows.settings import read_section
from shockledger.ingest import guard
from shockledger.warehouse import standing
from shockledger.warehouse.admission import Guard, Loaded

_SPELT_OUT = 5
"""A file of hundreds of series must not get a warning for each."""


class GuardSettings(Settings):
    """The `[guard]` table of `shockledger.toml`."""

    exempt: list[str] = []
    """Series that the guard passes unseen, by name or by a pattern such as `"FORECAST_*"`."""


def guard_of(context: Context, holds: bool) -> Guard:
    """The guard as the settings have it. Unless it ``holds``, it only warns."""
    exempt, today = list(map(series_key, read_section(context.home, "guard", GuardSettings).exempt)), dt.date.today()

    def doubt(new: Vintage, before: Vintage | None) -> Doubt | None:
        name = series_key(new.series.name)
        return None if any(fnmatchcase(name, pattern) for pattern in exempt) else guard.doubt(new, before, today)

    return Guard(doubt, holds)


def sentence(series: str, date: dt.date, reason: str, is_held: bool) -> str:
    """What is doubtful about a vintage, what runs do meanwhile, and the two commands that settle it."""
    words = f"{shlex.quote(series)} {date}"
    if is_held:
        return (
            f"{series} of {date} is held back from runs: {reason}. If it is right, run 'shockledger accept {words}'; "
            f"if not, 'shockledger retract {words}' ends this notice."
        )
    return (
        f"{series} of {date} looks suspect: {reason}. It was loaded, and runs read it. If it is wrong, run "
        f"'shockledger retract {words}'; if it is right, 'shockledger accept {words}' ends this notice."
    )


def remarks(loaded: Loaded) -> list[str]:
    """Warnings on a load's doubtful vintages, the held ones and the newest first."""
    grave = sorted((one for one in loaded.doubted if one.doubt.is_grave), key=lambda one: (one.is_held, one.date))[::-1]
    notes = [sentence(one.series, one.date, one.doubt.reason, one.is_held) for one in grave[:_SPELT_OUT]]
    if rest := grave[_SPELT_OUT:]:
        fate = "held back" if rest[-1].is_held else "suspect"
        notes.append(
            f"Also {fate}: vintages of {listing(dict.fromkeys(one.series for one in rest), 6)}. "
            "'shockledger list vintages' shows why."
        )
    mild: dict[str, list[str]] = {}
    for one in loaded.doubted:
        if not one.doubt.is_grave:
            mild.setdefault(one.doubt.reason, []).append(f"{one.series} of {one.date}")
    notes += [f"{listing(names, 3)}: {why}. It was loaded; check it." for why, names in [*mild.items()][:_SPELT_OUT]]
    if len(mild) > _SPELT_OUT:
        others = [name for names in [*mild.values()][_SPELT_OUT:] for name in names]
        notes.append(f"Also unusual, and loaded: {listing(others, 6)}.")
    return notes


def about(context: Context, runs: Sequence[Sequence[Pin]], is_newest: bool) -> list[list[str]]:
    """For each run's pins, warnings of those that are suspect; on the newest data, of what is held back too."""
    with context.store.read() as session:
        found = standing.suspects(session)
    warnings = []
    for pins in runs:
        names = {pin.series for pin in pins if is_newest}
        own = [one for one in found if one.pin in pins or (one.is_held and one.is_newest and one.pin.series in names)]
        warnings.append(
            [sentence(one.pin.series, one.pin.vintage_date, one.doubt, one.is_held) for one in own[:_SPELT_OUT]]
        )
    return warnings


def accept(context: Context, name: str, date: dt.date | None) -> list[Pin]:
    """Settle the doubt on a series' vintage, or on those of a source: of this date, or else the newest."""
    with context.store.write() as session:
        found = standing.suspects(session)
        named = [one for one in found if series_key(one.pin.series) == series_key(name)]
        named = named or [one for one in found if series_key(one.pin.source or "") == series_key(name)]
        dated = [one for one in named if (one.pin.vintage_date == date if date else one.is_newest)]
        if not dated:
            raise StudyError(_nothing_to_accept(name, date, named, found))
        chosen = list({one.pin.series: one for one in dated}.values())
        standing.accept(session, chosen)
    return [one.pin for one in chosen]


def _nothing_to_accept(
    name: str, date: dt.date | None, named: Sequence[standing.Suspect], found: Sequence[standing.Suspect]
) -> str:
    if named:
        dates = listing(dict.fromkeys(str(one.pin.vintage_date) for one in named))
        which = f"No vintage of {name} dated {date}" if date else f"The newest vintage of {name} is not one that"
        return f"{which} is held back or suspect. Give one of these dates: {dates}."
    names = list(dict.fromkeys(one.pin.series for one in found))
    hint = did_you_mean(name, names) or (f" These are: {listing(names)}." if names else " Nothing else is, either.")
    return f"No vintage of '{name}' is held back or suspect.{hint}"
