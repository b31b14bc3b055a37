"""Commands that bring data in and look after it."""

import typer

app = typer.Typer()
