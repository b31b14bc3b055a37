"""Options that several commands take."""

import os
import shlex
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from shockledger.api import Ledger
from shockledger.cli.output import Format
from shockledger.domain.errors import StudyError
from shockledger.domain.home import Home

Study = Annotated[str, typer.Argument(help="A study's name, or the path of its TOML file.")]
AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="Use the vintages known on this date.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the study, as in model.lags=2. Repeatable."),
]
Use = Annotated[
    list[str] | None,
    typer.Option(metavar="OLD=NEW", help="Read another series in place of one that the study names. Repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
Out = Annotated[Path | None, typer.Option(metavar="PATH", help="A file or a folder. Default: reports/ in the home.")]
Figures = Annotated[
    str, typer.Option(metavar="LIST", help="Figure files to write: svg, png, pdf (with commas) or none.")
]


def ledger(context: typer.Context) -> Ledger:
    """The home folder that this command works on."""
    found: Ledger = context.obj
    return found


def program(context: typer.Context) -> str:
    """How to call the command line on this home folder again."""
    words = ["shockledger"]
    if "UV_RUN_RECURSION_DEPTH" in os.environ:
        # The uv that make installs is on no PATH.
        words = ["uv" if shutil.which("uv") else os.environ.get("UV", "uv"), "run", *words]
    home = ledger(context).home
    return shlex.join(words if home == Home.locate().root else [*words, "--home", str(home)])


def pairs(option: str, given: Sequence[str] | None, example: str, empty: bool = False) -> dict[str, str]:
    """Split repeated ``NAME=VALUE`` options."""
    split = {}
    for item in given or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and (value or empty)):
            raise StudyError(f"{option} {item}: expected two parts around '=', as in {option} {example}.")
        split[name] = value
    return split


def overrides(given: Sequence[str] | None) -> dict[str, Any]:
    """The values of ``--set``, by dotted key."""
    from shockledger.flows.analysis.overrides import parse_value

    return {key: parse_value(text) for key, text in pairs("--set", given, "model.lags=2", empty=True).items()}


def substitutions(given: Sequence[str] | None) -> dict[str, str]:
    """The series to read, by those that ``--use`` replaces."""
    return pairs("--use", given, "GDPDEF=GDPCTPI")


def figure_formats(given: str) -> list[str]:
    """The formats listed after ``--figures``."""
    return [kind for kind in given.lower().replace(",", " ").split() if kind != "none"]
