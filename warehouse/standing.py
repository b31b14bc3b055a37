"""Changing whether a stored vintage serves: retracting it, and accepting one that the guard suspects.

Each change is a new row of ``vintage_events``. Nothing is updated or deleted.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from shockledger.domain.releases import Pin, series_key, serving
from shockledger.warehouse import vintages
from shockledger.warehouse.session import Session, now
from shockledger.warehouse.store import Store


class Event(NamedTuple):
    """A row of ``vintage_events``."""

    vintage_key: int
    action: Literal["load", "hold", "accept", "retract", "reinstate"]
    doubt: str | None = None


@dataclass(frozen=True)
class Suspect:
    """A stored vintage that the guard doubts, and that nobody has accepted or retracted."""

    pin: Pin
    key: int
    doubt: str
    is_held: bool
    """Runs do not read it. Otherwise they do: it was imported by hand, or the doubt is slight."""
    is_newest: bool
    """Nothing later has come, so it is, or would be, what runs on the newest data read."""


def record(session: Session, events: Sequence[Event]) -> None:
    """Append events, in order."""
    first = session.value("SELECT coalesce(max(sequence), 0) + 1 FROM vintage_events")
    records = [{"sequence": sequence, **event._asdict()} for sequence, event in enumerate(events, first)]
    session.insert_records("vintage_events", records, happened_at=now())


def suspects(session: Session) -> list[Suspect]:
    """Every doubted vintage that is held or serving, oldest first.

    One that is held for a date in the future counts from the day on which it came, so the next release displaces it.
    """
    rows = session.rows(
        f"""WITH placed AS (
                SELECT *, (CASE WHEN is_held THEN least(vintage_date, loaded_at::DATE) ELSE vintage_date END, sequence)
                          AS place
                FROM vintages WHERE series IN (
                    SELECT series FROM vintage_records JOIN vintage_events USING (vintage_key) WHERE doubt IS NOT NULL))
            SELECT {vintages.PIN_COLUMNS}, vintage_key, doubt, is_held,
                   place >= max(place) FILTER (is_serving OR is_held) OVER (PARTITION BY series)
                   OR is_serving AND place = max(place) FILTER (is_serving) OVER (PARTITION BY series)
            FROM placed QUALIFY doubt IS NOT NULL AND (is_held OR is_serving) ORDER BY place"""
    )
    return [Suspect(Pin(*row[:-4]), *row[-4:]) for row in rows]


def accept(session: Session, chosen: Sequence[Suspect]) -> None:
    """Let these vintages serve, with the doubt settled."""
    record(session, [Event(suspect.key, "accept") for suspect in chosen])


def retract(store: Store, series: str, day: dt.date) -> tuple[Pin, Pin | None]:
    """Withdraw the vintage that is held for a day, or else serves on it. Returns it, and the one that then serves.

    With a held vintage go those that were held on the way to it, since the last that serves.
    """
    with store.write() as session:
        timeline = vintages.timelines(session, [series]).get(series_key(series), [])
        since = sound.vintage_date if (sound := serving(timeline, day)) else dt.date.min
        held = [
            one.pin for one in suspects(session) if one.is_held and series_key(one.pin.series) == series_key(series)
        ]
        held = [pin for pin in held if since <= pin.vintage_date <= day] * any(pin.vintage_date == day for pin in held)
        withdrawn = sorted(held, key=lambda pin: pin.vintage_date) or [vintages.serving_one(session, series, day)]
        query = "SELECT vintage_key FROM vintage_records WHERE vintage_id = $id"
        record(session, [Event(session.value(query, id=pin.vintage_id), "retract") for pin in withdrawn])
        return withdrawn[-1], serving(vintages.timelines(session, [series]).get(series_key(series), []), day)
