"""Read (2024) on identified sets, with Shapiro's (2022) labels for the same categories.

Published numbers are from the paper's Appendix B and from the Federal Reserve Bank of San Francisco's
"Supply- and Demand-Driven PCE Inflation" file of 28 May 2026.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette, wording
from shockledger.reports.document import Block, Callout, Figure, Text
from shockledger.reports.methods import bounds, category_bounds, category_labels, sets
from shockledger.reports.methods.bounds.curves import residual_scatter
from shockledger.reports.replication import Check, Exhibit, Paper, Wanted

Parts = Iterator[Block | Check]

_SECOND_HAND = "Second-hand, from accounts of the 2026 revision, which has 136 categories and an older vintage."
_SAN_FRANCISCO = {
    "headline": {"2022-06": (2.72, 3.36, 1.09), "2026-04": (1.15, 1.30, 1.30)},
    "core": {"2022-06": (1.96, 2.42, 0.92), "2026-04": (1.13, 1.29, 0.86)},
}


def _warnings(run: Run) -> Iterator[Callout]:
    return (Callout(message) for message in run.rows("notes", level="warning")["message"])


def _supply(run: Run, estimator: str = "main") -> pd.DataFrame:
    rows = sets.history(run, estimator)
    return rows[rows["component"] == "supply"]


def _against_correlation(rows: pd.DataFrame, y_title: str, title: str | None = None) -> charts.Chart:
    return charts.band(rows, "x", y_title, palette.VERMILION, x_title="Residual correlation", line=None, title=title)


def _scatter(run: Run) -> Parts:
    yield residual_scatter(run, "illustration-a")


def _one_step_share(run: Run) -> Parts:
    band = _against_correlation(run.rows("curves", name="one_step_variance_share"), "Share of the variance")
    chart = charts.layers(band, charts.rule(x=run.statistic("residual_correlation")))
    caption = "The set has width 1 − ρ². The dashed line is the estimate for US GDP and its deflator."
    yield Figure("illustration-b", "Supply's share of one-step variance", chart, caption)


def _one_step_history(run: Run) -> Parts:
    panels = [
        _against_correlation(rows, "Standard deviations", wording.heading(case).replace("-", "−"))
        for case, rows in run.rows("curves", name="one_step_contribution").groupby("label", sort=False)
    ]
    caption = (
        "Each panel is one pair of residuals, in standard deviations. A strong correlation need not narrow the set."
    )
    yield Figure("illustration-c", "Supply's part of one price surprise", charts.grid(panels, share_y=True), caption)


def _variance_band(run: Run, estimator: str, title: str | None = None) -> charts.Chart:
    rows = run.rows("variance_shares", variable="price", shock="supply", estimator=estimator)
    return sets.horizon_band(run, _for(rows, estimator), "Share of the variance", palette.VERMILION, title)


def _for(rows: pd.DataFrame, estimator: str) -> pd.DataFrame:
    """The sets at the OLS estimate are drawn without their intervals."""
    return rows.drop(columns=["ci_lower", "ci_upper"]) if estimator == "main" else rows


def _gdp_variance(run: Run) -> Parts:
    yield Figure("illustration-d", "Supply's share of the variance of deflator inflation", _variance_band(run, "main"))


def _gdp_history(run: Run) -> Parts:
    chart = sets.contribution_band(_for(_supply(run), "main"), "supply")
    yield Figure("illustration-e", "Supply's contribution to deflator inflation", chart, sets.POINTWISE)
    yield Text(bounds.finding(run))


def _correlations(run: Run) -> Parts:
    yield replace(category_bounds.correlation_figure(run), name="illustration-f")
    sizes = run.rows("categories")["correlation"].dropna().abs()
    yield Check("Share of categories with |ρ| above 0.2", 0.5, (sizes > 0.2).mean(), remark=_SECOND_HAND)
    yield Check("Share of categories with |ρ| under 0.4", 0.8, (sizes < 0.4).mean(), remark=_SECOND_HAND)
    yield Check("Unstable category VARs", 2, run.statistic("unstable_categories"), remark=_SECOND_HAND)


def _extremes(run: Run) -> Parts:
    yield replace(category_bounds.extremes_figure(run), name="illustration-g")
    for correlation in run.rows("categories", category="DFFDRG")["correlation"]:
        yield Check("ρ of food produced and consumed on farms", -0.98, correlation, remark=_SECOND_HAND)


def _two_ways(name: str, categories: Run, aggregate: Run, correlation: float) -> Parts:
    runs = {"From the categories": categories, "From aggregate data": aggregate}
    histories = {title: _for(_supply(run), "main") for title, run in runs.items()}
    panels = [sets.contribution_band(rows, "supply", title) for title, rows in histories.items()]
    caption = f"The line is inflation less what constants and starting values explain. {sets.POINTWISE}"
    yield Figure(name, "Supply's contribution to PCE inflation", sets.contribution_grid(panels), caption)
    supply = [rows.set_index("period") for rows in histories.values()]
    widths = pd.concat([rows["upper_bound"] - rows["lower_bound"] for rows in supply], axis=1, join="inner").mean()
    yield Text(
        f"The band from the categories is {widths.iloc[0]:.2f} points wide on average, and the one from aggregate "
        f"data {widths.iloc[1]:.2f}. The paper finds the first much the wider."
    )
    remark = "Our vintage and transform may differ from the paper's."
    yield Check("ρ of aggregate PCE", correlation, aggregate.statistic("residual_correlation"), 0.015, remark)


def _figure_8(categories: Run, aggregate: Run) -> Parts:
    yield from _two_ways("figure-8", categories, aggregate, 0.18)
    yield from _warnings(categories)


def _figure_b1(categories: Run, aggregate: Run) -> Parts:
    yield from _two_ways("figure-b1", categories, aggregate, 0.04)
    yield Check("Unstable category VARs", 0, categories.statistic("unstable_categories"), 0)


def _figure_a1(run: Run) -> Parts:
    if run.rows("decompositions", estimator="posterior").empty:
        yield Callout("This exhibit needs posterior draws. Raise model.draws.")
        return
    rows = _supply(run, "posterior")
    panels = [
        _variance_band(run, "posterior", "Share of forecast error variance"),
        sets.contribution_band(rows, "supply", "Contribution"),
    ]
    caption = (
        "The darker band is the set of posterior means, and the paler one the "
        f"{100 * rows['ci_level'].max():g}% robust credible interval. The layout is ours."
    )
    yield Figure("figure-a1", "Supply and deflator inflation", charts.grid(panels, 1, height=220), caption)


def _labels(headline: Run, core: Run) -> Parts:
    for (basket, published), run in zip(_SAN_FRANCISCO.items(), (headline, core), strict=True):
        title = f"Demand- and supply-driven PCE inflation, {basket}"
        yield replace(category_labels.history_figure(run), name=f"labels-{basket}", title=title)
        for month, values in published.items():
            ours = run.rows("decompositions", measure="yoy", period=pd.Timestamp(month)).set_index("component")
            for name, value in zip(("demand", "supply", "ambiguous"), values, strict=True):
                remark = "San Francisco Fed, May 2026. Vintage and categories can differ."
                if len(ours):
                    yield Check(f"{basket.title()} {name}, {month}", value, ours.at[name, "estimate"], 0.3, remark)
    yield from _warnings(headline)


_BEFORE_2020 = {"model.estimation_end": "2019M12"}

PAPER = Paper(
    title="Sign restrictions and supply-demand decompositions of inflation",
    citation="Matthew Read (2024), Reserve Bank of Australia Research Discussion Paper 2024-05",
    about=(
        "This implements the paper's method. Most of the paper could not be seen: we know the content of its "
        "Figures 8 and B1 and the subject of A1, but not Figures 1 to 7. Illustrations (a) to (g) are our own, in "
        "their place.",
        "The transform, lags and sample of the GDP model are our choices, as are growth rates, last month's "
        "spending as weights, and the list of 136 categories in the PCE exercise. Its 12 lags and its sample, "
        "1988 to September 2023, follow others' accounts of the paper.",
        "The last exhibit labels the same categories by the method of Adam Shapiro (2022), San Francisco Fed "
        "Working Paper 2022-18, and compares with that bank's published series. It splits all of inflation, "
        "where the sets split only the part due to shocks.",
    ),
    runs={
        "gdp": Wanted("read-gdp"),
        "pce": Wanted("read-pce"),
        "pce-2019": Wanted("read-pce", _BEFORE_2020),
        "categories": Wanted("read-categories"),
        "categories-2019": Wanted("read-categories", _BEFORE_2020),
        "labels": Wanted("shapiro", {"sample.end": None}),
        "labels-core": Wanted("shapiro-core", {"sample.end": None}),
    },
    exhibits=(
        Exhibit("Illustration a", "Residuals and admissible curves", ("gdp",), _scatter),
        Exhibit("Illustration b", "The one-step variance share against the correlation", ("gdp",), _one_step_share),
        Exhibit("Illustration c", "The one-step contribution against the correlation", ("gdp",), _one_step_history),
        Exhibit("Illustration d", "Variance shares for the GDP deflator", ("gdp",), _gdp_variance),
        Exhibit("Illustration e", "The history of the GDP deflator", ("gdp",), _gdp_history),
        Exhibit("Illustration f", "Correlations across categories", ("categories",), _correlations),
        Exhibit("Illustration g", "The least and the most informative categories", ("categories",), _extremes),
        Exhibit("Figure 8", "PCE inflation, from the bottom up and in aggregate", ("categories", "pce"), _figure_8),
        Exhibit("Figure A1", "Prior-robust Bayesian inference", ("gdp",), _figure_a1),
        Exhibit("Figure B1", "Estimation ending in December 2019", ("categories-2019", "pce-2019"), _figure_b1),
        Exhibit("Labels", "Shapiro's decomposition", ("labels", "labels-core"), _labels),
    ),
)
