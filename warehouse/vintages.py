"""Choosing vintages and reading their values."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd

from shockledger.domain.errors import MissingSeriesError, WarehouseError, did_you_mean
from shockledger.domain.inputs import Observed
from shockledger.domain.periods import PANDAS_FREQUENCY
from shockledger.domain.releases import Pin, SeriesInfo, Vintage, series_key, serving
from shockledger.warehouse.session import Session

PIN_COLUMNS = "series, vintage_id, vintage_date, frequency, dated_by, title, unit, source"


def series_names(session: Session) -> list[str]:
    """Every stored series, sorted, even one whose vintages are all retracted."""
    return [name for (name,) in session.rows("SELECT DISTINCT series FROM vintage_records ORDER BY series")]


def timelines(session: Session, names: Iterable[str]) -> dict[str, list[Pin]]:
    """For each series, by ``series_key``: the vintages that serve on some day, oldest first."""
    wanted = {series_key(name) for name in names}
    found: dict[str, list[Pin]] = defaultdict(list)
    for record in session.rows(
        f"""SELECT {PIN_COLUMNS} FROM vintages
            WHERE is_serving AND series IN (SELECT unnest($names::VARCHAR[])) ORDER BY vintage_date""",
        names=[name for name in series_names(session) if series_key(name) in wanted],
    ):
        found[series_key(record[0])].append(Pin(*record))
    return dict(found)


def serving_one(session: Session, series: str, day: dt.date | None) -> Pin:
    """The vintage of one series that serves on a day; the newest when ``day`` is None."""
    timeline = timelines(session, [series]).get(series_key(series), [])
    if pin := serving(timeline, day):
        return pin
    if timeline:
        found = f"{series} has no vintage dated {day} or earlier; its first is {timeline[0].vintage_date}."
    else:
        others = [name for name in series_names(session) if series_key(name) != series_key(series)]
        found = f"No vintage of {series} serves in this warehouse.{did_you_mean(series, others)}"
    raise MissingSeriesError(f"{found} See what is stored with: shockledger list vintages", (series,))


def read(session: Session, pins: Sequence[Pin]) -> dict[str, Observed]:
    """The values of these vintages, by ``vintage_id``."""
    if not pins:
        return {}
    keys = dict(
        session.rows(
            "SELECT vintage_id, vintage_key FROM vintage_records WHERE vintage_id IN (SELECT unnest($ids))",
            ids=[pin.vintage_id for pin in pins],
        )
    )
    for pin in pins:
        if pin.vintage_id not in keys:
            raise WarehouseError(
                f"The vintage of {pin.series} dated {pin.vintage_date} is pinned but not stored. "
                "The store is damaged: restore it from a backup."
            )
    owners, periods, values = _observations(session, keys.values())
    days = pd.DatetimeIndex(periods)
    indexes = {frequency: days.to_period(PANDAS_FREQUENCY[frequency]) for frequency in {pin.frequency for pin in pins}}
    observed = {}
    for pin in pins:
        own = slice(*np.searchsorted(owners, [keys[pin.vintage_id], keys[pin.vintage_id] + 1]))
        series = pd.Series(values[own], indexes[pin.frequency][own], name=pin.series)
        observed[pin.vintage_id] = Observed(pin.series, pin.frequency, series, pin)
    return observed


def whole(session: Session, keys: Collection[int]) -> dict[int, Vintage]:
    """Stored vintages as they were loaded, by ``vintage_key``."""
    if not keys:
        return {}
    owners, periods, values = _observations(session, keys)
    found = {}
    for key, series, frequency, date, dated_by in session.rows(
        """SELECT vintage_key, series, frequency, vintage_date, dated_by FROM vintage_records
           WHERE vintage_key IN (SELECT unnest($keys::BIGINT[]))""",
        keys=list(keys),
    ):
        own = slice(*np.searchsorted(owners, [key, key + 1]))
        found[key] = Vintage(SeriesInfo(series, frequency), date, dated_by, periods[own], values[own])
    return found


def _observations(session: Session, keys: Iterable[int]) -> list[npt.NDArray[Any]]:
    """The columns ``vintage_key``, ``period`` and ``value``, sorted by the first two."""
    # Literal keys let DuckDB skip row groups; a subquery would not.
    rows = session.arrow(
        f"""SELECT vintage_key, period, value FROM observations
            WHERE vintage_key IN ({", ".join(map(str, keys))}) ORDER BY vintage_key, period"""
    )
    return [column.to_numpy() for column in rows.columns]


def held(session: Session, names: Iterable[str]) -> list[str]:
    """Those of these series that have a vintage which the guard holds back."""
    wanted = set(map(series_key, names))
    found = session.rows("SELECT DISTINCT series FROM vintages WHERE is_held ORDER BY series")
    return [name for (name,) in found if series_key(name) in wanted]
