"""The optimism shock of Arias, Rubio-Ramírez and Waggoner (2018), and the monetary shock of Uhlig (2005), with and
without the narrative of October 1979 (Antolín-Díaz and Rubio-Ramírez 2018)."""

import numpy as np
import pytest

from tests.support.data import compute
from tests.support.economy import pick, statistic
from tests.support.examples import BAND, example_data

PRIORS = {"diffuse_T-k-n-1": "T-k-n-1", "papers_prior_T": "T"}


def band(results, table, **where):
    (found,) = pick(results.table(table), estimator="main", **where)[BAND].to_numpy()
    return found


@pytest.mark.slow
@pytest.mark.parametrize("prior", PRIORS)
def test_the_optimism_shock(shared, reference, prior):
    example = reference("var-examples")["optimism"]
    wanted, tolerances = example["independent"][prior], example["independent"]["tolerances"]
    results = compute(example["study"], example_data(shared, example), prior__degrees=PRIORS[prior])

    limits = [tolerances["p16_p84_share"], tolerances["median_share"], tolerances["p16_p84_share"]]
    for variable, shares in wanted["shares"].items():
        found = band(results, "variance_shares", variable=variable, shock="optimism", horizon=39)
        np.testing.assert_array_less(np.abs(found - shares), limits, err_msg=variable)
    found = band(results, "impulse_responses", variable="stocks", shock="optimism", horizon=0)
    assert found == pytest.approx(wanted["impact"]["stocks"], abs=tolerances["stocks_impact"])
    assert np.abs(results.arrays["impact"][:, 0, 0]).max() < 1e-10
    authors = example["authors_program"]
    share = statistic(results, "effective_sample_size") / len(results.arrays["impact"])
    assert share == pytest.approx(authors["effective_share"], abs=authors["effective_share_tol"])


def october_1979(results, columns):
    """Each draw's policy shock, and whether it moved the rate by more than all the others together."""
    data = (columns * [100, 100, 100, 100, 100, 1]).loc[:"1979-10"].to_numpy()
    impact = results.arrays["impact"]
    residuals = data[-1] - data[-2:-14:-1].ravel() @ results.arrays["coefficients"]
    shocks = np.linalg.solve(impact, residuals[..., None])[..., 0]
    parts = impact[:, -1] * shocks
    return shocks[:, 0], parts[:, 0], np.abs(parts[:, 0]) > np.abs(parts[:, 1:]).sum(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize("case", ["signs_only", "with_narrative"])
def test_the_monetary_shock(shared, reference, prior, case):
    example = reference("var-examples")["monetary"]
    wanted, tolerances = example["independent"][prior], example["independent"]["tolerances"]
    text, keys, columns = example["study"], {"prior__degrees": PRIORS[prior]}, example_data(shared, example)
    if case == "with_narrative":
        text, keys = text + example["add_for_narrative"], keys | {"model__draws": example["draws_with_narrative"]}
    results = compute(text, columns, **keys)

    limits = {"gdp": tolerances["gdp"], "deflator": tolerances["deflator"], "rate": tolerances[f"rate_0_{case}"]}
    for variable, horizon in [("gdp", 0), ("gdp", 24), ("gdp", 60), ("deflator", 60), ("rate", 0)]:
        found = band(results, "impulse_responses", variable=variable, shock="policy", horizon=horizon)
        assert found == pytest.approx(wanted[case][f"{variable}_{horizon}"], abs=limits[variable]), (variable, horizon)
    shock, contribution, dominates = october_1979(results, columns)
    shocks, contributions = np.percentile([shock, contribution], [16, 50, 84], axis=1).T
    assert shocks == pytest.approx(wanted[case]["shock_1979M10"], abs=tolerances["shock"])
    assert contributions == pytest.approx(wanted[case]["contribution_to_rate_1979M10"], abs=tolerances["contribution"])

    published, meets = example["published"], (shock > 0) & dominates
    if case == "signs_only":
        for source in (wanted, published):
            negative = source["probability_shock_negative"]
            assert (shock < 0).mean() == pytest.approx(negative, abs=published["probability_tol"])
            assert meets.mean() == pytest.approx(source["share_meeting_narrative"], abs=published["share_tol"])
    else:
        assert meets.all()
        low, high = published["contribution_to_rate_range"]
        assert low - tolerances["contribution"] < contributions[0] < contributions[2] < high
        share = statistic(results, "effective_sample_size") / len(shock)
        assert share == pytest.approx(wanted["effective_share"], abs=tolerances["effective_share"])
