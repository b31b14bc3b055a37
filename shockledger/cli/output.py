"""Results go to standard output; progress and warnings to standard error."""

import csv
import datetime as dt
import decimal
import json
import logging
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from shockledger.domain.formulas import defused
from shockledger.domain.home import log

if TYPE_CHECKING:
    import pandas as pd
    import rich.progress


class Format(StrEnum):
    """How rows are printed."""

    table = "table"
    csv = "csv"
    json = "json"


def say(text: str) -> None:
    """A paragraph of a result, wrapped on a terminal."""
    print(textwrap.fill(text, min(shutil.get_terminal_size().columns, 100)) if sys.stdout.isatty() else text)


def hint(text: str) -> None:
    """Print to standard error, so that it stays out of piped results."""
    print(text, file=sys.stderr)


def warn(text: str) -> None:
    """Something to know, which does not stop the command."""
    hint(f"Warning: {text}")


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


@contextmanager
def showing_warnings() -> Iterator[None]:
    """Print what is logged about the home folder as any other warning."""
    handler, log.propagate = _Warnings(logging.WARNING), False
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.propagate = True


def fail(text: str) -> None:
    """The message of a failure. The caller sets the exit status."""
    hint(f"Error: {text}")


_BETWEEN_LINES = dt.timedelta(seconds=30)
_bars: list["rich.progress.Progress"] = []


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[], None]]:
    """A bar with the time left on a terminal; in a log, a line as soon as that is long, and every half minute."""
    if not label or total < 2:
        yield lambda: None
    elif sys.stderr.isatty():
        with _bar(label, total) as advance:
            yield advance
    else:
        yield _log_lines(label, total)


@contextmanager
def _bar(label: str, total: int) -> Iterator[Callable[[], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    outermost = not _bars
    if outermost:
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
        )
        _bars.append(Progress(*columns, console=Console(stderr=True), transient=True, speed_estimate_period=600))
        _bars[0].start()
    display = _bars[0]
    task = display.add_task(label, total=total)
    try:
        yield lambda: display.advance(task)
    finally:
        display.remove_task(task)
        if outermost:
            _bars.pop().stop()


def _log_lines(label: str, total: int) -> Callable[[], None]:
    started = first_done = dt.datetime.now()
    next_line, done = started + dt.timedelta(seconds=2), 0

    def advance() -> None:
        nonlocal done, first_done, next_line
        done, time = done + 1, dt.datetime.now()
        if done == 1:  # The first step may have compiled, so alone it tells the pace only if it was long.
            first_done, pace = time, (time - started) * (time - started > _BETWEEN_LINES)
        else:
            pace = (time - first_done) / (done - 1)
        if time > next_line and (left := pace * (total - done)) > dt.timedelta(seconds=10):
            next_line = time + _BETWEEN_LINES
            hint(f"{label}: {done} of {total}, about {dt.timedelta(seconds=round(left.total_seconds()))} left")

    return advance


def _plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, decimal.Decimal):
        return float(value)
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def show_json(value: Any) -> None:
    """Print one line of JSON."""
    print(json.dumps(_plain(value)))


def show_rows(columns: Sequence[str], rows: Sequence[Sequence[Any]], format: Format = Format.table) -> None:
    """Print rows under their columns' names."""
    if format is Format.json:
        # A join can repeat a name, which an object cannot.
        columns = [
            f"{name}_{count}" if (count := columns[:at].count(name)) else name for at, name in enumerate(columns)
        ]
        show_json([dict(zip(columns, row, strict=True)) for row in rows])
    elif format is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows(
            [str(value).lower() if isinstance(value, bool) else defused(value) for value in row]
            for row in (columns, *rows)
        )
    else:
        print(_aligned(columns, rows))


def show_frame(frame: "pd.DataFrame", format: Format = Format.table) -> None:
    """Print a DataFrame without its index."""
    show_rows(list(frame.columns), _cells(frame), format)


def records(frame: "pd.DataFrame") -> list[dict[str, Any]]:
    """A dict for each row, with plain values that JSON can hold."""
    return [dict(zip(frame.columns, row, strict=True)) for row in _cells(frame)]


def _cells(frame: "pd.DataFrame") -> list[list[Any]]:
    """Plain values, with None for a missing one. A column of midnights becomes dates."""
    times = frame.select_dtypes("datetime")
    days = {
        name: times[name].dt.date
        for name in times
        if (times[name].dropna() == times[name].dropna().dt.normalize()).all()
    }
    cells = frame.assign(**days).astype(object).where(frame.notna(), None)
    return list(cells.to_numpy().tolist())


def _aligned(columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """A plain table that never cuts a value short."""

    def text(value: Any) -> str:
        shown = "" if value is None else f"{value + 0.0:.7g}" if isinstance(value, float) else str(value)
        return shown if shown.isprintable() else repr(shown)[1:-1]

    cells = [list(map(text, row)) for row in (columns, *rows)]
    widths = [max(len(row[at]) for row in cells) for at in range(len(columns))]
    numeric = [any(type(row[at]) in (int, float, decimal.Decimal) for row in rows) for at in range(len(columns))]
    cells.insert(1, ["-" * width for width in widths])
    lines = (
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(row, widths, numeric, strict=True)
        )
        for row in cells
    )
    return "\n".join(line.rstrip() for line in lines)
