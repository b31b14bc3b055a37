"""Every sampler has the law of plain accept-reject."""

from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy import special

from shockledger.analytics.svar import identifying, stages
from shockledger.analytics.svar.estimating import estimated
from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.var import dynamics
from shockledger.analytics.var.identification import chains, staged, supply
from shockledger.analytics.var.identification.scheme import Scheme
from shockledger.domain.errors import EstimationError
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.oracles import svar as oracle
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, FOUR_VARIABLES, economy, four_series, statistic

DATA = four_series(48)
"""Short, so that the reduced form is uncertain and the restrictions bear on it."""

INDEPENDENT, CHAINS = "accept-reject in stages", "plane rotations"
SAMPLERS = [INDEPENDENT, pytest.param(CHAINS, marks=pytest.mark.slow)]


def drawn(sampler, monkeypatch, threads=1, data=DATA, **overrides):
    """The draws of one sampler, whichever would be chosen."""
    with monkeypatch.context() as patch:
        patch.setattr(identifying, "is_plain", lambda study: sampler == "accept-reject")
        patch.setattr(staged, "INDEPENDENT_WORK", 0 if sampler == CHAINS else np.inf)
        patch.setattr(chains, "work_per_draw", lambda layout, work: 0)
        fitted = SVAR.fit(study(FOUR_VARIABLES, **overrides), inputs(data), Workers(threads))
    assert statistic(fitted.diagnostics, "sampler", "label") == sampler
    return fitted


@pytest.fixture(scope="module")
def plain():
    """By the number of foreign variables: reduced forms, each with one rotation, its responses and its shocks."""
    found = {}
    for foreign in (0, 2):
        settings = study(
            FOUR_VARIABLES, model__foreign=["output", "inflation"][:foreign], identification={"scheme": "cholesky"}
        )
        data = stages.regression(settings, inputs(DATA), Results())
        forms = estimated(settings, data, Workers(), Results()).draw(150_000, 99)
        theta = oracle.structural_sample(forms.coefficients, forms.root, 1, 2, foreign, np.random.default_rng(0))
        residuals = data.outcomes[20:22] - data.regressors[20:22] @ forms.coefficients
        found[foreign] = forms.coefficients, theta, np.linalg.solve(theta[:, 0], residuals.mT).mT
    return found


def moments(coefficients, impact):
    return np.c_[
        impact.reshape(len(impact), -1), impact.reshape(len(impact), -1) ** 2, coefficients.reshape(len(impact), -1)
    ]


def assert_same_law(ours, wanted, size, weights=None):
    """First and second moments agree within 4.5 standard errors, among some fifty. Resampling adds one sample's."""
    weights = np.ones(len(wanted)) if weights is None else weights
    found, size = moments(ours.coefficients, ours.impact), min(size, weights.sum() ** 2 / (weights**2).sum())
    assert size > 1000
    error = np.sqrt(found.var(axis=0) * (1 / ours.effective_size + 1 / len(ours) + 1 / size))
    assert (np.abs(found.mean(axis=0) - np.average(wanted, axis=0, weights=weights)) <= 4.5 * error + 1e-12).all()


def with_signs(theta, shocks, tests):
    """Plain rejection, except that a column may be flipped where only one of its signs can pass."""
    passes = np.ones(len(theta), bool)
    theta, shocks = theta.copy(), shocks.copy()
    for shock, test in tests.items():
        flipped = np.where(test(-theta[..., shock], -shocks[..., shock]), -1, 1)
        theta[..., shock] *= flipped[:, None, None]
        shocks[..., shock] *= flipped[:, None]
        passes &= test(theta[..., shock], shocks[..., shock])
    return theta, shocks, passes


def signs(pattern, horizon=0):
    wanted = np.array([{"+": 1, "-": -1, ".": 0}[sign] for sign in pattern])
    return lambda theta, _: (theta[:, : horizon + 1, wanted != 0] * wanted[wanted != 0] > 0).all(axis=(1, 2))


def texts(pattern, horizons=""):
    names = ["output", "inflation", "rate", "wages"]
    return [
        f"{name}{horizons} {'>' if sign == '+' else '<'} 0"
        for name, sign in zip(names, pattern, strict=True)
        if sign != "."
    ]


