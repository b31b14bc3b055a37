"""The command for scoring."""

import typer

app = typer.Typer()
