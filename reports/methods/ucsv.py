"""The report of a trend estimated from inflation alone."""

from shockledger.domain.results import Run
from shockledger.reports import charts
from shockledger.reports.document import Figure
from shockledger.reports.methods import filters
from shockledger.reports.parts import TRUST, Chapters


def finding(run: Run) -> str:
    """The latest trend, and the gap that it leaves."""
    return filters.trend_sentence(run)


def chapters(run: Run) -> Chapters:
    """The trend, then the volatilities that decide how fast it moves."""
    return {
        "Trend inflation": filters.TREND_AND_GAP,
        "Lasting and passing shocks": [_volatility],
        "Parameters": [filters.parameter_table, _learning],
        TRUST: filters.NOISE,
    }


def _volatility(run: Run) -> Figure:
    return Figure(
        "volatility",
        "How large the shocks are, and how fast the trend follows inflation",
        charts.grid(filters.state_panels(run, ["trend_volatility", "gap_volatility", "gain"]), 3),
        "Standard deviations, and the Kalman gain: medians with 68% and 90% bands. When trend shocks are large beside "
        "gap shocks, most of a surprise in inflation is expected to last.",
    )


def _learning(run: Run) -> Figure:
    return Figure(
        "learning",
        "What the filter had learned of the parameters by each period",
        charts.grid(filters.learning_panels(run)),
        "Standard deviations of the steps in the two log variances: medians with 68% and 90% bands.",
    )
