"""``fit``, its result, and the ``Ledger``'s methods for DataFrames."""

import base64
import datetime as dt
import inspect
import re
import tomllib
from pathlib import Path

import altair as alt
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest

import shockledger
from shockledger import DataError, Ledger, LedgerError, MissingSeriesError, StudyError, fit
from shockledger.reports import vega
from tests.support.data import series, write_study
from tests.support.economy import DEMAND_SUPPLY, economy
from tests.support.templates import READERS, SERIES, study_file

STUDY, LEVELS = tomllib.loads(DEMAND_SUPPLY), economy()


def assert_same(first, second):
    for name in [*first._run.tables, *second._run.tables, "headline"]:
        pd.testing.assert_frame_equal(first.table(name), second.table(name), check_exact=True)
    assert (first.finding, first.warnings, list(first.charts)) == (second.finding, second.warnings, list(second.charts))
    assert first.draws().keys() == second.draws().keys()
    assert all(np.array_equal(values, second.draws()[name]) for name, values in first.draws().items())


@pytest.fixture(scope="module")
def result():
    return fit(STUDY, LEVELS)


@pytest.mark.parametrize("method", READERS)
def test_fit_gives_the_numbers_of_a_stored_run_and_writes_nothing(method, ledger, tmp_path, monkeypatch):
    study = study_file(method)
    monkeypatch.chdir(tmp_path)
    before = set(tmp_path.rglob("*"))
    fitted = fit(study, SERIES)
    assert fitted.finding in fitted._repr_html_().replace("&#x27;", "'")
    assert set(tmp_path.rglob("*")) == before
    ledger.import_frame(SERIES, vintage="2024-01-31")
    stored = ledger.run(study)
    assert_same(fitted, stored)
    assert_same(fitted, ledger.result(stored.run_id))
    for path in ledger.export(stored, format="parquet"):
        exported = pd.read_parquet(path).drop(columns=["run_id", "study", "country"])
        assert exported.shape == stored.table(path.stem).shape
        assert list(exported) == list(fitted.table(path.stem))
    for chart in fitted.charts.values():
        assert isinstance(chart, alt.TopLevelMixin) and chart.to_dict()["datasets"]
    for one, name in ((fitted, "fitted.html"), (stored, "stored.html")):
        assert "<h1>" in one.report(name).read_text()


def test_a_study_is_a_name_a_path_or_a_dict(result, ledger):
    path = ledger.home / "studies" / f"{write_study(ledger, DEMAND_SUPPLY)}.toml"
    assert_same(fit(path, LEVELS), result)
    renamed = LEVELS.rename(columns={"GDP": "SAMPLE_US_GDP"})
    small = {"model.draws": np.int64(50), "sample": None, "decomposition": None}
    assert fit("demo-us", renamed, overrides=small, use={"SAMPLE_US_DEFLATOR": "PRICES"}).study == "demo-us"
    assert fit({key: STUDY[key] for key in STUDY if key != "name"}, LEVELS).finding == result.finding
    assert len(fit({"method": "var-simulation", "experiment": "likelihood"}).table("curves"))


@pytest.mark.parametrize(
    "data",
    [
        LEVELS.to_timestamp(),
        LEVELS.to_timestamp(how="end").iloc[::-1],
        LEVELS.to_timestamp().tz_localize("Asia/Tokyo").rename(columns=str.lower),
        LEVELS.astype("Float64").assign(note="text", when=pd.Timestamp("2020")),
        LEVELS.astype(object).reindex(pd.period_range("1985Q1", "2022Q1", freq="Q")),
        LEVELS.set_axis(LEVELS.index.to_timestamp().to_period("Q-MAR")),
        LEVELS.to_timestamp().asfreq("MS"),
        LEVELS.to_timestamp().asfreq("D").to_period("D"),
        LEVELS.assign(rate=1.0, **{"": 2.0}),
        {"GDP": LEVELS["GDP"], "PRICES": LEVELS["PRICES"].to_timestamp()},
    ],
)
def test_the_usual_ways_to_hold_quarters_give_the_same_numbers(data, result):
    pd.testing.assert_frame_equal(fit(STUDY, data).table("shares"), result.table("shares"), check_exact=True)


