"""SQL on the published copy. Imports little, so that a query starts quickly."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from domain.home import Home
from warehouse import published

if TYPE_CHECKING:
    import pandas as pd


def _require_published(home: Home) -> None:
    if not published.is_current(home):
        from warehouse.store import Store

        Store(home).publish(always=True)


def rows(home: Home, query: str) -> tuple[list[str], list[tuple[Any, ...]]]:
    _require_published(home)
    return published.rows(home, query)


def frame(home: Home, query: str, parameters: Mapping[str, Any] | None = None) -> "pd.DataFrame":
    _require_published(home)
    return published.frame(home, query, parameters)
