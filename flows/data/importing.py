"""Importing files. Each loads whole or not at all, and one that fails does not stop the others."""

import datetime as dt
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pandas as pd

from shockledger.domain.errors import DataError, listing
from shockledger.domain.periods import period_label
from shockledger.domain.releases import Vintage
from shockledger.flows.context import Context
from shockledger.flows.data import guarding
from shockledger.flows.data.planning import catalogue_of
from shockledger.flows.settings import read_section
from shockledger.ingest import frames, importing
from shockledger.ingest.files.options import ImportOptions
from shockledger.ingest.files.packing import is_data_file, read_bytes
from shockledger.warehouse import loading
from shockledger.warehouse.admission import Loaded
from shockledger.warehouse.vintages import series_names

_AND_SO_ON = ", and likewise for the others"
_COLUMNS = ["series", "frequency", "vintages", "vintage_date", "dated_by", "values", "first", "last", "last_value"]


class ImportSettings(ImportOptions):
    """``[import]``: options for every imported file, those in the inbox included."""

    files: dict[str, ImportOptions] = {}
    """Further options for the files whose names match a pattern, such as `"bank-*.csv"`."""


@dataclass(frozen=True)
class Imported:
    """What importing one file did, or would do."""

    file: Path
    layout: str
    series: pd.DataFrame = field(repr=False)
    """A row for each series as it was read, described by its newest vintage in the file."""
    notes: list[str]
    """What was left out or assumed, and vintages that were corrected or do not serve."""
    new: list[tuple[str, dt.date]] = field(default_factory=list, repr=False)
    """The series and date of each vintage that was added."""
    unchanged: list[tuple[str, dt.date]] = field(default_factory=list, repr=False)
    held: list[tuple[str, dt.date]] = field(default_factory=list, repr=False)
    """Vintages that the guard keeps from runs. It holds none that is imported by hand."""


def options_for(context: Context, path: Path, given: Mapping[str, Any]) -> ImportOptions:
    """The settings, then those for the file's pattern, then what was asked for."""
    settings = read_section(context.home, "import", ImportSettings)
    merged = settings.model_dump(exclude_unset=True, exclude={"files"})
    for pattern, options in settings.files.items():
        if fnmatch(path.name.casefold(), pattern.casefold()):
            merged |= options.model_dump(exclude_unset=True)
    return ImportOptions.read(merged | {name: value for name, value in given.items() if value is not None}, "import")


def files_of(paths: Sequence[Path]) -> list[Path]:
    """The files named, and the data files in the folders named."""
    files = []
    for path in paths:
        if not path.is_dir():
            files.append(path)
            continue
        inside = [
            file for file in path.rglob("*") if file.is_file() and is_data_file(file.relative_to(path).as_posix())
        ]
        if not inside:
            raise DataError(f"{path} holds no table, workbook or other data file. Check the folder.")
        files += sorted(inside)
    return files


def import_file(
    context: Context,
    path: Path,
    vintage: dt.date | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    force: bool = False,
    reinstate: bool = False,
    dry_run: bool = False,
    body: bytes | None = None,
    unattended: bool = False,
) -> Imported:
    """Store one file. ``body`` stands for its contents where they have already been read.

    If nobody is watching (``unattended``), a suspect vintage is held back; otherwise it loads with a warning.
    """
    chosen = options_for(context, path, options or {})
    body = read_bytes(path) if body is None else body
    prepared = importing.prepare(path.name, body, chosen, vintage, catalogue_of(context).recognise)
    if dry_run:
        return Imported(path, prepared.layout, _described(prepared.release.vintages), prepared.notes)
    return _store(context, path, prepared, force, reinstate, unattended)


def import_frame(context: Context, data: object, vintage: dt.date | None, force: bool, reinstate: bool) -> Imported:
    """Store a DataFrame, or a mapping of Series, whole or not at all. Each series keeps its name."""
    contents = frames.read(data)
    if not contents.readings:
        raise DataError("The data hold no values, so nothing was stored. Check the DataFrame.")
    prepared = importing.dated(frames.LAYOUT, contents, ImportOptions(), vintage, None)
    try:
        return _store(context, Path(frames.LAYOUT), prepared, force, reinstate)
    except DataError as error:
        raise DataError(f"{error} With import_frame, that means renaming the column, or force=True.") from None


