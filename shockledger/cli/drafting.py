"""The command that starts a study."""

from typing import Annotated

import typer

from shockledger.cli import options, output
from shockledger.cli.options import ledger

app = typer.Typer()


@app.command()
def new(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="The new study's name.")],
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="Whose template to start from: svar (the default), bounds, ucsv, sticky-information, instrument, "
            "category-labels or category-bounds.",
            show_default=False,
        ),
    ] = "svar",
    source: Annotated[str | None, typer.Option("--from", metavar="STUDY", help="Copy this study instead.")] = None,
    country: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="A country's code or name: its ready study of demand and supply, or with --method ucsv of the trend. "
            "--from world-monthly and --from world-real-time give its others.",
        ),
    ] = None,
) -> None:
    """Start a study file in studies/."""
    path = ledger(context).new(name, method=method, source=source, country=country)
    print(path)
    program = options.program(context)
    if country is None:
        output.hint(f"Edit it, then: {program} run {path.stem}")
    else:
        output.hint(f"Get its data with '{program} refresh {path.stem}', then: {program} run {path.stem}")
