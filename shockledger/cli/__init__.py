"""The command line. Commands parse, call one verb of ``Ledger`` and print."""

import atexit
import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from shockledger.api import Ledger
from shockledger.cli import analysis, data, drafting, operations, output, real_time, robustness, scoring
from shockledger.domain.errors import LedgerError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for group in (real_time, analysis, robustness, scoring, drafting, data, operations):
    app.add_typer(group.app)

_debug = False


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"shockledger {version('shockledger')}")
        raise typer.Exit


@app.callback()
def options(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The home folder. Default: SHOCKLEDGER_HOME, else ./ledger."),
    ] = None,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on failure.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What is driving inflation, how sure you can be, and why the answer changed.

    Start with: shockledger demo
    """
    global _debug
    _debug = debug
    context.obj = Ledger(home, progress=output.progress)


def _common_options_first(words: list[str]) -> list[str]:
    """``--home`` and ``--debug`` belong before the command, but are as often typed after it."""
    first, rest, left = [], [], iter(words)
    for word in left:
        if word == "--":
            rest += [word, *left]
        elif word == "--debug" or word.startswith("--home="):
            first.append(word)
        elif word == "--home":
            if (folder := next(left, None)) is None:
                return [word]  # For the parser to say that its value is missing.
            first += [word, folder]
        else:
            rest.append(word)
    return first + rest


def main(arguments: list[str] | None = None) -> None:
    """Run one command. A failure becomes one message and exit status 1, unless ``--debug`` asks for the traceback."""
    atexit.register(gc.freeze)  # Collecting every object on the way out would add a tenth to a short command.
    # Arrow's own allocator reserves a gigabyte at once, which counts against a cap such as ulimit -v.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # A console in a legacy code page must not lose a result.
    try:
        with output.showing_warnings():
            app(_common_options_first(sys.argv[1:] if arguments is None else arguments), prog_name="shockledger")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise SystemExit(1) from None
    except Exception as error:
        if _debug:
            raise
        if isinstance(error, LedgerError):
            output.fail(str(error))
        else:
            output.fail(
                f"Unexpected {type(error).__name__}: {error}\n"
                "This is a fault in shockledger. Repeat with 'shockledger --debug ...' and report the traceback."
            )
        raise SystemExit(1) from None