def _store(
    context: Context, path: Path, prepared: importing.Prepared, force: bool, reinstate: bool, unattended: bool = False
) -> Imported:
    series, notes = _described(prepared.release.vintages), list(prepared.notes)
    loaded = loading.load(
        context.store,
        prepared.release,
        force=force or prepared.is_complete,
        reinstate=reinstate,
        guard=guarding.guard_of(context, holds=unattended),
    )
    if prepared.mended:
        with context.store.read() as session:
            notes += importing.former_names(prepared.mended, series_names(session))
    if loaded.shortened and not force:
        notes.append(
            f"{listing(dict.fromkeys(name for name, _ in loaded.shortened))}: under half as long as in the vintage "
            "before. The file spans its full period, so the publisher has cut the series; it was stored."
        )
    return Imported(path, prepared.layout, series, notes + remarks(loaded), loaded.new, loaded.unchanged, loaded.held)


def import_files(
    context: Context, paths: Sequence[Path], vintage: dt.date | None, options: Mapping[str, Any], **switches: Any
) -> tuple[list[Imported], list[DataError]]:
    """What loaded, and the fault of each file that did not. ``switches`` go to ``import_file``."""
    files = files_of(paths)
    imported, failures = [], []
    with context.progress("Importing", len(files)) as advance:
        for file in files:
            try:
                imported.append(import_file(context, file, vintage, options, **switches))
            except DataError as error:
                failures.append(error)
            advance()
    return imported, failures


def joined(folder: Path, imported: Sequence[Imported]) -> Imported:
    """Several files' outcomes as one."""
    if len(imported) == 1:
        return imported[0]
    return Imported(
        folder,
        listing(dict.fromkeys(one.layout for one in imported)),
        pd.concat([one.series for one in imported], ignore_index=True),
        [f"{one.file.name}: {note}" for one in imported for note in one.notes],
        [vintage for one in imported for vintage in one.new],
        [vintage for one in imported for vintage in one.unchanged],
    )


def remarks(loaded: Loaded) -> list[str]:
    """Sentences on the vintages that a load doubts or corrected, and on those that it brought but that do not serve."""

    def some(vintages: list[tuple[str, dt.date]]) -> str:
        more = f" and {len(vintages) - 1} more" if len(vintages) > 1 else ""
        return f"{vintages[0][0]} of {vintages[0][1]}{more}"

    notes = guarding.remarks(loaded)
    if ahead := [(name, date) for name, date in loaded.ahead if (name, date) not in loaded.suspect]:
        notes.append(f"{some(ahead)} has values for periods that have not begun. A run that uses them will warn.")
    if postdated := [pair for pair in loaded.postdated if pair not in loaded.suspect]:
        notes.append(f"{some(postdated)} is dated in the future: until then it outranks any vintage that comes.")
    if loaded.outranked:
        first, which = loaded.outranked[0], some([(one.series, one.date) for one in loaded.outranked])
        notes.append(
            f"{which} was stored, but runs on the newest data will "
            f"not read it: a vintage has the later date {first.later}. If that date is wrong, run 'shockledger retract "
            f"{shlex.quote(first.series)} {first.later}'{_AND_SO_ON * (len(loaded.outranked) > 1)}; "
            "if this one is, import the file with --vintage."
        )
    if loaded.corrections:
        notes.append(
            f"Corrected {some(loaded.corrections)}: other values had that date. New runs read these; "
            "'shockledger retract' undoes it."
        )
    if loaded.hidden:
        notes.append(
            f"{some(loaded.hidden)} had been retracted or corrected, and still does not serve. "
            "To bring it back, import it with --reinstate."
        )
    return notes


def _described(vintages: Sequence[Vintage]) -> pd.DataFrame:
    by_name: dict[str, list[Vintage]] = {}
    for vintage in vintages:
        by_name.setdefault(vintage.series.name, []).append(vintage)
    rows = []
    for name, group in by_name.items():
        newest = max(group, key=lambda vintage: vintage.date)
        frequency = newest.series.frequency
        span = (period_label(newest.periods[at].item(), frequency) for at in (0, -1))
        rows.append(
            (name, frequency, len(group), newest.date, newest.dated_by, len(newest.values), *span, newest.values[-1])
        )
    return pd.DataFrame(rows, columns=_COLUMNS)
