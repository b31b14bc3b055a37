"""Bergholt, Canova, Furlanetto, Maffei-Faccioli and Ulvedal: the historical decomposition roller coaster."""

from collections.abc import Callable
from functools import partial
from typing import Any

from shockledger.reports.papers.bergholt import empirical, simulated
from shockledger.reports.replication import Exhibit, Paper, Wanted

_SINGLE_DRAWS = {"decomposition.closest_draws": 10, "decomposition.fan_draws": 40}
_COUNTRIES = ("sweden", "norway", "canada", "australia")
_STUDIES = (
    *("us", "us-diffuse", "us-niw", "us-minnesota", "us-since-1949", "us-pre-pandemic", "us-demeaned"),
    *("us-long-run", "us-cholesky", "us-five", "us-five-diffuse", "euro-area", "euro-area-diffuse", *_COUNTRIES),
)

_IDENTITY = [[1.0, 0.0], [0.0, 1.0]]
_UNFILTERED = {"prior.stable": False, "model.diffuse_degrees": "T-k+n+1"}
_MINNESOTA = {"prior": {"tightness": "sample", "single_unit_root": False}}
_UNIT_ROOT = {"prior": {"tightness": "sample"}}
_NO_CONSTANT = {"process.constant": [0.0, 0.0], "process.impact": _IDENTITY, "process.first": "random"}


def _simulation(a: float, settings: dict[str, Any], quick: Any = None, full: Any = None) -> Wanted:
    return Wanted("bergholt-simulation", {"process.lag": [[a, -0.3], [0.3, 0.4]], **settings}, quick or {}, full or {})


def _deltas(first: float, step: float, count: int) -> dict[str, list[float]]:
    return {"model.deltas": [round(first + step * at, 4) for at in range(count)]}


_FIGURE_4 = {
    f"{name}-{a}-{rows}": _simulation(a, {"process.periods": 500, "model.rows": rows, **prior})
    for name, prior in (("diffuse", _UNFILTERED), ("unit-root", _UNIT_ROOT))
    for a in (0.6, 0.95)
    for rows in (80, 150, 500)
}

_RUNS = {
    **{name: Wanted(f"bergholt-{name}", _SINGLE_DRAWS) for name in _STUDIES},
    "us-delta": Wanted("bergholt-us", {"prior.single_unit_root": "sample"}),
    **_FIGURE_4,
    "minnesota-0.95-150": _simulation(0.95, {"process.periods": 500, "model.rows": 150, **_MINNESOTA}),
    "loose": _simulation(0.95, {"process.impact": _IDENTITY, "prior.single_unit_root": 0.2}),
    "tight": _simulation(0.95, {"process.impact": _IDENTITY, "prior.single_unit_root": 1e-4}),
    "likelihood": _simulation(
        0.95,
        {"experiment": "likelihood", "prior": {"kind": "niw", "coefficient_variance": 1.0}},
        _deltas(1e-4, 0.01, 41),
        _deltas(1e-4, 1e-4, 4000),
    ),
    "dispersion": _simulation(
        0.9,
        {"experiment": "dispersion", "process.periods": 250, "model.discard": 100},
        _deltas(0.001, 0.015, 14),
        _deltas(0.001, 0.005, 40),
    ),
    "short-memory": _simulation(0.2, {"model.draws": 10_000, **_UNFILTERED}),
    "forecasts": _simulation(
        0.95,
        {"experiment": "forecasts", "process.periods": 220, "prior.kind": "minnesota"},
        full={"prior.tightness": "sample"},
    ),
    "stationary": _simulation(0.95, _NO_CONSTANT),
    "walk": Wanted("bergholt-simulation", {"process.lag": _IDENTITY, **_NO_CONSTANT}),
    "long-walk": Wanted("bergholt-simulation", {"process.lag": _IDENTITY, "process.periods": 10_000, **_NO_CONSTANT}),
}


def _exhibit(name: str, title: str, make: Callable[..., empirical.Parts], *runs: str) -> Exhibit:
    name = name if name.startswith("Table") else f"Figure {name}"
    return Exhibit(name, title, runs, partial(make, name))


