"""Failures that a user can act on. Each message says what was found, where, and what to do."""

import difflib
from collections.abc import Iterable


class LedgerError(Exception):
    """Any failure that is reported as one plain message, without a traceback."""


class StudyError(LedgerError):
    """A study file, a setting or an option is wrong."""


class DataError(LedgerError):
    """A file or a series cannot be read or used as it is."""


class MissingSeriesError(DataError):
    """The warehouse has no vintage of some series that a study needs."""

    def __init__(self, message: str, series: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.series = series


class EstimationError(LedgerError):
    """The model cannot be estimated or identified on these data."""


class SourceError(LedgerError):
    """A data service failed. ``passing`` is true when trying again later may help."""

    def __init__(self, message: str, passing: bool = False) -> None:
        super().__init__(message)
        self.passing = passing


class WarehouseError(LedgerError):
    """The warehouse cannot be opened, read or written."""


def did_you_mean(word: str, known: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence naming the nearest known word, with a leading space; empty when none is near."""
    by_fold = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_fold, n=1, cutoff=cutoff)
    return f" Did you mean '{by_fold[near[0]]}'?" if near else ""


def listing(words: Iterable[object], limit: int = 8) -> str:
    """Join words as prose, ``a, b and c``, cutting a long list short."""
    items = [str(word) for word in words]
    if len(items) > limit:
        return f"{', '.join(items[:limit])} and {len(items) - limit} more"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