def test_mixed_frequencies_and_vintages_go_in_and_come_out(ledger):
    monthly = series(50 * np.exp(np.random.default_rng(0).normal(0.002, 0.002, 360).cumsum()), "1990M01")
    columns = {"GDP": LEVELS["GDP"], "PRICES": monthly}
    imported = ledger.import_frame(columns, vintage=dt.date(2020, 1, 31))
    assert list(imported.series["frequency"]) == ["Q", "M"] and len(imported.new) == 2
    ledger.import_frame(LEVELS[["GDP"]] * 2, vintage="2020Q2")
    assert not ledger.import_frame(LEVELS["GDP"] * 2, vintage="2020Q2").new
    assert ledger.frame("gdp")["gdp"].equals(LEVELS["GDP"] * 2)
    then = ledger.frame(["PRICES", "GDP"], as_of="2020-03-01")
    assert then["PRICES"].equals(monthly) and then.loc["1990-04", "GDP"] == LEVELS.loc["1990Q2", "GDP"]
    assert then.attrs["vintages"]["GDP"] == dt.date(2020, 1, 31)
    stored = ledger.run(STUDY, as_of="2020-03-01")
    assert_same(fit(STUDY, columns), stored)
    assert fit(STUDY, then).table("shares").equals(stored.table("shares"))
    assert fit(STUDY, then).warnings == ["GDP was read as quarterly, by the rows that it fills."]
    assert ledger.verify(stored).ok
    with pytest.raises(MissingSeriesError, match="GDP has no vintage dated 2019-12-31 or earlier"):
        ledger.frame(["GDP"], as_of="2019")


@pytest.mark.parametrize(("rule", "frequency"), [("D", "D"), ("B", "D"), ("W-FRI", "W"), ("ME", "M"), ("YS", "A")])
@pytest.mark.parametrize("as_periods", [False, True])
@pytest.mark.filterwarnings("ignore:Period.*deprecated")
def test_each_frequency_is_stored_as_what_it_is(rule, frequency, as_periods, ledger):
    values = pd.Series(np.arange(30.0), pd.date_range("1990-01-01", periods=30, freq=rule), name="X")
    assert ledger.import_frame(values.to_period() if as_periods else values).series["frequency"].item() == frequency
    found = ledger.frame("X")["X"]
    assert list(found) == list(values) and found.index.equals(values.index.to_period(found.index.freq))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (None, "given as NoneType. Give a DataFrame"),
        (LEVELS.to_numpy(), "given as ndarray. Give a DataFrame"),
        ({"GDP": [1, 2]}, "GDP is given as list"),
        (LEVELS["GDP"].rename(None), "a Series with no name"),
        (LEVELS.reset_index(drop=True), "GDP has an index of the kind RangeIndex, not a DatetimeIndex"),
        (pd.concat({"a": LEVELS}, axis=1), "a column labelled \\('a', 'GDP'\\)"),
        (LEVELS.rename(columns={"RATE": "gdp"}), "two columns named gdp"),
        (pd.concat([LEVELS, LEVELS.iloc[[5]]]), "GDP has several rows for 1991Q2"),
        (LEVELS.set_axis(LEVELS.index.insert(0, pd.NaT)[:-1]), "has a missing date"),
        (LEVELS.assign(GDP=["..", *LEVELS["GDP"][1:]]), "GDP is '..' at 1990Q1, which is not a finite number"),
        (LEVELS.assign(GDP=np.inf), "GDP is 'inf' at 1990Q1"),
        (LEVELS.assign(GDP=pd.Timestamp("2020")), "GDP holds datetime64"),
        (LEVELS.set_axis(pd.period_range("1990Q1", periods=120, freq="Q-NOV")), "periods of the kind Q-NOV"),
        (LEVELS.set_axis(pd.period_range("1990", periods=120, freq="h")), "periods of the kind h"),
        (LEVELS.to_timestamp().iloc[::2], "6 or more months apart. Give it a PeriodIndex"),
    ],
)
def test_bad_data_get_one_message_and_nothing_is_stored(data, words, ledger):
    for call in (lambda: fit(STUDY, data), lambda: ledger.import_frame(data)):
        with pytest.raises(DataError, match=words):
            call()
    assert ledger.list("series").empty


def test_each_frequency_survives_a_frame_that_it_shares_with_higher_ones(ledger):
    def counting(rule, periods):
        return pd.Series(np.arange(1.0, periods + 1), pd.date_range("2010-01-01", periods=periods, freq=rule))

    columns = {"D": counting("B", 900), "W": counting("W-FRI", 90), "M": counting("MS", 40), "A": counting("YS", 5)}
    columns["Q"] = counting("QS", 20).drop(pd.Timestamp("2011-04-01"))
    ledger.import_frame(columns)
    for names in ("DWMQA", "WQ", "MQA", "QA", "W"):
        again = ledger.import_frame(ledger.frame(list(names)).add_prefix(f"{names}_"))
        assert "".join(again.series["frequency"]) == names
        assert all(ledger.frame(f"{names}_{name}").squeeze().equals(ledger.frame(name).squeeze()) for name in names)


