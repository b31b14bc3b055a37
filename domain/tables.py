"""The result tables, declared once. Analytics fills them; the schema and the manual derive from them."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "number", "integer", "date", "boolean", "timestamp", "json"]


@dataclass(frozen=True)
class Column:
    """A column as SQL and the manual describe it. One that is ``required`` is never NULL."""

    name: str
    kind: Kind
    comment: str
    required: bool = False
    is_flag: bool = False
    """A boolean that is false unless it is given. A run that never sets it hashes as it did before it existed."""


@dataclass(frozen=True)
class Table:
    """A table's declaration. Its comment is shown in SQL and in the manual."""

    name: str
    comment: str
    columns: tuple[Column, ...]


def key(name: str, kind: Kind, comment: str) -> Column:
    """A column that is never NULL."""
    return Column(name, kind, comment, required=True)


SUMMARY = (
    key("estimator", "text", "'main' for the method's own result; alternatives have rows of their own."),
    Column(
        "estimate",
        "number",
        "The point estimate: a posterior median, a point value, the mean over rotations or a filtered mean.",
    ),
    Column("mean", "number", "Mean over draws, or over admissible rotations."),
    Column("median", "number", "Median over draws."),
    Column("p05", "number", "5th percentile over draws."),
    Column("p16", "number", "16th percentile over draws."),
    Column("p84", "number", "84th percentile over draws."),
    Column("p95", "number", "95th percentile over draws."),
    Column("lower_bound", "number", "Lower end of the identified set at the point estimate."),
    Column("upper_bound", "number", "Upper end of the identified set at the point estimate."),
    Column("ci_lower", "number", "Lower end of the confidence or robust credible interval."),
    Column("ci_upper", "number", "Upper end of the confidence or robust credible interval."),
    Column("ci_level", "number", "Coverage of that interval, as a share of 1."),
)

VARIABLE = key("variable", "text", "The study's name for the variable.")
PERIOD = key("period", "date", "First day of the period.")
FREQUENCY = key("frequency", "text", "M, Q or A.")
MEASURE = key(
    "measure",
    "text",
    "'model': the variable as it enters. 'yoy': change over a year. 'relative': less its base-period value. "
    "'quarterly': a quarterly series' own figure over the three months to this one.",
)
COMPONENT = key(
    "component", "text", "A shock, a label, 'trend', 'gap', 'deterministic', an exogenous term or 'residual'."
)
SHOCK = key("shock", "text", "The shock's name.")
HORIZON = key("horizon", "integer", "Periods after the shock; 0 is impact.")
UNIT = Column("unit", "text", "Unit of the numbers in this row.")
_FORECAST = (
    VARIABLE,
    MEASURE,
    key("scenario", "text", "'unconditional', a scenario's name, or the kind of forecaster."),
    UNIT,
    FREQUENCY,
    key("origin", "date", "First day of the last period that the forecast knows."),
    key("horizon", "integer", "Periods after the origin; 0 is the origin itself."),
    PERIOD,
)
CATEGORY = key("category", "text", "The category's price series.")

