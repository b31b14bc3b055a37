"""Files that pandas, Stata and Matlab write, with made-up numbers."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
import scipy.io

from shockledger.domain.errors import DataError
from shockledger.ingest.layouts import matlab
from tests.support.files import prepare, read, workbook

VALUES = [1.5, 2.5, 3.5]


def series(*periods):
    return dict(zip(periods, VALUES, strict=True))


MONTHS, QUARTERS = series("2019M11", "2019M12", "2020M01"), series("2019Q4", "2020Q1", "2020Q2")
YEARS, DAYS = series("2019", "2020", "2021"), series("2019-11-01", "2019-11-02", "2019-11-03")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        *[("M", MONTHS), ("Q", QUARTERS), ("Y", YEARS), ("D", DAYS), ("Q-MAR", QUARTERS)],
        ("W", series("2019-11-03", "2019-11-10", "2019-11-17")),
    ],
)
def test_periods_in_parquet(rule, expected):
    frame = pd.DataFrame({"x": VALUES}, pd.period_range("2019-11-01", periods=3, freq=rule))
    for saved in (frame, frame.rename_axis("when"), frame.reset_index(names="date")):
        assert read(saved.to_parquet()) == {"x": expected}


def test_other_indexes_in_parquet():
    panel = pd.MultiIndex.from_product([["NO"], pd.period_range("2019Q4", periods=3, freq="Q")], names=["id", None])
    assert read(pd.DataFrame({"value": VALUES}, panel).to_parquet()) == {"NO": QUARTERS}
    assert read(pd.DataFrame({"x": VALUES}, pd.RangeIndex(2019, 2022, name="year")).to_parquet()) == {"x": YEARS}
    with pytest.raises(DataError, match="Y-JUN. Convert them to calendar"):
        read(pd.DataFrame({"x": VALUES}, pd.period_range("2019", periods=3, freq="Y-JUN")).to_parquet())


def stata(frame, version=118, **dates):
    body = io.BytesIO()
    frame.to_stata(body, convert_dates=dates, write_index=False, version=version)
    return body.getvalue()


@pytest.mark.parametrize(
    ("form", "rule", "version", "expected"),
    [("tm", "M", 114, MONTHS), ("tq", "Q", 117, QUARTERS), ("ty", "Y", 118, YEARS), ("td", "D", 119, DAYS)],
)
def test_stata_states_its_frequency(form, rule, version, expected):
    days = pd.period_range("2019-11-01", periods=3, freq=rule).to_timestamp()
    assert read(stata(pd.DataFrame({"x": VALUES, "t": days}), version, t=form), "data.dta") == {"x": expected}


def test_a_stata_panel_with_labels_single_precision_and_a_year_beside_its_quarters():
    frame = pd.DataFrame(
        {
            "country": pd.Categorical(["NO", "SE", "DK"]),
            "year": [1959] * 3,
            "qdate": pd.to_datetime(["1959-10-01"] * 3),
            "x": np.array([3.05, np.nan, 0.1], np.float32),
        }
    )
    assert read(stata(frame, qdate="tq")) == {"NO_x": {"1959Q4": 3.05}, "DK_x": {"1959Q4": 0.1}}
    with pytest.raises(DataError, match="cannot be read as a Stata file"):
        read(stata(frame, qdate="tq")[:400])


@pytest.mark.parametrize(("program", "zero"), [("stata", "1960-01-01"), ("r", "1970-01-01")])
def test_day_numbers_of_other_programs(program, zero):
    counts = [(pd.Timestamp(day) - pd.Timestamp(zero)).days for day in ("2019-10-01", "2020-01-01", "2020-04-01")]
    frame = pd.DataFrame({"date": counts, "x": VALUES})
    for body in (frame.to_csv(index=False), frame.to_parquet(), frame.astype(float).to_parquet()):
        with pytest.raises(DataError, match=r"as Excel counts.*2020-04-01 as.*--dates stata or --dates r"):
            read(body)
        assert read(body, dates=program) == {"x": QUARTERS}
    assert "Excel's count was taken" in prepare(workbook({"S": [["date", "x"], *frame.to_numpy().tolist()]})).notes[0]


def test_statas_day_numbers_may_be_small_or_negative():
    assert list(read("date,x\n-31,1\n0,2\n31,3\n", dates="stata")["x"]) == ["1959M12", "1960M01", "1960M02"]
    assert list(read("date,x\n2019,1\n2020,2\n", dates="stata")["x"]) == ["2019", "2020"]


@pytest.fixture
def saved(monkeypatch):
    """Files that SciPy wrote cannot crash it, so they need no process of their own."""
    monkeypatch.setattr(matlab, "_load", lambda body, _: scipy.io.loadmat(io.BytesIO(body), simplify_cells=True))

    def saved(**arrays):
        body = io.BytesIO()
        scipy.io.savemat(body, arrays)
        return body.getvalue()

    return saved


@pytest.mark.parametrize(
    ("arrays", "expected"),
    [
        ({"time": [2019.75, 2020, 2020.25]}, QUARTERS),
        ({"axis": [2019 + 10 / 12, 2019 + 11 / 12, 2020]}, MONTHS),
        ({"yyyymm": [201911, 201912, 202001]}, MONTHS),
        ({"years": [2019, 2020, 2021]}, YEARS),
        ({"dn": [dt.date(2019, 11, day).toordinal() + 366 for day in (1, 2, 3)]}, DAYS),
        ({"labels": np.array(list(QUARTERS), object), "datesNum": [2019.75, 2020, 2020.25]}, QUARTERS),
    ],
)
def test_matlab_vectors(saved, arrays, expected):
    assert read(saved(x=VALUES, **arrays)) == {"x": expected}


def test_matlab_structures_matrices_and_the_rest(saved):
    names, matrix = np.array(["a", "b"], object), np.column_stack([VALUES, [2000, np.nan, 2003]])
    body = saved(T=[2019, 2020, 2021], us={"gdp": VALUES}, Y=matrix, names=names, lags=4)
    assert read(body) == {"us.gdp": YEARS, "a": YEARS, "b": {"2019": 2000, "2021": 2003}}
    assert "lags" in prepare(body).notes[0]


def test_matlab_vectors_need_one_vector_of_periods(saved):
    with pytest.raises(DataError, match="no vector of periods"):
        read(saved(x=VALUES))
    both = saved(x=VALUES, t=[2019, 2020, 2021], dates=[2001, 2002, 2003])
    with pytest.raises(DataError, match=r"t and dates hold different periods.*--date-column"):
        read(both)
    assert read(both, date_column="t") == {"x": YEARS}
