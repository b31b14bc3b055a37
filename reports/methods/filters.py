"""Charts, tables and sentences that the reports of the particle filters share."""

from collections.abc import Mapping, Sequence

import altair as alt
import numpy as np
import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, sources, wording
from shockledger.reports.charts import Chart
from shockledger.reports.document import Figure, Table
from shockledger.reports.parts import Part, paragraph

TITLES = {
    "trend": "Trend",
    "gap": "Persistent gap",
    "sticky_trend": "Forecasters' trend",
    "sticky_gap": "Forecasters' gap",
    "trend_volatility": "Size of trend shocks",
    "gap_volatility": "Size of gap shocks",
    "theta": "Persistence of the gap, θ",
    "lambda": "Stickiness, λ",
    "gain": "Response of the trend",
    "q1": "Steps in trend volatility, q1",
    "q2": "Steps in gap volatility, q2",
    "q_theta": "Steps in persistence, qθ",
    "q_lambda": "Steps in stickiness, qλ",
    "sqrt_q1": "Steps in trend volatility, √q1",
    "sqrt_q2": "Steps in gap volatility, √q2",
    "sqrt_q_theta": "Steps in persistence, √qθ",
    "sqrt_q_lambda": "Steps in stickiness, √qλ",
    "sigma2": "Variance of probit stickiness, σ²",
    "mu": "Mean of probit stickiness, μ",
    "r_0": "Noise in inflation, r0",
    **{f"r_{h}": f"Noise in survey {h}, r{h}" for h in range(1, 6)},
}

MODELS = {"M0": palette.BLUE, "M1": palette.GREEN, "M2": palette.VERMILION, "M3": palette.ORANGE}
BANDS = ["p05", "p16", "p84", "p95"]
TREND = palette.colours(["trend"])["trend"]

_BURN_IN = 4
_AXES = {"percent at an annual rate": "Percent, annual rate", "share who do not update": "Share not updating"}


def path(run: Run, name: str, variable: str | list[str], **where: object) -> pd.DataFrame:
    """Rows of ``paths`` that a part cannot do without."""
    return run.need("paths", name=name, variable=variable, **where)


def axis(rows: pd.DataFrame) -> str:
    """The title of an axis in these rows' unit, shortened where it would not fit a small panel."""
    unit = str(rows["unit"].iloc[0])
    return _AXES.get(unit, wording.heading(unit))


def banded(
    rows: pd.DataFrame, title: str | None = None, name: str = "", colours: Mapping[str, str] | None = None
) -> alt.LayerChart:
    """A path in its bands. Those of the first periods mostly show the vague prior, and are cut to the others' range."""
    edges = [column for column in BANDS if column in rows]
    if len(rows) > 2 * _BURN_IN:
        kept = np.r_[rows[edges].iloc[_BURN_IN:].to_numpy().ravel(), rows["estimate"]]
        rows = rows.assign(**{edge: rows[edge].clip(np.nanmin(kept), np.nanmax(kept)) for edge in edges})
    return charts.band(rows, "period", axis(rows), TREND, title=title, zero=False, name=name or None, colours=colours)


def overlaid(paths: Mapping[str, pd.DataFrame], title: str | None = None) -> alt.LayerChart:
    """Up to two paths with their 90% bands."""
    colours = dict(zip(paths, (TREND, palette.ORANGE), strict=False))
    layers = [banded(rows.drop(columns=["p16", "p84"]), None, name, colours) for name, rows in paths.items()]
    return charts.layers(*layers, title=title)


def named_lines(
    paths: Mapping[str, pd.DataFrame], colours: Mapping[str, str], title: str | None = None, x: str = "period"
) -> alt.LayerChart:
    """Lines that are broken where a period is missing."""
    rows = pd.concat([one.assign(line=name) for name, one in paths.items()])
    every = pd.MultiIndex.from_product([list(paths), rows[x].drop_duplicates().sort_values()], names=["line", x])
    full = rows.set_index(["line", x]).reindex(every).reset_index().assign(frequency=rows["frequency"].iloc[0])
    return charts.lines(full, x, axis(rows), "line", colours, title=title)


def trend_chart(run: Run, survey: bool = False, title: str | None = None, line: str = "mean") -> alt.LayerChart:
    """Inflation as it enters, with the filtered trend in its bands, and perhaps the furthest survey forecast."""
    lines = {"inflation": path(run, "data", "inflation")}
    colours = {"trend": TREND, "inflation": "#aab1bb"}
    if survey and len(furthest := run.rows("paths", name="data", variable="survey_5")):
        lines["survey, five periods ahead"], colours["survey, five periods ahead"] = furthest, palette.ORANGE
    filtered = path(run, "filtered", "trend")
    trend, unit = banded(filtered.assign(estimate=filtered[line]), None, "trend", colours), filtered["unit"].iloc[0]
    lines = {name: rows.assign(unit=unit) for name, rows in lines.items()}
    return charts.layers(named_lines(lines, colours), trend, title=title)


def _trend_figure(run: Run) -> Figure:
    caption = (
        "The trend is the rate at which inflation is expected to settle. Each period's estimate uses the data up "
        "to that period only. Bands hold 68% and 90% of the probability, over all repetitions of the filter."
    )
    return Figure("trend", "Inflation and its trend", trend_chart(run, survey=True), caption)


def _gap_figure(run: Run) -> Figure:
    chart = sources.stacked(run, headline.recent(headline.rows_of(run)), total="inflation")
    caption = "The gap is inflation less the trend: the part that is expected to fade."
    return Figure("trend-and-gap", "Recent inflation: trend and gap", chart, caption)


