"""A finding names the largest component, and verdicts are stored, printed and put first."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockledger.api.results import FitResult
from shockledger.domain import verdicts
from shockledger.reports import briefing, run_report
from shockledger.reports.document import Callout
from shockledger.reports.story import Story
from tests.support import data
from tests.support.economy import DEMAND_SUPPLY, THREE_VARIABLES, economy

LEVELS = economy(40)
TWO_OF_THREE = {"identification__shocks__policy": None, "decomposition__windows": [["1995", "1995"]]}


def made(text, levels=LEVELS, **settings):
    return data.in_memory(data.study(text, country="Here", headline="inflation", model__draws=60, **settings), levels)


def changed(run, table, where, **columns):
    rows = run.tables[table].copy()
    rows.loc[run.rows(table, **where).index, list(columns)] = np.column_stack(list(columns.values()))
    return replace(run, tables={**run.tables, table: rows})


def briefing_of(*runs):
    return briefing.document([briefing.Entry(Story(run)) for run in runs], [], [], dt.date(2020, 1, 1))


@pytest.fixture(scope="module")
def partial():
    return made(THREE_VARIABLES, **TWO_OF_THREE)


@pytest.mark.parametrize(
    ("shares", "chances", "opening", "more"),
    [
        ([0.13, 0.1, 0.38], [0.3, 0.2, 0.5], "unidentified shocks account for 0.38", "stands out: next comes demand"),
        ([0.1, 0.2, 0.7], [0.1, 0.1, 0.8], "unidentified shocks account for 0.70", "study names is supply, at 0.20."),
        ([0.4, 0.2, 0.3], [0.4, 0.3, 0.3], "demand accounts for 0.40", "stands out: next come unidentified shocks"),
        ([0.8, 0.1, 0.1], [0.9, 0.0, 0.1], "demand accounts for 0.80", "main driver is 90%. In 1999Q4"),
        ([0.4, 0.35, 0.25], [np.nan] * 3, "demand accounts for 0.40", "stands out: next comes supply, at 0.35."),
    ],
)
def test_the_finding_names_the_largest_and_says_when_none_stands_out(partial, shares, chances, opening, more):
    window = {"variable": "inflation", "from_period": pd.Timestamp("1995")}
    finding = Story(changed(partial, "shares", window, estimate=shares, probability_largest=chances)).finding()
    assert finding.startswith(f"In 1995, {opening}") and more in finding


def test_the_last_period_and_the_briefing_do_not_pass_over_the_unidentified(partial):
    last = {"variable": "inflation", "measure": "yoy", "period": pd.Timestamp("1999-10-01")}
    run = changed(partial, "decompositions", last, estimate=[0.2, 0.1, -0.9, 2.0, 0.0])
    assert "Unidentified shocks contributed −0.9 points" in Story(run).finding()
    assert "the unidentified shocks outweigh both" in briefing.methods.agreement([Story(run)])


@pytest.mark.parametrize(("lower", "is_said"), [(0.2, True), (0.6, False)])
def test_a_clear_ranking_that_the_data_do_not_give_is_put_down_to_the_prior(lower, is_said):
    run = made(DEMAND_SUPPLY, decomposition__windows=[["1995", "1995"]])
    window = {"variable": "inflation", "from_period": pd.Timestamp("1995")}
    run = changed(run, "shares", window, estimate=[0.9, 0.1], probability_largest=[0.9, 0.1], lower_bound=[lower, 0])
    assert ("That ranking rests on the prior" in Story(run).finding()) == is_said


def explosive():
    return LEVELS.assign(PRICES=100 * np.exp(np.cumsum(1.1 ** np.arange(40) + LEVELS["RATE"] / 10) / 100))


@pytest.mark.parametrize(
    ("code", "words", "levels", "settings"),
    [
        ("unreliable_decomposition", "decomposition unreliable", LEVELS, {"prior__kind": "diffuse"}),
        ("unstable", "estimated VAR is explosive", explosive(), {"prior__kind": "ols"}),
        ("no_driver", "no policy experiment", LEVELS, {"forecast__scenarios__low__inflation": [0.5]}),
    ],
)
def test_a_verdict_is_stored_and_leads_the_pages_of_old_runs_too(code, words, levels, settings):
    run = made(DEMAND_SUPPLY, levels, **settings)
    (message,) = run.rows("notes", code=code, level="warning")["message"]
    assert words in message
    older = replace(run, tables={name: rows for name, rows in run.tables.items() if name != "notes"})
    for one in (run, older):
        assert FitResult(one, {}).warnings.count(message) == Story(one).doubts().count(message) == 1
    assert FitResult(older, {}).table("notes").empty
    document = run_report.document(older)
    assert message in document.warnings
    assert Callout(message) not in [block for section in document.sections for block in section.blocks]
    page, is_briefed = briefing_of(older), code != "no_driver"
    assert (page.sections[0].blocks[0] == Callout(f"economy: {message}")) == bool(page.warnings) == is_briefed


def test_routine_warnings_stay_below_and_any_unknown_one_leads():
    notes = pd.DataFrame({"level": ["warning", "warning", "info"], "code": ["filled_gap", "new_doubt", "new_remark"]})
    assert list(verdicts.leads(notes)) == [False, True, False]


@pytest.mark.slow
def test_rows_of_another_estimator_change_no_page():
    def said(run):
        documents = run_report.document(run), briefing_of(run)
        blocks = [block for one in documents for section in one.sections for block in section.blocks]
        texts = [getattr(block, key, None) for block in blocks for key in ("text", "caption")]
        return (
            [one.finding for one in documents],
            texts,
            [one.rows.to_csv(index=False) for one in blocks if hasattr(one, "rows")],
        )

    def with_others(rows):
        others = rows.assign(estimator="other", estimate=rows["estimate"] + 7)
        return pd.concat([others, rows], ignore_index=True)

    run = made(THREE_VARIABLES, forecast__scenarios__low__inflation=[0.5], **TWO_OF_THREE)
    tables = {name: rows if name in ("notes", "paths") else with_others(rows) for name, rows in run.tables.items()}
    assert said(replace(run, tables=tables)) == said(run)
