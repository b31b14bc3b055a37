"""Charts of the states."""

from shockledger.domain.results import Run
from shockledger.reports import charts, palette
from shockledger.reports.charts import Chart
from shockledger.reports.methods import filters
from shockledger.reports.methods.filters import path

DRIVERS = ("lambda", "theta", "trend_volatility", "gap_volatility")

_SOURCES = {
    "all": "all six",
    "surveys": "surveys",
    "inflation": "inflation",
    "inflation_and_survey_5": "inflation, survey 5",
    "survey_5": "survey 5",
}


def gaps(run: Run, title: str | None = None) -> Chart:
    """The filtered gap, and the gap as forecasters see it."""
    lines = {
        "gap": run.rows("decompositions", component="gap", measure="model", estimator="main"),
        "forecasters' gap": path(run, "filtered", "sticky_gap_with_noise"),
    }
    colours = dict(zip(lines, (palette.colours(["gap"])["gap"], palette.GREEN), strict=True))
    return charts.layers(filters.named_lines(lines, colours), charts.zero_line(), title=title)


def change(run: Run, variable: str, title: str | None = None) -> Chart:
    """A state's smoothed change since the first period, in its bands."""
    rows = path(run, "smoothed_change", variable)
    return charts.band(rows, "period", "Change since the first period", filters.TREND, title=title)


def uncertainty_panels(run: Run) -> list[Chart]:
    """How unsure each trend would be had only some series been seen. Empty without a smoother."""
    panels: list[Chart] = []
    for state in ("trend", "sticky_trend"):
        lines = {
            label: run.rows("paths", name=f"{state}_uncertainty", variable=source) for source, label in _SOURCES.items()
        }
        if all(map(len, lines.values())):
            # The first year mostly shows the vague prior.
            lines = {label: rows.iloc[min(3, len(rows) // 4) :] for label, rows in lines.items()}
            panels.append(filters.named_lines(lines, palette.colours(lines), f"{filters.TITLES[state]}: uncertainty"))
    return panels
