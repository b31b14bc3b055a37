"""The command that scores a study's past forecasts."""

from typing import Annotated

import typer

from shockledger.cli import options, output
from shockledger.cli.options import ledger

app = typer.Typer()

_SHOWN = ["measure", "horizon", "model", "n", "rmse", "bias", "crps", "coverage_68", "coverage_90", "dm_p_value"]


@app.command()
def score(
    context: typer.Context,
    study: options.Study,
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first forecast's data.")] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last forecast's data.")] = None,
    overrides: options.Overrides = None,
    use: options.Use = None,
    as_json: options.AsJson = False,
) -> None:
    """Score a study's real-time forecasts against outturns and benchmarks."""
    found = ledger(context).score(study, start, end, options.overrides(overrides), options.substitutions(use))
    is_one, records = len(found.findings) == 1 and not found.failures, []
    for name, finding in found.findings.items():
        for warning in found.warnings[name]:
            output.warn(warning if is_one else f"{name}: {warning}")
        if as_json:
            told = {"study": name, "finding": finding, "warnings": found.warnings[name], "report": found.reports[name]}
            records.append(told | {"scores": output.records(found.scores[found.scores["study"] == name])})
            continue
        output.say(finding if is_one else f"{name}: {finding}")
        if is_one:
            print()
            output.show_frame(found.headline[_SHOWN].round(3))
            print()
        print(f"Report: {found.reports[name]}" + "\n" * (not is_one))
    failures = [f"{name} was not scored. {error}" for name, error in found.failures.items()]
    if as_json:
        output.show_json({"studies": records, "failures": failures})
    for failure in failures:
        output.fail(failure)
    if failures:
        raise typer.Exit(1)
