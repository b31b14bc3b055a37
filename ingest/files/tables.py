"""Wide and long tables as series. Every cell is read, reported as left out, or refused."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.period_labels import label
from shockledger.ingest.files import blocks, headers, shapes
from shockledger.ingest.files.dates import Dates, read_dates
from shockledger.ingest.files.frequencies import Calendar, first_days, frequency_of
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import is_missing, is_number, read_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.histories import OPEN, Spells
from shockledger.ingest.readings import Contents, Floats, NoDataError, Positions, Reading

_FOOTNOTE = re.compile(r"[#*©]|(sources?|notes?)\b", re.IGNORECASE)
_CODE = re.compile(r"[A-Z][A-Z0-9_]+")


def read_table(grid: Grid, options: ReadOptions) -> Contents:
    """The series of a grid in no publisher's layout: wide, long, turned, or several tables side by side."""
    shape = shapes.find(grid, options)
    parts = [read_table(part, options) for part in ([] if options.date_column else blocks.side_by_side(shape))]
    if not parts:
        return _Table(shape, options).contents()
    notes = dict.fromkeys(note for part in parts for note in part.notes)
    return Contents("tables side by side", [reading for part in parts for reading in part.readings], list(notes))


class _Table:
    def __init__(self, shape: shapes.Shape, options: ReadOptions) -> None:
        self.shape, self.grid, self.options = shape, shape.grid, options
        self.notes = list(self.grid.notes)
        self.marks = {mark.lower() for mark in options.missing}
        width = len(self.grid.rows[0])
        self.header = [""] * width if shape.header is None else self.grid.rows[shape.header]
        self.names = list(map(headers.text, self.header))
        self.roles = list(map(headers.word, self.header))
        if (rival := shapes.rival_header(shape)) is not None:
            self.notes.append(
                f"The row of {self.grid.cell(rival, shape.time)} could be the header too; the one under it was taken. "
                "If that is wrong, write 'date' in that cell."
            )
        self.rows = self._data_rows()
        self.columns = list(zip(*(self.grid.rows[row] for row in self.rows), strict=True))

    def locate(self, column: int, at: int) -> str:
        return self.grid.where(self.rows[at], column)

    def column(self, roles: frozenset[str]) -> int | None:
        return next((at for at, role in enumerate(self.roles) if role in roles and at != self.shape.time), None)

    def dates(self, column: int, options: ReadOptions) -> Dates:
        return read_dates(self.columns[column], partial(self.locate, column), options, self.notes)

    def contents(self) -> Contents:
        dates = self.dates(self.shape.time, self.options)
        value_columns, text_columns = self._classified()
        cells = {at: (self.columns[at], partial(self.locate, at)) for at in value_columns}
        values = read_numbers(cells, self.options, self.grid.separator, self.notes)
        vintages = self._vintage_dates(self.column(headers.VINTAGE | headers.SPELL_START))
        keys = self._keys(text_columns, dates, vintages, values)
        for at in text_columns:
            if at not in keys and self._is_spoilt(at):  # Reading it names the first cell that is no number.
                read_numbers({at: (self.columns[at], partial(self.locate, at))}, self.options, self.grid.separator, [])
        if aside := [self.names[at] or self.grid.cell(self.rows[0], at) for at in text_columns if at not in keys]:
            self.notes.append(f"Columns of text were left out: {listing(aside)}.")
        ends = self.column(headers.SPELL_END)
        groups: dict[tuple[str, dt.date | None], list[int]] = defaultdict(list)
        for at, key in enumerate(self._key_names(keys)):
            groups[key, vintages[at] if vintages and ends is None else None].append(at)
        readings = []
        for (key, vintage), members in groups.items():
            rows = np.array(members)
            if vintages and ends is not None:
                readings += self._from_spells(key, rows, dates, values, vintages, ends)
            else:
                readings += self._from_rows(key, rows, dates, values, vintage)
        if not readings:
            raise NoDataError(f"{self.grid.name} has periods but no values. Check the file.")
        layout = "table with periods across" if self.shape.across else "long table" if keys or vintages else "table"
        return Contents(layout, readings, list(dict.fromkeys(self.notes)))

    def _data_rows(self) -> list[int]:
        """Rows with a period, and rows that have values and so should have one."""
        time, rows, totals, footnotes, headings = self.shape.time, [], [], [], []
        repeated = [name.casefold() for name in self.names]
        for row in self.shape.body:
            cells = self.grid.rows[row]
            if label(cells[time]):
                rows.append(row)
            elif headers.word(cells[time] or next(cell for cell in cells if cell != "")) in headers.TOTALS:
                totals.append(self.grid.cell(row, time))
            elif [headers.text(cell).casefold() for cell in cells] == repeated:
                continue
            elif rows and headers.word(cells[time]) in headers.TIME and cells.count("") < len(cells) - 1:
                raise DataError(f"{self.grid.where(row, time)}: a second table starts here. Give it a file of its own.")
            elif self._has_values(cells):
                rows.append(row)
            elif any(map(is_number, cells)):
                footnotes.append(self.grid.cell(row, time))
            elif rows and cells[time] == "" and not all(map(is_missing, cells)):
                headings.append(row)
        if within := [self.grid.cell(row, time) for row in headings if row < rows[-1]]:
            self.notes.append(f"Rows of words were skipped, and the table was read on as one: {listing(within, 3)}.")
        if footnotes:
            self.notes.append(f"Rows with numbers but no period were taken for footnotes: {listing(footnotes, 3)}.")
        if totals:
            self.notes.append(f"Totals were left out: {listing(totals, 3)}.")
        if not rows:
            raise NoDataError(f"{self.grid.name} has a header but no rows. Check the file.")
        return rows

    def _has_values(self, cells: Sequence[object]) -> bool:
        """Tells a row with a mistyped period from a footnote that its own commas have split."""
        first = str(cells[self.shape.time])
        numbers = [cell for at, cell in enumerate(cells) if at != self.shape.time and is_number(cell)]
        if _FOOTNOTE.match(first):
            return False
        is_prose = len(re.findall(r"[^\W\d]{3,}", first)) > 2 or ": " in first or first.endswith(":")
        return any(not is_prose or not re.fullmatch(r"\d{1,4}\.?", headers.text(cell)) for cell in numbers)

    def _classified(self) -> tuple[list[int], list[int]]:
        """The columns of values, and those of text."""
        given = [self._column_named(name) for name in self.options.key]
        values, texts = [], list(given)
        for at, cells in enumerate(self.columns):
            role = self.roles[at]
            if at == self.shape.time or at in given or role in headers.NOT_TIME:
                continue
            step = max(1, len(cells) // 10)
            sample = [cell for cell in cells[::step] if cell != "" and not self._is_missing(cell)]
            sample = sample or [cell for cell in cells if cell != "" and not self._is_missing(cell)][:20]
            if not sample:
                if self.names[at] and role not in headers.ASIDE:
                    self.notes.append(f"'{self.names[at]}' has no values, and was left out.")
            elif 2 * sum(map(_is_meant_as_number, sample)) < len(sample) or self._is_label(at):
                texts.append(at)
            elif not self.names[at] and _counts_rows(cells):
                continue
            elif self._describes_rows(at):
                self.notes.append(f"'{self.names[at]}' describes the rows, and was left out.")
            else:
                values.append(at)
        return values, texts

    def _describes_rows(self, column: int) -> bool:
        """A year or a month beside the date, or a line number beside a column called value."""
        if self.roles[column] in headers.CALENDAR:
            return all(headers.text(cell).isdecimal() for cell in self.columns[column])
        if self.roles[column] in headers.TIME - headers.ALSO_VALUES:
            return all(map(label, self.columns[column]))
        return self.roles[column] in headers.ASIDE and self.column(headers.VALUE) is not None

    def _is_missing(self, cell: object) -> bool:
        return (not is_number(cell) and is_missing(cell)) or str(cell).lower() in self.marks

    def _is_spoilt(self, column: int) -> bool:
        """Mostly text, but with so many numbers that it is a series with marks that we do not know."""
        cells = [cell for cell in self.columns[column] if not is_missing(cell)]
        described = self.roles[column] in headers.ASIDE | headers.SERIES | headers.GROUP
        return not described and 5 * sum(is_number(cell) and not label(cell) for cell in cells) > len(cells)

    def _is_label(self, column: int) -> bool:
        """Beside a column called value, one called id or country holds names even if they are digits."""
        return self.roles[column] in headers.SERIES | headers.GROUP and self.column(headers.VALUE) is not None

    def _column_named(self, name: str) -> int:
        for at, header in enumerate(self.names):
            if header.casefold() == name.strip().casefold():
                return at
        hint = did_you_mean(name, self.names) or f" Its columns are {listing(self.names)}."
        raise DataError(f"{self.grid.name} has no column '{name}' for --key.{hint}")

    def _vintage_dates(self, column: int | None) -> list[dt.date] | None:
        if column is None:
            return None
        dates = self.dates(column, ReadOptions(dates=self.options.dates))
        each_period_once = len(set(self.columns[self.shape.time])) == len(self.rows)
        if self.roles[column] == "releasedate" and each_period_once and len(np.unique(dates.days)) > 1:
            self.notes.append(f"'{self.names[column]}' dates single values, not vintages, and was left out.")
            return None
        return dates.last_days()

    def _keys(
        self, texts: list[int], dates: Dates, vintages: list[dt.date] | None, values: dict[int, Floats]
    ) -> list[int]:
        """The columns that name the series: those whose header says so, and any more that the rows need."""
        if self.options.key:
            return texts[: len(self.options.key)]

        def distinct(*columns: Sequence[object]) -> int:
            return len(set(zip(*columns, strict=True))) if columns else 1

        def preference(at: int) -> tuple[bool, bool, int]:
            role = self.roles[at]
            return role not in headers.SERIES, role not in headers.GROUP, sum(len(str(c)) for c in self.columns[at])

        keys: list[int] = []
        when = [dates.days.tolist(), dates.kinds.tolist(), *([vintages] if vintages else [])]
        for at in sorted((at for at in texts if self.roles[at] not in headers.ASIDE), key=preference):
            so_far = [self._folded(key) for key in keys]
            cells = self._folded(at)
            if self.roles[at] in headers.SERIES | headers.GROUP:
                names_one = not keys and self.roles[at] in headers.SERIES and self.column(headers.VALUE) is not None
                needed = names_one or distinct(*so_far, cells) > distinct(*so_far)
            else:
                groups = distinct(*when, *so_far)
                rows = [np.nan_to_num(column, nan=np.inf).tolist() for column in values.values()]
                # One or two repeated rows are a mistake to report, not a second series.
                needed = (
                    "" not in cells
                    and distinct(*when, *so_far, *rows) > groups
                    and distinct(*when, *so_far, cells) > 1.2 * groups
                )
            if needed:
                keys.append(at)
        return sorted(keys)

    def _folded(self, column: int) -> list[str]:
        folded = {cell: headers.text(cell).casefold() for cell in set(self.columns[column])}
        return [folded[cell] for cell in self.columns[column]]

    def _key_names(self, keys: list[int]) -> list[str]:
        """Each row's series, spelt as on its first row."""
        for key in keys:
            if "" in self.columns[key]:
                raise DataError(
                    f"{self.locate(key, self.columns[key].index(''))}: this row names no series. Fill it in."
                )
        rows = list(zip(*(self.columns[key] for key in keys), strict=True)) or [()] * len(self.rows)
        spellings: dict[str, str] = {}
        names = {}
        for parts in dict.fromkeys(rows):
            name = "_".join(map(headers.text, parts))
            names[parts] = spellings.setdefault(name.casefold(), name)
        return [names[parts] for parts in rows]

    def _name(self, key: str, column: int, alone: bool) -> str:
        name = self.names[column]
        if not name and not alone:
            at = next(at for at, cell in enumerate(self.columns[column]) if not is_missing(cell))
            raise DataError(
                f"{self.locate(column, at)}: this column has values but no header. Add one; or, if a number was "
                "split at its comma, put it in quotation marks."
            )
        if key:
            return key if self.roles[column] in headers.VALUE or not name else f"{key}_{name}"
        if not name or (alone and self.roles[column] in headers.VALUE and _CODE.fullmatch(self.grid.stem)):
            self.notes.append(f"The series is named {self.grid.stem}, after the file. --rename changes that.")
            return self.grid.stem
        return name

    def _from_rows(
        self, key: str, rows: Positions, dates: Dates, values: dict[int, Floats], vintage: dt.date | None
    ) -> list[Reading]:
        calendar = Calendar(dates.take(rows), self.options.frequency, self.notes)
        readings = []
        for column, numbers in values.items():
            name = self._name(key, column, len(values) == 1)
            found = calendar.reading(name, numbers[rows], partial(self._locate_among, rows, column))
            if found:
                readings.append(replace(found, date=vintage, header=None if key else self.names[column]))
        return readings

    def _locate_among(self, rows: Positions, column: int, at: int) -> str:
        return self.locate(column, int(rows[at]))

    def _from_spells(
        self, key: str, rows: Positions, dates: Dates, values: dict[int, Floats], starts: list[dt.date], column: int
    ) -> list[Reading]:
        ends = np.full(len(rows), OPEN)
        cells = [self.columns[column][row] for row in rows]
        closed = [at for at, cell in enumerate(cells) if not is_missing(cell) and "9999" not in str(cell)]
        if closed:
            options = ReadOptions(dates=self.options.dates)
            ends[closed] = read_dates(
                [cells[at] for at in closed], lambda at: self.locate(column, rows[closed[at]]), options, self.notes
            ).days
        frequency = frequency_of(dates.take(rows), self.options.frequency)
        periods, begins = first_days(dates.days[rows], frequency), np.array(starts, "datetime64[D]")[rows]
        order = np.lexsort((begins, periods))
        earlier, later = order[:-1], order[1:]
        overlaps = (periods[earlier] == periods[later]) & (begins[later] <= ends[earlier])
        readings = []
        for at, numbers in values.items():
            for clash in later[overlaps & (np.abs(numbers[rows][earlier] - numbers[rows][later]) > 0)][:1]:
                raise DataError(f"{self.locate(at, rows[clash])}: another row gives another value then. Remove one.")
            like = Reading(self._name(key, at, len(values) == 1), frequency, periods, numbers[rows])
            readings += Spells(periods, numbers[rows], begins, ends).vintages(like)
        return readings


def _is_meant_as_number(cell: object) -> bool:
    """A number, or something like '1.2 bn' that must be refused and not passed over as text."""
    if is_number(cell):
        return True
    return isinstance(cell, str) and not label(cell) and bool(re.fullmatch(r"\W{0,2}\d[\d\W]*[.,]\d+\s*\S{0,8}", cell))


def _counts_rows(cells: Sequence[object]) -> bool:
    texts = list(map(headers.text, cells))
    return (
        all(map(str.isdecimal, texts))
        and len(set(texts)) == len(texts) > 1
        and (max(map(int, texts)) - min(map(int, texts)) == len(texts) - 1 and min(map(int, texts)) <= 1)
    )
