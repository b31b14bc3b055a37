"""Panels of sets by horizon, for estimated models and for known ones."""

from collections.abc import Mapping

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, headline, palette, wording

SET, SVAR_IV, TRUTH = "identified set", "SVAR-IV", "truth"
SHARE = "Share of the variance"

_ENDS = ["lower_bound", "upper_bound", "ci_lower", "ci_upper"]


def shock_of(run: Run) -> str:
    """The name of the one shock that the instrument measures."""
    return next(iter(run.outline.shocks))


def colour_of(run: Run) -> str:
    """That shock's colour."""
    return palette.colours([shock_of(run)])[shock_of(run)]


def shares(run: Run, estimator: str, measure: str = "fvr", **where: object) -> pd.DataFrame:
    """Variance shares, kept within 0 and 1 for display: corrected values and intervals can stray outside."""
    return clipped(run.need("variance_shares", estimator=estimator, measure=measure, **where))


def has_shares(run: Run, estimator: str, measure: str) -> bool:
    """Whether there are such ``shares``. A study may ask for no decomposition, and SVAR-IV needs a shock on impact."""
    return not run.rows("variance_shares", estimator=estimator, measure=measure).empty


def clipped(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their estimates and ends kept within 0 and 1."""
    return rows.assign(**{column: rows[column].clip(0, 1) for column in ("estimate", *_ENDS)})


def percent(share: float) -> str:
    """A share with one decimal when it is small, else with none."""
    return f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"


def percents(lower: float, upper: float) -> str:
    """A range of shares: ``3.1% to 24%``."""
    return f"{percent(lower)} to {percent(upper)}"


def panel(
    run: Run,
    band: pd.DataFrame,
    lines: Mapping[str, pd.DataFrame],
    y_title: str,
    title: str | None = None,
    *,
    x: str = "horizon",
    x_title: str | None = None,
    name: str = SET,
) -> charts.Chart:
    """A band called ``name`` under named lines. Only the truth is drawn solid."""
    x_title = x_title or wording.after_shock(headline.frequency_of(run))
    spare = {TRUTH: palette.INK, SVAR_IV: palette.BLUE if colour_of(run) == palette.VERMILION else palette.VERMILION}
    colours = {name: spare.get(name, colour_of(run))} | {line: spare.get(line, palette.GREY) for line in lines}
    middle = "estimate" if band["estimate"].notna().any() else None
    parts = [charts.band(_wide(band, x), x, y_title, x_title=x_title, line=middle, name=name, colours=colours)]
    for line, rows in lines.items():
        drawn = _wide(rows, x).assign(line=line)
        parts.append(charts.lines(drawn, x, y_title, "line", colours, x_title=x_title, dashed=line != TRUTH, zero=True))
    return charts.layers(*parts, title=title)


def by_variable(
    run: Run, band: pd.DataFrame, lines: Mapping[str, pd.DataFrame], units: str | Mapping[str, str], name: str = SET
) -> charts.Chart:
    """A ``panel`` for each variable that has a unit. Lines without rows are left out."""
    panels = [
        panel(
            run,
            band[band["variable"] == variable],
            {line: rows[rows["variable"] == variable] for line, rows in lines.items() if len(rows)},
            units if isinstance(units, str) else wording.heading(units[variable]),
            wording.heading(variable),
            name=name,
        )
        for variable in run.outline.variables
        if isinstance(units, str) or variable in units
    ]
    return charts.grid(panels, 2 if len(panels) in (2, 4) else 3)


def leads_panel(run: Run, estimator: str = "main", title: str | None = None) -> charts.Chart:
    """How much of the shock the data reveal, by the number of later periods that are seen."""

    def curve(estimator: str) -> pd.DataFrame:
        return clipped(run.need("curves", name="r2_leads", estimator=estimator)).astype({"x": int})

    band, truth = curve(estimator), {} if run.outline.reads_data else {TRUTH: curve("true")}
    across = f"Later {wording.periods(headline.frequency_of(run))} seen"
    return panel(run, band, truth, "Share of the shock's variance", title, x="x", x_title=across)


def _wide(rows: pd.DataFrame, x: str) -> pd.DataFrame:
    """A band or a line needs two points, so a lone horizon is drawn one period wide."""
    if len(rows) != 1:
        return rows
    return pd.concat([rows.assign(**{x: float(rows[x].iloc[0]) + offset}) for offset in (-0.5, 0.5)])
