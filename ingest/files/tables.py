"""Wide and long tables as series. Every cell is read, reported as left out, or refused.

``shapes`` finds the block of periods and values, ``blocks`` parts tables that stand side by side, ``naming`` names
their columns, ``rows`` picks the rows of data, and ``keys`` the columns that tell a long table's series apart.
"""

import datetime as dt
import re
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.period_labels import label
from shockledger.ingest import limits
from shockledger.ingest.files import blocks, headers, keys, naming, shapes
from shockledger.ingest.files.cells import Column
from shockledger.ingest.files.dates import Dates, read_dates
from shockledger.ingest.files.frequencies import Calendar, first_days, frequency_of
from shockledger.ingest.files.grids import Grid
from shockledger.ingest.files.numbers import is_missing, is_number, read_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.files.rows import data_rows
from shockledger.ingest.histories import OPEN, Spells
from shockledger.ingest.readings import Contents, Days, Floats, NoDataError, Positions, Reading

_CODE = re.compile(r"[A-Z][A-Z0-9_]+")
_ALSO_CODES = frozenset({"coordinate", "coordonnee", "coordonnée", "referenceperiod", "baseperiod", "baseyear"})


def read_table(grid: Grid, options: ReadOptions) -> Contents:
    """The series of a grid in no publisher's layout: wide, long, turned, or several tables side by side."""
    shape = shapes.find(grid, options)
    parts = [shape] if options.date_column else blocks.side_by_side(shape)
    heading = naming.heading(parts)
    tables = [_Table(part, heading, options).contents() for part in parts]
    if len(tables) == 1:
        return tables[0]
    notes = dict.fromkeys(note for table in tables for note in table.notes)
    return Contents("tables side by side", [reading for table in tables for reading in table.readings], list(notes))


