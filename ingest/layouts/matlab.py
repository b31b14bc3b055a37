"""The two Matlab files of Känzig (2021): monthly macro data, and oil supply surprises."""

import io
import math
import pickle
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np

from shockledger.domain.errors import DataError
from shockledger.ingest import limits
from shockledger.ingest.files.documents import malformed
from shockledger.ingest.files.frequencies import from_labels
from shockledger.ingest.readings import Contents

_LOAD = """
import io, pickle, sys, scipy.io
held = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=sys.argv[1:], simplify_cells=True)
pickle.dump(held, sys.stdout.buffer)
"""


def _load(body: bytes, names: Sequence[str], where: str) -> dict[str, Any]:
    """The arrays with these names. SciPy reads them in a process of its own, since one wrong byte can crash it."""
    import scipy.io

    damaged = DataError(f"{where} cannot be read as a Matlab file. Save it again with -v7, or save its table as CSV.")
    try:
        listed = scipy.io.whosmat(io.BytesIO(body))
    except Exception as error:  # SciPy has no one error for a damaged file.
        raise damaged from error
    limits.require(sum(abs(math.prod(map(int, shape))) for _, shape, _ in listed), limits.CELLS, "cells", where)
    loaded = subprocess.run([sys.executable, "-P", "-c", _LOAD, *names], input=body, capture_output=True)
    if loaded.returncode:
        raise damaged from ChildProcessError(loaded.stderr.decode(errors="replace"))
    return dict(pickle.loads(loaded.stdout))


def read(body: bytes, where: str) -> Contents:
    """A series for each column of a (period, series) matrix, whose periods and names are arrays of their own."""
    wanted = ("data", "varNames", "sampleDates", "oilProxiesWTIM", "sampleDatesProxy")
    held = _load(body, wanted, where)
    # An array with one row or column comes without that axis.
    arrays = {name: np.atleast_1d(held[name]) for name in wanted if name in held}
    if {"data", "varNames", "sampleDates"} <= arrays.keys():
        matrix, names, dates = arrays["data"], arrays["varNames"].tolist(), arrays["sampleDates"].tolist()
    elif {"oilProxiesWTIM", "sampleDatesProxy"} <= arrays.keys():
        matrix, dates = arrays["oilProxiesWTIM"], arrays["sampleDatesProxy"].tolist()
        names = [f"surprise_{column + 1:02d}" for column in range(matrix.size // max(len(dates), 1))]
    else:
        raise DataError(f"{where} lacks the arrays data, varNames and sampleDates. Save its table as CSV.")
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
