"""Commands that keep the service running and the warehouse sound."""

from pathlib import Path
from typing import Annotated

import typer

from shockledger.cli import output
from shockledger.cli.options import ledger
from shockledger.domain.errors import LedgerError, WarehouseError, listing

app = typer.Typer()


@app.command()
def doctor(
    context: typer.Context,
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[SOURCE]...", help="The sources to ask. Default: all.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the replies here, without keys, for a bug report.")
    ] = None,
) -> None:
    """Check the set-up, with one small request to each source."""
    found = ledger(context).doctor(*sources or (), save=save, check=False)
    print(found)
    if found.saved:
        output.hint(f"The replies and these lines are in {found.saved}")
    if failed := [finding.subject for finding in found.findings if finding.state == "failed"]:
        raise LedgerError(f"{len(failed)} of {len(found.findings)} checks failed: {listing(failed)}.")


@app.command()
def verify(
    context: typer.Context,
    run: Annotated[str | None, typer.Argument(help="A run's id, or a study for its latest run.")] = None,
) -> None:
    """Check the warehouse; compute a run again from its pins."""
    found = ledger(context).verify(run, check=False)
    for finding in found.findings:
        output.say(finding)
    if found.faults:
        raise WarehouseError("\n".join(found.faults))


@app.command()
def backup(
    context: typer.Context,
    path: Annotated[
        Path | None, typer.Argument(help="A new folder, or one to put a dated backup in. Default: backups/.")
    ] = None,
) -> None:
    """Copy the warehouse, its files, studies and settings."""
    made = ledger(context).backup(path)
    for warning in made.warnings:
        output.warn(warning)
    print(made.path)
    output.hint(f"Checked and backed up (vintages: {made.vintages:,}; runs: {made.runs:,}).")


@app.command()
def restore(
    context: typer.Context,
    source: Annotated[
        Path, typer.Argument(help="A backup, a folder of them (the newest with data), or a warehouse.duckdb.")
    ],
    force: Annotated[bool, typer.Option("--force", help="Accept one in which rows have changed.")] = False,
) -> None:
    """Go back to a backup, keeping what it replaces."""
    restored = ledger(context).restore(source, force=force)
    for warning in restored.warnings:
        output.warn(warning)
    print(f"Restored {restored.source} (vintages: {restored.vintages:,}; runs: {restored.runs:,}).")
    if restored.replaced:
        print(f"What was here before is in {restored.replaced}")


@app.command()
def serve(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, metavar="N", help="The server's port on 127.0.0.1. Default: 4200.")
    ] = None,
) -> None:
    """Refresh on schedule, and rerun studies on new data.

    Starts a Prefect server, or joins the one at PREFECT_API_URL.
    """
    ledger(context).serve(port, tell=output.hint)


@app.command()
def deployments(context: typer.Context) -> None:
    """Print a prefect.yaml for a Prefect work pool."""
    print(ledger(context).deployments(), end="")
