"""Dates that a publisher states in words or as a time stamp."""

import datetime as dt
from collections.abc import Iterable
from contextlib import suppress

from shockledger.domain.period_labels import label
from shockledger.ingest.files.documents import malformed
from shockledger.ingest.files.grids import Row


def stated_date(rows: Iterable[Row], lead: str, where: str) -> dt.date | None:
    """The day in a line such as ``Data published August 27, 2021``."""
    for line in (" ".join(map(str, row[:cells])).strip() for row in rows for cells in (1, 2)):
        if line.lower().startswith(lead) and (found := label(line[len(lead) :].strip(" :"))):
            day_first = found.form in ("either", "dotted")
            if day_first or found.form == "day":
                month, day = (found.second, found.first) if day_first else (found.first, found.second)
                try:
                    return dt.date(found.year if found.year > 99 else 2000 + found.year, month, day)
                except ValueError:
                    raise malformed(where, f"'{line}' names no day of the calendar") from None
    return None


def stamped_time(stamp: object, where: str) -> dt.datetime:
    """An ISO time stamp, such as ``2026-02-10T07:00:00Z``."""
    with suppress(ValueError):
        if (moment := dt.datetime.fromisoformat(str(stamp))).year >= 1000:
            return moment
    raise malformed(where, f"{stamp!r:.60} is not a time stamp")


def stamped_date(stamp: object, where: str) -> dt.date | None:
    """The day of a European agency's ISO time stamp, if there is one. 22:00 or 23:00 UTC is its next midnight."""
    if not stamp:
        return None
    moment = stamped_time(stamp, where)
    offset = moment.utcoffset() if moment.year < 9999 else None  # The last day stands for no end, and has no next.
    return (moment if offset is None or offset > dt.timedelta(0) else moment - offset + dt.timedelta(hours=2)).date()
