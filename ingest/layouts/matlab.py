"""Matlab files: named vectors beside one of periods, and the two matrices of Känzig (2021)."""

import datetime as dt
import io
import math
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from shockledger.domain.errors import DataError, did_you_mean, listing
from shockledger.domain.period_labels import label
from shockledger.ingest import limits
from shockledger.ingest.files.dates import evenly_spaced, read_dates
from shockledger.ingest.files.documents import malformed
from shockledger.ingest.files.frequencies import Calendar, from_labels
from shockledger.ingest.files.numbers import read_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.readings import Contents

_TIME_NAME = re.compile(r"(?i)^(t|tt|tid|zeit|yrs?|years?|quarters?|months?|periods?)$|(?<!up)date|datum|^time")
_DATENUM_1600, _DATENUM_2200 = (dt.date(year, 1, 1).toordinal() + 366 for year in (1600, 2200))
_LOAD = """
import io, pickle, sys, scipy.io
held = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), simplify_cells=True)
pickle.dump(held, sys.stdout.buffer)
"""


def _load(body: bytes, where: str) -> dict[str, Any]:
    """The arrays by name. SciPy reads them in a process of its own, since one wrong byte can crash it."""
    import scipy.io

    damaged = DataError(f"{where} cannot be read as a Matlab file. Save it again with -v7, or save its table as CSV.")
    try:
        listed = scipy.io.whosmat(io.BytesIO(body))
    except Exception as error:  # SciPy has no one error for a damaged file.
        raise damaged from error
    limits.require(sum(abs(math.prod(map(int, shape))) for _, shape, _ in listed), limits.CELLS, "cells", where)
    loaded = subprocess.run([sys.executable, "-P", "-c", _LOAD], input=body, capture_output=True)
    if loaded.returncode:
        raise damaged from ChildProcessError(loaded.stderr.decode(errors="replace"))
    return dict(pickle.loads(loaded.stdout))


