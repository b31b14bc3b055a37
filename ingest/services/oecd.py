"""The OECD. It allows 60 downloads an hour, so all the keys of a dataflow are merged into one request.

Its revisions database repeats a series' whole history in each monthly edition. The editions are fetched once, a few
areas at a time, and afterwards only from the newest that is held.
"""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from shockledger.domain.periods import period_end
from shockledger.domain.releases import Raw
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services import sdmx, sdmx_keys
from shockledger.ingest.services.base import Job, Wishes
from shockledger.ingest.services.sdmx_keys import Key, key_of, merged, open_places
from shockledger.ingest.services.sdmx_structures import request

FIRST_PULL = 6
"""Quarterly series in one request for all editions, at about 3 MB each. A monthly one, at 20 MB, comes alone."""
MOST_EDITIONS = 36
"""A series that is further behind is fetched whole again."""
SEASONAL_SPAN = 4.25
"""Points between the highest and the lowest of the four quarters' usual growth, above which GDP looks unadjusted."""

_REFUSALS = (400, 413, 422)
_MOST_REQUESTS = 12
"""For one batch, in search of a key that the OECD refuses."""


def _wants_editions(entry: Entry) -> bool:
    """Whether it asks the revisions database for every edition, which is the last place of a key there."""
    return sdmx_keys.flow_name(sdmx_keys.parts(entry.code)[0]) == "DF_STES_REVISIONS" and not key_of(entry.code)[-1]


def _recent_editions(entry: Entry, wishes: Wishes) -> tuple[str, ...]:
    """From the newest edition that is held to this month's; none where all editions are needed.

    The one that is held comes again, in case it was corrected, and so that a reply is never empty.
    """
    if not _wants_editions(entry):
        return ()
    marks = wishes.held.get(entry.name, ())
    days = [dt.date.fromisoformat(mark) for mark in marks if re.fullmatch(r"\d{4}-\d\d-\d\d", mark)]
    editions = [day for day in days if day == period_end(day, "M")]
    if not editions:
        return ()
    months = np.arange(np.datetime64(max(editions), "M"), np.datetime64(dt.date.today(), "M") + 1)
    return tuple(str(month).replace("-", "") for month in months) if len(months) <= MOST_EDITIONS else ()


def _fits(keys: Sequence[Key], is_first_pull: bool) -> bool:
    """Whether one request can serve these keys without bringing far more than they ask for."""
    if frozenset().union(*map(open_places, keys)) not in map(open_places, keys):
        return False  # All areas of one measure, with all measures of one area, would be the whole dataflow.
    if not is_first_pull or len(set(keys)) == 1:
        return True
    key = merged(keys)
    is_quarterly = key[1:2] == (("Q",),)
    # Areas times measures: the later places, such as the unit, follow from the measure.
    return is_quarterly and bool(key[0]) and prod(len(place) or 1 for place in key[:3]) <= FIRST_PULL


def _batches(entries: Sequence[Entry], wishes: Wishes) -> list[list[Entry]]:
    alike: dict[object, list[list[Entry]]] = {}
    for entry in entries:
        key, recent = key_of(entry.code), _recent_editions(entry, wishes)
        batches = alike.setdefault((sdmx_keys.parts(entry.code)[0], len(key), _wants_editions(entry), recent), [])
        for batch in batches:
            if _fits([*(key_of(other.code) for other in batch), key], _wants_editions(entry) and not recent):
                batch.append(entry)
                break
        else:
            batches.append([entry])
    return [batch for batches in alike.values() for batch in batches]


def _reply(job: Job, entry: Entry, keys: list[Key]) -> Raw:
    """The reply to the merged keys. If that is refused, to this entry's half, so that a bad key fails alone."""
    key, recent = merged(keys), _recent_editions(entry, job.wishes)
    asked = sdmx_keys.written((*key[:-1], recent) if recent else key)
    url, headers = job.once(asked, lambda: request(job, "data", sdmx_keys.parts(entry.code)[0], key=asked))
    raw = job.ask(url, {"format": "csvfile"}, headers=headers)
    if raw.status in _REFUSALS and len(keys) > 1 and len(job.raws) < _MOST_REQUESTS:
        first, second = keys[: len(keys) // 2], keys[len(keys) // 2 :]
        return _reply(job, entry, first if key_of(entry.code) in first else second)
    return raw


def _pull(job: Job, entry: Entry) -> list[Reading]:
    keys = job.once("keys", lambda: list(dict.fromkeys(key_of(each.code) for each in job.entries)))
    raw, key = _reply(job, entry, keys), key_of(entry.code)
    # Merged keys can hold one code in different places, and SDMX-CSV has its columns in the order of the key.
    is_in_order = len(keys) > 1 and all(len(found.codes) == len(key) for found in sdmx.read(job, raw)[:1])
    readings = sdmx.matching(job, entry, raw, sdmx_keys.has_in_order if is_in_order else sdmx_keys.has_in_any_order)
    readings = sdmx.without_zeros(job, entry, readings)
    _note_unadjusted(job, entry, readings)
    # An edition is known by its month's end. Until then it is simply what we saw today.
    today = dt.date.today()
    return [replace(found, date=None) if found.date and found.date > today else found for found in readings]


def seasonal_span(found: Reading) -> float:
    """max_q m_q - min_q m_q, where m_q is the median of 100 Δlog x in quarter q, so that a crisis does not count.

    Zero for a series with under three years of growth.
    """
    order = np.argsort(found.periods)
    quarters, values = found.periods[order].astype("datetime64[M]").astype(np.int64) // 3, found.values[order]
    if found.frequency != "Q" or (values <= 0).any():
        return 0.0
    follows = np.diff(quarters) == 1
    growth, seasons = 100 * np.diff(np.log(values))[follows], quarters[1:][follows] % 4
    if np.bincount(seasons, minlength=4).min() < 3:
        return 0.0
    return float(np.ptp([np.median(growth[seasons == season]) for season in range(4)]))


def _note_unadjusted(job: Job, entry: Entry, readings: list[Reading]) -> None:
    """For twelve areas, Sweden among them, GDP was unadjusted in the editions before some date in 2000-2007."""
    editions: dict[str, list[dt.date]] = {}
    for found in readings:
        if found.date and sdmx.is_gdp_edition(found) and seasonal_span(found) > SEASONAL_SPAN:
            editions.setdefault(sdmx.shown_name(entry, found), []).append(found.date)
    for name, dates in editions.items():
        job.notes.append(
            f"{name} does not look seasonally adjusted in {len(dates)} of its editions, from {min(dates):%B %Y} to "
            f"{max(dates):%B %Y}. A run on those would take the seasons for shocks: start a backfill later, with "
            f"--from {period_end(max(dates) + dt.timedelta(days=1), 'M')}."
        )


OECD = replace(
    sdmx.service(
        "oecd", "The OECD", "https://sdmx.oecd.org/public/rest", _pull, "AGENCY,DSD@FLOW/Q.Y.USA", "PARTNER_GDP_USA"
    ),
    rate=Rate(60, 3600, ban=900),
    batches=_batches,
)
