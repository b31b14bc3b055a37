"""What might come: the baseline, each scenario against it, and which shocks make them."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from shockledger.domain.errors import listing
from shockledger.domain.outline import BASELINE, VarDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, estimates, headline, palette, sources
from shockledger.reports.document import Block, Figure, Table, Text
from shockledger.reports.parts import Part
from shockledger.reports.wording import heading, number, period, words

_PERIODS_OF_HISTORY = 16


def parts(run: Run) -> list[Part]:
    """The baseline, then each scenario; nothing if no forecast was asked for."""
    scenarios = run.rows("forecasts", estimator="main")["scenario"].unique()
    found: list[Part] = []
    for position, name in enumerate(scenarios):
        makers: list[Callable[..., Block]] = (
            [_fans, _split] if name == BASELINE else [_fans, _plausibility, _differences, _split]
        )
        found += [partial(make, scenario=name, position=position) for make in makers]
    return [*found, _table] if found else []


def _shown(run: Run, table: str, variable: str, **where: object) -> pd.DataFrame:
    """A variable's rows in the measure that its history is shown in."""
    return run.need(table, variable=variable, measure=headline.rows_of(run, variable)["measure"].iloc[0], **where)


def _is_driven(run: Run, scenario: str) -> bool:
    return scenario in run.outline.design_as(VarDesign).drivers


def _banded(run: Run, variable: str, scenario: str, estimator: str) -> pd.DataFrame:
    """Draws in which a driver has little effect need vast shocks, so the 90% band would flatten all else."""
    rows = _shown(run, "forecasts", variable, scenario=scenario, estimator=estimator)
    return rows.drop(columns=["p05", "p95"] if _is_driven(run, scenario) else [])


def _bands(run: Run, scenario: str) -> str:
    return "its 68% band (the 90% one can be far wider)" if _is_driven(run, scenario) else "its 68% and 90% bands"


def _each_variable(run: Run, panel: Callable[[str], charts.Chart]) -> charts.Chart:
    return charts.grid(list(map(panel, run.outline.variables)), 2 if len(run.outline.variables) <= 4 else 3)


def _fans(run: Run, scenario: str, position: int) -> Figure:
    def panel(variable: str) -> charts.Chart:
        past = headline.recent(headline.rows_of(run, variable), _PERIODS_OF_HISTORY).drop_duplicates("period")
        unit = heading(headline.unit(run, past).name)
        own = _banded(run, variable, scenario, "main")
        fan = charts.band(own, "period", unit, palette.INDIGO, zero=False)
        return charts.layers(charts.lines(past, "period", unit, y="observed"), fan, title=heading(variable))

    caption = " ".join(
        filter(None, [f"The forecast, inside {_bands(run, scenario)}.", _given(run, scenario), _start(run)])
    )
    title = "With no conditions" if scenario == BASELINE else f"Scenario: {words(scenario)}"
    return Figure(f"forecast-{position}", title, _each_variable(run, panel), caption)


def _given(run: Run, scenario: str) -> str:
    if scenario == BASELINE:
        return ""
    design = run.outline.design_as(VarDesign)
    text = f"It is conditional on the study's path for {listing(map(words, design.scenarios[scenario]))}"
    if drivers := design.drivers.get(scenario):
        return f"{text}, which {listing(map(words, drivers), len(drivers))} shocks alone deliver."
    return f"{text}. All shocks adjust to deliver that, so this is no policy experiment."


def _start(run: Run) -> str:
    """A sentence on the estimates that forecasts start from; empty if there are none."""
    if not (names := listing(map(words, estimates.awaited(run)))):
        return ""
    origin = estimates.when(run, headline.recent(headline.rows_of(run), 1).iloc[0])
    return f"The forecast starts from {origin}, for which the model had to estimate {names}; the bands allow for that."


def _plausibility(run: Run, scenario: str, position: int) -> Text:
    def size(value: float) -> str:
        return number(value) if value < 1000 else "over 1,000"

    def told(name: str) -> str:
        row = run.need("statistics", name=name, label=scenario, estimator="main").iloc[0]
        band = "" if row["p16"] == row["p84"] else f" (68% interval {size(row['p16'])} to {size(row['p84'])})"
        return f"{size(row['estimate'])} standard deviations{band}"

    return Text(
        f"The largest shock that this scenario needs is {told('scenario_largest_shock')}; above 3, it counts as "
        f"implausible. Taken together, as the root of their summed squares, they come to {told('scenario_size')}."
    )


def _differences(run: Run, scenario: str, position: int) -> Figure:
    def panel(variable: str) -> charts.Chart:
        rows = _banded(run, variable, scenario, "difference")
        unit = heading(headline.unit(run, rows).of_parts)
        return charts.band(rows, "period", unit, palette.INDIGO, title=heading(variable))

    caption = (
        "The scenario less the baseline, path by path, with the same parameters and random shocks: the median, inside "
        f"{_bands(run, scenario)}. Part of the width is doubt about where the baseline would have gone."
    )
    title = f"{heading(scenario)}: the difference from the baseline"
    return Figure(f"difference-{position}", title, _each_variable(run, panel), caption)


def _split(run: Run, scenario: str, position: int) -> Figure:
    """For the baseline, whose future shocks average zero, one panel."""
    variable, estimator = run.outline.headline, headline.lead_estimator(run)

    def panel(timing: str, title: str | None) -> charts.Chart:
        rows = _shown(run, "forecast_decompositions", variable, scenario=scenario, timing=timing, estimator=estimator)
        unit = headline.unit(run, rows)
        y_title = heading(unit.of_parts if timing == "future" else unit.name)
        return sources.stacked(run, rows.assign(observed=rows["total"]), total="total", y_title=y_title, title=title)

    if scenario == BASELINE:
        title, chart = f"The forecast of {words(variable)} by source", charts.grid([panel("both", None)], 1, height=220)
        caption = "New shocks average zero, so the shocks' bars are what past ones still add."
    else:
        panels = [panel("both", "The whole forecast"), panel("future", "What the scenario's shocks add")]
        title, chart = f"{heading(scenario)}: {words(variable)} by source", charts.grid(panels, 2)
        caption = "The whole forecast also holds what past shocks still add, and the path with no shocks."
    return Figure(f"forecast-sources-{position}", title, chart, f"{caption} The residual is what medians leave over.")


def _table(run: Run) -> Table:
    variable = run.outline.headline
    rows = _shown(run, "forecasts", variable, estimator="main").query("horizon > 0")
    names = {"scenario": "Scenario", "period": "Period", "estimate": "Forecast", "p16": "16%", "p84": "84%"}
    gaps = run.rows("forecasts", variable=variable, measure=rows["measure"].iloc[0], estimator="difference")
    more = {"estimate": "Difference", "p16": "Its 16%", "p84": "Its 84%"}
    table = rows[list(names)].merge(gaps[["scenario", "period", *more]].rename(columns=more), how="left")
    table["period"] = [period(day, rows["frequency"].iloc[0]) for day in table["period"]]
    title = f"Forecasts of {words(variable)}, {headline.unit(run, rows).name}"
    table = table.rename(columns=names).dropna(axis="columns", how="all")
    return Table("forecasts", title, table, _start(run), folded=True)