def _arrays(held: Mapping[str, Any], structure: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Those inside structures too. An array with one row or column comes without that axis."""
    for name, value in held.items():
        if isinstance(value, dict):
            yield from _arrays(value, f"{structure}{name}.")
        elif not name.startswith("__"):
            is_plain = isinstance(value, np.ndarray | str | float | int)
            yield structure + name, np.atleast_1d(value) if is_plain else np.array([None])


def read(body: bytes, where: str, options: ReadOptions) -> Contents:
    """A series for each named vector; or for each column of a (period, series) matrix, beside its periods and names."""
    arrays = dict(_arrays(_load(body, where)))
    if {"data", "varNames", "sampleDates"} <= arrays.keys():
        matrix, names, dates = arrays["data"], arrays["varNames"].tolist(), arrays["sampleDates"].tolist()
    elif {"oilProxiesWTIM", "sampleDatesProxy"} <= arrays.keys():
        matrix, dates = arrays["oilProxiesWTIM"], arrays["sampleDatesProxy"].tolist()
        names = [f"surprise_{column + 1:02d}" for column in range(matrix.size // max(len(dates), 1))]
    else:
        return _from_vectors(arrays, where, options)
    if not all(isinstance(cell, str | int | float) for cell in (*names, *dates)):
        raise malformed(where, "its names and periods are not plain lists")
    shape = (len(dates), len(names))
    if matrix.dtype.kind not in "iuf" or matrix.squeeze().shape != tuple(size for size in shape if size != 1):
        raise malformed(
            where, f"its matrix does not hold numbers for {shape[0]} periods down and {shape[1]} series across"
        )
    columns = matrix.astype(float).reshape(shape).T
    readings = (from_labels(str(name), dates, column, where) for name, column in zip(names, columns, strict=True))
    return Contents("Matlab file", list(filter(None, readings)))


def _from_vectors(arrays: dict[str, np.ndarray], where: str, options: ReadOptions) -> Contents:
    """Each vector of numbers is dated by the vector of periods that has its length."""
    notes: list[str] = []
    periods = {name: cells for name, array in arrays.items() if (cells := _periods(name, array, options))}
    if options.date_column and options.date_column not in periods:
        hint = did_you_mean(options.date_column, arrays) or f" Its arrays are {listing(arrays)}."
        raise DataError(f"{where} has no vector of periods '{options.date_column}' for --date-column.{hint}")
    calendars: dict[int, tuple[str, Calendar]] = {}
    for name in [options.date_column] if options.date_column else _finest(periods):
        dates = read_dates(periods[name], partial(_place, where, name), options, notes)
        calendar = Calendar(dates, options.frequency, notes)
        first, other = calendars.setdefault(len(dates.days), (name, calendar))
        if first != name and not (calendar.uniform and other.uniform and (calendar.periods == other.periods).all()):
            raise DataError(f"{where}: {first} and {name} hold different periods. Choose one with --date-column.")
    if not calendars:
        raise DataError(
            f"{where} has no vector of periods, such as decimal years, datenum's numbers or text like 2020M01. "
            "Add one, or save the table as CSV."
        )
    series = {name: array for name, array in _columns(arrays) if name not in periods and len(array) in calendars}
    readings = []
    for name, array in series.items():
        locate = partial(_place, where, name)
        values = read_numbers({0: (array.astype(float).tolist(), locate)}, options, None, notes)[0]
        readings.append(calendars[len(array)][1].reading(name, values, locate))
    if aside := [name for name in arrays if name not in series and name not in periods]:
        notes.append(f"These are not vectors of numbers as long as the periods: {listing(aside)}.")
    return Contents("Matlab file", list(filter(None, readings)), notes)


def _place(where: str, name: str, at: int) -> str:
    return f"{where}, value {at + 1} of {name}"


def _columns(arrays: dict[str, np.ndarray]) -> Iterator[tuple[str, np.ndarray]]:
    """Vectors of numbers, and the columns of a matrix that just one list of names fits."""
    lists = [
        [str(name).strip() for name in array]
        for array in arrays.values()
        if array.ndim == 1 and all(isinstance(name, str) and not label(name) for name in array)
    ]
    for name, array in arrays.items():
        fitting = [names for names in lists if array.shape[1:] == (len(names),)]
        rivals = sum(other.shape[1:] == array.shape[1:] for other in arrays.values())
        if array.dtype.kind in "iuf" and array.ndim == 1:
            yield name, array
        elif array.dtype.kind in "iuf" and len(fitting) == rivals == 1:
            yield from zip(fitting[0], array.T, strict=True)


def _periods(name: str, array: np.ndarray, options: ReadOptions) -> list[Any] | None:
    """The array's cells, if they are periods: by their text, by its name, or by their even steps."""
    if array.ndim != 1 or len(array) < 2 or not all(isinstance(cell, str | int | float) for cell in array.tolist()):
        return None
    cells = array.tolist()
    is_named = name == options.date_column or bool(_TIME_NAME.search(name.rpartition(".")[2]))
    if array.dtype.kind in "iuf" and ((array > _DATENUM_1600) & (array < _DATENUM_2200)).all():
        days = [dt.date.fromordinal(int(number) - 366) for number in cells]
        return days if is_named or evenly_spaced([number - _DATENUM_1600 + 3000 for number in cells]) else None
    labels = [found for cell in cells if (found := label(cell))]
    if len(labels) < len(cells):
        return None
    if is_named or not any(found.numeric for found in labels):
        return list(cells)
    steps = np.diff([found.number or found.year + found.first / 12 for found in labels])
    is_even = any(np.allclose(steps, step, atol=0.011) for step in (1, 1 / 4, 1 / 12))
    return list(cells) if is_even and (labels[0].number or labels[0].year) < 2200 else None


def _finest(periods: dict[str, list[Any]]) -> list[str]:
    """The vectors of periods, but not one that only repeats each month's year."""
    return [name for name, cells in periods.items() if len(set(cells)) == len(cells)] or list(periods)
