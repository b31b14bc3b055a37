"""The report of an ``instrument-simulation`` run."""

import altair as alt
import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import charts, palette
from shockledger.reports.document import Figure, Table, Text
from shockledger.reports.parts import TRUST, Chapters, finding_from

TARGETS = {"r2_invertibility": "Invertibility", "fvr_0": "Ratio on impact", "fvr_3": "Ratio at horizon 3"}
KINDS = {"set": "the set", "parameter": "the true value", "svar_iv": "SVAR-IV"}

_COVERS = {"set": "Covers the set", "parameter": "Covers the value", "svar_iv": "SVAR-IV covers it"}


def coverage(run: Run) -> pd.DataFrame:
    """A row for each design, target and kind of coverage."""
    names = [(f"{target}_{kind}_coverage", target, kind) for target in TARGETS for kind in KINDS]
    known = pd.DataFrame(names, columns=["name", "target", "kind"])
    return run.need("statistics", name=list(known["name"])).merge(known, on="name")


def finding(run: Run) -> str:
    """The range of coverage over the designs, for each kind of interval."""
    return finding_from(run, _ranges)


def _ranges(run: Run) -> str:
    rows = coverage(run)
    span = {kind: f"{rates.min():.0%} to {rates.max():.0%}" for kind, rates in rows.groupby("kind")["estimate"]}
    return (
        f"Over {run.outline.sizes.samples:,} samples a design, {100 * run.outline.level:g}% intervals held the whole "
        f"identified set in {span['set']} of samples, and the true value in {span['parameter']}. SVAR-IV's held the "
        f"true value in {span['svar_iv']}. Simulation standard errors are at most {100 * rows['mc_error'].max():.1f} "
        "percentage points."
    )


def coverage_figure(run: Run) -> Figure:
    """A dot for each design and kind of coverage, against the nominal level."""
    rows = coverage(run)
    colours = dict(zip(_COVERS.values(), (palette.BLUE, palette.GREEN, palette.VERMILION), strict=True))
    points = pd.DataFrame({"design": rows["label"], "name": rows["kind"].map(_COVERS), "coverage": rows["estimate"]})
    panels = [
        charts.layers(
            charts.rule(x=run.outline.level),
            alt.Chart(points[rows["target"] == target])
            .mark_point(filled=True, size=60, opacity=0.9)
            .encode(
                x=alt.X("coverage:Q", title="Share of samples covered", scale=alt.Scale(domain=[0, 1])),
                y=alt.Y("design:N", title=None, axis=alt.Axis(grid=True)),
                color=charts.legend(colours),
                tooltip=["design:N", "name:N", alt.Tooltip("coverage:Q", format=".3f")],
            ),
            title=title,
        )
        for target, title in TARGETS.items()
    ]
    chart = charts.grid(panels, 1, height=24 + 16 * rows["label"].nunique())
    return Figure("coverage", "What the intervals cover", chart, "The dashed line is the nominal level.")


def coverage_tables(run: Run) -> list[Table]:
    """A table for each target, with its true value and its coverage in each design."""
    rows, tables = coverage(run), []
    caption = (
        f"{100 * run.outline.level:g}% intervals, on {run.outline.sizes.samples:,} samples a design. Simulation "
        f"standard errors are at most {rows['mc_error'].max():.3f}."
    )
    for target, title in TARGETS.items():
        columns = {"True value": run.need("statistics", name=target).set_index("label")["estimate"]}
        for kind, part in rows[rows["target"] == target].groupby("kind", sort=False):
            columns[_COVERS[kind]] = part.set_index("label")["estimate"]
        table = pd.DataFrame(columns).rename_axis("Design").reset_index()
        tables.append(Table(f"coverage-{target}", f"{title}: shares of samples", table, caption, digits=3))
    return tables


def chapters(run: Run) -> Chapters:
    """Coverage in a figure and in tables."""
    text = (
        "Each sample has two variables and an instrument. Its lags are chosen by AIC, and SVAR-IV uses the same "
        "number. The ratios are the second variable's. An interval built for the whole set covers any one point of "
        "it more often than its nominal level."
    )
    return {"Coverage": [coverage_figure, coverage_tables], TRUST: [lambda run: Text(text)]}
