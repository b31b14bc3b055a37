"""SQL on the published copy. Imports little, so that a query starts quickly."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from shockledger.domain.home import Home, log
from shockledger.warehouse import published
from shockledger.warehouse.interrupts import Answer

if TYPE_CHECKING:
    import pandas as pd


def _from_current_copy(home: Home, ask: Callable[[], Answer]) -> Answer:
    if home.unpublished.exists() and home.store.exists() and (obstacle := home.obstacle_to_copying()):
        log.warning(f"This answer may lack what was stored last, which is not yet published: {obstacle}.")
    with suppress(published.OutdatedError):
        return ask()
    from shockledger.warehouse.store import Store

    Store(home).publish(always=True)
    return ask()


def rows(home: Home, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    """The column names and the rows of a query, with no need of pandas."""
    return _from_current_copy(home, lambda: published.rows(home, query))


def frame(home: Home, query: str, parameters: Mapping[str, Any] | Sequence[Any] | None = None) -> "pd.DataFrame":
    """The answer as a DataFrame. A mapping of ``parameters`` fills its ``$name`` places, and a sequence its ``?``."""
    return _from_current_copy(home, lambda: published.frame(home, query, parameters))
