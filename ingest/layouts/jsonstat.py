"""JSON-stat 1 and 2, as PxWeb and Eurostat write it."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import NonNegativeInt

from shockledger.domain.errors import DataError, listing
from shockledger.ingest import limits
from shockledger.ingest.files import headers
from shockledger.ingest.files.dates import read_dates
from shockledger.ingest.files.documents import Cell, Document, malformed
from shockledger.ingest.files.frequencies import Calendar
from shockledger.ingest.files.numbers import plain_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.layouts.sdmx import naming, stated_frequency, stated_vintage
from shockledger.ingest.layouts.stated import stamped_date
from shockledger.ingest.readings import Contents, Reading


class _Unit(Document):
    base: str | None = None
    label: str | None = None


class _Category(Document):
    index: dict[str, int] | list[str] | None = None
    label: dict[str, str] = {}
    unit: dict[str, _Unit] = {}

    def codes(self) -> list[str]:
        index = self.index or list(self.label)
        return sorted(index, key=index.__getitem__) if isinstance(index, dict) else index


class _Dimension(Document):
    category: _Category


class Metadata(Document):
    """A table's dimensions, as PxWeb describes them without its values."""

    dimension: dict[str, _Dimension]

    def labels(self) -> dict[str, dict[str, str]]:
        """By dimension: each code, in order, with its label."""
        categories = {name: dimension.category for name, dimension in self.dimension.items()}
        return {name: {code: one.label.get(code, code) for code in one.codes()} for name, one in categories.items()}


class _Role(Document):
    time: list[str] | None = None


class _Extension(Document):
    """Eurostat names its table in ``id``, and PxWeb in ``px/tableid``."""

    id: str | None = None
    tableid: str | None = None
    px: "_Extension | None" = None


class _Dataset(Document):
    id: list[str]
    size: list[NonNegativeInt]
    role: _Role | None = None
    dimension: dict[str, _Dimension]
    value: list[Cell] | dict[NonNegativeInt, Cell] | None
    label: str | None = None
    updated: str | None = None
    extension: _Extension | None = None


def read(document: Any, where: str) -> Contents | None:
    """A series for each combination of the dimensions other than time; None if the document is not JSON-stat."""
    if not isinstance(document, dict):
        return None
    datasets = [
        dataset
        for dataset in (document, *document.values())
        if isinstance(dataset, dict) and "dimension" in dataset and "value" in dataset
    ]
    readings = [found for dataset in datasets for found in _read(_checked(dataset, where), where)]
    return Contents("JSON-stat", readings) if datasets else None


def _checked(dataset: dict[str, Any], where: str) -> _Dataset:
    if "id" not in dataset and isinstance(dataset["dimension"], dict):  # Version 1 keeps these among the dimensions.
        dimensions = dict(dataset["dimension"])
        layout = {name: dimensions.pop(name) for name in ("id", "size", "role") if name in dimensions}
        dataset = dataset | layout | {"dimension": dimensions}
    found = _Dataset.checked(dataset, where)
    if len(set(found.id) & set(found.dimension)) < len(found.id):
        raise malformed(where, f"the dimensions in id, {listing(found.id)}, are not each described once")
    return found


def _read(dataset: _Dataset, where: str) -> list[Reading]:
    names, sizes, stated = dataset.id, dataset.size, dataset.value
    total = math.prod(sizes)
    limits.require(total, limits.CELLS, "cells", where)
    limits.require(len(names), limits.DIMENSIONS, "dimensions", where)
    codes = {name: dataset.dimension[name].category.codes() for name in names}
    if not total or not stated:
        return []
    fits = max(stated) < total if isinstance(stated, dict) else len(stated) == total
    if [len(codes[name]) for name in names] != sizes or not fits:
        raise DataError(f"{where}: the values do not fill the dimensions {sizes}. Get the file again.")
    values = np.full(total, np.nan)
    if isinstance(stated, dict):
        values[list(stated)] = plain_numbers(list(stated.values()), where)
    else:
        values = plain_numbers(stated, where)
    times = (dataset.role and dataset.role.time) or [name for name in names if headers.word(name) in headers.TIME]
    times = list(naming(dict.fromkeys(times, "")))
    if not times or times[0] not in names:
        raise DataError(f"{where} has no time dimension, so it holds no series. Select periods when you download it.")
    time = times[0]
    others = [name for name in names if name != time]
    cube = np.moveaxis(values.reshape(sizes), names.index(time), -1)

    def locate(at: int) -> str:
        return f"{where}, period {at + 1} of {time}"

    dates = read_dates(codes[time], locate, ReadOptions(), [])
    extension = dataset.extension or _Extension()
    table = (extension.px.tableid if extension.px else None) or extension.id
    if not table and (numbered := re.match(r"(\d{5}):", dataset.label or "")):  # Statistics Norway
        table = numbered[1]
    date = stamped_date(dataset.updated, where)
    calendars: dict[str | None, Calendar] = {}
    readings = []
    for position in np.argwhere(~np.isnan(cube).all(axis=-1)):
        chosen = {name: codes[name][at] for name, at in zip(others, position, strict=True)}
        frequency = stated_frequency(chosen) if len(set(dates.kinds)) == 1 else None
        if frequency not in calendars:
            calendars[frequency] = Calendar(dates, frequency, [])
        name = ".".join(filter(None, (table, *naming(chosen).values()))) or dataset.label or "value"
        if reading := calendars[frequency].reading(name, cube[tuple(position)], locate):
            categories = [(dataset.dimension[name].category, code) for name, code in naming(chosen).items()]
            title = ", ".join(category.label.get(code, code) for category, code in categories)
            units = (category.unit.get(code) for category, code in categories)
            unit = next((found.base or found.label for found in units if found), None)
            dated = stated_vintage(chosen, where) or date
            readings.append(replace(reading, date=dated, title=title, unit=unit, dataset=table, codes=chosen))
    return readings
