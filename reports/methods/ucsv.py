"""The report of a trend estimated from inflation alone."""

from shockledger.domain.results import Run
from shockledger.reports import charts
from shockledger.reports.document import Figure, Section, Story
from shockledger.reports.methods import filters


def finding(run: Run) -> str:
    return filters.trend_sentence(run)


def story(run: Run) -> Story:
    shocks = Figure(
        "volatility",
        "How large the shocks are, and how fast the trend follows inflation",
        charts.grid(filters.state_panels(run, ["trend_volatility", "gap_volatility", "gain"]), 3),
        "Standard deviations, and the Kalman gain: medians with 68% and 90% bands. When trend shocks are large beside "
        "gap shocks, most of a surprise in inflation is expected to last.",
    )
    learning = Figure(
        "learning",
        "What the filter had learned of the parameters by each period",
        charts.grid(filters.learning_panels(run)),
        "Standard deviations of the steps in the two log variances: medians with 68% and 90% bands.",
    )
    sections = [
        filters.trend_section(run),
        Section("Lasting and passing shocks", [shocks]),
        Section("Parameters", [filters.parameter_table(run), learning]),
    ]
    return Story(sections, filters.noise_blocks(run))
