"""The demo, and the commands that follow a study through its vintages."""

import re
from typing import Annotated

import typer

from shockledger.cli import options, output
from shockledger.cli.options import ledger
from shockledger.domain.errors import DataError

app = typer.Typer()


@app.command()
def demo(context: typer.Context) -> None:
    """Decompose inflation in seven countries from the bundled real data."""
    output.hint("Running the demo on bundled real data. The first time, compiling takes up to a minute.")
    made = ledger(context).demo()
    if made.monthly:
        output.say(f"United States. {made.monthly.finding}")
    print()
    output.say(f"By quarter, on the GDP deflator. {made.run.finding}")
    print(f"\nMonthly:  {made.monthly_report}\nReport:   {made.report}\nBriefing: {made.briefing}")
    print(f"Six countries: {made.countries}")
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
    from shockledger.reports.wording import count

    steps = ledger(context).backfill(study, start, end, options.overrides(overrides), options.substitutions(use))
    ran, failed = steps.dropna(subset="run_id"), steps.dropna(subset="reason")
    is_family = steps["study"].nunique() > 1
    stopped, failed = failed[failed["as_of"].isna()], failed.dropna(subset="as_of")
    kinds = [re.sub(r"\d+", "", reason) for reason in failed["reason"]]
    for _, alike in failed.assign(kind=kinds).groupby(["study", "kind"], sort=False):
        subject = f"{alike['study'].iloc[0]} was not" if is_family else "Not"
        output.warn(f"{subject} run on {', '.join(map(str, alike['as_of']))}. {alike['reason'].iloc[0]}")
    for name, reason in stopped[["study", "reason"]].to_numpy():
        output.fail(f"{name} was not run. {reason}")
    if ran.empty:
        where = "for any country" if is_family else f"on any of these {len(steps)} dates"
        raise DataError(f"{study} could not be run {where}, for the reasons above.")
    newest = ran.drop_duplicates("study", keep="last")
    for name, as_of, run_id in newest[["study", "as_of", "run_id"]].to_numpy():
        for warning in ledger(context).result(run_id).warnings:
            output.warn(f"{f'{name}, the' if is_family else 'The'} run of {as_of}: {warning}")
    paths = [ledger(context).history(run_id) for run_id in newest["run_id"]] if report else []
    if as_json:
        output.show_json({"runs": output.records(steps), "report": next(iter(paths), None), "reports": paths})
    else:
        output.show_frame(ran[[*["study"] * is_family, "as_of", "run_id"]])
        reused = int(ran["reused"].sum())
        print(
            f"\n{count(len(ran) - reused, 'run')} stored, {reused} already stored, "
            f"{count(len(failed), 'date')} not run."
        )
        for path in paths:
            print(f"Report: {path}")
    if len(newest) < steps["study"].nunique():
        raise typer.Exit(1)


@app.command()
def compare(
    context: typer.Context,
    first: Annotated[str, typer.Argument(metavar="STUDY|RUN", help="A study, or the earlier of two runs.")],
    second: Annotated[
        str | None, typer.Argument(metavar="[RUN]", help="The later run, or a study for its latest run.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="DATE", help="For a study: the earlier data. Default: the release before."),
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="DATE", help="For a study: the later data. Default: the newest.")
    ] = None,
    report: Annotated[bool, typer.Option("--report", help="Write a report with figures too.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Explain why the answer changed since the last release, or between two runs."""
    from shockledger.reports.real_time.changes import worth_showing

    found = ledger(context).compare(first, second, start=start, end=end, report=report)
    for warning in ledger(context).result(found.to_run).warnings:
        output.warn(warning)
    tables = {
        name: getattr(found, name)
        for name in ("headline", "causes", "revised_observations", "expectations", "releases", "groups")
        if getattr(found, name) is not None
    }
    if as_json:
        long = ("revisions", "group_revisions", "news")
        plain = {name: value for name, value in vars(found).items() if name not in long}
        output.show_json(plain | {name: output.records(rows) for name, rows in tables.items()})
        return
    output.say(" ".join(found.opening))
    if second is None:
        print(f"\nFrom run {found.from_run} (data as of {found.from_date}) to {found.to_run} ({found.to_date}).")
    if details := found.sentences[len(found.opening) :]:
        print()
    for sentence in details:
        output.say(sentence)
    if len(found.releases):
        print("\nThe releases that mattered most, and their effects:")
        output.show_frame(found.releases.head(8).round(3))
    for how, steps in {" by group": found.groups, "": found.headline}.items():
        if steps is not None:
            print(f"\n{found.variable} ({found.measure}){how}, from {found.from_period} to {found.to_period}:")
            output.show_frame(steps.drop(columns=["rewritten_past", "lower", "upper"]).round(3))
    if len(revised := worth_showing(found.revised_observations)):
        print("\nThe revised observations that mattered most:")
        output.show_frame(revised.drop(columns=["frequency"]).round({"revision": 3, "effect": 3}))
    if found.report:
        print(f"\nReport: {found.report}")
