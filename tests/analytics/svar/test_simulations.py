import numpy as np
import pytest

from shockledger.analytics.svar.simulations.sample import deterministic, fit, simulate
from shockledger.domain.errors import StudyError
from tests.support.data import compute, study
from tests.support.economy import pick, statistic

SIMULATION = 'name = "simulation"\nmethod = "var-simulation"\nprior.kind = "diffuse"\n'


def test_the_sample_follows_its_process_and_the_closed_form_follows_the_recursion():
    settings = study(SIMULATION, model__draws=10)
    values, process = simulate(settings), settings.process
    shocks = np.linalg.solve(process.impact, (values[1:] - process.constant - values[:-1] @ np.array(process.lag).T).T)
    assert list(values[0]) == process.constant
    np.testing.assert_allclose([shocks.mean(axis=1), shocks.std(axis=1)], [[0, 0], [1, 1]], atol=0.03)
    draws, path = fit(settings, values)[1], np.tile(values[0], (10, 1))
    for _ in range(7):
        path = np.einsum("dk,dkn->dn", np.c_[np.ones(10), path], draws.coefficients)
    np.testing.assert_allclose(deterministic(draws, values[0], 7), path, atol=1e-10)


def half_range(a, rows, seed):
    settings = {"process": {"lag": [[a, -0.3], [0.3, 0.4]], "periods": 500}, "prior__stable": False, "seed": seed}
    settings = study(SIMULATION, model={"rows": rows, "diffuse_degrees": "T-k+n+1"}, **settings)
    values = simulate(settings)[:rows]
    low, high = np.quantile(deterministic(fit(settings, values)[1], values[0], rows - 1)[:, 0], [0.16, 0.84])
    return (high - low) / 2


def test_dispersion_over_samples_lies_in_the_reference_ranges(reference):
    wanted = reference("bayesian-svar")["our_prototype"]["simulation_p5_p50_p95_over_40_samples"]
    for a, by_rows in wanted["figure_4a_half_68pct_range_of_last_dc"].items():
        for rows, (low, _, high) in by_rows.items():
            assert low < np.median([half_range(float(a[2:]), int(rows), seed) for seed in range(9)]) < high
    ranges = wanted["figure_5d_dispersion_at_sample_mean_by_delta"]
    settings = {
        "process": {"lag": [[0.9, -0.3], [0.3, 0.4]], "periods": 250},
        "model": {"discard": 100, "deltas": list(map(float, ranges))},
    }
    runs = [
        compute(SIMULATION, {}, experiment="dispersion", seed=seed, **settings).table("curves") for seed in range(5)
    ]
    medians = np.median([pick(rows, label="sample mean", variable="y1")["estimate"] for rows in runs], axis=0)
    for ours, (low, _, high) in zip(medians.round(3), ranges.values(), strict=True):
        assert low <= ours <= high


def test_the_single_unit_root_removes_the_dispersion_and_the_data_favour_it():
    loose, tight = (compute(SIMULATION, {}, prior=prior) for prior in ({"kind": "diffuse"}, {}))
    assert statistic(tight, "deterministic_half_range", label="y1") < 0.01 * statistic(
        loose, "deterministic_half_range", label="y1"
    )
    heights = pick(
        compute(SIMULATION, {}, experiment="likelihood", prior__kind="niw").table("curves"), label="sample mean"
    )
    assert heights["estimate"].is_monotonic_decreasing


def test_one_step_forecast_errors_are_the_size_of_the_shocks():
    settings = {"process__periods": 260, "model": {"rows": 200, "samples": 60, "horizons": [1], "draws": 200}}
    rows = compute(SIMULATION, {}, experiment="forecasts", prior={"tightness": 1.0}, **settings).table("curves")
    np.testing.assert_allclose(rows["estimate"], [0.6, np.hypot(0.3, 0.5)] * 2, rtol=0.25)


def test_an_experiment_that_cannot_run_says_why():
    with pytest.raises(StudyError, match="needs 199 periods"):
        study(SIMULATION, experiment="forecasts")
    with pytest.raises(StudyError, match="explode"):
        compute(SIMULATION, {}, process__lag=[[2, 0], [0, 2]])
