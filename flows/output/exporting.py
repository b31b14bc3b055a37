"""Writing runs' tables as CSV, Parquet or xlsx."""

import json
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from shockledger.domain.errors import StudyError, did_you_mean, listing
from shockledger.domain.files import file_stem, write_bytes
from shockledger.domain.results import Run
from shockledger.domain.tables import RESULT_TABLES
from shockledger.flows.analysis import families, running
from shockledger.flows.context import Context
from shockledger.flows.output.reporting import names_a_file
from shockledger.reports import headline, spreadsheets
from shockledger.warehouse import runs

FORMATS = ("csv", "parquet", "xlsx")
_HEADLINE = "headline"


def export(
    context: Context, names: Sequence[str], out: Path | None, kind: str | None, only: Sequence[str] = ()
) -> list[Path]:
    """Export these runs, or a family's countries; every study's latest run when none is named.

    A workbook holds all tables. CSV and Parquet get a folder with a file for each, unless ``out`` names a
    file: that takes the one table asked for, or ``decompositions``.
    """
    suffix = out.suffix.lower().lstrip(".") if out else ""
    kind = kind or (suffix if suffix in FORMATS else "csv")
    if kind not in FORMATS:
        raise StudyError(f"'{kind}' is not an export format. Choose among {listing(FORMATS)}.")
    if suffix in FORMATS and suffix != kind:
        raise StudyError(f"--out {out} does not end in .{kind}. Change the name or the format.")
    if out and suffix not in FORMATS and names_a_file(out):
        raise StudyError(
            f"--out {out}: tables are not exported as .{suffix}. End it in .csv, .parquet or .xlsx, or give a folder."
        )
    if not names:
        with context.store.read() as session:
            names = [run_id for run_id, *_ in runs.current(session)]
        if not names:
            raise StudyError("There is no run to export yet. Make one with 'shockledger run' or 'shockledger demo'.")
    chosen = [running.fetch(context, name) for name in families.spelt_out(context, names)]
    tables = _tables(chosen)
    for name in only:
        if name not in tables:
            raise StudyError(
                f"These runs have no table '{name}'.{did_you_mean(name, tables)} They have {listing(tables, 20)}."
            )
    tables = {name: tables[name] for name in only or tables}

    stem = f"{file_stem(chosen[0].info.study)}-{chosen[0].info.run_id}" if len(chosen) == 1 else "runs"
    named_file = out if suffix == kind else None
    if kind == "xlsx":
        path = named_file or (out or context.home.reports) / f"{stem}.xlsx"
        return [write_bytes(path, spreadsheets.to_workbook(tables, _HEADLINE), durable=False)]
    encode = spreadsheets.to_csv if kind == "csv" else spreadsheets.to_parquet
    if named_file:
        single = list(only) or ["decompositions"]
        if len(single) > 1 or single[0] not in tables:
            raise StudyError(f"{out} can hold one table. Choose it with --table, or give a folder or an .xlsx file.")
        return [write_bytes(named_file, encode(tables[single[0]]), durable=False)]
    folder = out or context.home.reports / f"{stem}-tables"
    return [write_bytes(folder / f"{name}.{kind}", encode(rows), durable=False) for name, rows in tables.items()]


def _further_tables(run: Run) -> dict[str, pd.DataFrame]:
    """What is offered beside the result tables: the headline, where there is one, and the provenance."""
    info = run.info
    about = {"method": info.method, "as_of": info.as_of, "command": info.command, "spec": json.dumps(info.spec)}
    pins = [(pin.series, pin.vintage_id, pin.vintage_date) for pin in info.pins]
    return ({_HEADLINE: headline.wide(run)} if len(run.rows("decompositions", estimator="main")) else {}) | {
        "runs": pd.DataFrame([about]),
        "run_inputs": pd.DataFrame(pins, columns=["series", "vintage_id", "vintage_date"]),
    }


def table_of(run: Run, name: str) -> pd.DataFrame:
    """A copy of one of a run's tables. A result table that it has no rows of is empty."""
    if name in RESULT_TABLES:
        return run.rows(name).copy()
    if name not in (further := _further_tables(run)):
        known = [*run.tables, *further]
        raise StudyError(
            f"There is no result table '{name}'.{did_you_mean(name, known)} There are {listing(known, 20)}."
        )
    return further[name].reset_index(drop=True)


def _tables(chosen: Sequence[Run]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for run in chosen:
        for name, rows in {**run.tables, **_further_tables(run)}.items():
            labelled = rows.assign(run_id=run.info.run_id, study=run.info.study)[["run_id", "study", *rows.columns]]
            parts.setdefault(name, []).append(labelled)
    joined = {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
    countries = pd.Series({run.info.run_id: run.info.spec.get("country") for run in chosen}, dtype="str")
    # Last, so that a program which counts columns finds the others where they were.
    return {name: rows.assign(country=rows["run_id"].map(countries)) for name, rows in joined.items()}