TREND_AND_GAP: list[Part] = [_trend_figure, _gap_figure]


def trend_sentence(run: Run) -> str:
    """The latest trend and gap, as the variable enters the model."""
    last = run.rows("decompositions", measure="model", estimator="main", component="trend").tail(1)
    trend = last.iloc[0]
    digits = 1 if trend["p84"] - trend["p16"] >= 0.5 else 2
    unit = headline.unit(run, last)
    text = (
        f"In {wording.period(trend['period'], trend['frequency'])}, trend inflation was "
        f"{wording.number(trend['estimate'], digits)} {unit.name if unit.is_percent else f'({unit.name})'}, "
        f"with a 68% interval of {wording.interval(trend['p16'], trend['p84'], digits)}."
    )
    if pd.isna(trend["observed"]):
        return f"{text} Inflation itself is not known for that period."
    gap = round(trend["observed"], digits) - round(trend["estimate"], digits)  # So that the printed numbers add up.
    if not round(gap, digits):
        return f"{text} Inflation itself was at that trend."
    return (
        f"{text} Inflation itself was {wording.number(trend['observed'], digits)}, leaving a gap of "
        f"{wording.number(gap, digits, sign=True)} that is expected to fade."
    )


def state_panels(run: Run, variables: Sequence[str]) -> list[Chart]:
    """Filtered paths, under the smoothed ones where the run has them."""
    panels: list[Chart] = []
    for variable in variables:
        filtered, smoothed = path(run, "filtered", variable), run.rows("paths", name="smoothed", variable=variable)
        both = {"filtered": filtered, "smoothed": smoothed}
        panels.append(overlaid(both, TITLES[variable]) if len(smoothed) else banded(filtered, TITLES[variable]))
    return panels


def learning_panels(run: Run, variables: Sequence[str] | None = None) -> list[Chart]:
    """Each parameter's posterior given the data up to each period; by default, all that were learned."""
    names = variables or run.need("paths", name="learning")["variable"].unique()
    return [banded(path(run, "learning", name), TITLES[name]) for name in names]


def effective_panel(run: Run, title: str | None = None) -> Chart:
    """How many particles carry the result in each period, over the repetitions."""
    return banded(path(run, "effective_sample", "particles"), title)


def parameter_table(run: Run) -> Table:
    """The parameters at the last period: pooled, and as single repetitions have them."""
    rows = run.rows("statistics", name=list(TITLES))
    main = run.need("statistics", name=list(TITLES), estimator="main").set_index("name")
    table = main[["median", "p05", "p95"]].set_axis(["Median", "5%", "95%"], axis=1)
    caption = "At the last period, over all repetitions."
    for estimator, heading in (("first_repetition", "One run"), ("across_repetitions", "Medians")):
        if len(other := rows[rows["estimator"] == estimator].set_index("name")):
            table[[f"{heading} 5%", f"{heading} 95%"]] = other[["p05", "p95"]]
    if len(table.columns) > 3:
        caption += " Then the band of one run alone, and the spread of the runs' medians, which that band leaves out."
    table.insert(0, "Parameter", table.index.map(TITLES))
    return Table("parameters", "Parameters", table.reset_index(drop=True), caption, digits=3)


def _density(run: Run) -> str:
    sizes = run.outline.sizes
    text = (
        f"The filter ran {'once' if sizes.repetitions == 1 else f'{sizes.repetitions} times'} with "
        f"{sizes.particles:,} particles. The log marginal data density is {wording.number(run.number('log_mdd'))}"
    )
    if sizes.repetitions == 1:
        return f"{text}."
    error = wording.number(run.number("log_mdd", "mc_error"), 2)
    return f"{text}, the mean of the runs, with a standard error of {error}."


def _spread(run: Run) -> str:
    if run.outline.sizes.repetitions == 1:
        return ""
    density, trend = run.number("log_mdd_spread"), path(run, "spread", "trend")["estimate"].iloc[-1]
    return (
        f"From one run to the next it has a standard deviation of {wording.number(density, 2)}, and the latest trend "
        f"one of {wording.number(trend, 3)}. The bands pool the runs, so they include this noise."
    )


def _comparability(run: Run) -> str:
    return "The density rises with the number of particles: compare it only at equal numbers, on the same series."


def _effective_figure(run: Run) -> Figure:
    caption = "Median and bands over the runs. After a dip, few particles carry the result, and runs disagree more."
    return Figure(
        "effective-sample", "Effective sample size", charts.grid([effective_panel(run)], 1, height=160), caption
    )


NOISE: list[Part] = [paragraph(_density, _spread, _comparability), _effective_figure]
"""How much of the answer is the filter's own noise."""


def density(values: pd.Series) -> pd.DataFrame:
    """A Gaussian kernel density with Silverman's bandwidth, as ``x`` and ``estimate``; it draws a sample."""
    points = values.to_numpy()
    spread = min(points.std(), np.subtract(*np.percentile(points, [75, 25])) / 1.34) or points.std() or 1.0
    width = 0.9 * spread * len(points) ** -0.2
    # Points cluster at the sample's quantiles too, so that a far outlier does not blur the main peak.
    near = np.add.outer(np.quantile(points, np.linspace(0, 1, 9)), width * np.linspace(-3, 3, 9)).ravel()
    x = np.unique(np.r_[np.linspace(near.min(), near.max(), 60), near])
    heights = np.exp(-0.5 * ((x[:, None] - points) / width) ** 2).mean(axis=1) / (width * np.sqrt(2 * np.pi))
    return pd.DataFrame({"x": x, "estimate": heights})