SCHEMES = {
    "overlapping shocks": (["++..", "+.+.", "+-.."], 0),
    "every shock named, in two pieces": (["++..", "+-..", "..++", "..+-"], 0),
    "signs beyond impact": (["++..", "+..-"], 2),
}


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", SCHEMES)
def test_signs(name, sampler, plain, monkeypatch):
    (patterns, horizon), (coefficients, theta, shocks) = SCHEMES[name], plain[0]
    given = {f"s{at}": texts(pattern, f"[0:{horizon}]") for at, pattern in enumerate(patterns)}
    ours = drawn(sampler, monkeypatch, identification__shocks=given).draws
    theta, _, passes = with_signs(theta, shocks, {at: signs(one, horizon) for at, one in enumerate(patterns)})
    assert_same_law(ours, moments(coefficients, theta[:, 0])[passes], passes.sum())
    assert np.mean(np.linalg.det(ours.impact) > 0) == pytest.approx(
        np.mean(np.linalg.det(theta[passes, 0]) > 0), abs=0.07
    )
    found = dynamics.responses(ours.lag_matrices, ours.impact, 2)
    assert all(signs(one, horizon)(found[..., at], None).all() for at, one in enumerate(patterns))


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_bounds_that_both_signs_can_meet(sampler, plain, monkeypatch):
    coefficients, theta, _ = plain[0]
    given = {"free": [], "small": ["output < 0.2", "rate < 0.1"], "large": ["output > 0.3"]}
    ours = drawn(sampler, monkeypatch, identification__shocks=given).draws

    def meets(a):
        return (a[:, 0, 1] < 0.2) & (a[:, 2, 1] < 0.1) & (a[:, 0, 2] > 0.3)

    assert meets(ours.impact).all()
    assert_same_law(ours, moments(coefficients, theta[:, 0])[meets(theta[:, 0])], meets(theta[:, 0]).sum())


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize(
    "given",
    [
        {"a": texts("++.."), "b": [*texts("+-.."), "wages = 0"]},
        {"a": [*texts("++.."), "wages[1] = 0"], "b": [*texts("+..."), "rate = 0"], "c": texts("..++")},
        {
            "a": ["rate > 0", "output = 0", "inflation = 0"],
            "b": ["wages > 0", "output = 0"],
            "c": ["output > 0", "rate = 0"],
        },
    ],
)
def test_zeros(given, sampler, monkeypatch):
    """Against the plain search, whose weights are tested against numerical Jacobians."""
    wanted, ours = (
        drawn(one, monkeypatch, identification__shocks=given, model__draws=20_000) for one in ("accept-reject", sampler)
    )
    size = 1 / (1 / wanted.draws.effective_size + 1 / len(wanted.draws))
    assert_same_law(ours.draws, moments(wanted.draws.coefficients, wanted.draws.impact), size)
    theta = dynamics.responses(ours.draws.lag_matrices, ours.draws.impact, 1)
    for one in ours.study.restrictions():
        values = np.einsum("hi,dhi->d", one.weights, theta[:, : len(one.weights), :, one.shock])
        assert (np.abs(values) < 1e-10).all() if one.is_zero else (values > 0).all()


