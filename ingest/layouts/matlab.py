"""The two Matlab files of Känzig (2021): monthly macro data, and oil supply surprises."""

import io
import zlib

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from shockledger.ingest.files.frequencies import from_labels
from shockledger.ingest.readings import Contents


def read(body: bytes, where: str) -> Contents:
    import scipy.io

    faults = (OSError, ValueError, TypeError, IndexError, NotImplementedError, zlib.error, scipy.io.matlab.MatReadError)
    try:
        shapes = {name: shape for name, shape, _ in scipy.io.whosmat(io.BytesIO(body))}
        limits.require(sum(int(np.prod(shape, dtype=float)) for shape in shapes.values()), limits.CELLS, "cells", where)
        wanted = ("data", "varNames", "sampleDates", "oilProxiesWTIM", "sampleDatesProxy")
        held = scipy.io.loadmat(io.BytesIO(body), variable_names=wanted, simplify_cells=True)
    except faults as error:
        raise DataError(f"{where} cannot be read as a Matlab file: {error}. Save its table as CSV.") from None
    if {"data", "varNames", "sampleDates"} <= held.keys():
        matrix, names, dates = held["data"], list(np.atleast_1d(held["varNames"])), held["sampleDates"]
    elif {"oilProxiesWTIM", "sampleDatesProxy"} <= held.keys():
        matrix, dates = held["oilProxiesWTIM"], held["sampleDatesProxy"]
        names = [f"surprise_{column:02d}" for column in range(1, matrix.shape[1] + 1)]
    else:
        raise DataError(f"{where} lacks the arrays data, varNames and sampleDates. Save its table as CSV.")
    columns = np.asarray(matrix, dtype=float).reshape(len(dates), len(names)).T
    readings = (from_labels(str(name), list(dates), column, where) for name, column in zip(names, columns, strict=True))
    return Contents("Matlab file", list(filter(None, readings)))
