"""The limits that the code enforces, as rows for the manual."""

import ast
import inspect
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, get_args

from pydantic.fields import FieldInfo

from shockledger.analytics.study import LONGEST_NAME
from shockledger.domain.errors import listing
from shockledger.flows.analysis.expanding import MOST_VARIANTS
from shockledger.ingest import limits
from shockledger.ingest.services.fred import MOST_VALUES
from shockledger.reports.spreadsheets import SHEET_ROWS
from shockledger.warehouse.store import LOCK_SECONDS

Keys = Iterable[tuple[str, FieldInfo]]

INTRODUCTION = """# Limits

What goes beyond a limit is refused with a message, unless its row says otherwise. A study within them may still not
fit in memory. This page is generated from the code.
"""


def rows(keys_by_place: Mapping[str, Keys]) -> list[tuple[str, str, str]]:
    """Where each limit holds, what it counts, and the most allowed. The places are methods, and the settings file."""
    fixed = [
        *(("Files and replies", what, most) for what, most in _of_files()),
        ("FRED", "Values of all the vintages of a series; the newest that fit are kept", MOST_VALUES),
        ("Studies", "Characters in the name of a study, a variable or a shock", LONGEST_NAME),
        ("Studies", "Combinations of a `[grid]`", MOST_VARIANTS),
        ("Exports", "Rows of a sheet in a workbook", SHEET_ROWS),
        ("The store", "Seconds that a command waits for its turn", LOCK_SECONDS),
    ]
    places: dict[tuple[str, int], list[str]] = {}
    for place, keys in keys_by_place.items():
        for path, field in keys:
            for cap in _caps(field):
                places.setdefault((f"`{path}`", cap), []).append(place)
    capped = [(listing(where, 20), key, cap) for (key, cap), where in places.items()]
    return [
        *((where, what, f"{most:,}") for where, what, most in (*fixed, *capped)),
        ("Any VAR", "Variables", "one fewer than the sample's periods"),
    ]


def _of_files() -> Iterator[tuple[str, int]]:
    """Each number in ``ingest/limits.py``, in the words of its docstring."""
    for line, following in pairwise(ast.parse(inspect.getsource(limits)).body):
        if isinstance(line, ast.Assign) and not (name := ast.unparse(line.targets[0])).startswith("_"):
            words = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else name.capitalize()
            if isinstance(most := getattr(limits, name), int):
                yield words.rstrip("."), most


def _caps(part: Any) -> Iterator[int]:
    """The upper bounds on a key's counts. Those of a probability or a share are its meaning, and no limit."""
    if isinstance(part, FieldInfo):
        for bound in part.metadata:
            for cap in (getattr(bound, name, None) for name in ("le", "max_length")):
                if isinstance(cap, int) and cap >= 10:
                    yield cap
        part = part.annotation
    for inner in get_args(part):
        yield from _caps(inner)