_TABLES = (
    Table(
        "decompositions",
        "A variable split into components. Over one period and estimator, estimate adds up to observed.",
        (
            VARIABLE,
            MEASURE,
            key("unit", "text", "Unit of observed and of the estimates."),
            FREQUENCY,
            PERIOD,
            COMPONENT,
            Column("observed", "number", "The total that is split."),
            *SUMMARY,
            Column(
                "is_estimated",
                "boolean",
                "Whether the variable was not published for this period, so that observed is the model's estimate.",
                is_flag=True,
            ),
        ),
    ),
    Table(
        "shares",
        "A shock's share of all shocks' summed contributions over a window, computed per draw.",
        (
            VARIABLE,
            MEASURE,
            COMPONENT,
            key("from_period", "date", "First day of the window's first period."),
            key("to_period", "date", "First day of the window's last period."),
            *SUMMARY,
            Column(
                "share_of_medians",
                "number",
                "The share taken from the median contributions; NULL when they differ in sign.",
            ),
            Column("probability_largest", "number", "Share of draws in which this shock has the largest share."),
            Column("mc_error", "number", "Simulation standard error of estimate."),
        ),
    ),
    Table(
        "impulse_responses",
        "Responses to a shock of one standard deviation.",
        (VARIABLE, SHOCK, HORIZON, *SUMMARY),
    ),
    Table(
        "variance_shares",
        "Shares of forecast variance, as shares of 1. The one-step share has horizon 0.",
        (
            VARIABLE,
            SHOCK,
            key("measure", "text", "'fevd': variance given past shocks. 'fvr': variance given past data."),
            HORIZON,
            *SUMMARY,
        ),
    ),
    Table(
        "statistics",
        "Single numbers of a run: parameters, tests and diagnostics.",
        (
            key("name", "text", "What the number is; each method's page lists its names."),
            Column("label", "text", "What it is about, where a name has several rows: a variable, a design."),
            *SUMMARY,
            Column("mc_error", "number", "Simulation standard error of estimate."),
        ),
    ),
    Table(
        "paths",
        "Anything else that a run estimates over time: its data, shocks, states, parameters, counterfactuals.",
        (
            key("name", "text", "What the path is; each method's page lists its names."),
            key("variable", "text", "The variable, shock, state or parameter that it is about."),
            Column("label", "text", "Which case, where a path has several: a counterfactual's name, a draw."),
            Column("measure", "text", "For a variable of the model: 'model' or 'yoy', as in decompositions."),
            UNIT,
            FREQUENCY,
            PERIOD,
            Column("horizon", "integer", "Periods ahead, for a path that looks ahead."),
            *SUMMARY,
        ),
    ),
    Table(
        "forecasts",
        "Forecasts made at an origin, unconditional or under a scenario.",
        (*_FORECAST, *SUMMARY),
    ),
    Table(
        "forecast_decompositions",
        "A forecast split into components. Over one scenario, period, timing and estimator, estimate adds up to total.",
        (
            *_FORECAST,
            key(
                "timing",
                "text",
                "'past': what shocks up to the origin still add, and the deterministic part. 'future': what later "
                "shocks add. 'both': the whole forecast.",
            ),
            COMPONENT,
            Column("total", "number", "The estimate of all components together, for this timing."),
            *SUMMARY,
        ),
    ),
    Table(
        "multipliers",
        "Phillips multipliers: inflation per unit of output growth, among the movements due to one shock.",
        (SHOCK, HORIZON, *SUMMARY),
    ),
    Table(
        "curves",
        "Results along an axis that is not the calendar: histograms, spectra, simulation experiments.",
        (
            key("name", "text", "What the curve is; each method's page lists its names."),
            key("variable", "text", "What is measured."),
            Column("label", "text", "Which case, where a curve has several."),
            key("x", "number", "Position on the axis."),
            *SUMMARY,
        ),
    ),
    Table(
        "categories",
        "The spending categories of a basket, and what is known of each over the whole sample.",
        (
            CATEGORY,
            Column("title", "text", "The category's name in words."),
            Column("category_group", "text", "Its group, such as goods or housing."),
            Column("is_core", "boolean", "Whether it belongs to the core basket."),
            Column("weight", "number", "Signed share of the basket's spending, averaged over the sample."),
            Column("left_out", "text", "Why it was left out; NULL when it was used."),
            Column("correlation", "number", "Correlation of its price and quantity residuals."),
            Column("mean_width", "number", "Mean width of its identified set."),
            Column("relative_width", "number", "Mean width over the mean absolute total."),
            Column("sign_known_share", "number", "Share of periods in which the set excludes zero."),
            Column("dominant_known_share", "number", "Share of periods in which the dominant shock is known."),
        ),
    ),
    Table(
        "category_results",
        "Each category in each period: its label, or its set for the supply contribution.",
        (
            CATEGORY,
            PERIOD,
            Column("weight", "number", "Signed share of the basket's spending in the period before."),
            Column("inflation", "number", "The category's own inflation; for bounds, the part due to shocks."),
            Column("contribution", "number", "What that adds to the basket's inflation, in points."),
            Column("label", "text", "demand, supply, ambiguous or unclassified; for bounds, the dominant shock."),
            Column("tier", "text", "Precision of the label: high, middle or low."),
            Column("z_price", "number", "Standardised price residual."),
            Column("z_quantity", "number", "Standardised quantity residual."),
            Column("lower_bound", "number", "Least supply contribution to the category's own inflation."),
            Column("upper_bound", "number", "Greatest supply contribution to the category's own inflation."),
            Column("contribution_lower", "number", "Least supply contribution to the basket's inflation."),
            Column("contribution_upper", "number", "Greatest supply contribution to the basket's inflation."),
        ),
    ),
    Table(
        "notes",
        "Warnings and remarks that stay with a run.",
        (
            key("level", "text", "'warning' or 'info'."),
            key("code", "text", "A fixed word for the kind of note."),
            key("message", "text", "The note in plain words."),
        ),
    ),
)

RESULT_TABLES = {table.name: table for table in _TABLES}
"""In SQL each also has ``run_id``; ``decompositions`` has ``study`` and ``as_of`` too."""
