"""Mertens and Nason (2020): sticky information in the Survey of Professional Forecasters."""

from functools import partial
from typing import Any

from shockledger.reports.methods import filter_simulation
from shockledger.reports.papers.mertens_nason import figures, published, tables
from shockledger.reports.replication import Exhibit, Paper, Wanted

_VARIANTS = ("M0", "M1", "M2", "M3")

_CASES = {
    "deflator": ("deflator", True, "GDP deflator"),
    "deflator-no-noise": ("deflator", False, "GDP deflator, without noise"),
    "cpi": ("cpi", True, "CPI"),
    "cpi-no-noise": ("cpi", False, "CPI, without noise"),
}


def _model(**settings: Any) -> dict[str, Any]:
    return {f"model.{key}": value for key, value in settings.items()}


_FULL = _model(
    particles=published.PARTICLES,
    repetitions=published.REPETITIONS,
    smoother_paths=1000,
    smoother_particles=10_000,
    paths_per_filter=1,
)
_SMALL = _model(particles=10_000, repetitions=2, smoother_paths=20, smoother_particles=1000)
_TABLE_5 = _SMALL | _model(particles=published.PARTICLES, repetitions=3)
_FIGURES = _TABLE_5 | _model(smoother_paths=120, smoother_particles=2000)

_RUNS = {
    **{
        f"{case}-{variant}": Wanted(
            f"mertens-nason-{data}",
            _model(variant=variant, noise=noise),
            _SMALL if case != "deflator" else _FIGURES if variant == "M2" else _TABLE_5,
            _FULL,
        )
        for case, (data, noise, _) in _CASES.items()
        for variant in _VARIANTS
    },
    "normal-cdf": Wanted("mertens-nason-deflator", _model(normal_cdf=True), _SMALL, _FULL),
    **{
        f"particles-{particles}": Wanted(
            "mertens-nason-deflator",
            _model(particles=particles, rivals=list(_VARIANTS), smoother_paths=0),
            _model(repetitions=quick),
            _model(repetitions=published.REPETITIONS),
        )
        for particles, quick in ((1000, 10), (10_000, 4))
    },
    "ucsv": Wanted("mertens-nason-ucsv"),
    "ucsv-cpi": Wanted("mertens-nason-ucsv-cpi"),
    "bias": Wanted("mertens-nason-bias", quick=_model(samples=20, particles=1000)),
    "detection": Wanted("mertens-nason-detection", quick=_model(samples=12, particles=1000, repetitions=1)),
    "small-noise": Wanted("mertens-nason-small-noise", quick=_model(samples=12, particles=1000, repetitions=1)),
}


def _four(case: str) -> tuple[str, ...]:
    return tuple(f"{case}-{variant}" for variant in _VARIANTS)


_M2 = ("deflator-M2",)

_EXHIBITS = [
    Exhibit("Table 5", "Parameters and marginal data densities", _four("deflator"), tables.table_5, ranks=True),
    Exhibit("Figure 1", "Inflation and the survey", _M2, figures.figure_1),
    Exhibit("Figure 2", "Particle learning", _M2, figures.figure_2),
    Exhibit("Figure 3", "Trend and gap", _M2, figures.figure_3),
    Exhibit("Figure 4", "Volatility", _M2, figures.figure_4),
    Exhibit("Figure 5", "Persistence and stickiness", (*_M2, "deflator-M1"), figures.figure_5),
    Exhibit("Figure 6", "The rise in stickiness", _M2, figures.figure_6),
    Exhibit("Figure 7", "The cost of sticky forecasts", _M2, figures.figure_7),
    Exhibit("R.1.1", "Term structures", _M2, figures.term_structures),
    *(
        Exhibit(f"R.1.2 {case}", f"Forecast accuracy: {title}", _four(case), partial(tables.accuracy, f"rmse-{case}"))
        for case, (_, _, title) in _CASES.items()
    ),
    *(
        Exhibit(f"R.2.2 {case}", f"Table 5 for the {title}", _four(case), partial(tables.estimates, case), ranks=True)
        for case, (_, _, title) in _CASES.items()
        if case != "deflator"
    ),
    Exhibit(
        "R.2.3",
        "The noise in the marginal data density",
        ("particles-1000", "particles-10000", *_four("deflator")),
        tables.density_noise,
        ranks=True,
    ),
    Exhibit("R.3", "Stickiness as a normal cdf", ("normal-cdf",), partial(figures.model_figures, "normal-cdf")),
    Exhibit("R.6 deflator", "UCSV: GDP deflator", ("ucsv",), partial(figures.ucsv, "ucsv")),
    Exhibit("R.6 cpi", "UCSV: CPI", ("ucsv-cpi",), partial(figures.ucsv, "ucsv-cpi")),
    *(
        Exhibit(name, title, (key,), partial(filter_simulation.blocks, prefix=f"{key}-"))
        for name, title, key in (
            ("R.8.1", "Bias on simulated data", "bias"),
            ("R.8.2", "Detecting the true model", "detection"),
            ("R.8.2 small noise", "Detecting it when there is little noise", "small-noise"),
        )
    ),
    *(
        Exhibit(f"{variant} {case}", f"Paths: {title}", (key,), partial(figures.model_figures, key.lower()))
        for case, (_, _, title) in _CASES.items()
        for variant, key in zip(_VARIANTS, _four(case), strict=True)
    ),
]

PAPER = Paper(
    title="Inflation and professional forecast dynamics",
    citation="Mertens and Nason (2020), Quantitative Economics 11(4)",
    about=[
        "Inflation is a trend plus a gap, and professional forecasters update their views of both only now and then. "
        "Four models let the gap's persistence and the forecasters' stickiness move over time or not. The figures "
        "show M2, in which both move, on the GDP deflator from 1968Q3 to 2018Q3.",
        "The filter is noisy: even with 100,000 particles, one run's log density has a standard deviation of 5 to 10. "
        "The paper's parameters and figures come from one run each, so its parameters are shown for context. Our bands "
        "pool all runs, and are wider.",
        "Exhibits named R follow the authors' results appendix, as their programs make it. We have not seen its "
        "numbers. Tables 1 to 4 state the models and priors, which the manual's page on this method gives.",
    ],
    runs=_RUNS,
    exhibits=_EXHIBITS,
)
