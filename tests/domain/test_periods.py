import datetime as dt

import pytest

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


@pytest.mark.parametrize("text", ["", "2020Q5", "2020-13", "2021-02-29", "01/02/2020", "0000", "yesterday"])
def test_other_text_is_refused(text):
    with pytest.raises(StudyError, match="is not a period or a date"):
        parse_date(text)


@pytest.mark.parametrize(
    ("text", "stem"), [("../../etc/x", "etc-x"), ("a b:c", "a-b-c"), ("..", "untitled"), ("NUL", "_NUL")]
)
def test_file_names_stay_in_their_folder(text, stem):
    assert file_stem(text) == stem