def test_local_first_days_that_were_converted_to_utc_get_a_warning():
    shifted = LEVELS.to_timestamp().tz_localize("Europe/Oslo").tz_convert("UTC")
    assert "every value is now one period early" in fit(STUDY, shifted).warnings[0]
    assert not fit(STUDY, LEVELS.to_timestamp(how="end").tz_localize("UTC")).warnings


def test_a_missing_column_is_named():
    with pytest.raises(MissingSeriesError, match="needs PRICES, which the data lack. Did you mean 'PRICE'"):
        fit(STUDY, LEVELS.rename(columns={"PRICES": "PRICE"}))
    with pytest.raises(MissingSeriesError, match="needs GDP, which the data lack. They have values of PRICES and RATE"):
        fit(STUDY, LEVELS.assign(GDP=np.nan))


def test_an_argument_of_the_wrong_kind_is_told_what_is_accepted(ledger, result):
    for call, words in {
        lambda: fit(LEVELS, STUDY): "fit\\(\\): 'study' is given as DataFrame. It takes text, a path or a dict",
        lambda: Ledger(3): "Ledger\\(\\): 'home' is given as 3. It takes text, a path or None",
        lambda: ledger.run(STUDY, overrides=["model.lags=2"]): "'overrides' is given as .*It takes a dict",
        lambda: ledger.run(STUDY, LEVELS): "'as_of' is given as DataFrame. It takes text, a date or None",
        lambda: ledger.run(STUDY, as_of=pd.NaT): "is not a period or a date",
        lambda: ledger.report(result): "It takes text, a path or a RunResult",
        lambda: ledger.report(figures="svg"): "'figures' is given as 'svg'. It takes a list of text",
        lambda: ledger.import_file(LEVELS): "'path' is given as DataFrame. It takes text or a path",
        lambda: result.table("share"): "no result table 'share'. Did you mean 'shares'",
        lambda: result.charts["response"]: "no chart 'response'. Did you mean 'responses'",
        lambda: result.report("report.pdf"): "a report is an HTML file",
    }.items():
        with pytest.raises(StudyError, match=words):
            call()
    assert Ledger(ledger.home, progress=None).list("runs").empty
    assert result.charts.get("response") is None
    assert ledger.sql("SELECT ? AS one", [1])["one"].item() == 1


def test_no_public_argument_lets_a_wrong_kind_through_as_another_error(ledger, result):
    methods = [one for owner in (ledger, result) for name, one in inspect.getmembers(owner, inspect.ismethod)]
    tried = 0
    for method in (fit, *(one for one in methods if not one.__name__.startswith("_"))):
        parameters = [one for one in inspect.signature(method).parameters.values() if one.kind != one.VAR_KEYWORD]
        required = {one.name: "x" for one in parameters if one.default is one.empty and one.kind != one.VAR_POSITIONAL}
        for one in (one for one in parameters if one.annotation is not bool):
            with pytest.raises(LedgerError):
                method(object()) if one.kind == one.VAR_POSITIONAL else method(**required | {one.name: object()})
            tried += 1
    assert tried > 70


def test_a_chart_draws_as_in_the_report_and_can_be_changed(result):
    for name, figure in ((one.name, one) for one in result._document.figures()):
        drawn = vega.render(vega.specification(figure.chart), figure.title, "png")
        assert vega.render(result.charts[name].to_dict(), figure.title, "png") == drawn, name
    assert result.charts["decomposition"].properties(width=300).to_dict()["width"] == 300


def test_the_display_keeps_text_as_text():
    shown = fit(STUDY | {"title": "<b>Mine</b>"}, LEVELS)._repr_html_()
    assert "&lt;b&gt;Mine" in shown and "<script" not in shown
    assert base64.b64decode(re.search(r'base64,([^"]+)', shown)[1]).startswith(b"<svg")


@pytest.mark.slow
def test_the_example_notebook_runs_beside_a_module_of_ones_own_and_leaves_nothing(tmp_path, monkeypatch):
    folder = tmp_path / "work"
    folder.mkdir()
    (folder / "analytics.py").write_text("raise ImportError")
    monkeypatch.delenv("SHOCKLEDGER_HOME")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(Path(__file__).parents[2] / "docs" / "example.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    shown = [
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", ())
    ]
    assert [bool(re.search(r"demand accounts for 0\.\d\d", one)) for one in shown if "<img" in one] == [True, False]
    assert [path.name for path in folder.iterdir()] == ["analytics.py"]
    assert Path(shockledger.__file__).with_name("py.typed").exists()
