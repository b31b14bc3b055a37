"""The demo, and the commands that follow a study through its vintages."""

import re
from typing import Annotated

import typer

from domain.errors import DataError
from shockledger.cli import options, output
from shockledger.cli.options import ledger

app = typer.Typer()


@app.command()
def demo(context: typer.Context) -> None:
    """Decompose US and UK inflation from the bundled real data."""
    output.hint("Running the demo on bundled US and UK data. The first time, compiling takes up to a minute.")
    made = ledger(context).demo()
    output.say(f"United States. {made.run.finding}")
    print(f"\nReport:   {made.report}\nBriefing: {made.briefing}")
    print(f'\nTry: {options.program(context)} sql "{made.query}"')


@app.command()
def backfill(
    context: typer.Context,
    study: options.Study,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first vintage date.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last vintage date.")] = None,
    overrides: options.Overrides = None,
    use: options.Use = None,
    report: Annotated[bool, typer.Option("--report", help="Write the real-time report too.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Run a study on each past set of vintages; resumes if stopped."""
    steps = ledger(context).backfill(study, start, end, options.overrides(overrides), options.substitutions(use))
    ran, failed = steps.dropna(subset="run_id"), steps.dropna(subset="reason")
    for _, alike in failed.groupby([re.sub(r"\d+", "", reason) for reason in failed["reason"]], sort=False):
        output.warn(f"Not run on {', '.join(map(str, alike['as_of']))}. {alike['reason'].iloc[0]}")
    if ran.empty:
        raise DataError(f"{study} could not be run on any of these {len(steps)} dates, for the reasons above.")
    path = ledger(context).history(ran["run_id"].iloc[-1]) if report else None
    if as_json:
        output.show_json({"runs": output.records(steps), "report": path})
        return
    output.show_frame(ran[["as_of", "run_id"]])
    reused = int(ran["reused"].sum())
    print(f"\n{len(ran) - reused} runs stored, {reused} already stored, {len(failed)} dates not run.")
    if path:
        print(f"Report: {path}")


@app.command()
def compare(
    context: typer.Context,
    first: Annotated[str, typer.Argument(metavar="RUN", help="The earlier run.")],
    second: Annotated[str, typer.Argument(metavar="RUN", help="The later run, or a study for its latest run.")],
    report: Annotated[bool, typer.Option("--report", help="Write a report with figures too.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Explain why a decomposition changed from one run to another."""
    found = ledger(context).compare(first, second, report=report)
    tables = {name: getattr(found, name) for name in ("headline", "causes", "revised_observations")}
    if as_json:
        plain = {name: value for name, value in vars(found).items() if name != "revisions"}
        output.show_json(plain | {name: output.records(rows) for name, rows in tables.items()})
        return
    for sentence in found.sentences:
        output.say(sentence)
    print(f"\n{found.variable} ({found.measure}), from {found.from_period} to {found.to_period}:")
    output.show_frame(found.headline.drop(columns=["rewritten_past", "lower", "upper"]).round(3))
    if len(found.revised_observations):
        print("\nThe revised observations that mattered most:")
        output.show_frame(
            found.revised_observations.head(8).drop(columns=["frequency"]).round({"revision": 3, "effect": 3})
        )
    if found.report:
        print(f"\nReport: {found.report}")
