"""FRED and ALFRED. With a key, every vintage through the API; without one, the chart downloads."""

import datetime as dt
import re
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlsplit
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd
from fredapi import Fred

from shockledger.domain.errors import DataError, SourceError
from shockledger.domain.periods import FREQUENCIES
from shockledger.domain.releases import Raw
from shockledger.ingest import secrets
from shockledger.ingest.catalogue.entries import Entry
from shockledger.ingest.files import text
from shockledger.ingest.files.dates import Dates
from shockledger.ingest.files.documents import Cell, Day, Document, malformed
from shockledger.ingest.files.frequencies import first_days, frequency_of
from shockledger.ingest.files.numbers import plain_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.histories import Spells
from shockledger.ingest.layouts.stated import stamped_time
from shockledger.ingest.pacing import Rate
from shockledger.ingest.readings import Reading
from shockledger.ingest.services.base import AbsentError, Job, Service
from shockledger.ingest.transport import CONTACT_ADVICE, SilenceError

KEY = "FRED_API_KEY"
MOST_VALUES = 20_000_000
"""Of a daily series with thousands of vintages, only the newest that fit are kept."""
DOWNLOAD_SILENCE = 15.0
"""Seconds. The chart downloads answer at once, or never."""

_ALWAYS = (Fred.earliest_realtime_start, Fred.latest_realtime_end)


class _TooManyDatesError(SourceError):
    pass


class _NoHistoryError(AbsentError):
    pass


class _KeyError(SourceError):
    pass


def _checked(job: Job, raw: Raw) -> Raw:
    """Only the text tells FRED's errors apart."""
    said = raw.body[:1000].decode(errors="replace") if raw.status != 200 else ""
    if "variable api_key" in said.lower() or "api_key is not" in said:
        raise _KeyError(f"FRED does not accept the key ({raw.status}). Correct {KEY}, or unset it to do without one.")
    for sign, kind, what in (
        ("maximum number of vintage dates", _TooManyDatesError, "'too many vintage dates'"),
        ("does not exist in ALFRED", _NoHistoryError, "'The series does not exist in ALFRED'"),
        ("does not exist", AbsentError, "'The series does not exist'"),
    ):
        if sign in said:
            raise job.failure(raw, what, kind=kind)
    return job.accepted(raw)


class _Row(Document):
    date: Day
    realtime_start: Day
    realtime_end: Day
    value: Cell


class _Count(Document):
    count: int


class _Page(_Count):
    offset: int | None = None
    observations: list[_Row]


_Pages = list[tuple[Raw, list[_Row]]]


class _Client(Fred):  # type: ignore[misc]
    """fredapi on our transport. Its own has no time-out or pacing, and puts the key into its errors.

    fredapi takes a reply's shape on trust, so each is checked before fredapi sees it.
    """

    def __init__(self, job: Job) -> None:  # Fred's own would install a proxy for the whole process.
        self.job, self.root_url, self.offset = job, job.service.address(), 0

    def _Fred__fetch_data(self, url: str) -> Element:
        offset = f"&offset={self.offset}" if self.offset else ""
        self.raw = _checked(self.job, self.job.ask(f"{url}{offset}&api_key={quote(secrets.key(KEY) or '')}"))
        where, asked = self.job.where(self.raw), urlsplit(url).path.rpartition("/")[2]
        root = text.parse_xml(self.job.decoded(self.raw), where)
        if asked != "vintagedates" and not all(child.get("id") for child in root):
            raise malformed(where, "it lists a series without an id")
        if asked == "series" and not len(root):
            raise malformed(where, "it describes no series")
        if asked != "series":
            self.count = _Count.checked(root.attrib, where).count
        return root

    def _parse(self, stamp: str | None, format: str | None = "%Y-%m-%d") -> dt.date | None:
        """A vintage date. Without a format fredapi asks for the time stamps of a search, which we do not use."""
        return stamped_time(stamp, self.job.where(self.raw)).date() if format else None

    def vintage_dates(self, code: str) -> list[dt.date]:
        """All of them, oldest first. fredapi returns one page as if it were all, so they are held to FRED's count."""
        dates: list[dt.date] = []
        while not dates or len(dates) != self.count:
            self.offset = len(dates)
            page = self.get_series_vintage_dates(code)
            dates += page
            if not page or len(dates) > self.count or dates != sorted(set(dates)):
                raise self.job.failure(self.raw, f"a list that is not its {self.count} vintage dates", passing=True)
        return dates


def search(job: Job, words: str, limit: int) -> pd.DataFrame:
    """FRED's own matches: code, title, unit and frequency."""
    found = _Client(job).search(words, limit=min(limit, 1000))
    columns = {"id": "code", "title": "title", "units": "unit", "frequency_short": "frequency"}
    return pd.DataFrame(found, columns=list(columns)).rename(columns=columns).reset_index(drop=True)


def _pull(job: Job, entry: Entry) -> list[Reading]:
    code = entry.code.upper()
    if not secrets.key(KEY):
        return [_download(job, entry, code, day) for day in (*job.wishes.dates, None)]
    about = {} if job.wishes.brief else _about(job, code)
    if entry.history:
        try:
            return _history(job, entry, code, about)
        except _NoHistoryError:
            if not about:
                raise
            job.notes.append(f"ALFRED has no vintages of {code}; its current values were stored.")
    return [replace(_vintages(job, entry, about, _pages(job, code))[-1], date=None)]