def chance(sizes, least=False):
    """That the first of some centred normals, with these standard deviations, is the largest in size, or the least."""
    x = (np.arange(120) + 0.5) / 120
    ratios = sizes[:, :1] / sizes[:, 1:] * special.ndtri((1 + x) / 2)[:, None, None] / np.sqrt(2)
    return (special.erfc if least else special.erf)(ratios).prod(axis=-1).mean(axis=0)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_narratives(sampler, plain, monkeypatch):
    first, second = (str(period) for period in DATA.index[22:24])
    narrative = [
        {"shock": "a", "start": first, "sign": "+", "variable": "rate"},
        {"shock": "b", "start": second, "variable": "wages", "exceeds": "none"},
    ]
    given = {"shocks": {"a": ["rate > 0.2"], "b": texts("+...")}, "narrative": narrative}
    ours = drawn(sampler, monkeypatch, identification=given).draws
    coefficients, theta, shocks = plain[0]
    tests = {0: lambda theta, shocks: (theta[:, 0, 2] > 0.2) & (shocks[:, 0] > 0), 1: signs("+...")}
    theta, shocks, passes = with_signs(theta, shocks, tests)
    passes &= np.abs(theta[:, 0, 2] * shocks[:, 0]).argmax(axis=1) == 0
    passes &= np.abs(theta[:, 0, 3] * shocks[:, 1]).argmin(axis=1) == 1
    sizes = np.abs(theta[passes, 0])
    weights = 1 / chance(sizes[:, 2]) / chance(sizes[:, 3][:, [1, 0, 2, 3]], least=True)
    assert_same_law(ours, moments(coefficients, theta[:, 0])[passes], passes.sum(), weights)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_foreign_block(sampler, plain, monkeypatch):
    given = {"shocks": {"abroad": texts("+++."), "idle": [], "home": texts("..+-")}, "foreign": ["abroad", "idle"]}
    ours = drawn(sampler, monkeypatch, model__foreign=["inflation", "output"], identification=given).draws
    coefficients, theta, shocks = plain[2]
    theta, _, passes = with_signs(theta, shocks, {0: signs("+++."), 2: signs("..+-")})
    assert_same_law(ours, moments(coefficients, theta[:, 0])[passes], passes.sum())
    assert not ours.impact[:, :2, 2:].any()


def test_keeping_the_reduced_form_with_overlapping_shocks(monkeypatch):
    given = {"shocks": {"a": texts("++.."), "b": texts("+.+."), "c": ["wages < 0.1"]}, "redraw": "rotation"}
    wanted, ours = (drawn(one, monkeypatch, identification=given).draws for one in ("accept-reject", INDEPENDENT))
    assert_same_law(ours, moments(wanted.coefficients, wanted.impact), len(wanted))


@pytest.mark.parametrize(
    ("patterns", "most"),
    [
        (["++.."], 4),
        (["++..", "+-.."], 4),
        (["++..", "+.+."], 12),
        (["++..", "+++.", "+-.."], 6),
        (["....", "+..."], 4),
    ],
)
def test_the_most_matches(patterns, most):
    given = {f"s{at}": texts(pattern) for at, pattern in enumerate(patterns)}
    assert Scheme(4, study(FOUR_VARIABLES, identification__shocks=given).restrictions()).most_matches == most


def test_reduced_forms_in_bulk_have_the_posterior_law():
    settings = study(FOUR_VARIABLES)
    posterior = estimated(settings, stages.regression(settings, inputs(DATA), Results()), Workers(), Results())
    blocks = supply.supply(posterior, 1)
    ours, wanted = type(posterior.draw(1, 1)).joined([next(blocks)() for _ in range(20)]), posterior.draw(20_000, 2)
    found, other = (
        np.c_[one.coefficients.reshape(20_000, -1), one.root[:, *np.tril_indices(4)]] for one in (ours, wanted)
    )
    spread = other.std(axis=0)
    assert np.abs((found.mean(axis=0) - other.mean(axis=0)) / spread).max() < 4 * np.sqrt(2 / 20_000)
    assert np.abs(np.cov(found.T / spread[:, None]) - np.cov(other.T / spread[:, None])).max() < 4.5 * np.sqrt(
        4 / 20_000
    )


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_threads_change_no_number(sampler, monkeypatch):
    given = {"identification__shocks": {"a": [*texts("++.."), "wages = 0"], "b": texts("+.+.")}, "model__draws": 1500}
    one, three = (drawn(sampler, monkeypatch, threads, **given) for threads in (1, 3))
    np.testing.assert_array_equal(one.draws.impact, three.draws.impact)
    pd.testing.assert_frame_equal(one.diagnostics.table("statistics"), three.diagnostics.table("statistics"))


def test_two_releases_mostly_meet_the_same_candidates(monkeypatch):
    revised = DATA.copy()
    revised.iloc[-3:, 0] *= 1.0002
    given = {"identification__shocks": {"a": texts("++.."), "b": texts("+.+.")}, "model__draws": 500}
    old, new = (drawn(INDEPENDENT, monkeypatch, data=data, **given).draws.impact for data in (DATA, revised))
    assert (np.abs(old[:, None] - new).max(axis=(2, 3)).min(axis=1) < 0.02).mean() > 0.8


