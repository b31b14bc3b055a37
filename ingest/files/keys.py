"""Which columns of a long table name its series."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import numpy.typing as npt

from shockledger.ingest.files import headers
from shockledger.ingest.files.cells import Codes, Column, coded, combined
from shockledger.ingest.readings import Floats, Positions

Numbers = npt.NDArray[np.integer[Any]]


def folded(column: Column) -> Codes:
    """A number for each cell, equal for those that differ only in case or spaces."""
    distinct, codes = column.coded
    return coded([headers.text(cell).casefold() for cell in distinct])[1][codes]


def count(codes: Sequence[Numbers]) -> int:
    """The number of distinct rows."""
    if not codes:
        return 1
    numbers = combined(codes, len(codes[0]))
    numbers.sort()
    return 1 + int(np.count_nonzero(numbers[1:] != numbers[:-1]))


def choose(
    texts: Mapping[int, Column],
    codes: Mapping[int, Column],
    roles: Sequence[str],
    when: Sequence[Numbers],
    values: Iterable[Floats],
    is_long: bool,
) -> list[int]:
    """Of the columns of text, those whose header says that they name series, and any more that the rows need.

    Columns of numeric ``codes`` come last. ``when`` numbers each row's period and vintage, and a table ``is_long``
    if it has a column headed value.
    """

    def preference(at: int) -> tuple[bool, bool, int]:
        distinct, places = texts[at].coded
        letters = np.bincount(places) @ [len(str(cell)) for cell in distinct]
        return roles[at] not in headers.SERIES, roles[at] not in headers.GROUP, int(letters)

    keys: dict[int, Codes] = {}
    groups = 0
    for at in (*sorted((at for at in texts if roles[at] not in headers.ASIDE), key=preference), *codes):
        column, so_far = texts[at] if at in texts else codes[at], list(keys.values())
        if at in texts and roles[at] in headers.SERIES | headers.GROUP:
            names_one = not keys and roles[at] in headers.SERIES and is_long
            needed = names_one or count([*so_far, folded(column)]) > count(so_far)
        else:
            groups = groups or count([*when, *so_far])
            # One or two repeated rows are a mistake to report, not a second series.
            needed = (
                1.2 * groups < len(column)
                and "" not in column.coded[0]
                and count([*when, *so_far, folded(column)]) > 1.2 * groups
                and _disagree(combined([*when, *so_far], len(column)), values)
            )
        if needed:
            keys[at], groups = folded(column), 0
    return sorted(keys)


def _disagree(groups: Numbers, values: Iterable[Floats]) -> bool:
    """Whether two rows of one group have different values."""
    order = np.argsort(groups)
    alike = np.flatnonzero(np.diff(groups[order]) == 0)
    one, other = order[alike], order[alike + 1]
    return any(not np.array_equal(column[one], column[other], equal_nan=True) for column in values)


def completing(
    chosen: Sequence[int], roles: Mapping[int, str], constant: Mapping[int, str]
) -> tuple[list[int], tuple[str, ...]]:
    """The columns to add to the ``chosen`` ones, if those give only a place; and a note if they give none.

    A download of one indicator is otherwise named as that of any other. ``constant`` has a cell of each column that
    tells no series apart. Of a code and its label, the code is taken.
    """
    places = [at for at in constant if roles[at] in headers.PLACE]
    if not all(roles[at] in headers.PLACE or "unit" in roles[at] for at in chosen):
        if any(roles[at] in headers.PLACE for at in chosen) or not places or "indicatorcode" not in roles.values():
            return [], ()
        return [], (
            f"Every row is of {constant[places[0]]}, which the names do not say. "
            "Use --prefix if you load these indicators for other places too.",
        )
    added: dict[str, int] = {}
    for at in sorted(constant, key=lambda at: (not roles[at].endswith(("code", "id")), len(constant[at]))):
        if roles[at] in headers.INDICATOR and constant[at]:
            added.setdefault(roles[at].removesuffix("code").removesuffix("name").removesuffix("id"), at)
    if added and not chosen and places:
        added["place"] = min(places, key=lambda at: len(constant[at]))
    return list(added.values()), ()


def grouped(codes: Sequence[Numbers], length: int) -> list[Positions]:
    """The rows of each distinct combination of codes, in the order in which those first appear."""
    numbers = combined(codes, length)
    order = np.argsort(numbers.astype(np.min_scalar_type(numbers.max())), kind="stable")
    numbers = numbers[order]
    return sorted(np.split(order, np.flatnonzero(numbers[1:] != numbers[:-1]) + 1), key=lambda rows: rows[0])
