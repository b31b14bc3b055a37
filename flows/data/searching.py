"""Finding a series: in the warehouse, in the catalogue, at FRED with a key, and at an SDMX service that is named."""

import re

import pandas as pd

from shockledger.domain.countries import NAMES, PLACE
from shockledger.domain.errors import DataError, SourceError, StudyError
from shockledger.domain.releases import series_key
from shockledger.flows.context import Context
from shockledger.flows.data.planning import catalogue_of
from shockledger.ingest import secrets
from shockledger.ingest.catalogue import Catalogue, countries
from shockledger.ingest.catalogue.entries import Entry
from shockledger.warehouse import listings

_COLUMNS = ["series", "title", "frequency", "source", "stored", "note"]
_ALSO = {"norway": "norwegian", "sweden": "swedish", "uk": "united kingdom britain british", "us": "united states usa"}
_ALSO |= {"usa": "us", "gbr": "uk britain british", "tur": "turkey"}
_ALSO |= dict.fromkeys(("cpi", "hicp", "deflator", "prices"), "inflation prices")


def search(context: Context, words: str, limit: int = 25, online: bool = True) -> tuple[pd.DataFrame, list[str]]:
    """The matches, under the names that ``refresh`` takes, and notes on what was not searched."""
    terms = re.findall(r"\w+", words.casefold())
    if not terms:
        raise StudyError('There is nothing to search for. Give a word or a code, as in: shockledger search "core cpi"')
    with context.store.read() as session:
        stored = {series_key(row.series): row for row in listings.series(session).itertuples()}
    rows: dict[str, tuple[object, ...]] = {
        key: (row.series, row.title, row.frequency, row.source, True, None) for key, row in stored.items()
    }
    texts = {
        key: f"{row.series} {row.title if pd.notna(row.title) else ''} {row.source}" for key, row in stored.items()
    }
    catalogue = catalogue_of(context)
    for entry in (*catalogue.entries, *_of_countries(catalogue, terms)):
        key = series_key(entry.name)
        held = all(series_key(name) in stored for name in entry.stored_names)
        remarks = [entry.note, f"Succeeded by {entry.successor}." if entry.successor and not entry.pattern else None]
        rows[key] = (
            entry.name,
            entry.title,
            entry.frequency,
            entry.source,
            held,
            " ".join(filter(None, remarks)) or None,
        )
        # The codes of many countries name their dataflows, which would match words such as "prices" and "income".
        code = None if entry.pattern else entry.code
        parts = (texts.get(key), entry.name, entry.title or entry.note, entry.source, code, *entry.holds)
        texts[key] = " ".join(filter(None, parts))
    matches = [key for key in rows if _mentions(texts[key], terms)]
    matches.sort(key=lambda key: (key != series_key(words.strip()), not rows[key][4], PLACE not in key, key))
    found = [rows[key] for key in matches]
    offered, notes = _at_sdmx_service(context, words) if online else (None, [])
    found += offered or []
    notes += [f"{len(found) - limit} more match; see them with --limit."] if len(found) > limit else []
    online = online and offered is None
    if online and not secrets.key("FRED_API_KEY"):
        notes.append("Set FRED_API_KEY to search FRED too.")
    elif online and len(found) < limit:
        from shockledger.flows.data.network import caller_of
        from shockledger.ingest.pulling import search_fred

        try:
            found += [
                (f"fred:{row.code}", row.title, row.frequency, "fred", series_key(row.code) in stored, row.unit)
                for row in search_fred(words, limit, caller_of(context.home)).itertuples()
                if series_key(row.code) not in matches
            ]
        except (SourceError, DataError) as error:
            notes.append(f"FRED was not searched. {error}")
    return pd.DataFrame(found[:limit], columns=_COLUMNS), notes


def _of_countries(catalogue: Catalogue, terms: list[str]) -> list[Entry]:
    """The series of the countries that the terms name. Each pattern is one row too, so that no word floods the list."""
    entries, words = catalogue.of_countries(), [word for term in terms for word in term.split("_")]
    named = {code for code, name in NAMES.items() if any(_mentions(f"{code} {name}", [word]) for word in words)}
    of_named = [entry for entry in entries if entry.name.partition("_")[0] in named]
    return [*of_named, *(pattern.summary() for pattern in countries.patterns().values())]


def _at_sdmx_service(context: Context, words: str) -> tuple[list[tuple[object, ...]] | None, list[str]]:
    """Rows and notes for ``imf: WORDS``, among its dataflows, or for ``imf:FLOW WORDS``, among that flow's codes.

    The rows are None if the words do not start in this way.
    """
    named = re.fullmatch(r"\s*([\w-]+):((?:\w[\w.@-]*,?){0,3}+)(\s.*)?", words, re.DOTALL)
    if named is None:
        return None, []
    from shockledger.flows.data.network import caller_of
    from shockledger.ingest.pulling import offers
    from shockledger.ingest.services.sdmx_structures import SOURCES

    source, flow, terms = named[1].lower(), named[2].rstrip(","), re.findall(r"\w+", (named[3] or "").casefold())
    if source not in SOURCES:
        return None, []
    try:
        rows: list[tuple[object, ...]] = [
            (f"{source}:{code}", title, None, source, False, dimension)
            for code, title, dimension in offers(source, flow, caller_of(context.home))
            if _mentions(f"{code.rpartition('/')[2]} {title} {dimension or ''}", terms)
        ]
    except (SourceError, DataError) as error:
        return [], [f"{source} was not searched. {error}"]
    codes = "Each key holds the code of one dimension. Fill in the others to refresh a series."
    return rows, [codes if flow else f"Search a dataflow for its codes with: shockledger search {source}:FLOW WORD"]


def _mentions(text: str, terms: list[str]) -> bool:
    """Whether every term starts a word of the text. A short term must be the whole word."""
    words = re.findall(r"\w+", f"{text} {text.replace('_', ' ')}".casefold())
    words += [also for word in words for also in _ALSO.get(word, "").split()]
    return all(any(word == term or (len(term) > 2 and word.startswith(term)) for word in words) for term in terms)
