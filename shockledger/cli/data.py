"""Commands that bring data in and look after it."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shockledger.cli import options, output
from shockledger.cli.options import ledger
from shockledger.cli.output import Format
from shockledger.domain.errors import listing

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
    dates: Annotated[
        str | None, _option("ORDER", "day-first or month-first, for 01/02/2020; excel, stata or r, for day numbers.")
    ] = None,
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


@app.command()
def refresh(
    context: typer.Context,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME]...",
            help="Series, sources, studies or source:code. Default: the studies in studies/, and the inbox.",
        ),
    ] = None,
    source: Annotated[list[str] | None, _option("NAME", "Ask only this source. Repeatable.")] = None,
    vintage: Annotated[list[str] | None, _option("DATE", "A past vintage to get from FRED without a key.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Accept a vintage under half the last one's length.")] = False,
) -> None:
    """Pull new vintages from the data services."""
    outcomes = ledger(context).refresh(
        *names or (), sources=source or None, vintages=vintage or (), force=force, check=False
    )
    for outcome in outcomes:
        for note in outcome.notes:
            output.warn(note)
        changed = dict.fromkeys(name for name, _ in outcome.new)
        parts = [f"{_count(len(outcome.new), 'new vintage')} of {listing(changed, 6)}"] if changed else []
        parts += [f"held back: {listing(dict.fromkeys(name for name, _ in outcome.held), 6)}"] if outcome.held else []
        parts += [f"{len(outcome.unchanged)} series unchanged"] if outcome.unchanged else []
        if parts:
            print(f"{outcome.source}: {'; '.join(parts)}")
    if not any(outcome.new or outcome.held or outcome.unchanged or outcome.failures for outcome in outcomes):
        print("Nothing to refresh." + ("" if names else " Name a series or a source, or put a study into studies/."))
    _end([fault for outcome in outcomes for fault in outcome.faults])


@app.command()
def retract(
    context: typer.Context,
    series: Annotated[str, typer.Argument(help="The series.")],
    date: Annotated[str, typer.Argument(help="A date on which the mistaken vintage serves, or is held.")],
) -> None:
    """Hide a mistaken vintage from new runs. Stored runs keep it."""
    withdrawn, serving = ledger(context).retract(series, date)
    print(f"Retracted {withdrawn.series} of {withdrawn.vintage_date} ({withdrawn.vintage_id}).")
    now = f"the vintage of {serving.vintage_date} ({serving.vintage_id})" if serving else "no vintage"
    print(f"On {date}, {now} now serves.")
    if affected := ledger(context)._studies_resting_on(withdrawn):
        output.warn(f"The latest run of {listing(affected)} rests on it. Run again; reports then pass that run over.")


@app.command()
def accept(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The series, or a source for each of its series.")],
    date: Annotated[str | None, typer.Argument(help="The vintage's date. Default: the newest.")] = None,
) -> None:
    """Let runs read a vintage that was held back as suspect."""
    accepted = ledger(context).accept(name, date)
    print(f"Accepted {listing([f'{pin.series} of {pin.vintage_date}' for pin in accepted], 6)}.")
    output.hint("Run the studies again to bring it into the briefing; 'serve' does so by itself.")


@app.command("list")
def list_(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(help="series, vintages, studies or runs.")] = "series",
    name: Annotated[str | None, typer.Argument(help="Keep one series, or one study.")] = None,
    format: options.OutputFormat = Format.table,
) -> None:
    """List series, vintages, studies or runs."""
    rows = ledger(context).list(kind, name)
    output.show_frame(rows, format)
    if rows.empty:
        output.hint(f"There are no {kind} yet. Try 'shockledger demo', 'refresh' or 'import'.")


@app.command()
def status(
    context: typer.Context,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="Series, sources or studies.")] = None,
    format: options.OutputFormat = Format.table,
) -> None:
    """Show how fresh the data are, and what has failed."""
    rows = ledger(context).status(*names or ())
    if format is not Format.table:
        output.show_frame(rows, format)
    elif rows.empty:
        print("No data yet. Try 'shockledger demo', 'refresh' or 'import'.")
    else:
        output.show_frame(rows.drop(columns="detail"))
        print()
        for detail, group in rows.dropna(subset="detail").groupby("detail", sort=False):
            output.say(f"{listing(group['series'], 4)}: {detail}")
        print(", ".join(f"{count} {state}" for state, count in rows["state"].value_counts(sort=False).items()))


@app.command()
def search(
    context: typer.Context,
    words: Annotated[list[str], typer.Argument(metavar="WORD...", help="Words of a title, or a code.")],
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="The most matches to show.")] = 25,
    offline: Annotated[bool, typer.Option("--offline", help="Ask no service.")] = False,
    format: options.OutputFormat = Format.table,
) -> None:
    """Find a series in the warehouse, the catalogue or FRED.

    Begin with an SDMX source, as in 'imf:', for its dataflows; or with a dataflow, as in 'imf:FLOW', for its codes.
    """
    found = ledger(context).search(" ".join(words), limit, online=not offline)
    if found.empty and format is Format.table:
        print("No series matches. Try fewer words.")
    else:
        output.show_frame(found, format)
    for note in found.attrs["notes"]:
        output.hint(note)