def _about(job: Job, code: str) -> dict[str, str]:
    """Title, unit and frequency. The values are worth having without them."""
    try:
        return dict(_Client(job).get_series_info(code))
    except (SourceError, DataError) as error:
        if isinstance(error, AbsentError | _KeyError) or getattr(error, "passing", False):
            raise
        job.notes.append(f"The title and unit of {code} could not be read: {error}")
        return {}


def _pages(job: Job, code: str, window: tuple[str, str] | None = None) -> _Pages:
    query: dict[str, Any] = {"series_id": code, "file_type": "json", "api_key": secrets.key(KEY)}
    if window:
        query |= {"realtime_start": window[0], "realtime_end": window[1]}
    pages: _Pages = []
    received, count = 0, None
    while count is None or received < count:
        offset = {"offset": received} if received else {}
        raw = _checked(job, job.ask(f"{job.service.address()}/series/observations", query | offset))
        page = job.document(raw, _Page)
        rows = page.observations
        if count is None and not rows:
            raise job.failure(raw, "no observations")
        if not rows or count not in (None, page.count) or page.offset not in (None, received):
            raise job.failure(raw, "a page that does not follow the one before", passing=True)
        if any(row.realtime_end < row.realtime_start for row in rows):
            raise malformed(job.where(raw), "a value's realtime_end is before its realtime_start")
        received, count = received + len(rows), page.count
        pages.append((raw, rows))
    return pages


def _history(job: Job, entry: Entry, code: str, about: dict[str, str]) -> list[Reading]:
    try:
        return _vintages(job, entry, about, _pages(job, code, _ALWAYS))
    except _TooManyDatesError:
        dates = _Client(job).vintage_dates(code)
    # Spells are clipped to the window, so each window starts on a vintage date: clipping then invents none.
    pages: _Pages = []
    start, size = 0, max(1, min(len(dates) // 2, 1900))
    while start < len(dates):
        stop = start + size
        end = str(dates[stop] - dt.timedelta(1)) if stop < len(dates) else _ALWAYS[1]
        try:
            pages += _pages(job, code, (str(dates[start]), end))
            start = stop
        except _TooManyDatesError:
            if size == 1:
                raise
            size //= 2
    return _vintages(job, entry, about, pages)


def _vintages(job: Job, entry: Entry, about: dict[str, str], pages: _Pages) -> list[Reading]:
    rows = [row for _, page in pages for row in page]
    where = job.where(pages[0][0])
    days, starts, ends = (
        np.array([getattr(row, field) for row in rows], "datetime64[D]")
        for field in ("date", "realtime_start", "realtime_end")
    )
    stated = about.get("frequency_short")
    frequency = stated if stated in FREQUENCIES else entry.frequency
    frequency = frequency or frequency_of(Dates(days, np.full(len(days), "d"), lambda at: where))
    spells = Spells(first_days(days, frequency), plain_numbers([row.value for row in rows], where), starts, ends)
    newest = None
    if spells.size() > MOST_VALUES:
        newest = max(1, len(spells.dates()) * MOST_VALUES // spells.size())
        job.notes.append(f"{entry.name} has {len(spells.dates()):,} vintages; the newest {newest:,} were stored.")
    like = Reading(entry.name, frequency, spells.periods, spells.values, None, about.get("title"), about.get("units"))
    # A vintage points to the last page that begins on or before its date.
    begun = [(min(row.realtime_start for row in page), raw) for raw, page in pages]
    readings = [
        replace(found, raw=next(raw for start, raw in reversed(begun) if start <= str(found.date)))
        for found in spells.vintages(like, newest)
    ]
    return job.one_series(pages[0][0], readings, entry.code)


def _chart(job: Job, code: str, day: dt.date | None) -> Raw:
    part, site = ("alfred", "alfred") if day else ("csv", "fred")
    url = job.service.address(part, f"https://{site}.stlouisfed.org/graph") + f"/{site}graph.csv"
    try:
        return job.get(url, {"id": code} | ({"vintage_date": str(day)} if day else {}), silence=DOWNLOAD_SILENCE)
    except SilenceError:
        raise SilenceError(
            f"FRED took the connection to {url}, but sent no data. Without a key it leaves some callers unanswered. "
            f"Set {KEY} to a free key from fred.stlouisfed.org, or {CONTACT_ADVICE}.",
            passing=True,
        ) from None


def _download(job: Job, entry: Entry, code: str, day: dt.date | None) -> Reading:
    raw = _chart(job, code, day)
    if not re.match(rb"(?i)(\xef\xbb\xbf)?(observation_)?date,", raw.body):
        raise job.failure(raw, "something other than its CSV download")
    options = ReadOptions(frequency=entry.frequency, decimal="point", missing=("",))
    readings = [found for found in job.read(raw, options) if found.name.upper() in (code, "VALUE")]
    found = job.one_series(raw, readings, code)[0]
    if day and found.date != day:
        raise SourceError(
            f"ALFRED was asked for {code} as of {day}, but labels its reply {found.date or 'with no date'}. "
            f"Nothing was stored. Ask for another date, or set {KEY} to get every vintage."
        )
    return found


FRED = Service(
    "fred", "FRED", Fred.root_url, _pull, code=r"[A-Z0-9_.-]{1,60}", example="GDPC1", probe="GDPC1", rate=Rate(1, 0.55)
)
