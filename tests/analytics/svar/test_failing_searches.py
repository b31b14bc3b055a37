"""A search that cannot succeed names the cause."""

import numpy as np
import pytest

from shockledger.domain.errors import EstimationError, StudyError
from tests.support.data import compute, series
from tests.support.economy import DEMAND_SUPPLY, FOUR_VARIABLES, economy, four_series

DATA = four_series(48)


def failure(text=FOUR_VARIABLES, data=DATA, **overrides):
    with pytest.raises(EstimationError) as raised:
        compute(text, data, **{"identification__max_tries": 20_000} | overrides)
    return str(raised.value)


def test_a_failure_names_the_restrictions_that_conflict_and_no_others():
    shocks = {
        "a": ["output > 0", "inflation > 0", "wages < output"],
        "b": ["rate > 0", "wages > 0", "output < 0", "output > rate"],
    }
    message = failure(identification__shocks=shocks)
    assert message.startswith("No rotation met the restrictions in")
    assert '"rate > 0" for b, "output < 0" for b and "output > rate" for b. Without' in message
    assert "wages" not in message


def test_a_failure_names_a_bound_that_the_data_rule_out():
    message = failure(
        identification__shocks={"a": ["output > 0", "inflation > 0", "rate[0:2] > 0"], "b": ["output > 0", "wages > 9"]}
    )
    assert 'The cause is "wages > 9" for b, which' in message


@pytest.mark.parametrize("redraw", ["joint", "rotation"])
def test_a_failure_names_shocks_that_cannot_be_orthogonal(redraw):
    """With residuals that move apart, two shocks cannot both move them together."""
    noise = np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.9], [-0.9, 1]], 200)
    levels = {name: series(np.exp(own.cumsum() / 100)) for name, own in zip(["GDP", "PRICES"], noise.T, strict=True)}
    together = {"identification__shocks__supply": ["output > 0", "inflation > 0"], "identification__redraw": redraw}
    message = failure(DEMAND_SUPPLY, levels, **together)
    assert all(
        f'"{name} > 0" for {shock}' in message for name in ("output", "inflation") for shock in ("demand", "supply")
    )


@pytest.mark.parametrize(
    "claims", [[{"sign": "+"}, {"sign": "-"}], [{"variable": "output"}, {"variable": "output", "exceeds": "none"}]]
)
def test_a_failure_names_narratives_that_contradict_each_other(claims):
    narrative = [{"shock": "demand", "start": "2001Q1", **claim} for claim in claims]
    message = failure(DEMAND_SUPPLY, economy(), identification__narrative=narrative)
    assert message.count("narrative restriction on demand in 2001Q1") == 2
    assert "> 0" not in message


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["rate[0:3] > 0", "rate = 0"], r'"rate\[0:3\] > 0" at horizon 0 for a contradicts "rate = 0" for a\.'),
        (["wages = 0", "output = 0", "rate = 0", "rate > output"], 'contradicts "output = 0" for a and "rate = 0"'),
        (["output > 0", "rate = 0", "2 * rate = 0"], '"2 . rate = 0" for a repeats "rate = 0"'),
    ],
)
def test_restrictions_that_rounding_would_decide_are_refused(texts, message):
    with pytest.raises(StudyError, match=message):
        compute(FOUR_VARIABLES, DATA, identification__shocks={"a": texts})