@pytest.mark.slow
def test_chains_are_worth_what_they_say(monkeypatch):
    given = {
        "identification__shocks": {
            f"s{at}": texts(one) for at, one in enumerate(SCHEMES["every shock named, in two pieces"][0])
        }
    }
    runs = [drawn(CHAINS, monkeypatch, seed=seed, model__draws=1000, **given).draws for seed in range(60)]
    variances = np.var([run.impact.mean(axis=0) for run in runs], axis=0, ddof=1)
    least = (np.concatenate([run.impact for run in runs]).var(axis=0) / variances).min()
    assert np.mean([run.effective_size for run in runs]) == pytest.approx(least, rel=0.45)


def test_the_effective_size_of_clustered_draws():
    rng, families = np.random.default_rng(0), np.repeat(np.arange(4000), 5)
    values = np.c_[rng.standard_normal(20_000), rng.standard_normal(4000)[families] + rng.standard_normal(20_000)]
    assert chains.effective_size(values, families, np.arange(20_000)) == pytest.approx(20_000 / (1 + 4 * 0.5), rel=0.06)
    assert chains.effective_size(values[:, :1], families, np.arange(20_000) // 2) == 10_000


def near_the_largest_impact(data, level, **overrides):
    """A bound on inflation that only the reduced forms beyond this quantile admit."""
    free = compute(DEMAND_SUPPLY, data, identification={"scheme": "cholesky"}, model__draws=4000, **overrides)
    bound = np.quantile(np.linalg.norm(free.arrays["impact"][:, 1], axis=1), level)
    return {"identification__shocks": {"a": [f"inflation > {bound}"]}, **overrides}


@pytest.mark.slow
def test_rare_reduced_forms_are_left_to_independent_draws_and_not_searched_at_length(monkeypatch):
    settings = near_the_largest_impact(economy(), 0.996) | {"model__draws": 200}
    monkeypatch.setattr(identifying, "is_plain", lambda study: False)
    monkeypatch.setattr(staged, "INDEPENDENT_WORK", 0)
    trees, original = [], staged._search
    monkeypatch.setattr(staged, "_search", lambda tree, *rest: trees.append(tree) or original(tree, *rest))
    results = compute(DEMAND_SUPPLY, economy(), **settings)
    assert statistic(results, "sampler", "label") == INDEPENDENT and statistic(results, "effective_sample_size") > 150
    assert trees[-1].branches[0] <= 128


@pytest.mark.slow
def test_draws_that_repeat_a_gibbs_chains_states_are_worth_no_more_than_those():
    steady = {"prior__steady_state": {"inflation": {"mean": 0.5, "sd": 0.1}}, "model__burn_in": 50}
    results = compute(DEMAND_SUPPLY, economy(), **near_the_largest_impact(economy(), 0.95, **steady), model__draws=2000)
    assert statistic(results, "effective_sample_size") <= len(np.unique(results.arrays["coefficients"][:, 1, 1])) < 200
    assert "few_states" in list(results.table("notes")["code"])
    with pytest.raises(EstimationError, match="too few for any band"):
        compute(DEMAND_SUPPLY, economy(), **near_the_largest_impact(economy(), 0.997, **steady), model__draws=2000)


def test_a_plain_search_that_runs_out_of_tries_hands_over():
    results = compute(
        DEMAND_SUPPLY,
        economy(),
        identification__shocks={"a": ["output > 0", "inflation > 0"]},
        identification__max_tries=4,
    )
    assert statistic(results, "sampler", "label") == INDEPENDENT


def test_progress_counts_draws_in_fine_steps():
    shown = []

    @contextmanager
    def progress(label, total):
        steps = []
        yield lambda: steps.append(1)
        shown.append([label, total, len(steps)])

    given = {"a": texts("++.."), "b": texts("+.+.")}
    SVAR.fit(study(FOUR_VARIABLES, identification__shocks=given, model__draws=2500), inputs(DATA), Workers(1, progress))
    assert ["Draws", 1000, 1000] in shown


def test_explosive_roots_are_found_as_by_eigenvalues():
    lags = np.random.default_rng(0).standard_normal((600, 4, 5, 5)) * 0.012
    lags[:, 0] += 0.965 * np.eye(5)
    wanted = dynamics.largest_root(lags) < 1
    assert 0.2 < wanted.mean() < 0.8
    assert (dynamics.is_stable(lags) == wanted).all()
