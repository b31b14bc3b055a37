"""Commands that bring data in and look after it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from domain.errors import listing
from shockledger.cli import options, output
from shockledger.cli.options import ledger

app = typer.Typer()


def _option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _end(failures: list[str]) -> None:
    for failure in failures:
        output.fail(failure)
    if failures:
        raise typer.Exit(1)


@app.command("import")
def import_(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Files, archives or folders.")],
    vintage: Annotated[str | None, _option("DATE", "When the data were known. Default: as stated, else today.")] = None,
    prefix: Annotated[str | None, _option("TEXT", "Put this before every name.")] = None,
    rename: Annotated[list[str] | None, _option("OLD=NEW", "Store a series under another name. Repeatable.")] = None,
    only: Annotated[list[str] | None, _option("NAME", "Keep only this series. Repeatable.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show how it would be read, and store nothing.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Accept a vintage under half the last one's length.")] = False,
    reinstate: Annotated[
        bool, typer.Option("--reinstate", help="Let a retracted or corrected vintage serve again.")
    ] = False,
    sheet: Annotated[str | None, _option("NAME", "Read only this sheet.")] = None,
    frequency: Annotated[str | None, _option("D|W|M|Q|A", "The frequency, where the dates do not show it.")] = None,
    dates: Annotated[str | None, _option("ORDER", "day-first or month-first, for dates like 01/02/2020.")] = None,
    decimal: Annotated[str | None, _option("MARK", "point or comma, for numbers like 1,234.")] = None,
    missing: Annotated[list[str] | None, _option("TEXT", "A further mark of a missing value. Repeatable.")] = None,
    separator: Annotated[str | None, _option("CHAR", "The character between cells, or tab or space.")] = None,
    encoding: Annotated[str | None, _option("NAME", "The text's encoding, such as cp1250.")] = None,
    date_column: Annotated[str | None, _option("HEADER", "The column that holds the periods.")] = None,
    key: Annotated[
        list[str] | None, _option("HEADER", "A column that names a long table's series. Repeatable.")
    ] = None,
) -> None:
    """Store the series in tables, workbooks and publishers' files."""
    imported, failures = ledger(context).import_files(
        *files,
        vintage=vintage,
        prefix=prefix,
        rename=options.pairs("--rename", rename, "VALUE=GDPC1") or None,
        only=only or None,
        dry_run=dry_run,
        force=force,
        reinstate=reinstate,
        sheet=sheet,
        frequency=frequency,
        dates=dates,
        decimal=decimal,
        missing=missing or None,
        separator=separator,
        encoding=encoding,
        date_column=date_column,
        key=key or None,
    )
    for one in imported:
        for note in one.notes:
            output.warn(f"{one.file.name}: {note}")
        if dry_run:
            print(f"{one.file.name} ({one.layout}); nothing was stored.\n")
            output.show_frame(one.series)
        else:
            stored = _count(len(one.new), "new vintage") if one.new else "nothing new"
            print(f"{one.file.name} ({one.layout}): {stored}; {listing(one.series['series'], 6)}")
    _end([str(failure) for failure in failures])
