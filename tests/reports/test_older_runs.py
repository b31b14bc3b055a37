"""A run may be older than some kinds of rows. Its pages leave out what needs them, and nothing else."""

import datetime as dt
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from shockledger.analytics.methods import METHODS
from shockledger.analytics.revisions import bridge
from shockledger.domain.comparison import RealTime
from shockledger.domain.home import Home
from shockledger.domain.results import AbsentRowsError, Run
from shockledger.flows.analysis import studies
from shockledger.flows.analysis.outlines import outlined
from shockledger.reports import briefing, headline, parts, run_report
from shockledger.reports.document import Figure, Table
from shockledger.reports.story import Story
from tests.support import data, reads
from tests.support.templates import SERIES, study_file

CASES = {method: (method, {}) for method in METHODS} | {
    "svar, with everything": (
        "svar",
        {
            "decomposition": {"base_period": "1997Q4", "closest_draws": 1},
            "multipliers": {"inflation": "inflation", "output": "output", "horizon": 2},
            "counterfactuals.calm.without": ["supply"],
            "forecast.scenarios.slump.output": [-1.0],
            "pandemic.start": "1997Q1",
            "prior": {"tightness": "sample", "burn_in": 200, "chain": 200},
        },
    ),
    "svar, with groups": (
        "svar",
        {
            "decomposition": {"base_period": "1997Q4", "groups": {"pull": ["demand"]}},
            "forecast": {"horizon": 2, "scenarios": {"s": {"output": [0.0]}}, "driven_by": {"s": ["demand"]}},
            "scaled_responses.demand": {"variable": "output", "size": 1},
        },
    ),
    "bounds, empty": ("bounds", {"model.supply_elasticity": [0, 0.01], "model.demand_elasticity": [-0.01, 0]}),
    "bounds, own signs": ("bounds", {"identification.shocks.cost": ["price > 0"], "model.draws": 0}),
    "instrument, with cycles": ("instrument", {"model.cycle": [6, 32], "model.lags": "aic", "model.draws": 0}),
    "detection": ("filter-simulation", {"model.experiment": "detection"}),
    "likelihood": ("var-simulation", {"experiment": "likelihood", "prior.kind": "niw"}),
}

QUOTED = {("instrument", "variance_shares"), ("bounds", "statistics")}
"""What a finding quotes in place of the decomposition; for bounds, when its set is empty."""


@cache
def made(case):
    method, overrides = CASES[case]
    return data.in_memory(studies.load(Home(Path("nowhere")), study_file(method), overrides).study, SERIES)


def kinds(run):
    """Each table, each estimator of one, and each name of one, as the columns that pick it out."""
    for table, rows in run.tables.items():
        keys = [key for key in ("estimator", "name") if key in rows]
        found = [{}, *(dict(one) for _, one in rows[keys].drop_duplicates().iterrows())] if keys else [{}]
        for where in found[: 1 if len(found) == 2 else None]:
            if table != "decompositions" or where.get("estimator", "main") not in ("main", "grouped"):
                yield table, where


def without(run, table, **where):
    tables = {**run.tables, table: run.tables[table].drop(run.rows(table, **where).index)}
    return outlined(Run(run.info, {name: rows for name, rows in tables.items() if len(rows)}))


def blocks(document):
    return [block for section in document.sections for block in section.blocks]


def names(document):
    return {block.name for block in blocks(document) if isinstance(block, Figure | Table)}


def blank_layers(chart):
    rows, inner = chart._get("data"), [*chart._get("layer", ()), *chart._get("concat", ())]
    return (isinstance(rows, pd.DataFrame) and rows.empty) + sum(map(blank_layers, inner))


def faults(document):
    """Numbers that are none, and figures and tables with nothing in them."""
    texts = [getattr(block, key, "") for block in blocks(document) for key in ("text", "title", "caption")]
    return [
        *(text for text in [document.finding, *texts] if re.search(r"\b(nan|None)\b", text)),
        *(block.name for block in blocks(document) if isinstance(block, Table) and block.rows.empty),
        *(block.name for block in document.figures() if blank_layers(block.chart)),
    ]


def briefing_of(run):
    estimates = headline.lead_rows(run).assign(as_of=pd.Timestamp("2020-01-31"))
    followed = bridge.followed(estimates)
    entry = briefing.Entry(Story(run), RealTime(run, estimates, [], followed, bridge.hindsight(followed)), None)
    return briefing.document([entry], [], [], dt.date(2020, 2, 1))


@pytest.mark.parametrize("case", CASES)
def test_a_new_run_lacks_nothing_so_no_misspelt_name_passes_for_an_old_run(case, monkeypatch):
    asked = []
    monkeypatch.setattr(AbsentRowsError, "__init__", lambda self, what: asked.append(what))
    assert faults(run_report.document(made(case))) == asked == []


@pytest.mark.parametrize("case", CASES)
def test_the_pages_are_made_without_any_one_kind_of_row(case, monkeypatch):
    run = made(case)
    reusing, for_briefing = reads.Reusing(run), reads.Watched.of(run)
    briefed = briefing_of(for_briefing) if "decompositions" in run.tables else None
    monkeypatch.setattr(parts, "sections", reusing)
    whole = run_report.document(reads.Watched.of(run))
    for table, where in kinds(run):
        older, reusing.gone = without(run, table, **where), (table, run.rows(table, **where).index)
        document = run_report.document(older)
        assert document.finding.endswith(".") and faults(document) == [], (table, where)
        assert names(document) <= names(whole)
        if briefed:
            assert "This run lacks" not in document.finding or (run.info.method, table) in QUOTED, (table, where)
        if briefed and for_briefing.differs(older, *reusing.gone):
            page = briefing_of(older)
            assert (page.finding, names(page)) == (briefed.finding, names(briefed))


@pytest.mark.parametrize(
    ("case", "table", "where", "lost"),
    [
        ("svar", "variance_shares", {}, {"variance-shares"}),
        ("svar", "shares", {}, {"shares"}),
        ("bounds", "paths", {"name": "residual"}, {"residuals"}),
        ("category-bounds", "category_results", {}, {"largest", "extreme-categories"}),
        ("category-labels", "paths", {"name": "tier_yoy"}, {"precision"}),
        ("instrument", "statistics", {"estimator": "stoye"}, {"degrees"}),
        ("sticky-information", "paths", {"name": "forecast_error"}, {"errors", "noise-share"}),
        ("ucsv", "paths", {"name": "learning"}, {"learning"}),
    ],
)
def test_only_the_parts_that_need_the_rows_go_and_the_page_says_so(case, table, where, lost):
    whole, older = (run_report.document(run) for run in (made(case), without(made(case), table, **where)))
    assert names(whole) - names(older) == lost
    assert parts.LEFT_OUT in blocks(older) and parts.LEFT_OUT not in blocks(whole)


def test_an_absent_number_is_not_read_as_zero():
    older = without(made("svar"), "statistics", name="unstable_share")
    said = [
        " ".join(getattr(one, "text", "") for one in blocks(run_report.document(run))) for run in (made("svar"), older)
    ]
    assert ["xplosive" in text and "lag order 2" in text for text in said] == [True, False]
    assert "lag order 2" in said[1]


@pytest.mark.parametrize(("table", "column"), [("impulse_responses", "shock"), ("shares", "probability_largest")])
def test_any_other_fault_in_a_part_surfaces(table, column):
    run = made("svar")
    with pytest.raises(KeyError, match=column):
        run_report.document(replace(run, tables={**run.tables, table: run.tables[table].drop(columns=column)}))
