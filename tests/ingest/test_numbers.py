import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shockledger.domain.errors import DataError
from shockledger.ingest.files import numbers
from tests.support.files import prepare, read


def table(cells, separator="\t"):
    return f"year{separator}x\n" + "".join(f'{2000 + at}{separator}"{cell}"\n' for at, cell in enumerate(cells))


def values(cells, separator="\t", **options):
    return list(read(table(cells, separator), **options)["x"].values())


@given(
    cents=st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=12),
    marks=st.sampled_from([".", ".,", ". ", ".'", ".\xa0", ",", ",.", ", ", ",\u202f", ",’"]),
    minus=st.sampled_from("-−–"),
    separator=st.sampled_from(",;\t|"),
)
def test_any_decimal_and_thousands_mark(cents, marks, minus, separator):
    spelling = str.maketrans({".": marks[0], ",": marks[1:], "-": minus})
    cells = [f"{cent / 100:,.2f}".translate(spelling) for cent in cents]
    assert values(cells, separator, missing="none") == [cent / 100 for cent in cents]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=12))
def test_every_float_comes_back_exactly(numbers):
    assert values(map(repr, numbers), ",", missing="none") == numbers


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[
            ("(1.5)", -1.5),
            ("1.5-", -1.5),
            ("+1.5", 1.5),
            (".5", 0.5),
            ("1.5E3", 1500),
            ("2.5 %", 2.5),
            ("$1,200.5", 1200.5),
        ],
        *[("1.5 p", 1.5), ("1.5*", 1.5), ("1.5 [r]", 1.5), ("12,34,567.5", 1234567.5), ("１.５", 1.5)],
    ],
)
def test_signs_units_and_flags(cell, value):
    assert values([cell, "200.25"]) == [value, 200.25]


def test_the_usual_missing_marks():
    marks = ["", ".", "..", ".....", "…", "-", "–", ":", ": c", "NA", "n/a", "N.A.", "#N/A", "NaN", "null", "(D)", "ND"]
    marks += ["#N/A N/A", "#N/A Field Not Applicable", "NC", "N/E", "n.c.", "s/d", ": @C"]
    assert values([*marks, "#DIV/0!", "1.5"]) == [1.5]


@pytest.mark.parametrize(
    ("cells", "separator", "options", "expected"),
    [
        (["1,234", "1,234,567"], "\t", {}, [1234, 1234567]),
        (["1,234", "0,5"], "\t", {}, [1.234, 0.5]),
        (["1.234", "999,5"], ";", {}, [1234, 999.5]),
        (["1.234", "2.345"], ",", {}, [1.234, 2.345]),
        (["1,234", "2,345"], ",", {"decimal": "comma"}, [1.234, 2.345]),
        (["1,234", "2,345"], ",", {"decimal": "."}, [1234, 2345]),
        (["1.234", "2.345"], ";", {"decimal": "comma"}, [1234, 2345]),
        (["1.5", "-999.0", "s"], ",", {"missing": ["-999", "S"]}, [1.5]),
        (["1.5", "-999"], ",", {"missing": "none"}, [1.5, -999]),
        (["-800", "-999"], ",", {}, [-800, -999]),
        (["0.5", "123456789"], ",", {"missing": "123456789"}, [0.5]),
        (["95000", "99999"], ",", {}, [95000, 99999]),
    ],
)
def test_the_column_or_an_option_settles_a_mark(cells, separator, options, expected):
    assert values(cells, separator, **options) == expected


def test_another_column_settles_a_mark():
    assert read("year;a;b\n2000;1.234;0,5\n2001;2.345;1,5\n")["a"] == {"2000": 1234, "2001": 2345}


def test_a_mark_settled_by_the_separator_alone_is_reported():
    assert values(["1,234", "2,345"], ";") == [1.234, 2.345]
    assert "comma was taken for the decimal mark" in prepare(table(["1,234", "2,345"], ";")).notes[0]


@pytest.mark.parametrize(
    ("cells", "separator", "message"),
    [
        (["1,234", "2,345"], ",", "cell B2 .*--decimal"),
        (["1,234", "2,345"], "\t", "cell B2 .*--decimal"),
        (["1.234", "2.345"], ";", "cell B2 .*--decimal"),
        (["987", "1.034"], "\t", "cell B3 .*--decimal"),
        (["1.5", "1,625", "1.75"], "\t", "cell B3 .*far above"),
        (["11.141", "11.299", "11,5"], "\t", "cell B2 .*far above"),
        (["1.5", "2.5", "3,5"], "\t", "cell B4 .*does not fit the decimal point"),
        (["1.5", "l.5", "2.5"], ",", "cell B3 .*'l.5' is not a number.*--missing"),
        (["1.2 bn", "1.3 bn"], ",", "cell B2 .*is not a number"),
        (["1.5", "1_000", "2.5"], ",", "cell B3 .*is not a number"),
        (["1.5", "inf", "2.5"], ",", "cell B3 .*is not a number"),
        (["1.5", "1e999"], ",", "cell B3 .*not a finite number"),
        (["1.5", "-999"], ",", "cell B3 .*--missing=-999"),
        (["250.5", "123456789"], ",", "cell B3 .*--missing=123456789;"),
        (["999999", "-1,5"], ";", "cell B2 .*--missing=999999;"),
        (["9999", "9999", "1.5"], ",", "cell B2 .*--missing=9999;"),
    ],
)
def test_what_is_not_surely_a_number_is_refused(cells, separator, message):
    with pytest.raises(DataError, match=message):
        values(cells, separator)


@given(st.lists(st.from_regex(r"-?[0-9]{1,4}(\.[0-9]{3})?", fullmatch=True), min_size=1, max_size=4))
def test_the_fast_path_allows_the_readings_that_each_cell_does(cells):
    readings = dict(zip(("point", "comma"), zip(*map(numbers.both_ways, cells), strict=True), strict=True))
    fast = {mark: tuple(values) for mark, values in numbers._plain(cells, None).items()}
    assert fast == {mark: values for mark, values in readings.items() if None not in values}


@given(
    st.lists(st.from_regex(r"-?[0-9]{1,4}([.,][0-9]{1,4})?( p|%)?|NA|oops|", fullmatch=True), min_size=1, max_size=6)
)
def test_a_column_read_at_once_equals_its_cells_read_one_by_one(cells):
    pairs, refused, _ = numbers._each_both_ways(pa.array(cells), set())
    expected = np.array(list(map(numbers.both_ways, cells)), object).T
    np.testing.assert_array_equal(refused, np.equal(expected, None))
    np.testing.assert_array_equal(pairs, expected.astype(float))
