"""Reading a column of labels as dates. The whole column decides what no single cell can."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import numpy.typing as npt

from shockledger.domain.errors import DataError
from shockledger.domain.period_labels import Label, label
from shockledger.domain.periods import period_end
from shockledger.ingest.files.cells import coded
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import Days, Positions

Locate = Callable[[int], str]
"""Says where the cell at a position is."""

_KINDS = {"year": "A", "quarter": "Q", "month": "M", "named month": "m", "day": "d", "week": "W"}
_DAY_ZERO = {"excel": dt.date(1899, 12, 30), "stata": dt.date(1960, 1, 1), "r": dt.date(1970, 1, 1)}
_SPLIT_YEAR = re.compile(r"(?:fy ?)?([12]\d{3}) ?[-–/] ?(\d\d|\d{4})(?!\d)\D{0,8}")
_FISCAL_YEAR = re.compile(r"fy ?'?(\d\d|\d{4})([-–/]\d\d)?|\d{4} ?(fy|年度)")
_HALF_YEAR = re.compile(r"\d{4}[-_ :]?[shb]0?[12]|([sh][12]|[12][sh])[-_ ]?\d{4}")
FISCAL = "looks like a fiscal year. Write each as the one calendar year that it is to stand for."
_FAR_YEARS = 20
_SHORT = 0.005
_EXAMPLES = "2020Q1, 2020M01 or 2020-01-31"


@dataclass(frozen=True)
class Dates:
    """The first day that each label names, and its kind.

    A kind is a frequency where the label states one. ``d`` is a day and ``m`` a month, which may stand for
    longer periods.
    """

    days: Days
    kinds: npt.NDArray[np.str_]
    locate: Locate

    def take(self, positions: Positions) -> "Dates":
        """The dates at these positions, whose faults still name their own cells."""
        return Dates(self.days[positions], self.kinds[positions], lambda at: self.locate(int(positions[at])))

    def last_days(self) -> list[dt.date]:
        """As vintage dates: a month or a quarter means its last day."""
        return [period_end(day, kind.upper()) for day, kind in zip(self.days.tolist(), self.kinds, strict=True)]


def read_dates(
    cells: Sequence[object], locate: Locate, options: ReadOptions, notes: list[str], in_sheet: bool = False
) -> Dates:
    """A date for each cell. The first that is none is refused; a likely reading adds to ``notes``.

    Day numbers ``in_sheet`` are likely to be Excel's, however early they fall.
    """
    distinct, codes = coded(cells)
    # A setting of dates for all files must not turn years into days.
    if not all((found := label(cell)) and 1600 < found.number < 2200 for cell in distinct):
        distinct = [counted_day(cell, options) or cell for cell in distinct]
    days, kinds = _Column(distinct, lambda at: locate(int(np.argmax(codes == at))), options, notes, in_sheet).read()
    return Dates(np.array(days, "datetime64[D]")[codes], np.array(kinds, "U1")[codes], locate)


def counted_day(cell: object, options: ReadOptions) -> dt.date | None:
    """The day of a day number, if ``--dates`` says whose count it is."""
    if options.dates not in _DAY_ZERO or not (number := re.fullmatch(r"(-?[0-9]{1,5})([.,][0-9]*)?", str(cell))):
        return None
    return _DAY_ZERO[options.dates] + dt.timedelta(int(number[1]))


def evenly_spaced(numbers: list[float]) -> bool:
    """Bare numbers under no telling header are periods only if they step as periods do."""
    steps = [abs(later - earlier) for earlier, later in pairwise(numbers)]
    usual = round(sorted(steps)[(len(steps) - 1) // 2], 6) if steps else -1
    if max(numbers) < 3000:
        return usual in (0, 1, 0.25) or 0.009 < usual < 0.11
    return all(number % 1 == 0 for number in numbers) and (
        usual in (1, 7) or any(low <= usual <= high for low, high in ((28, 31), (89, 92), (365, 366)))
    )


def is_fiscal_year(cell: object) -> bool:
    """Whether a cell is a year that straddles two, such as 2012-13, 1996/97 or FY2020."""
    text = str(cell).lower()
    split = _SPLIT_YEAR.fullmatch(text)
    return bool(_FISCAL_YEAR.fullmatch(text) or (split and (int(split[1]) + 1) % 100 == int(split[2]) % 100))


def is_half_year(cell: object) -> bool:
    """Whether a cell is a period such as 2020-S1 or 2020H2, which cannot be stored."""
    return isinstance(cell, str) and bool(_HALF_YEAR.fullmatch(cell.lower()))


class _Column:
    """Distinct cells. Each step replaces the labels of one open form by definite ones."""

    def __init__(
        self, cells: list[object], locate: Locate, options: ReadOptions, notes: list[str], in_sheet: bool
    ) -> None:
        self.cells, self.locate, self.options, self.notes, self.in_sheet = cells, locate, options, notes, in_sheet
        self.labels: list[Label] = []
        for at, cell in enumerate(cells):
            if (found := label(cell)) is None:
                raise self.fault(at, self._why_not(cell))
            self.labels.append(found)

    def _why_not(self, cell: object) -> str:
        if is_half_year(cell):
            return "is not a period that can be stored: it is a half-year. Use months, quarters or years."
        # Among months, 2012-13 is a mistyped month.
        if is_fiscal_year(cell) and 2 * sum(map(is_fiscal_year, self.cells)) >= len(self.cells):
            return FISCAL
        return f"is not a period or a date. Write it as {_EXAMPLES}, or remove the row."

    def fault(self, at: int, text: str) -> DataError:
        cell = self.cells[at]
        return DataError(f"{self.locate(at)}: {f'{str(cell)[:60]!r}' if cell != '' else 'an empty cell'} {text}")

    def of(self, *forms: str) -> dict[int, Label]:
        return {at: found for at, found in enumerate(self.labels) if found.form in forms}

    def read(self) -> tuple[list[dt.date], list[str]]:
        for step in (self._numbers, self._centuries, self._fiscal_years, self._parts, self._order, self._strays):
            step()
        days = []
        for at, (form, year, first, second, *_) in enumerate(self.labels):
            try:
                if form == "week":
                    days.append(dt.date.fromisocalendar(year, first, 1))
                else:
                    days.append(dt.date(year, 3 * first - 2 if form == "quarter" else first, second))
            except ValueError:
                raise self.fault(at, "is not a day of the calendar. Correct it.") from None
        return days, [_KINDS[found.form] for found in self.labels]

    def _numbers(self) -> None:
        """Years, years with fractions, 20201 for a quarter, or a spreadsheet's day numbers."""
        numbers = {at: found.number for at, found in self.of("number").items()}
        if not numbers:
            return
        if max(numbers.values()) < 3000:
            self._years(numbers)
        elif self.options.frequency != "D" and all(1 <= n % 10 <= 4 and 18000 < n < 22000 for n in numbers.values()):
            if self.options.frequency != "Q" and len({number // 10 for number in numbers.values()}) < 2:
                raise self.fault(min(numbers), "is a quarter or a day number. Say which with --frequency Q or D.")
            for at, number in numbers.items():
                self.labels[at] = Label("quarter", *divmod(int(number), 10))
        else:
            low, high = min(numbers, key=numbers.__getitem__), max(numbers, key=numbers.__getitem__)
            if len(numbers) > 2 and np.diff(sorted(numbers.values())).max() > 5000:
                odd = high if np.median(list(numbers.values())) < 3000 else low
                raise self.fault(odd, "is far from the other periods. Correct it.")
            self._check_count(high, int(numbers[high]))
            for at, number in numbers.items():
                self.labels[at] = label(_DAY_ZERO["excel"] + dt.timedelta(int(number))) or self.labels[at]

    def _check_count(self, at: int, last: int) -> None:
        """Stata's and R's numbers for our times are Excel's for the 1950s and 1960s."""
        excel, stata, r = (zero + dt.timedelta(last) for zero in _DAY_ZERO.values())
        if excel.year >= 1970 or len(self.of("number")) < len(self.labels):
            return
        doubt = self.fault(
            at,
            f"is a day number: {excel} as Excel counts, {stata} as Stata does, and {r} as R does. "
            "Say which with --dates excel, --dates stata or --dates r.",
        )
        if not self.in_sheet:
            raise doubt
        self.notes.append(f"{doubt} Excel's count was taken.")

    def _years(self, numbers: dict[int, float]) -> None:
        # A spreadsheet that adds twelfths ends just short of the next year, which is the one meant.
        years, fractions = np.divmod(np.array(list(numbers.values())) + _SHORT, 1)
        fractions -= _SHORT
        # Each way of writing: its form, the steps in a year, the number of its first step, its last, the tolerance.
        ways = (
            ("year", 1, 0, 0, 1e-6),
            ("quarter", 4, 0, 3, 1e-6),
            ("part", 10, 1, 4, 1e-6),
            ("part", 100, 1, 12, 1e-6),
            ("month", 12, 0, 11, 0.0051),
        )
        misfits = []
        for form, steps, first, last, tolerance in ways:
            parts = np.rint(fractions * steps)
            misfits.append((np.abs(fractions - parts / steps) > tolerance) | (parts < first) | (parts > last))
            if not misfits[-1].any():
                for at, year, part in zip(numbers, years, parts, strict=True):
                    self.labels[at] = Label(form, int(year), int(part) - first + 1)  # type: ignore[arg-type]
                return
        odd = list(numbers)[int(np.argmax(min(misfits, key=np.sum)))]
        raise self.fault(odd, f"starts no quarter or month. Write it as {_EXAMPLES}.")

    def _centuries(self) -> None:
        short = {at: found for at, found in enumerate(self.labels) if found.year < 100}
        if not short:
            return
        latest = dt.date.today().year + 5
        for at, found in short.items():
            self.labels[at] = found._replace(year=latest - (latest - found.year) % 100)
        years = sorted({found.year for found in self.labels})
        if any(later - earlier > 30 for earlier, later in pairwise(years)):
            raise self.fault(min(short), "has no century, and the other rows do not settle it. Write years in full.")
        self.notes.append(f"Years have two digits, and were read as {years[0]} to {years[-1]}.")

    def _fiscal_years(self) -> None:
        """2009/10 and 2010/11 would pass for months."""
        if len(self.labels) > 1 and all(
            found.form == "named month" and found.first == (found.year + 1) % 100 for found in self.labels
        ):
            raise self.fault(0, FISCAL)

    def _strays(self) -> None:
        """A mistyped year leaves one period alone, far from the others."""
        years = sorted((found.year, at) for at, found in enumerate(self.labels))
        for (year, at), (near, _), (next_near, _) in (years[:3], years[:-4:-1]) if len(years) > 3 else ():
            if abs(year - near) > _FAR_YEARS and abs(near - next_near) <= 1:
                self.notes.append(str(self.fault(at, f"is {abs(year - near)} years from the others. Check it.")))

    def _parts(self) -> None:
        parts = self.of("part")
        if not parts:
            return
        seen = {(found.year, found.first) for found in parts.values()}
        if max(part for _, part in seen) > 4 or self.options.frequency == "M" or self.of("named month", "month"):
            quarterly = False
        elif self.options.frequency == "Q" or any((year + 1, 1) in seen for year, part in seen if part == 4):
            quarterly = True
        else:
            raise self.fault(min(parts), "is a month or a quarter. Say which with --frequency M or --frequency Q.")
        for at, found in parts.items():
            self.labels[at] = found._replace(form="quarter" if quarterly else "named month")

    def _order(self) -> None:
        dates = self.of("either", "dotted")
        self._refuse_half_converted(dates)
        day_first = bool(dates) and self._is_day_first(dates)
        for at, found in dates.items():
            month, day = (found.second, found.first) if day_first else (found.first, found.second)
            self.labels[at] = Label("day", found.year, month, day)

    def _refuse_half_converted(self, texts: dict[int, Label]) -> None:
        """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text."""
        days = [cell for cell in self.cells if isinstance(cell, dt.date)]
        swappable = any(day.day != day.month for day in days) and all(day.day <= 12 for day in days)
        if swappable and texts and all(max(found.first, found.second) > 12 for found in texts.values()):
            raise self.fault(
                min(texts),
                "is text among dates, so the spreadsheet may have swapped the others' days and months. "
                "Import the file that it opened, or write all the dates as 2020-01-31.",
            )

    def _is_day_first(self, dates: dict[int, Label]) -> bool:
        if self.options.dates in ("day-first", "month-first"):
            return self.options.dates == "day-first"
        day_first = [at for at, found in dates.items() if found.first > 12]
        month_first = [at for at, found in dates.items() if found.second > 12]
        if day_first and month_first:
            odd, usual = sorted((day_first, month_first), key=len)
            raise self.fault(odd[0], f"has day and month in another order than '{self.cells[usual[0]]}'. Correct it.")
        if day_first or month_first:
            return bool(day_first)
        differing = [at for at, found in dates.items() if found.first != found.second]
        firsts, seconds, years = ({getattr(found, part) for found in dates.values()} for part in _PARTS)
        # The first of each month over several years; the other order would give a few days of each January.
        longer = len(years) > 1 or self.options.frequency in ("M", "Q")
        if not differing or (longer and {1} in (firsts, seconds)):
            return firsts == {1}
        if all(found.form == "dotted" for found in dates.values()):
            self.notes.append("Dates with full stops were read day first; --dates month-first changes that.")
            return True
        raise self.fault(differing[0], "can be read two ways. Say which with --dates day-first or --dates month-first.")


_PARTS = ("first", "second", "year")
