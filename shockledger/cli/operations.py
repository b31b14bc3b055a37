"""Commands that keep the service running and the warehouse sound."""

import typer

app = typer.Typer()
