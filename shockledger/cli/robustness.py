"""The command for robustness."""

from typing import Annotated, Any

import typer

from shockledger.api.robustness import RobustnessResult
from shockledger.cli import options, output
from shockledger.cli.options import ledger

app = typer.Typer()


@app.command()
def robustness(
    context: typer.Context,
    study: options.Study,
    as_of: options.AsOf = None,
    overrides: options.Overrides = None,
    use: options.Use = None,
    variant: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Only the variants of this name or pattern. Repeatable.")
    ] = None,
    standard: Annotated[
        bool, typer.Option("--standard", help="Run the method's standard variants in place of the study's own.")
    ] = False,
    out: options.Out = None,
    figures: options.Figures = "svg",
    as_json: options.AsJson = False,
) -> None:
    """Run a study's variants, and say whether its finding survives."""
    made, failures = ledger(context).robustness_all(
        study,
        as_of,
        options.overrides(overrides),
        options.substitutions(use),
        variants=variant or (),
        standard=standard,
        out=out,
        figures=options.figure_formats(figures),
    )
    is_alone = len(made) + len(failures) == 1
    for result in made:
        for warning in result.baseline.warnings:
            output.warn(warning if is_alone else f"{result.study}: {warning}")
        if not as_json:
            _show(result, is_alone)
    if as_json:
        output.show_json({"studies": list(map(_record, made)), "failures": list(map(str, failures))})
    faults = [*(fault for result in made for fault in result.failures.values()), *map(str, failures)]
    for fault in faults:
        output.fail(fault)
    if faults:
        raise typer.Exit(1)


def _show(result: RobustnessResult, is_alone: bool) -> None:
    output.say(result.sentence if is_alone else f"{result.study}: {result.sentence}")
    print()
    output.show_frame(result.summary)
    print()
    output.say(result.caption)
    print(f"Report: {result.report}" + "\n" * (not is_alone))


def _record(result: RobustnessResult) -> dict[str, Any]:
    fields = ("study", "as_of", "sentence", "survives", "failures", "report")
    return {name: getattr(result, name) for name in fields} | {
        "run_id": result.baseline.run_id,
        "warnings": result.baseline.warnings,
        "table": output.records(result.table),
    }
