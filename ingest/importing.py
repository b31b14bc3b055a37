"""A file as a release: its series under their stored names, each with its vintage date."""

import datetime as dt
import shlex
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.releases import Raw, Release, Vintage, series_key
from shockledger.ingest import limits, reading, secrets
from shockledger.ingest.files import headers, text
from shockledger.ingest.files.options import ImportOptions
from shockledger.ingest.readings import Contents, Reading

SOURCE = "import"


@dataclass(frozen=True)
class Mended:
    """A series that earlier versions named wrongly. Neither name has the prefix."""

    name: str
    former: str
    prefix: str


@dataclass(frozen=True)
class Prepared:
    """A file that is ready to store. ``layout``, ``notes`` and ``is_complete`` are as in ``Contents``."""

    release: Release
    layout: str
    notes: list[str]
    is_complete: bool
    mended: list[Mended] = field(default_factory=list)


def prepare(
    name: str,
    body: bytes,
    options: ImportOptions,
    vintage: dt.date | None = None,
    recognise: Callable[[Reading], Reading] = lambda found: found,
) -> Prepared:
    """Read a file whole. ``recognise`` gives a series its name in the catalogue, if it has one."""
    name = text.storable(name)
    raw = Raw(secrets.scrub_body(body), name)
    contents = reading.read(name, raw.body, options)
    return dated(name, replace(contents, readings=list(map(recognise, contents.readings))), options, vintage, raw)


def dated(name: str, contents: Contents, options: ImportOptions, vintage: dt.date | None, raw: Raw | None) -> Prepared:
    """Name and date the series that were read from a file, or with no ``raw`` from a DataFrame."""
    readings, mended = named(name, contents, options)
    notes = [*contents.notes, *_lookalikes(readings), *_set_apart(readings)]
    if vintage:
        notes += _check_given_date(name, readings, vintage)
    today = dt.date.today()
    vintages = [found.vintage(SOURCE, raw.sha256 if raw else None, today, vintage) for found in readings]
    release = Release(name, distinct(name, vintages), (raw,) if raw else ())
    return Prepared(release, contents.layout, notes, contents.is_complete, mended)


def former_names(mended: list[Mended], held: Iterable[str]) -> list[str]:
    """A warning if the warehouse holds series under their former names, which this import does not bring up to date."""
    keys = set(map(series_key, held))
    stale = list({one.name: one for one in mended if series_key(one.prefix + one.former) in keys}.values())
    if not stale:
        return []
    first, more = stale[0], f" The same goes for {len(stale) - 1} more." if len(stale) > 1 else ""
    known_as = first.former if "=" in first.name else first.name  # The option is split at its first equals sign.
    return [
        f"'{first.prefix}{first.name}' used to be named '{first.prefix}{first.former}', which the warehouse holds and "
        f"this import does not update. If that is the same series, import with "
        f"--rename {shlex.quote(f'{known_as}={first.former}')}, or put the new name in your studies.{more}"
    ]


def named(where: str, contents: Contents, options: ImportOptions) -> tuple[list[Reading], list[Mended]]:
    """Apply ``only``, ``rename`` and ``prefix``. A new name takes the user's prefix, but not the layout's own.

    The options may call a series by its name, its header or its former name.
    """
    prefix = contents.prefix if options.prefix is None else options.prefix

    current = {series_key(found.name) for found in contents.readings}

    def spellings(found: Reading) -> tuple[list[str], list[str]]:
        """Without the prefix, and with it."""
        names = [found.name, *([found.former] if found.former and series_key(found.former) not in current else [])]
        header = [found.header] if found.header and found.header != found.former else []
        return [series_key(name) for name in names + header], [series_key(prefix + name) for name in names]

    asked = contents.readings if options.only or options.rename else []
    known = {spelling for found in asked for some in spellings(found) for spelling in some}
    for option, names in (("--only", options.only), ("--rename", options.rename)):
        for name in names:
            if series_key(name) not in known:
                held = list(dict.fromkeys(found.name for found in contents.readings))
                hint = did_you_mean(name, held) or f" It holds {listing(held)}."
                raise DataError(f"{where} has no series '{name}' for {option}.{hint}")
    only = set(map(series_key, options.only))
    renames = {series_key(old): new.strip() for old, new in options.rename.items()}
    readings, mended = [], []
    for found in contents.readings:
        plain, prefixed = spellings(found)
        if only and only.isdisjoint(plain + prefixed):
            continue
        new = next(((options.prefix or "") + renames[old] for old in plain if old in renames), None)
        new = new or next((renames[old] for old in prefixed if old in renames), None)
        name = new or prefix + found.name
        if found.former and not new and series_key(found.former) not in current:
            mended.append(Mended(found.name, found.former, prefix))
        limits.require(len(name), limits.NAME, "characters in a series' name", where)
        if any(unicodedata.category(letter) == "Cc" for letter in name):
            raise DataError(f"{where}: the name {name!r} holds a control character. Correct it, or use --encoding.")
        readings.append(found if name == found.name else replace(found, name=name))
    return readings, mended


def _lookalikes(readings: list[Reading]) -> list[str]:
    """A stray mark in a long table's key splits a series in two."""
    seen: dict[str, Reading] = {}
    for found in readings:
        first = seen.setdefault(headers.word(unicodedata.normalize("NFKC", found.name)), found)
        if series_key(first.name) != series_key(found.name) and set(first.periods).isdisjoint(found.periods):
            return [f"'{first.name}' and '{found.name}' were read as two series. If they are one, spell them alike."]
    return []


def _set_apart(readings: list[Reading]) -> list[str]:
    names = [found.name for found in readings if found.dataset and found.name == f"{found.header}_{found.frequency}"]
    if not names:
        return []
    return [
        f"{listing(names, 3)}: named with _A or _Q, because studies read these codes at a higher frequency. "
        "The monthly categories are in the BEA's underlying detail, not in its standard tables."
    ]


def _check_given_date(where: str, readings: list[Reading], vintage: dt.date) -> list[str]:
    dates = Counter(name for name, _ in {(series_key(found.name), found.date) for found in readings})
    if max(dates.values()) > 1:
        raise DataError(f"{where} holds several vintages of a series, each with its own date. Leave out --vintage.")
    notes = []
    if stated := sorted({found.date for found in readings if found.date and found.date != vintage}):
        notes.append(f"The file is dated {listing(stated)}, but was stored as of {vintage}, as asked.")
    last = max((found.periods.max().item() for found in readings if len(found.periods)), default=vintage)
    if (last - vintage).days > 366:
        notes.append(
            f"The file has values for {last.year}, long after its vintage date of {vintage}, so runs as of that date "
            "would look ahead. If the date is wrong, retract this vintage and import it again."
        )
    return notes


def distinct(where: str, vintages: Iterable[Vintage]) -> tuple[Vintage, ...]:
    """Each series and date once. Two that differ are refused."""
    kept: dict[tuple[str, dt.date], Vintage] = {}
    for vintage in vintages:
        first = kept.setdefault((series_key(vintage.series.name), vintage.date), vintage)
        if first is not vintage and first.content_sha256 != vintage.content_sha256:
            raise DataError(
                f"{where} has two different series named {vintage.series.name}. Give each column its own header, "
                "or read one sheet at a time with --sheet and --prefix."
            )
    return tuple(kept.values())
