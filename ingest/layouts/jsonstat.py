"""JSON-stat 1 and 2, as PxWeb and Eurostat write it."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from shockledger.ingest.files import headers
from shockledger.ingest.files.dates import read_dates
from shockledger.ingest.files.frequencies import Calendar
from shockledger.ingest.files.numbers import plain_numbers
from shockledger.ingest.files.options import ReadOptions
from shockledger.ingest.layouts.sdmx import stated_frequency
from shockledger.ingest.layouts.stated import stamped_date
from shockledger.ingest.readings import Contents, Reading


def read(document: Any, where: str) -> Contents | None:
    if not isinstance(document, dict):
        return None
    datasets = [
        dataset
        for dataset in (document, *document.values())
        if isinstance(dataset, dict) and "dimension" in dataset and "value" in dataset
    ]
    return Contents("JSON-stat", [found for data in datasets for found in _read(data, where)]) if datasets else None


def _categories(dimension: dict[str, Any]) -> list[str]:
    index = dimension["category"].get("index") or list(dimension["category"]["label"])
    return sorted(index, key=lambda code: int(index[code])) if isinstance(index, dict) else list(index)


def _read(dataset: dict[str, Any], where: str) -> list[Reading]:
    dimensions = dataset["dimension"]
    layout = dataset if "id" in dataset else dimensions
    names, sizes = list(layout["id"]), [int(size) for size in layout["size"]]
    total = math.prod(sizes)
    limits.require(total, limits.CELLS, "cells", where)
    codes = {name: _categories(dimensions[name]) for name in names}
    stated = dataset["value"]
    if not total or not stated:
        return []
    if [len(codes[name]) for name in names] != sizes or (isinstance(stated, list) and len(stated) != total):
        raise DataError(f"{where}: the values do not fill the dimensions {sizes}. Get the file again.")
    values = np.full(total, np.nan)
    if isinstance(stated, dict):
        values[np.array(list(stated), dtype=np.uint64)] = plain_numbers(list(stated.values()), where)
    else:
        values = plain_numbers(stated, where)
    times = (layout.get("role") or {}).get("time") or [name for name in names if headers.word(name) in headers.TIME]
    if not times:
        raise DataError(f"{where} has no time dimension, so it holds no series. Select periods when you download it.")
    time = times[0]
    others = [name for name in names if name != time]
    cube = np.moveaxis(values.reshape(sizes), names.index(time), -1)

    def locate(at: int) -> str:
        return f"{where}, period {at + 1} of {time}"

    dates = read_dates(codes[time], locate, ReadOptions(), [])
    extension = dataset.get("extension") or {}
    table = (extension.get("px") or {}).get("tableid") or extension.get("id")
    if not table and (numbered := re.match(r"(\d{5}):", str(dataset.get("label")))):  # Statistics Norway
        table = numbered[1]
    date = stamped_date(dataset.get("updated"))
    calendars: dict[str | None, Calendar] = {}
    readings = []
    for position in np.argwhere(~np.isnan(cube).all(axis=-1)):
        chosen = {name: codes[name][at] for name, at in zip(others, position, strict=True)}
        frequency = stated_frequency(chosen) if len(set(dates.kinds)) == 1 else None
        if frequency not in calendars:
            calendars[frequency] = Calendar(dates, frequency, [])
        name = ".".join(filter(None, (table, *chosen.values()))) or str(dataset.get("label") or "value")
        if reading := calendars[frequency].reading(name, cube[tuple(position)], locate):
            categories = [(dimensions[name]["category"], code) for name, code in chosen.items()]
            title = ", ".join(category.get("label", {}).get(code, code) for category, code in categories)
            units = (category.get("unit", {}).get(code, {}) for category, code in categories)
            unit = next((found.get("base") or found.get("label") for found in units if found), None)
            readings.append(replace(reading, date=date, title=title, unit=unit, dataset=table, codes=chosen))
    return readings
