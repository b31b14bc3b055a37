"""The command for robustness."""

import typer

app = typer.Typer()
