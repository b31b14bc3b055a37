"""Commands that run studies and show their results."""

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from shockledger import LedgerError, RunResult
from shockledger.cli import options, output
from shockledger.cli.options import ledger
from shockledger.cli.output import Format
from shockledger.domain.errors import listing
from shockledger.domain.home import Home

app = typer.Typer()

_MOST_FINDINGS = 5

Runs = Annotated[
    list[str] | None,
    typer.Argument(metavar="RUN|STUDY", help="Run ids, or studies for their latest runs."),
]


@app.command()
def run(
    context: typer.Context,
    study: options.Study,
    as_of: options.AsOf = None,
    overrides: options.Overrides = None,
    use: options.Use = None,
    report: Annotated[bool, typer.Option("--report", help="Write its report too.")] = False,
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run this variant instead; '*' for all of them. Repeatable."),
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a study, or each of its countries, and store the results."""
    from shockledger.flows.analysis import families

    asked = (study, as_of, options.overrides(overrides), options.substitutions(use))
    members = families.members(Home(ledger(context).home), study, *asked[2:], variant or ())
    if variant or len(members) > 1:
        made, failures = ledger(context).run_all(*asked, variants=variant or ())
        is_whole = not (variant or as_of or overrides or use)
        _show_all(context, made, failures, report, as_json, study if is_whole else None)
        return
    result = ledger(context).run(*asked)
    for warning in result.warnings:
        output.warn(warning)
    path = ledger(context).report(result)[0] if report else None
    if as_json:
        output.show_json(_record(result, path))
        return
    output.say(result.finding)
    vintages = f", data as of {result.as_of}" if result.as_of else ""
    print(f"\nRun {result.run_id} ({'already stored' if result.reused else 'stored'}{vintages})")
    print(f"Report: {path}" if path else f"For its report: {options.program(context)} report {result.run_id}")


def _record(result: RunResult, report: Path | None) -> dict[str, Any]:
    fields = ("run_id", "study", "method", "as_of", "reused", "warnings")
    return {name: getattr(result, name) for name in fields} | {"report": report}


def _show_all(
    context: typer.Context,
    made: Sequence[RunResult],
    failures: Sequence[LedgerError],
    report: bool,
    as_json: bool,
    family: str | None,
) -> None:
    """``family`` is the study's name if these are all its countries, as written and on the newest data."""
    paths: Sequence[Path | None] = ledger(context).report(*made) if report and made else [None] * len(made)
    pages = _pages_across(context, made, family) if report else []
    names = [one.study + (f", variant {one.variant}" if one.variant else "") for one in made]
    warned: dict[str, list[str]] = {}
    for result, name in zip(made, names, strict=True):
        for warning in result.warnings:
            warned.setdefault(warning, []).append(name)
    for warning, alike in warned.items():
        output.warn(f"{listing(alike, len(alike))}: {warning}")
    if as_json:
        records = [_record(one, path) | {"variant": one.variant} for one, path in zip(made, paths, strict=True)]
        output.show_json({"runs": records, "failures": list(map(str, failures)), "pages": pages})
    else:
        for result, name, path in zip(made, names, paths, strict=True):
            print(f"{name}: run {result.run_id} ({'already stored' if result.reused else 'stored'})")
            output.say(result.finding if len(made) <= _MOST_FINDINGS else result.summary)
            print(f"Report: {path}\n" if path else "")
        for page in pages:
            print(f"Across countries: {page}")
        if family and len(made) > 1 and not report:
            print(f"For the page across countries: {options.program(context)} report {shlex.quote(family)}")
    for failure in failures:
        output.fail(str(failure))
    if failures:
        raise typer.Exit(1)


def _pages_across(context: typer.Context, made: Sequence[RunResult], family: str | None) -> list[Path]:
    if len(made) < 2 or made[0].variant:
        return []
    if family:
        return ledger(context).report(family)
    methods = [[one for one in made if one.method == method] for method in dict.fromkeys(one.method for one in made)]
    return [ledger(context).report(*alike, across=True)[0] for alike in methods if len(alike) > 1]


@app.command()
def report(
    context: typer.Context,
    runs: Runs = None,
    out: options.Out = None,
    figures: options.Figures = "svg",
    across: Annotated[bool, typer.Option("--across", help="Write one page that sets these runs side by side.")] = False,
) -> None:
    """Write runs' HTML reports, or a page across countries; with no run, the briefing."""
    for path in ledger(context).report(*runs or (), out=out, figures=options.figure_formats(figures), across=across):
        print(path)


@app.command()
def export(
    context: typer.Context,
    runs: Runs = None,
    out: options.Out = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="csv|parquet|xlsx", help="Default: by the ending of --out, else csv."),
    ] = None,
    table: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this table. Repeatable.")] = None,
) -> None:
    """Write runs' tables as CSV, Parquet or xlsx."""
    for path in ledger(context).export(*runs or (), out=out, format=format, tables=table or ()):
        print(path)


@app.command()
def replicate(
    context: typer.Context,
    paper: Annotated[str, typer.Argument(help="bergholt, friis, read, plagborg-moller-wolf or mertens-nason.")],
    full: Annotated[bool, typer.Option("--full", help="Use the paper's simulation sizes. Can take hours.")] = False,
    overrides: options.Overrides = None,
    use: options.Use = None,
    only: Annotated[list[str] | None, typer.Option(metavar="EXHIBIT", help="Only this exhibit. Repeatable.")] = None,
    as_of: options.AsOf = None,
    out: options.Out = None,
    figures: options.Figures = "none",
) -> None:
    """Make a paper's figures and tables, beside its numbers."""
    made = ledger(context).replicate(
        paper,
        full=full,
        overrides=options.overrides(overrides),
        use=options.substitutions(use),
        only=only or (),
        as_of=as_of,
        out=out,
        figures=options.figure_formats(figures),
    )
    reasons: dict[str, list[str]] = {}
    for one in made.skipped:
        advice = f" Get the data with: {one.command}" if one.command else ""
        reasons.setdefault(one.reason + advice, []).append(one.exhibit.name)
    for reason, exhibits in reasons.items():
        output.warn(f"{', '.join(exhibits)} not made. {reason}")
    output.say(made.finding)
    print(f"Report: {made.path}")


@app.command()
def sql(
    context: typer.Context,
    query: Annotated[str, typer.Argument(help="One query that only reads.")],
    format: options.OutputFormat = Format.table,
) -> None:
    """Query the published warehouse."""
    from shockledger.flows.output import querying

    home = Home(ledger(context).home)
    output.show_rows(*querying.rows(home, query), format)
    if home.unpublished.exists():
        output.warn(
            "A command that is running, or was stopped, has stored more. It is published when any next command ends."
        )
