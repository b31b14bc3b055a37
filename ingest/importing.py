"""A file as a release: its series under their stored names, each with its vintage date."""

import datetime as dt
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.releases import Raw, Release, Vintage, series_key
from shockledger.ingest import limits, reading, secrets
from shockledger.ingest.files import headers, text
from shockledger.ingest.files.options import ImportOptions
from shockledger.ingest.readings import Contents, Reading

SOURCE = "import"


@dataclass(frozen=True)
class Prepared:
    """A file that is ready to store. ``layout``, ``notes`` and ``is_complete`` are as in ``Contents``."""

    release: Release
    layout: str
    notes: list[str]
    is_complete: bool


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
    readings = named(name, contents, options)
    notes = [*contents.notes, *_lookalikes(readings), *_set_apart(readings)]
    if vintage:
        notes += _check_given_date(name, readings, vintage)
    today = dt.date.today()
    vintages = [found.vintage(SOURCE, raw.sha256 if raw else None, today, vintage) for found in readings]
    return Prepared(
        Release(name, distinct(name, vintages), (raw,) if raw else ()), contents.layout, notes, contents.is_complete
    )


def named(where: str, contents: Contents, options: ImportOptions) -> list[Reading]:
    """Apply ``only``, ``rename`` and ``prefix``. A new name takes the user's prefix, but not the layout's own."""
    prefix = contents.prefix if options.prefix is None else options.prefix

    def spellings(found: Reading) -> list[str]:
        return [series_key(name) for name in (found.name, found.header or found.name, prefix + found.name)]

    known = {spelling for found in contents.readings for spelling in spellings(found)}
    for option, names in (("--only", options.only), ("--rename", options.rename)):
        for name in names:
            if series_key(name) not in known:
                held = list(dict.fromkeys(found.name for found in contents.readings))
                hint = did_you_mean(name, held) or f" It holds {listing(held)}."
                raise DataError(f"{where} has no series '{name}' for {option}.{hint}")
    only = set(map(series_key, options.only))
    renames = {series_key(old): new.strip() for old, new in options.rename.items()}
    readings = []
    for found in contents.readings:
        *plain, prefixed = spellings(found)
        if only and only.isdisjoint((*plain, prefixed)):
            continue
        new = next(((options.prefix or "") + renames[old] for old in plain if old in renames), None)
        name = new or renames.get(prefixed) or prefix + found.name
        limits.require(len(name), limits.NAME, "characters in a series' name", where)
        if any(unicodedata.category(letter) == "Cc" for letter in name):
            raise DataError(f"{where}: the name {name!r} holds a control character. Correct it, or use --encoding.")
        readings.append(replace(found, name=name))
    return readings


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
