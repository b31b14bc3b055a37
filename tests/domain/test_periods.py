import datetime as dt

import pytest

from shockledger.analytics.study import Study
from shockledger.domain.errors import StudyError
from shockledger.domain.files import file_stem
from shockledger.domain.periods import parse_date, parse_period, period_label


@pytest.mark.parametrize(
    ("text", "label", "last_day"),
    [
        ("2020", "2020", "2020-12-31"),
        ("2020q1", "2020Q1", "2020-03-31"),
        ("2020-Q4", "2020Q4", "2020-12-31"),
        ("2020M2", "2020M02", "2020-02-29"),
        ("2021-02", "2021M02", "2021-02-28"),
        ("2020-02-03", "2020-02-03", "2020-02-03"),
    ],
)
def test_a_coarse_date_is_the_last_day_on_which_it_could_be_known(text, label, last_day):
    assert period_label(*parse_period(text)) == label
    assert parse_date(text) == dt.date.fromisoformat(last_day)


@pytest.mark.parametrize("text", ["", "2020Q5", "2020-13", "2021-02-29", "2019.75", "2019 (Q4)", "0000", "yesterday"])
def test_other_text_is_refused(text):
    with pytest.raises(StudyError, match="is not a period or a date"):
        parse_date(text)


@pytest.mark.parametrize(
    ("text", "stem"), [("../../etc/x", "etc-x"), ("a b:c", "a-b-c"), ("..", "untitled"), ("NUL", "_NUL")]
)
def test_file_names_stay_in_their_folder(text, stem):
    assert file_stem(text) == stem


@pytest.mark.parametrize(
    ("standard", "spellings"),
    [
        ("2019Q4", ["2019 Q4", "2019:Q4", "Q4 2019", "4Q2019", "2019 IV", "2019K4", "4th quarter 2019"]),
        ("2019M12", ["Dec 2019", "December 2019", "2019:12", "12/2019", "201912", "dez. 2019"]),
        ("2019M04", ["2019-4", "2019-04", "04/2019"]),
        ("2009M10", ["2009-10", "Oct 2009"]),
        ("2019-12-31", ["31 Dec 2019", "31/12/2019", "12/31/2019", "31.12.2019", "20191231", "2019-12-31 00:00:00"]),
    ],
)
def test_a_typed_period_may_be_spelt_as_in_a_file(standard, spellings):
    assert {period_label(*parse_period(text)) for text in spellings} == {standard}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2019:4", "a month or a quarter. Write 2019M04 or 2019Q4"),
        ("01/02/2020", "two ways. Write 2020-01-02 or 2020-02-01"),
        ("Dec 19", "no century"),
        ("2009/10", "a month or a fiscal year"),
    ],
)
def test_a_period_that_could_be_two_is_refused_with_both(text, message):
    with pytest.raises(StudyError, match=message):
        parse_period(text)


def stored(sample, **keys):
    return Study.read({"name": "s", "method": "m", "sample": sample, **keys}, "s.toml").model_dump()


@pytest.mark.parametrize(
    ("written", "standard"),
    [
        ({"start": "Q1 1990", "end": "2019:4"}, {"start": "1990Q1", "end": "2019Q4"}),
        ({"start": "1990:1", "end": "2019:12"}, {"start": "1990M01", "end": "2019M12"}),
        ({"end": "2019:4", "frequency": "quarterly"}, {"end": "2019Q4", "frequency": "Q"}),
        ({"end": "2019:4", "frequency": "m"}, {"end": "2019M04", "frequency": "M"}),
        ({"frequency": "Yearly"}, {"frequency": "A"}),
    ],
)
def test_spellings_of_a_sample_are_stored_and_hashed_as_one(written, standard):
    assert stored(written) == stored(standard)


def test_the_sample_settles_the_periods_of_other_tables():
    window = {"kind": "window", "series": "x", "end": "2019:4"}

    assert stored({"start": "1990Q1"}, derived={"y": window})["derived"]["y"]["end"] == "2019Q4"
    with pytest.raises(StudyError, match="a month or a quarter"):
        stored({"start": 1990}, derived={"y": window})
