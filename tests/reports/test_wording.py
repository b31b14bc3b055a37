import pytest

from shockledger.reports import wording


@pytest.mark.parametrize(
    ("share", "digits", "text"),
    [
        (0.0, 1, "0%"),
        (0.0001, 1, "under 0.1%"),
        (0.0006, 1, "0.1%"),
        (0.757, 1, "75.7%"),
        (0.994, 0, "99%"),
        (0.996, 0, "over 99%"),
        (1.0, 1, "100%"),
    ],
)
def test_a_share_is_not_rounded_into_a_certainty(share, digits, text):
    assert wording.percent(share, digits) == text
