"""Ragged edges, holes and mixed frequency: against dense conditioning, by identities, and what is refused."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from shockledger import DataError, StudyError
from shockledger.analytics.series.panel import Panel
from shockledger.analytics.svar.method import SVAR
from shockledger.analytics.var import banded
from shockledger.analytics.var.estimation import convergence
from shockledger.domain.results import Results
from shockledger.domain.work import Workers
from tests.oracles.ragged import Dense
from tests.support.data import compute, inputs, study
from tests.support.economy import DEMAND_SUPPLY, economy, pick, statistic
from tests.support.monthly import MONTHLY, MONTHS, by_quarter, mixed, ragged

TIGHT = {"prior__tightness": 0.2}
EVERY_OUTPUT = {
    "dummies": {"strike": {"start": "2015M06"}},
    "pandemic": {"start": "2021M06"},
    "decomposition": {
        "base_period": "2019M12",
        "fan_draws": 5,
        "closest_draws": 1,
        "windows": [["2021M01", "2021M12"]],
    },
    "multipliers": {"inflation": "inflation", "output": "output", "horizon": 2},
    "counterfactuals": {"calm": {"without": ["supply"], "start": "2020M01"}},
    "forecast": {"horizon": 3, "scenarios": {"low": {"inflation": [0.1]}}},
}


def codes(results, level="warning"):
    """Less those on the prior, which suits this made-up mix of a level and differences badly."""
    return set(pick(results.table("notes"), level=level)["code"]) - {"mixed_own_lag", "unreliable_decomposition"}


@pytest.mark.parametrize("bands", [1, 2, 5])
def test_banded_solves_are_the_dense_ones(bands):
    rng, size = np.random.default_rng(bands), 12
    root = np.tril(np.triu(rng.standard_normal((size, size)), 1 - bands)) + 3 * np.eye(size)
    precision, vector = root @ root.T, rng.standard_normal(size)
    packed = np.array([np.pad(np.diag(precision, -band), (band, 0)) for band in range(bands)]).T.copy()
    assert banded.factor(packed) == pytest.approx(np.linalg.slogdet(precision)[1] / 2)
    solved = vector.copy()
    banded.forward(packed, solved)
    banded.backward(packed, solved)
    assert_allclose(solved, np.linalg.solve(precision, vector), atol=1e-12)


def published(tracks):
    """The tracks' values after the initial rows, as the oracle takes them."""
    for i, track in enumerate(tracks):
        months = {"mean": dict.fromkeys(range(3), 1 / 3), "last": {2: 1.0}}[track.variable.aggregate]
        for start, value in zip(track.starts, track.published, strict=True):
            if start >= track.initial:
                yield (
                    i,
                    {start + at: share for at, share in (months if track.is_quarterly else {0: 1.0}).items()},
                    value,
                )


