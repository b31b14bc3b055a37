"""How large a file or a reply may be. Each limit is far above any publisher's real file."""

from shockledger.domain.errors import DataError

BYTES = 500_000_000
"""Bytes of a file or a reply as it comes, and of all that it unpacks to."""
DOCUMENT = 150_000_000
"""Characters of JSON or XML, which is held whole."""
MEMBERS = 2_000
"""Files in an archive."""
COLUMNS = 50_000
CELLS = 50_000_000
"""Cells of a table, or values of all the vintages in one file."""
SERIES = 250_000
"""Series in one table, each vintage counted."""
DIMENSIONS = 60
"""Dimensions of a JSON-stat data set."""
NESTING = 40
"""Depth of JSON or XML."""
PACKING = 3
"""Archives within archives."""
NAME = 200
"""Characters in a series' name."""


def require(found: int, limit: int, what: str, where: str) -> None:
    """Refuse a count that is above its limit. ``what`` names the things counted, in the plural."""
    if found > limit:
        raise DataError(f"{where} has more than {limit:,} {what}, which is the limit. Split it or cut it down.")
