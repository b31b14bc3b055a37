"""Adding vintages to the store. Nothing is ever updated or deleted."""

import datetime as dt

import numpy as np

from shockledger.domain.releases import Release, Vintage, series_key
from shockledger.warehouse import archive, standing
from shockledger.warehouse.admission import Guard, Loaded, Plan, batches
from shockledger.warehouse.session import Session, now
from shockledger.warehouse.store import Store


def load(
    store: Store,
    release: Release,
    *,
    force: bool = False,
    reinstate: bool = False,
    pulled: bool = False,
    guard: Guard | None = None,
) -> Loaded:
    """Store a release whole, or refuse it whole.

    Parameters
    ----------
    force
        Accept a vintage under half the length of the one before it.
    reinstate
        Make a vintage that is already stored, but retracted or corrected, serve again.
    pulled
        The release comes from a service, so an undated vintage that repeats an older body is the
        publisher going back, not a file loaded twice.
    guard
        Without one, every vintage serves.
    """
    for raw in release.raws:
        archive.save_raw(store.home, raw)
    with store.write() as session:
        plan = Plan(session, release, force=force, reinstate=reinstate, pulled=pulled, guard=guard)
        for vintage in sorted(release.vintages, key=lambda vintage: vintage.date):
            plan.consider(vintage)
        _insert_vintages(session, plan.additions, plan.names)
        standing.record(session, plan.events)
        _record_raws(session, release)
    return plan.loaded


def _insert_vintages(session: Session, additions: list[tuple[int, Vintage]], names: dict[str, str]) -> None:
    by_key, loaded_at = dict(additions), now()
    for keys in batches({key: len(vintage.values) for key, vintage in additions}):
        _insert_batch(session, [(key, by_key[key]) for key in keys], names, loaded_at)


def _insert_batch(
    session: Session, additions: list[tuple[int, Vintage]], names: dict[str, str], loaded_at: dt.datetime
) -> None:
    records = [
        {
            "vintage_key": key,
            "vintage_id": vintage.vintage_id,
            "series": names[series_key(vintage.series.name)],
            "frequency": vintage.series.frequency,
            "title": vintage.series.title,
            "unit": vintage.series.unit,
            "source": vintage.series.source,
            "vintage_date": vintage.date,
            "dated_by": vintage.dated_by,
            "raw_sha256": vintage.raw_sha256,
            "content_sha256": vintage.content_sha256,
            "n_observations": len(vintage.values),
            "first_period": vintage.periods[0].item() if len(vintage.values) else None,
            "last_period": vintage.periods[-1].item() if len(vintage.values) else None,
        }
        for key, vintage in additions
    ]
    session.insert_records("vintage_records", records, loaded_at=loaded_at)
    columns = {
        "vintage_key": np.repeat([key for key, _ in additions], [len(vintage.values) for _, vintage in additions]),
        "period": np.concatenate([vintage.periods for _, vintage in additions]),
        "value": np.concatenate([vintage.values for _, vintage in additions]),
    }
    session.insert("observations", columns)


def _record_raws(session: Session, release: Release) -> None:
    raws = {raw.sha256: raw for raw in release.raws}
    for (stored,) in session.rows(
        "SELECT raw_sha256 FROM raw_files WHERE raw_sha256 IN (SELECT unnest($hashes::VARCHAR[]))",
        hashes=list(raws),
    ):
        del raws[stored]
    records = [
        {
            "raw_sha256": raw.sha256,
            "origin": raw.origin,
            "status": raw.status,
            "n_bytes": len(raw.body),
            "retrieved_at": raw.retrieved_at.astimezone(dt.UTC).replace(tzinfo=None),
        }
        for raw in raws.values()
    ]
    session.insert_records("raw_files", records)