@pytest.mark.parametrize("seed", range(8))
def test_any_pattern_of_gaps_gives_what_dense_conditioning_does(seed):
    rng, levels = np.random.default_rng(seed), MONTHS.iloc[-84:]
    transforms = [rng.choice(["dlog", "log"]), rng.choice(["dlog", "yoy", "log"]), rng.choice(["level", "diff"])]
    how, lags = ["mean", "last"][seed % 2], int(rng.integers(1, 5))
    columns = dict(levels.items())
    if seed > 1:
        columns["GDP"] = by_quarter(columns["GDP"], how)
    if seed > 5:
        columns["RATE"] = by_quarter(columns["RATE"], how, in_logs=False)
    for name, values in columns.items():
        columns[name] = values.drop(values.index[rng.choice(np.arange(2 * len(values) // 5, len(values)), 3)]).iloc[
            : len(values) - rng.integers(4)
        ]
    variables = {
        name: {"series": series, "transform": str(transform), "scale": float(rng.choice([1, 4])), "aggregate": how}
        for name, series, transform in zip(("output", "inflation", "rate"), columns, transforms, strict=True)
    }
    more = {"pandemic": {"start": "2020M06", "volatility": [3, 5, 2, 0.8]}, "identification": {"scheme": "cholesky"}}
    prior = {"tightness": 0.2, "single_unit_root": False, "sum_of_coefficients": False}
    settings = study(MONTHLY, variables=variables, model={"lags": lags, "draws": 1, "burn_in": 20}, prior=prior, **more)
    fitted = SVAR.fit(settings, inputs(columns), Workers())
    data, draw, tracks = fitted.data, fitted.draws, fitted.data.panel.tracks

    initial = np.column_stack([(one.pinned @ one.published.to_numpy())[: one.initial] for one in tracks])
    shape = ([one.reach for one in tracks], len(data.periods), fitted.reduced.scales(data)[0])
    dense = Dense(
        draw.coefficients[0], draw.impact[0], initial, *shape, np.array([one.variable.scale for one in tracks])
    )
    means, deviations = dense.observing(list(published(tracks))).moments()
    at_mean = fitted.reduced.on(draw, data, 0, Workers(), at_mean=True)
    assert_allclose(data.values(at_mean, slice(lags, None))[0], means, atol=1e-7)
    assert_allclose(np.isnan(data.outcomes), deviations > 1e-5)
    drawn = data.values(fitted.reduced.on(draw[np.zeros(4000, int)], data, 0, Workers(2)), slice(lags, None))
    assert_allclose(drawn.std(axis=0), deviations, rtol=4.5 / np.sqrt(8000), atol=1e-5)

    exact = replace(fitted, study=study(MONTHLY, variables=variables, model__lags=lags, prior={"kind": "ols"}, **more))
    rows = pick(
        SVAR.apply(exact, exact.inputs, Workers()).table("decompositions"), variable="inflation", measure="model"
    )
    shocks = rows.pivot(index="period", columns="component", values="estimate")[list(variables)]
    assert_allclose(shocks, dense.contributions()[:, 1], atol=1e-7)


@pytest.mark.parametrize("columns", [ragged(), mixed()], ids=["ragged", "mixed"])
def test_every_output_adds_up_and_what_is_published_holds_in_every_draw(columns):
    settings, given = study(MONTHLY, **TIGHT, **EVERY_OUTPUT), inputs(columns)
    fitted = SVAR.fit(settings, given, Workers(2))
    found = SVAR.run(settings, given, Workers(2)).tables()
    for name, rows in SVAR.run(settings, given, Workers(1)).tables().items():
        pd.testing.assert_frame_equal(rows, found[name], check_exact=True)
    assert {"multipliers", "forecasts", "shares", "impulse_responses"} <= found.keys()

    parts = found["decompositions"].groupby(["estimator", "variable", "measure", "period"])
    assert_allclose(parts["estimate"].sum(), parts["observed"].first(), atol=1e-10)
    main = pick(found["decompositions"], estimator="main", component="residual").query("measure != 'relative'")
    assert_allclose(main.query("not is_estimated")["mean"], 0, atol=1e-9)
    filled = pick(found["paths"], name="filled").merge(
        main.query("is_estimated"), "outer", on=["variable", "measure", "period"], suffixes=("", "_")
    )
    assert_allclose(filled["estimate"], filled["observed"])
    assert_allclose(filled["mean"] - filled["observed"], -filled["mean_"], atol=1e-9)
    assert (filled["p05"] < filled["p16"]).all()
    origin = pick(found["forecasts"], scenario="low", variable="output", measure="model", horizon=0, estimator="main")
    assert_allclose(origin["p84"], pick(filled, variable="output", measure="model")["p84"].iloc[-1])

    data = fitted.data
    values = data.values(fitted.reduced.on(fitted.draws, data, 0, Workers()), slice(None))
    if columns["GDP"].index.freqstr == "M":
        assert_allclose(values[:, -2:, 1].sum(axis=1), 100 * np.log(MONTHS["PRICES"]).diff(2).iloc[-1], atol=1e-9)
        estimated = pick(main, variable="inflation").query("is_estimated")
        assert [(one.measure, one.period.month) for one in estimated.itertuples()] == [
            ("model", 11),
            ("model", 12),
            ("yoy", 11),
        ]
    else:
        growth = (100 * np.log(columns["GDP"]).diff()).loc["2012Q3":]
        ends = data.panel.periods.get_indexer(growth.index.asfreq("M", "end"))
        assert_allclose(
            values[:, ends[:, None] - np.arange(5), 0] @ [1, 2, 3, 2, 1] / 3 - growth.to_numpy(), 0, atol=1e-9
        )
        own = pick(main, measure="quarterly").query("not is_estimated and period >= '2012-07-01'")
        assert_allclose(own["observed"], growth, atol=1e-9)
        assert {"r_hat", "chain_effective_size"} <= set(found["statistics"]["name"])


def test_each_draw_is_decomposed_on_its_own_values():
    fitted = SVAR.fit(study(MONTHLY, model__draws=35, **EVERY_OUTPUT), inputs(ragged()), Workers())
    data, found = fitted.data, SVAR.apply(fitted, fitted.inputs, Workers(2)).tables()
    alone = []
    for at, values in enumerate(data.values(fitted.reduced.on(fitted.draws, data, 0, Workers()), slice(None))):
        own = replace(data, panel=Panel("M", data.panel.periods, values, data.panel.variables))
        one = replace(fitted, data=own, draws=fitted.draws[at : at + 1], closest={})
        alone.append(
            SVAR.apply(replace(one, study=one.study.model_copy(update={"forecast": None})), one.inputs, Workers())
        )
    for table, rows in (
        ("decompositions", "estimator == 'main' and component != 'residual'"),
        ("paths", "name in ('shock', 'counterfactual')"),
        ("multipliers", "estimator == 'main'"),
    ):
        each = [one.table(table).query(rows)["estimate"] for one in alone]
        assert_allclose(found[table].query(rows)["mean"], np.mean(each, axis=0), atol=1e-9)


@pytest.mark.parametrize("overrides", [EVERY_OUTPUT, {"model__demean": True}, {"prior__kind": "ols"}])
def test_complete_data_give_the_same_rows_with_and_without_the_key(overrides):
    columns = dict(MONTHS.items())
    before = compute(MONTHLY, columns, sample={}, **overrides).tables()
    after = compute(MONTHLY, columns, **overrides).tables()
    assert before.keys() == after.keys()
    for name, rows in before.items():
        pd.testing.assert_frame_equal(after[name], rows, check_exact=True)
    assert not after["decompositions"]["is_estimated"].any()


def test_a_row_with_no_data_is_the_forecast():
    fitted = SVAR.fit(
        study(MONTHLY, prior={"kind": "ols"}, identification={"scheme": "cholesky"}, forecast={"horizon": 2}),
        inputs(ragged()),
        Workers(),
    )
    tracks = fitted.data.panel.tracks
    gaps = fitted.data.gaps_of(tuple(one.on(pd.period_range(one.span[0], one.span[-1] + 2)) for one in tracks))
    filled = gaps.fill(
        fitted.draws.coefficients, fitted.draws.impact, np.ones((1, len(gaps.deterministic))), fitted.draws.states, None
    )[0]
    rows = pick(SVAR.apply(fitted, fitted.inputs, Workers()).table("forecasts"), measure="model").query("horizon > 0")
    assert_allclose(filled[0, -6:].reshape(2, 3).T.ravel(), rows["estimate"], atol=1e-10)


SCHEMES = {
    "cholesky": {"scheme": "cholesky"},
    "long-run": {"scheme": "long-run"},
    "zeros": {"shocks": {"a": ["rate > 0"], "b": ["output = 0", "inflation > 0"]}},
    "rotation": {"shocks": {"a": ["rate > 0", "output[0:1] < 0"]}, "redraw": "rotation"},
    "rare": {
        "shocks": {"a": ["rate > 0", "output < 0", "inflation < 0"], "b": ["output > 0", "inflation > 0", "rate > 0"]}
    },
}
PRIORS = {
    "diffuse": {"kind": "diffuse"},
    "niw": {"kind": "niw", "single_unit_root": "mode"},
    "sampled": {"tightness": "sample", "burn_in": 200, "chain": 200},
    "anchored": {"tightness": 0.3, "anchor": [0.5, 0.5, 3.0]},
}


@pytest.mark.parametrize("columns", [ragged(), mixed()], ids=["ragged", "mixed"])
def test_every_scheme_and_prior_works(columns):
    cases = [{"identification": scheme, **TIGHT} for scheme in SCHEMES.values()]
    cases += [{"prior": prior} for prior in PRIORS.values()] + [
        {"model__demean": True, "model__constant": False, **TIGHT}
    ]
    for overrides in cases:
        results = compute(MONTHLY, columns, model__draws=100, **overrides)
        rows = pick(results.table("decompositions"), variable="output", measure="model", component="deterministic")
        assert rows["is_estimated"].iloc[-1] and np.isfinite(rows["p16"]).all(), overrides
        is_cut = overrides.get("identification") == SCHEMES["long-run"]  # A chain's explosive states are dropped.
        assert len(results.arrays["impact"]) == 100 or is_cut, overrides


def test_many_holes_call_for_the_chain_and_least_squares_says_what_it_leaves_out():
    columns = dict(MONTHS.items()) | {"GDP": MONTHS["GDP"].drop(MONTHS.index[20::12])}
    assert "r_hat" in set(compute(MONTHLY, columns).table("statistics")["name"])
    assert "few_complete_rows" in codes(compute(MONTHLY, columns, prior={"kind": "ols"}))
    assert "r_hat" not in set(compute(MONTHLY, ragged()).table("statistics")["name"])


def test_warnings():
    complete = compute(MONTHLY, {**MONTHS, "GDP": MONTHS["GDP"].iloc[:-2]}, sample={})
    (message,) = pick(complete.table("notes"), code="unused_data")["message"]
    assert "PRICES to 2021M12" in message
    assert 'sample.edge = "ragged"' in message
    assert not codes(compute(MONTHLY, {**MONTHS, "GDP": MONTHS["GDP"].iloc[:-2]}, sample={"end": "2021M10"}))
    quarters = compute(
        DEMAND_SUPPLY, {"GDP": by_quarter(MONTHS["GDP"]).iloc[:-1], "PRICES": MONTHS["PRICES"].iloc[:-1]}
    )
    assert 'sample.frequency = "M"' in pick(quarters.table("notes"), code="unused_data")["message"].item()
    assert not codes(compute(MONTHLY, ragged()))
    assert "series_trails" in codes(compute(MONTHLY, {**MONTHS, "GDP": MONTHS["GDP"].iloc[:-7]}))
    assert "short_chain" in codes(compute(MONTHLY, mixed(), model__draws=40, model__burn_in=0, **TIGHT))
    crash = ragged() | {"RATE": MONTHS["RATE"] + 25 * (MONTHS.index == MONTHS.index[-1])}
    results = compute(MONTHLY, crash)
    assert "surprising_edge" in codes(results)
    assert statistic(results, "edge_effective_share") < 0.5
    followed = compute(MONTHLY, crash, model__all_rows=True)
    assert "surprising_edge" not in codes(followed)
    assert followed.arrays["impact"][:, 2].std() > 2 * results.arrays["impact"][:, 2].std(), "it learns from the crash"


def test_dummies_and_a_pandemic_that_nothing_published_can_estimate():
    for columns, where in ((mixed(), "published values of GDP"), (ragged(), "complete rows")):
        results = compute(MONTHLY, columns, dummies={"late": {"start": "2021M11"}}, **TIGHT)
        assert where in pick(results.table("notes"), code="idle_dummy")["message"].item()
    spring = {f"month_{month}": {"start": f"2020M0{month}"} for month in (4, 5, 6)}
    with pytest.raises(DataError, match="published values of GDP, the dummy 'month_6' cannot be told"):
        compute(MONTHLY, mixed(), dummies=spring, **TIGHT)
    assert "pandemic_incomplete" in codes(compute(MONTHLY, ragged(), pandemic={"start": "2021M10"}))
    assert "pandemic_incomplete" not in codes(compute(MONTHLY, mixed(), pandemic={"start": "2021M10"}, **TIGHT))
    misdated = {name: values.rename({values.index[-1]: pd.Period("2062-01", "M")}) for name, values in MONTHS.items()}
    with pytest.raises(DataError, match="then a value for 2062M01. If that is misdated"):
        compute(MONTHLY, misdated, sample={})


def test_r_hat_by_hand_and_on_chains_that_disagree():
    # Halves (0, 2), (4, 6), (1, 3), (5, 7): W = 2, and their means 1, 5, 2, 6 have variance 17/3.
    assert convergence.r_hat(np.array([[0.0, 2, 4, 6], [1, 3, 5, 7]])) == pytest.approx(np.sqrt(1 / 2 + 17 / 6))
    paths, results = np.random.default_rng(0).standard_normal((4, 1000)), Results()
    assert convergence.report({"mean": paths}, results) == pytest.approx(4000, rel=0.2)
    assert not codes(results)
    convergence.report({"mean": paths + np.arange(4)[:, None]}, results)
    assert "R-hat is 1." in results.table("notes")["message"].item()


def test_a_quarterly_study_takes_a_ragged_edge_and_the_last_of_faster_values():
    levels = economy(80)
    rows = compute(
        DEMAND_SUPPLY, {"GDP": levels["GDP"].iloc[:-1], "PRICES": levels["PRICES"]}, sample={"edge": "ragged"}
    )
    assert set(pick(rows.table("paths"), name="filled")["period"]) == {pd.Timestamp("2009-10-01")}
    last = compute(
        DEMAND_SUPPLY, dict(MONTHS.items()), sample={"frequency": "Q"}, variables__inflation__aggregate="last"
    )
    observed = pick(last.table("decompositions"), variable="inflation", measure="model")["observed"].iloc[-1]
    assert observed == pytest.approx(100 * np.log(MONTHS["PRICES"]).diff(3).iloc[-1])


def test_mixed_frequency_without_a_ragged_edge_ends_with_the_last_quarter():
    results = compute(MONTHLY, mixed(), sample={"frequency": "M", "start": "2012M02"}, **TIGHT)
    periods = results.table("decompositions")["period"]
    assert (periods.min(), periods.max()) == (pd.Timestamp("2012-07-01"), pd.Timestamp("2021-09-01"))
    assert "unused_data" in codes(results)


def test_a_series_read_at_its_newest_vintage_does_not_move_the_edge():
    columns = {**MONTHS.iloc[:-6], "RATE": MONTHS["RATE"]}
    results = compute(MONTHLY, columns, variables__rate__vintage="latest")
    assert results.table("decompositions")["period"].max() == pd.Timestamp("2021-06-01")
    assert not codes(results)


def test_a_hole_does_not_stop_seasonal_adjustment_and_stays_a_hole():
    derived = {"ADJUSTED": {"kind": "seasonal", "series": "PRICES", "method": "stl"}}
    results = compute(MONTHLY, ragged(), derived=derived, variables__inflation__series="ADJUSTED")
    assert len(pick(results.table("paths"), name="filled", variable="inflation", measure="model")) == 2


ANNUAL = MONTHS["GDP"].groupby(MONTHS.index.asfreq("Y")).mean()


@pytest.mark.parametrize(
    ("columns", "overrides", "message"),
    [
        (
            {**MONTHS, "RATE": MONTHS["RATE"].drop(MONTHS.index[1])},
            {},
            "RATE has no value for 2012M02, among the initial",
        ),
        ({**MONTHS, "GDP": ANNUAL}, {}, "GDP is annual"),
        ({**MONTHS, "GDP": ANNUAL}, {"sample": {"edge": "ragged"}}, "GDP is annual"),
        (mixed(), {"variables__output__transform": "yoy"}, "'output' is quarterly.*yoy"),
        (mixed(MONTHS.iloc[:60]), {}, "GDP has 19 quarters.*needs 20"),
        (mixed(), {"prior__tightness": "mode"}, 'tightness = "mode" does not work'),
        (mixed(), {"prior__kind": "ols"}, '"ols" is estimated on complete rows, and GDP is quarterly'),
        ({name: by_quarter(MONTHS[name], in_logs=False) for name in MONTHS}, {}, "every series is quarterly"),
        (
            ragged(),
            {"identification__narrative": [{"shock": "demand", "start": "2021M12", "sign": "+"}]},
            "narrative restriction on demand in 2021M12",
        ),
        (ragged(), {"sample__end": "2022M01"}, "no series goes beyond 2021M12"),
        (ragged(), {"sample": {"end": "2021M12"}}, 'GDP ends in 2021M10.*sample.edge = "ragged"'),
        ({**ragged(), "GDP": MONTHS["GDP"]}, {"sample": {}}, 'PRICES has a gap.*sample.edge = "ragged"'),
        ({**MONTHS, "GDP": MONTHS["GDP"].drop(MONTHS.index[4::2])}, TIGHT, "'output' has too few values in a row"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(columns, overrides, message):
    with pytest.raises(DataError, match=message):
        compute(MONTHLY, columns, **overrides)


def test_other_methods_refuse_the_key_and_a_narrative_in_complete_rows_works():
    with pytest.raises(StudyError, match='works with the method "svar", not with "ucsv"'):
        study('name = "x"\nmethod = "ucsv"\nsample.edge = "ragged"\nvariables.inflation.series = "P"')
    told = [{"shock": "demand", "start": "2015M03", "sign": "+"}]
    shocks = pick(
        compute(MONTHLY, ragged(), identification__narrative=told).table("paths"), name="shock", variable="demand"
    )
    assert pick(shocks, period=pd.Timestamp("2015-03-01"))["p05"].item() > 0
