"""What a warehouse file of any format holds, read where it lies and without changing it."""

from dataclasses import dataclass
from pathlib import Path

import duckdb

from shockledger.domain.errors import listing
from shockledger.warehouse import database
from shockledger.warehouse.engine import CONFIG

_QUERIES = (
    "SELECT vintage_id FROM vintage_records",
    "SELECT happened_at::VARCHAR FROM vintage_events WHERE action <> 'load'",
    "SELECT run_id FROM run_records",
    "SELECT draws_sha256 FROM run_records WHERE draws_sha256 IS NOT NULL",
)


@dataclass(frozen=True)
class Holdings:
    """The ids of what is only ever added to a store."""

    vintages: set[str]
    decisions: set[str]
    """The time of each retraction, or other change in which vintage serves."""
    runs: set[str]
    draws: set[str]

    @property
    def is_empty(self) -> bool:
        """As a new home is."""
        return not (self.vintages or self.runs)

    def beyond(self, other: "Holdings") -> str:
        """In words, what this holds and the other lacks; empty if there is nothing."""
        counts = {
            "vintage": len(self.vintages - other.vintages),
            "decision on a vintage": len(self.decisions - other.decisions),
            "run": len(self.runs - other.runs),
        }
        plural = {"vintage": "vintages", "decision on a vintage": "decisions on vintages", "run": "runs"}
        return listing(f"{count:,} {kind if count == 1 else plural[kind]}" for kind, count in counts.items() if count)


def of(path: Path) -> Holdings | None:
    """None for a file that is missing, damaged or no warehouse. One that another program holds raises."""
    literal = str(path).replace("'", "''")
    with duckdb.connect(config=CONFIG | {"temp_directory": "", "threads": 1}) as connection:
        try:
            connection.execute(f"ATTACH '{literal}' AS found (TYPE duckdb, READ_ONLY); USE found")
            return Holdings(*({one for (one,) in connection.execute(query).fetchall()} for query in _QUERIES))
        except duckdb.Error as error:
            if database.is_held(error) or "Permission denied" in str(error):
                raise
            return None