_EXHIBITS = [
    _exhibit("1", "US responses under a diffuse prior", empirical.responses, "us-diffuse"),
    _exhibit("2a", "Three stories from nearly the same responses", empirical.closest, "us-diffuse"),
    _exhibit("2b", "The cause: the deterministic component", empirical.fan_and_top_ten, "us-diffuse"),
    _exhibit("3a", "With the long-run restriction", empirical.fan, "us-long-run"),
    _exhibit("3b", "With a Cholesky ordering", empirical.fan, "us-cholesky"),
    _exhibit("3c", "With a normal-inverse-Wishart prior", empirical.fan, "us-niw"),
    _exhibit("3d", "With the Minnesota prior", empirical.fan, "us-minnesota"),
    _exhibit("3e", "Since 1949", empirical.fan, "us-since-1949"),
    _exhibit("3f", "With five variables", empirical.fan, "us-five-diffuse"),
    _exhibit("4a", "Simulated data, diffuse prior", simulated.fans, *list(_FIGURE_4)[:6]),
    _exhibit("4b", "Simulated data, single-unit-root prior", simulated.fans, *list(_FIGURE_4)[6:]),
    _exhibit("5a", "The single unit root alone, δ = 0.2", simulated.second_fan, "loose"),
    _exhibit("5b", "The single unit root alone, δ = 0.0001", simulated.second_fan, "tight"),
    _exhibit("5c", "The data favour a small δ", simulated.likelihood, "likelihood"),
    _exhibit("5d", "Dispersion against δ", simulated.dispersion, "dispersion"),
    _exhibit("6a", "The US under the single-unit-root prior", empirical.closest, "us"),
    _exhibit("6b", "Its deterministic component", empirical.fan_and_top_ten, "us"),
    _exhibit("7a", "The euro area under the single-unit-root prior", empirical.closest, "euro-area"),
    _exhibit("7b", "Its deterministic component", empirical.fan_and_top_ten, "euro-area"),
    _exhibit("8a", "Four small open economies", empirical.closest, *_COUNTRIES),
    _exhibit("8b", "Their deterministic components", empirical.top_tens, *_COUNTRIES),
    _exhibit("9a", "The US on demeaned data", empirical.closest, "us-demeaned"),
    _exhibit("9b", "Its deterministic component", empirical.fan_and_top_ten, "us-demeaned"),
    _exhibit("10a", "Median decomposition, diffuse prior", empirical.decomposition, "us-diffuse"),
    _exhibit("10b", "Median decomposition, normal-inverse-Wishart prior", empirical.decomposition, "us-niw"),
    _exhibit("10c", "Median decomposition, Minnesota prior", empirical.decomposition, "us-minnesota"),
    _exhibit("10d", "Median decomposition, single-unit-root prior", empirical.decomposition, "us"),
    _exhibit("A-1a", "US responses with the long-run restriction", empirical.responses, "us-long-run"),
    _exhibit("A-1b", "US responses with a Cholesky ordering", empirical.responses, "us-cholesky"),
    _exhibit("A-2", "The tightness of the single-unit-root prior", empirical.delta, "us", "us-delta"),
    _exhibit("A-3", "Before the pandemic", empirical.all_fans, "us-pre-pandemic"),
    _exhibit("C-1", "Simulated data with little persistence", simulated.fans, "short-memory"),
    _exhibit(
        "C-2", "The prior leaves responses alone", simulated.responses, "minnesota-0.95-150", "unit-root-0.95-150"
    ),
    _exhibit("C-3", "It pins down the steady state", simulated.parameters, "minnesota-0.95-150", "unit-root-0.95-150"),
    _exhibit("Table C-1", "Forecasts", simulated.forecasts, "forecasts"),
    _exhibit("D-1a", "A stationary process", simulated.parts, "stationary"),
    _exhibit("D-1b", "A random walk", simulated.parts, "walk"),
    _exhibit("D-1c", "A long random walk", simulated.parts, "long-walk"),
    _exhibit("Table E-1", "Five shocks", empirical.signs, "us-five"),
    _exhibit("E-1", "Five variables under a diffuse prior", empirical.all_fans, "us-five-diffuse"),
    _exhibit("E-2", "Five shocks: median decomposition", empirical.decomposition, "us-five"),
    _exhibit("E-3", "Five shocks: mean decomposition", empirical.decomposition, "us-five"),
    _exhibit("F-1", "Euro area responses under a diffuse prior", empirical.responses, "euro-area-diffuse"),
    _exhibit("F-2a", "The euro area's closest draws, diffuse prior", empirical.closest, "euro-area-diffuse"),
    _exhibit("F-2b", "Their deterministic component", empirical.fan_and_top_ten, "euro-area-diffuse"),
]

PAPER = Paper(
    title="The historical decomposition roller coaster",
    citation="Bergholt, Canova, Furlanetto, Maffei-Faccioli and Ulvedal, “What drives the recent surge in inflation?”",
    about=[
        "Published numbers are read from the figures of the authors' replication package; the titles are ours. They "
        "rest on the authors' own data, so other vintages of the same series will differ by their revisions.",
        "Each draw here keeps its own coefficients and impact matrix, where the authors' program mixes draws. Medians "
        "are unaffected, but our closest draws disagree less than theirs. Simulated samples use other random numbers "
        "than theirs, so compare patterns there, not digits.",
    ],
    runs=_RUNS,
    exhibits=_EXHIBITS,
)
