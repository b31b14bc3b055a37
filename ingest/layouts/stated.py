"""Dates that a publisher states in words or as a time stamp."""

import datetime as dt
from collections.abc import Iterable

from shockledger.ingest.files.grids import Row
from shockledger.ingest.files.labels import label


def stated_date(rows: Iterable[Row], lead: str) -> dt.date | None:
    """The day in a line such as ``Data published August 27, 2021``."""
    for line in (" ".join(map(str, row[:cells])).strip() for row in rows for cells in (1, 2)):
        if line.lower().startswith(lead) and (found := label(line[len(lead) :].strip(" :"))):
            day_first = found.form in ("either", "dotted")
            if day_first or found.form == "day":
                month, day = (found.second, found.first) if day_first else (found.first, found.second)
                return dt.date(found.year if found.year > 99 else 2000 + found.year, month, day)
    return None


def stamped_date(stamp: object) -> dt.date | None:
    """The day of a European agency's ISO time stamp. 22:00 or 23:00 UTC is its next midnight."""
    if not isinstance(stamp, str) or not stamp:
        return None
    moment = dt.datetime.fromisoformat(stamp)
    offset = moment.utcoffset()
    return (moment if offset is None or offset > dt.timedelta(0) else moment - offset + dt.timedelta(hours=2)).date()
