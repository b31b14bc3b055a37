"""Stored series side by side."""

import datetime as dt
from collections.abc import Sequence

import pandas as pd

from shockledger.domain.errors import StudyError
from shockledger.domain.periods import FREQUENCIES, PANDAS_FREQUENCY
from shockledger.flows.context import Context
from shockledger.warehouse import vintages


def frame(context: Context, names: Sequence[str], day: dt.date | None) -> pd.DataFrame:
    """A column for each name, on the periods of the highest frequency. A longer period's value is in its first row."""
    if not names:
        raise StudyError("No series is named. Give one or more; Ledger.list('series') shows them.")
    with context.store.read() as session:
        pins = {name: vintages.serving_one(session, name, day) for name in names}
        found = vintages.read(session, list(pins.values()))
    rule = PANDAS_FREQUENCY[min((pin.frequency for pin in pins.values()), key=FREQUENCIES.index)]
    columns = {name: found[pin.vintage_id].values for name, pin in pins.items()}
    table = pd.DataFrame({name: own.set_axis(own.index.asfreq(rule, "start")) for name, own in columns.items()})
    if rule != "D":
        table = table.reindex(pd.period_range(table.index.min(), table.index.max()))
    table.attrs["vintages"] = {name: pin.vintage_date for name, pin in pins.items()}
    return table.sort_index().rename_axis("period")
