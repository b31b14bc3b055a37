"""The report of the sticky-information model."""

from shockledger.domain.outline import StickyDesign
from shockledger.domain.results import Run
from shockledger.reports import charts, wording
from shockledger.reports.document import Block, Figure, Text
from shockledger.reports.methods import filters
from shockledger.reports.methods.filters import path
from shockledger.reports.methods.sticky_information import comparison, forecasts, states
from shockledger.reports.parts import TRUST, Chapters, finding_from


def finding(run: Run) -> str:
    """The latest trend and stickiness, and which variant the data prefer if rivals ran."""
    return finding_from(run, filters.trend_sentence, _stickiness, lambda run: comparison.verdict(run.ranking))


def _stickiness(run: Run) -> str:
    last = path(run, "filtered", "lambda").iloc[-1]
    return (
        f"Each period, {last['estimate']:.0%} of forecasters do not update their forecasts "
        f"(68% interval {last['p16']:.0%} to {last['p84']:.0%})."
    )


def chapters(run: Run) -> Chapters:
    """The trend, what moves it, and what the surveys tell that inflation alone does not."""
    return {
        "Trend inflation": filters.TREND_AND_GAP,
        "Stickiness, persistence and volatility": [_drivers, _change],
        "Forecasts": forecasts.PARTS,
        "What the surveys add": [_gaps, _uncertainty],
        "Parameters": [filters.parameter_table, _learning],
        "Which model the data prefer": [lambda run: comparison.blocks(run.ranking)],
        TRUST: filters.NOISE,
    }


def _learning(run: Run) -> Figure:
    title = "What the filter had learned of the parameters by each period"
    return Figure("learning", title, charts.grid(filters.learning_panels(run), 3), "Medians with 68% and 90% bands.")


def _drivers(run: Run) -> Figure:
    caption = "Medians with 90% bands. Filtered paths use the data up to each period; smoothed ones, all the data."
    if run.rows("paths", name="smoothed").empty:
        caption = "Medians with 68% and 90% bands, from the data up to each period."
    caption += " A coefficient that this variant holds constant moves only as the filter learns it."
    return Figure(
        "drivers", "The model's moving parts", charts.grid(filters.state_panels(run, states.DRIVERS)), caption
    )


def _change(run: Run) -> list[Block]:
    design = run.outline.design_as(StickyDesign)
    if not (design.is_smoothed and design.stickiness_moves):
        return []
    change = path(run, "smoothed_change", "lambda")
    first, last = change.iloc[0], change.iloc[-1]
    sure = last["p05"] > 0 or last["p95"] < 0
    return [
        Text(
            f"Since {wording.period(first['period'], first['frequency'])}, stickiness has changed by "
            f"{wording.number(last['estimate'], 2, sign=True)}, with a 90% interval of "
            f"{wording.interval(last['p05'], last['p95'], 2)}{'' if sure else ', which includes zero'}."
        ),
        Figure(
            "stickiness-change",
            "Change in stickiness since the first period",
            states.change(run, "lambda"),
            "Taken path by path, given all the data: median with 68% and 90% bands.",
        ),
    ]


def _gaps(run: Run) -> Figure:
    caption = "Filtered means, including the noise in inflation. Forecasters see less of the gap, and see it later."
    return Figure("gaps", "The gap, and the forecasters' view of it", states.gaps(run), caption)


def _uncertainty(run: Run) -> list[Figure]:
    if not (panels := states.uncertainty_panels(run)):
        return []
    caption = "Standard deviation of the filtered trend, had only these series been seen, at the smoothed means."
    return [Figure("uncertainty", "Uncertainty about the trend, by source", charts.grid(panels), caption)]