class _Table:
    def __init__(self, shape: shapes.Shape, heading: naming.Heading, options: ReadOptions) -> None:
        self.shape, self.grid, self.options = shape, shape.grid, options
        self.notes = [*self.grid.notes, *heading.notes]
        self.marks = {mark.lower() for mark in options.missing}
        self.names, self.formers = heading.names, heading.formers
        self.roles = list(map(headers.word, self.names))
        self.rows = data_rows(shape, heading, options, self.notes)
        self.columns = {at: self.grid.column(at, self.rows) for at in shape.columns}
        self.is_long = self.column(headers.VALUE) is not None

    def locate(self, column: int, at: int) -> str:
        return self.grid.where(int(self.rows[at]), column)

    def column(self, roles: frozenset[str]) -> int | None:
        return next((at for at in self.columns if self.roles[at] in roles and at != self.shape.time), None)

    def dates(self, column: int, options: ReadOptions) -> Dates:
        return read_dates(self.columns[column], partial(self.locate, column), options, self.notes, self.grid.is_sheet)

    def contents(self) -> Contents:
        dates = self.dates(self.shape.time, self.options)
        value_columns, texts, codes = self._classified()
        cells = {at: (self.columns[at], partial(self.locate, at)) for at in value_columns}
        values = read_numbers(cells, self.options, self.grid.separator, self.notes)
        vintages = self._vintage_dates(self.column(headers.VINTAGE | headers.SPELL_START))
        chosen = self._keys(texts, codes, dates, vintages, values)
        naming_columns = sorted(chosen + added) if (added := self._completing(chosen, texts, values)) else chosen
        self._leave_out([at for at in texts if at not in naming_columns], [at for at in codes if at not in chosen])
        ends = self.column(headers.SPELL_END)
        by_vintage = [] if vintages is None or ends is not None else [_numbered(vintages)]
        groups = keys.grouped([*(keys.folded(self.columns[at]) for at in chosen), *by_vintage], len(self.rows))
        limits.require(len(groups) * len(values), limits.SERIES, "series", self.grid.name)
        firsts = np.array([rows[0] for rows in groups])
        spelt = zip(self._key_names(naming_columns, firsts), self._key_names(chosen, firsts), strict=True)
        readings = []
        for rows, key in zip(groups, spelt, strict=True):
            if vintages is not None and ends is not None:
                readings += self._from_spells(key[0], rows, dates, values, vintages, ends)
            else:
                vintage = None if vintages is None else vintages[rows[0]].item()
                readings += self._from_rows(key, rows, dates, values, vintage)
        if not readings:
            raise NoDataError(f"{self.grid.name} has periods but no values. Check the file.")
        is_keyed = naming_columns or vintages is not None
        layout = (
            "table with periods across" if self.shape.formers is not None else "long table" if is_keyed else "table"
        )
        return Contents(layout, readings, list(dict.fromkeys(self.notes)))

    def _classified(self) -> tuple[list[int], list[int], list[int]]:
        """The columns of values, those of text, and those of numeric codes."""
        given = [self._column_named(name) for name in self.options.key]
        values, texts, codes = [], list(given), []
        for at, cells in self.columns.items():
            role = self.roles[at]
            if at == self.shape.time or at in given or role in headers.NOT_TIME:
                continue
            sample = [cell for cell in cells[:: max(1, len(cells) // 10)] if self._is_present(cell)]
            sample = sample or list(islice(filter(self._is_present, cells.coded[0]), 20))
            if not sample and self._names_states(at):
                texts.append(at)
            elif not sample:
                if self.names[at] and role not in headers.ASIDE:
                    self.notes.append(f"'{self.names[at]}' has no values, and was left out.")
            elif 2 * sum(map(_is_meant_as_number, sample)) < len(sample) or self._is_label(at):
                texts.append(at)
            elif not self.names[at] and _counts_rows(cells):
                continue
            elif self._describes_rows(at):
                self.notes.append(f"'{self.names[at]}' describes the rows, and was left out.")
            elif self._holds_codes(at):
                codes.append(at)
            else:
                values.append(at)
        return values, texts, codes

    def _describes_rows(self, column: int) -> bool:
        """A year or a month beside the date, or a line number beside a column called value."""
        if self.roles[column] in headers.CALENDAR:
            return all(headers.text(cell).isdecimal() for cell in self.columns[column].coded[0])
        if self.roles[column] in headers.TIME and self.roles[column] not in headers.ALSO_VALUES:
            return all(map(label, self.columns[column].coded[0]))
        return self.is_long and self.roles[column] in headers.ASIDE

    def _holds_codes(self, column: int) -> bool:
        """Headed as codes, such as UOM_ID, and either beside a column called value or the same in every row."""
        words = headers.words(self.names[column])
        if self.shape.formers is not None or not (
            words[-1:] in (("id",), ("code",)) or self.roles[column] in _ALSO_CODES
        ):
            return False
        return self.is_long or len(self.columns[column].coded[0]) == 1 < len(self.rows)

    def _is_present(self, cell: object) -> bool:
        return cell != "" and (is_number(cell) or not is_missing(cell)) and str(cell).lower() not in self.marks

    def _names_states(self, column: int) -> bool:
        """NC and ND mark missing values, but a column of nothing but several such marks holds codes of places."""
        cells = self.columns[column].coded[0]
        is_named = len(cells) > 1 or self.roles[column] in headers.SERIES
        return is_named and all(re.fullmatch("[A-Z]{2}", str(cell)) for cell in cells)

    def _is_label(self, column: int) -> bool:
        """Beside a column called value, one called id or country holds names even if they are digits."""
        return self.is_long and (self.roles[column] in headers.SERIES or self.roles[column] in headers.GROUP)

    def _column_named(self, name: str) -> int:
        for at in self.columns:
            if name.strip().casefold() in (self.names[at].casefold(), self.formers.get(at, self.names[at]).casefold()):
                return at
        hint = did_you_mean(name, self.names) or f" Its columns are {listing(self.names)}."
        raise DataError(f"{self.grid.name} has no column '{name}' for --key.{hint}")

    def _leave_out(self, texts: list[int], codes: list[int]) -> None:
        for at in filter(self._is_spoilt, texts):  # Reading it names the first cell that is no number.
            read_numbers({at: (self.columns[at], partial(self.locate, at))}, self.options, self.grid.separator, [])
        for kind, columns in (("text", texts), ("codes", codes)):
            if aside := [self.names[at] or self.grid.cell(int(self.rows[0]), at) for at in columns]:
                self.notes.append(f"Columns of {kind} were left out: {listing(aside)}.")

    def _is_spoilt(self, column: int) -> bool:
        """Mostly text, but with so many numbers that it is a series with marks that we do not know."""
        cells = self.columns[column]
        if self.roles[column] in headers.ASIDE | headers.SERIES | headers.GROUP:
            return False
        numbers = cells.where(lambda cell: is_number(cell) and not label(cell))
        return bool(5 * numbers.sum() > len(cells) - cells.where(is_missing).sum())

    def _vintage_dates(self, column: int | None) -> Days | None:
        if column is None:
            return None
        dates = self.dates(column, ReadOptions(dates=self.options.dates))
        each_period_once = len(self.columns[self.shape.time].coded[0]) == len(self.rows)
        if self.roles[column] == "releasedate" and each_period_once and len(np.unique(dates.days)) > 1:
            self.notes.append(f"'{self.names[column]}' dates single values, not vintages, and was left out.")
            return None
        places = self.columns[column].coded[1]
        days: Days = np.array(dates.take(np.unique(places, return_index=True)[1]).last_days(), "datetime64[D]")[places]
        return days

    def _keys(
        self, texts: list[int], codes: list[int], dates: Dates, vintages: Days | None, values: dict[int, Floats]
    ) -> list[int]:
        if self.options.key or not (texts or codes):
            return texts[: len(self.options.key)]
        when = [_numbered(dates.days), dates.kinds.view(np.int32), *([] if vintages is None else [_numbered(vintages)])]
        of_text, of_codes = ({at: self.columns[at] for at in some} for some in (texts, codes))
        return keys.choose(of_text, of_codes, self.roles, when, values.values(), self.is_long)

    def _completing(self, chosen: list[int], texts: list[int], values: dict[int, Floats]) -> list[int]:
        """The columns that say what is measured, where the keys and a header such as value do not."""
        if self.options.key or not texts or len(values) != 1 or self.roles[next(iter(values))] not in headers.VALUE:
            return []
        if not chosen and _CODE.fullmatch(self.grid.stem) and not re.search(r"\d{8}", self.grid.stem):
            return []  # The user has named the file for its series; a portal ends its own names with the time.
        folded = [keys.folded(self.columns[at]) for at in chosen]
        series = keys.count(folded)
        constant = {
            at: headers.text(self.columns[at][0])
            for at in texts
            if at not in chosen
            and self.roles[at] in headers.INDICATOR | headers.PLACE
            and "" not in self.columns[at].coded[0]
            and keys.count([*folded, keys.folded(self.columns[at])]) == series
        }
        added, notes = keys.completing(chosen, dict(enumerate(self.roles)), constant)
        self.notes += notes
        return added

    def _key_names(self, columns: list[int], rows: Positions) -> list[str]:
        """The series of these rows, each spelt as on the first of them."""
        for cells, at in ((self.columns[at], at) for at in columns):
            if "" in cells.coded[0]:
                raise DataError(
                    f"{self.locate(at, int(np.argmin(cells.filled())))}: this row names no series. Fill it in."
                )
        parts = zip(*(self.grid.column(at, self.rows[rows]) for at in columns), strict=True)
        spellings: dict[str, str] = {}
        names = ["_".join(map(headers.text, cells)) for cells in parts] or [""] * len(rows)
        return [spellings.setdefault(name.casefold(), name) for name in names]

    def _name(self, key: str, column: int, alone: bool, name: str) -> str:
        """A series' name, from its key and what its column is called."""
        is_generic = headers.word(name) in headers.VALUE
        if not name and not alone:
            at = next(at for at, cell in enumerate(self.columns[column]) if not is_missing(cell))
            raise DataError(
                f"{self.locate(column, at)}: this column has values but no header. Add one; or, if a number was "
                "split at its comma, put it in quotation marks."
            )
        if key:
            return key if is_generic or not name else f"{key}_{name}"
        return self.grid.stem if not name or (alone and is_generic and _CODE.fullmatch(self.grid.stem)) else name

    def _named(self, key: str, column: int, alone: bool) -> str:
        name = self._name(key, column, alone, self.names[column])
        if not key and name != self.names[column]:
            self.notes.append(f"The series is named {name}, after the file. --rename changes that.")
        return name

    def _from_rows(
        self, spelt: tuple[str, str], rows: Positions, dates: Dates, values: dict[int, Floats], vintage: dt.date | None
    ) -> list[Reading]:
        """``spelt`` is the rows' key, and their former one."""
        (key, former_key), alone, is_all = spelt, len(values) == 1, len(rows) == len(self.rows)
        calendar = Calendar(dates.take(rows), self.options.frequency, self.notes)
        readings = []
        for column in list(values):
            name = self._named(key, column, alone)
            numbers = values.pop(column) if is_all else values[column][rows]  # A large table is not held twice.
            if found := calendar.reading(name, numbers, partial(self._locate_among, rows, column)):
                former = None
                if key != former_key or column in self.formers:
                    former = self._name(former_key, column, alone, self.formers.get(column, self.names[column]))
                header = former or (None if key else self.names[column])
                readings.append(replace(found, date=vintage, header=header, former=former))
        return readings

    def _locate_among(self, rows: Positions, column: int, at: int) -> str:
        return self.locate(column, int(rows[at]))

    def _from_spells(
        self, key: str, rows: Positions, dates: Dates, values: dict[int, Floats], starts: Days, column: int
    ) -> list[Reading]:
        ends = np.full(len(rows), OPEN)
        closed = np.flatnonzero(
            self.grid.column(column, self.rows[rows]).where(
                lambda cell: not is_missing(cell) and "9999" not in str(cell)
            )
        )
        if len(closed):
            cells, locate = self.grid.column(column, self.rows[rows[closed]]), partial(self._locate_among, rows[closed])
            options = ReadOptions(dates=self.options.dates)
            ends[closed] = read_dates(cells, partial(locate, column), options, self.notes).days
        frequency = frequency_of(dates.take(rows), self.options.frequency)
        periods, begins = first_days(dates.days[rows], frequency), starts[rows]
        order = np.lexsort((begins, periods))
        earlier, later = order[:-1], order[1:]
        overlaps = (periods[earlier] == periods[later]) & (begins[later] <= ends[earlier])
        readings = []
        for at, numbers in values.items():
            for clash in later[overlaps & (np.abs(numbers[rows][earlier] - numbers[rows][later]) > 0)][:1]:
                raise DataError(f"{self.locate(at, rows[clash])}: another row gives another value then. Remove one.")
            like = Reading(self._named(key, at, len(values) == 1), frequency, periods, numbers[rows])
            readings += Spells(periods, numbers[rows], begins, ends).vintages(like)
        return readings


def _numbered(days: Days) -> keys.Numbers:
    return np.asarray(days - days.min()).astype(np.int32)


def _is_meant_as_number(cell: object) -> bool:
    """A number, or something like '1.2 bn' that must be refused and not passed over as text."""
    if is_number(cell):
        return True
    return isinstance(cell, str) and not label(cell) and bool(re.fullmatch(r"\W{0,2}\d[\d\W]*[.,]\d+\s*\S{0,8}", cell))


def _counts_rows(cells: Column) -> bool:
    if not all(headers.text(cell).isdecimal() for cell in cells):
        return False
    numbers = np.sort(np.fromiter((float(headers.text(cell)) for cell in cells), float, len(cells)))
    return len(numbers) > 1 and numbers[0] <= 1 and bool((np.diff(numbers) == 1).all())
