"""Eurostat's TSV downloads, in which each value is followed by its flags."""

import re
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from shockledger.ingest.files.cells import Cells, Held, Row, listed
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.tables import read_table
from shockledger.ingest.readings import Contents, Positions

_FLAGGED = r"^(-?[0-9][0-9.,]*|:) +[a-z]* ?(@[A-Z])?$"


class _Unflagged(Cells):
    """Other cells, without the letters after each value. Here, and only here, bn is not billions."""

    def __init__(self, source: Cells) -> None:
        super().__init__(source.height, source.width)
        self.source = source

    def down(self, column: int, rows: Positions) -> Held:
        return _bare(self.source.down(column, rows))

    def along(self, row: int, columns: Positions) -> Held:
        return _bare(self.source.along(row, columns))

    def rows_from(self, row: int) -> list[Row]:
        return [listed(_bare(self.source[row]))]


def _bare(cells: Held) -> Held:
    if isinstance(cells, list):
        return [re.sub(_FLAGGED, r"\1", cell) if isinstance(cell, str) and " " in cell else cell for cell in cells]
    return pc.replace_substring_regex(cells, _FLAGGED, r"\1") if pa.types.is_string(cells.type) else cells


def read_tsv(grid: Grid, options: ReadOptions) -> Contents | None:
    r"""A table whose corner ends as ``geo\TIME_PERIOD`` does. Each row is named by its codes."""
    if not any(re.search(r"\\time(_period)?$", str(cell), re.IGNORECASE) for row in grid.rows[:5] for cell in row[:12]):
        return None
    return read_table(replace(grid, rows=_Unflagged(grid.cells)), options)
