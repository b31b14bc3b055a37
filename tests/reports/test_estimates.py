"""An estimate is never passed off as a published figure."""

import html
import json
import re
import tomllib

import numpy as np
import pytest

from shockledger import fit
from shockledger.reports import vega
from shockledger.reports.document import Table, Text
from shockledger.reports.wording import interval, number
from tests.support.data import load, write_study
from tests.support.economy import pick
from tests.support.monthly import MONTHLY, MONTHS, by_quarter, mixed

LATE = {**MONTHS, "PRICES": MONTHS["PRICES"].iloc[:-2]}
MORE = {
    "forecast.horizon": 3,
    "counterfactuals.calm": {"without": ["supply"], "start": "2020M01"},
    "decomposition": {"windows": [["2021M01", "2021M12"]], "base_period": "2019M12", "closest_draws": 1},
}


def fitted(columns, **overrides):
    return fit(tomllib.loads(MONTHLY), columns, overrides=overrides)


def blocks(result, kind):
    return [block for section in result._document.sections for block in section.blocks if isinstance(block, kind)]


def text_of(result):
    return " ".join(block.text for block in blocks(result, Text))


def quoted(row, basis):
    return f"{number(row['estimate'])}% on {basis} earlier (68% interval {interval(row['p16'], row['p84'])})"


def growth(levels, periods):
    return number(100 * np.log(levels).diff(periods).iloc[-1])


@pytest.fixture(scope="module")
def late():
    return fitted(LATE, **MORE)


def test_an_estimated_headline_comes_with_its_interval_and_the_last_published_figure(late):
    filled = pick(late.table("paths"), name="filled", measure="yoy")
    assert late.finding.startswith(f"For December 2021, inflation is estimated at {quoted(filled.iloc[-1], 'a year')}")
    assert f"published figure is {growth(LATE['PRICES'], 12)}% on a year earlier, for October 2021." in late.finding
    assert "estimates for 2 of those months" in late.finding and "inflation was" not in late.finding
    assert "run to December 2021 for output and rate; October 2021 for inflation." in text_of(late)

    table = late.table("headline")
    assert table.index[table["is_estimated"]].tolist() == table.index[-2:].tolist()
    assert table["observed p84"].dropna().tolist() == filled["p84"].tolist()


def test_every_chart_and_table_that_shows_an_estimate_marks_it(late):
    figures = {figure.name: figure for figure in late._document.figures()}
    marked = {name for name, one in figures.items() if '"Estimated"' in json.dumps(vega.specification(one.chart))}
    charts = "decomposition since-base-period estimated forecast-0 counterfactual-1 whole-sample closest-draws"
    assert marked == {*charts.split(), "deterministic"}
    assert all("estimate" in figures[name].caption for name in marked)
    datasets = vega.specification(figures["decomposition"].chart, validate=True)["datasets"].values()
    pale = {row["label"] for rows in datasets for row in rows if row.get("opacity", 1) < 1}
    assert pale == {"2021M11 (estimate)", "2021M12 (estimate)"}

    tables = {table.name: table for table in blocks(late, Table)}
    assert list(tables["latest-periods"].rows.columns[-3:]) == ["2021M10", "2021M11*", "2021M12*"]
    assert {label for label in tables["shares"].rows["Window"] if "*" in label} == {"2021*"}
    assert list(tables["estimated"].rows["Period"]) == ["2021M11", "2021M12"] * 2
    assert "starts from December 2021, for which the model had to estimate inflation" in tables["forecasts"].caption


def test_complete_data_get_no_word_of_estimates():
    result = fitted(dict(MONTHS.items()))
    assert result.finding.startswith("In December 2021, inflation was") and "estimate" not in result.finding
    assert "What was not yet published" not in [section.title for section in result._document.sections]
    assert not result.table("headline")["is_estimated"].any()


def test_a_quarterly_series_gets_its_nowcasts_and_the_chains_their_diagnostics():
    columns = mixed() | {name: MONTHS[name].iloc[:-1] for name in ("PRICES", "RATE")}
    columns["GDP"] = columns["GDP"].iloc[:-1]
    result = fitted(columns, headline="output", **{"forecast.horizon": 2})
    text, published = text_of(result), f"{growth(columns['GDP'], 1)}% on three months earlier"
    third = pick(result.table("paths"), name="filled", measure="quarterly").iloc[-3]
    fourth = pick(result.table("forecasts"), measure="quarterly", horizon=1).iloc[0]
    assert f"In 2021Q2 it was {published}. The nowcast for 2021Q3 is {quoted(third, 'three months')}." in text
    assert f"The nowcast for 2021Q4 is {quoted(fourth, 'three months')}." in text
    assert f"The last published figure is {published}, for 2021Q2." in result.finding
    assert "in 4 Gibbs chains. R-hat" in text and "importance weighting" not in text

    unforecast = fitted(columns)
    assert "For a nowcast of 2021Q4, set forecast.horizon" in text_of(unforecast)
    assert "The split rests on an estimate of output" in unforecast.finding


@pytest.mark.parametrize(
    ("columns", "overrides"),
    [
        (LATE, {"prior.kind": "ols", "identification": {"scheme": "cholesky"}, "model.draws": 0}),
        (
            {**MONTHS, "RATE": by_quarter(MONTHS["RATE"], "last", in_logs=False).iloc[:-1]},
            {"variables.rate.aggregate": "last", "headline": "rate"},
        ),
    ],
    ids=["no draws", "end of quarter"],
)
def test_odd_kinds_of_estimate_are_reported_whole(columns, overrides):
    result = fitted(columns, **overrides)
    assert "is estimated at" in result.finding and "The last published figure" in result.finding
    assert not re.search(r"\bnan\b", result.finding + text_of(result))
    assert "estimated" in result.charts


def test_the_briefing_marks_estimates_and_names_the_runs_that_leave_data_unused(ledger):
    placed = 'country = "Here"\n' + MONTHLY
    write_study(ledger, placed)
    for cut, date in ((1, "2021-12-15"), (0, "2022-01-15")):
        load(ledger, {name: values.iloc[: len(values) - cut] for name, values in LATE.items()}, date)
        ledger.run("monthly")
    ledger.run(write_study(ledger, placed.replace('"monthly"', '"whole"').replace('edge = "ragged", ', "")))
    page = html.unescape(ledger.report(figures=())[0].read_text())
    assert re.search(r"For December 2021, Here inflation is estimated at .*\. The last published figure is", page)
    assert ">2021M12 (estimate)<" in page
    assert "with the data of the day. Pale bars" in page
    assert "Newer data go unused in whole (ends in 2021M10)." in page
