"""The report of the sticky-information model."""

from shockledger.domain.results import Run
from shockledger.reports import charts, wording
from shockledger.reports.document import Block, Figure, Section, Story, Text
from shockledger.reports.methods import filters
from shockledger.reports.methods.filters import path
from shockledger.reports.methods.sticky_information import comparison, forecasts, states


def finding(run: Run) -> str:
    last = path(run, "filtered", "lambda").iloc[-1]
    stickiness = (
        f"Each period, {last['estimate']:.0%} of forecasters do not update their forecasts "
        f"(68% interval {last['p16']:.0%} to {last['p84']:.0%})."
    )
    rivals = comparison.densities(run)
    return " ".join([filters.trend_sentence(run), stickiness, *([comparison.verdict(rivals)] * (len(rivals) > 1))])


def story(run: Run) -> Story:
    learning = Figure(
        "learning",
        "What the filter had learned of the parameters by each period",
        charts.grid(filters.learning_panels(run), 3),
        "Medians with 68% and 90% bands.",
    )
    sections = [
        filters.trend_section(run),
        Section("Stickiness, persistence and volatility", _drivers(run)),
        Section("Forecasts", forecasts.blocks(run)),
        Section("What the surveys add", _surveys(run)),
        Section("Parameters", [filters.parameter_table(run), learning]),
        Section("Which model the data prefer", comparison.blocks(comparison.densities(run))),
    ]
    return Story(sections, filters.noise_blocks(run))


def _drivers(run: Run) -> list[Block]:
    smoothed = states.has_smoother(run)
    caption = "Medians with 90% bands. Filtered paths use the data up to each period; smoothed ones, all the data."
    blocks: list[Block] = [
        Figure(
            "drivers",
            "The model's moving parts",
            charts.grid(filters.state_panels(run, states.DRIVERS)),
            (caption if smoothed else "Medians with 68% and 90% bands, from the data up to each period.")
            + " A coefficient that this variant holds constant moves only as the filter learns it.",
        )
    ]
    if smoothed and run.info.spec["model"]["variant"] in ("M0", "M2"):
        change = path(run, "smoothed_change", "lambda")
        first, last = change.iloc[0], change.iloc[-1]
        sure = last["p05"] > 0 or last["p95"] < 0
        blocks += [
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
    return blocks


def _surveys(run: Run) -> list[Block]:
    blocks: list[Block] = [
        Figure(
            "gaps",
            "The gap, and the forecasters' view of it",
            states.gaps(run),
            "Filtered means, including the noise in inflation. Forecasters see less of the gap, and see it later.",
        )
    ]
    if panels := states.uncertainty_panels(run):
        caption = "Standard deviation of the filtered trend, had only these series been seen, at the smoothed means."
        blocks.append(Figure("uncertainty", "Uncertainty about the trend, by source", charts.grid(panels), caption))
    return blocks
