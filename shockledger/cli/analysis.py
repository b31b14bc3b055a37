"""Commands that run studies and show their results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from shockledger import LedgerError, RunResult
from shockledger.cli import options, output
from shockledger.cli.options import ledger
from shockledger.cli.output import Format
from shockledger.domain.home import Home

app = typer.Typer()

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
    from shockledger.flows.analysis import studies

    asked = (study, as_of, options.overrides(overrides), options.substitutions(use))
    if variant or len(studies.expand(Home(ledger(context).home), study, asked[2])) > 1:
        _show_all(context, *ledger(context).run_all(*asked, variants=variant or ()), report, as_json)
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
    context: typer.Context, made: Sequence[RunResult], failures: Sequence[LedgerError], report: bool, as_json: bool
) -> None:
    paths: Sequence[Path | None] = ledger(context).report(*made) if report and made else [None] * len(made)
    for result, path in zip(made, paths, strict=True):
        name = result.study + (f", variant {result.variant}" if result.variant else "")
        for warning in result.warnings:
            output.warn(f"{name}: {warning}")
        if not as_json:
            print(f"{name}: run {result.run_id} ({'already stored' if result.reused else 'stored'})")
            output.say(result.finding)
            print(f"Report: {path}\n" if path else "")
    if as_json:
        records = [_record(one, path) | {"variant": one.variant} for one, path in zip(made, paths, strict=True)]
        output.show_json({"runs": records, "failures": list(map(str, failures))})
    for failure in failures:
        output.fail(str(failure))
    if failures:
        raise typer.Exit(1)


@app.command()
def report(
    context: typer.Context, runs: Runs = None, out: options.Out = None, figures: options.Figures = "svg"
) -> None:
    """Write runs' HTML reports; with no run, the briefing."""
    for path in ledger(context).report(*runs or (), out=out, figures=options.figure_formats(figures)):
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
