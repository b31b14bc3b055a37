"""Friis, Furlanetto, Matsen and Robstad: the prevalence of demand shocks in the recent inflation surge."""

from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

from shockledger.domain.files import file_stem
from shockledger.domain.results import Run
from shockledger.reports import charts, palette
from shockledger.reports.document import Block, Figure, Table
from shockledger.reports.methods.svar.dynamics import (
    MULTIPLIER_CAPTION,
    multiplier_axis,
    multiplier_panel,
    restriction_table,
)
from shockledger.reports.replication import Check, Exhibit, Paper, Wanted
from shockledger.reports.wording import heading, number

Parts = Iterator[Block | Check]

_COUNTRIES = {"us": "US", "uk": "UK", "norway": "Norway", "sweden": "Sweden"}
_SUPPLY = ["domestic_supply", "international_supply"]

# The paper's text gives these as round figures, so one within 0.1 counts as a match.
_ABOUT = 0.1
_BASELINE_MULTIPLIER = {"US": 0.3, "Norway": 0.3, "Sweden": 0.3}
_MONETARY_MULTIPLIER = {"US": 0.5, "UK": 0.3, "Norway": 0.3, "Sweden": 0.5}


def _claim(text: str, sides: tuple[float, float]) -> Check:
    """A statement in the paper that one number exceeds another: 1 when it holds."""
    return Check(
        text, 1.0, float(sides[0] > sides[1]), 0.0, f"1 if true: {number(sides[0], 2)} against {number(sides[1], 2)}."
    )


def _relative(run: Run, variable: str = "core") -> pd.DataFrame:
    return run.rows("decompositions", variable=variable, measure="relative", estimator="main")


def _in_year(run: Run, year: int) -> pd.Series:
    rows = _relative(run)
    return rows[rows["period"].dt.year == year].groupby("component")["estimate"].mean()


def _multipliers(run: Run, shock: str) -> pd.DataFrame:
    return run.rows("multipliers", shock=shock, estimator="main").set_index("horizon", drop=False)


def _bars(run: Run, title: str, variable: str = "core") -> charts.Chart:
    return charts.stacked(_relative(run, variable), _COLOURS, y_title="Points since 2019Q4", title=title)


_COLOURS = palette.colours(["deterministic", "demand", *_SUPPLY, "international_demand", "monetary_policy", "residual"])
_COLOURS = {"deterministic": _COLOURS["deterministic"], "domestic_demand": _COLOURS["demand"]} | _COLOURS


def _signs(name: str, country: str, *runs: Run) -> Parts:
    for model, run in zip(("baseline", "international", "monetary"), runs, strict=True):
        yield Table(f"{file_stem(name)}-{model}", f"Restrictions on impact: the {model} model", restriction_table(run))


def _surge(name: str, country: str, baseline: Run, international: Run) -> Parts:
    chart = charts.grid(
        [_bars(baseline, "Baseline"), _bars(international, "With international demand")], 2, height=220, share_y=True
    )
    yield Figure(file_stem(name), "The rise in year-on-year core inflation, by source", chart, "Medians over draws.")
    yield _claim("demand pulls inflation down in 2020", (0.0, _in_year(baseline, 2020)["demand"]))
    surge, split = _in_year(baseline, 2022), _in_year(international, 2022)
    if country == "Sweden":
        yield _claim("the two supply shocks exceed demand in 2022", (surge[_SUPPLY].sum(), surge["demand"]))
    else:
        yield _claim("demand exceeds the two supply shocks in 2022", (surge["demand"], surge[_SUPPLY].sum()))
    abroad, home = (split.filter(like=word).sum() for word in ("international", "domestic"))
    if country == "US":
        yield _claim("domestic shocks exceed international ones in 2022", (home, abroad))
    else:
        yield _claim("international shocks exceed domestic ones in 2022", (abroad, home))


def _slopes(name: str, country: str, baseline: Run, international: Run, monetary: Run) -> Parts:
    sources = {
        "demand": baseline,
        "domestic_demand": international,
        "international_demand": international,
        "monetary_policy": monetary,
    }
    rows = {shock: _multipliers(run, shock) for shock, run in sources.items()}
    panels = [multiplier_panel(baseline, own, _COLOURS[shock], heading(shock)) for shock, own in rows.items()]
    yield Figure(
        file_stem(name), "Phillips multipliers by horizon", charts.grid(panels, 2, height=160), MULTIPLIER_CAPTION
    )
    mean = {shock: own["estimate"].mean() for shock, own in rows.items()}
    if country in _BASELINE_MULTIPLIER:
        yield Check("baseline multiplier, mean over horizons", _BASELINE_MULTIPLIER[country], mean["demand"], _ABOUT)
    else:
        yield _claim("the baseline multiplier is below 0.3", (0.3, mean["demand"]))
    yield Check(
        "monetary multiplier at 10 quarters",
        _MONETARY_MULTIPLIER[country],
        rows["monetary_policy"]["estimate"].get(10),
        _ABOUT,
    )
    larger, smaller = ("domestic", "international")[:: 1 if country in ("US", "Norway") else -1]
    yield _claim(f"{larger} demand has the larger multiplier", (mean[f"{larger}_demand"], mean[f"{smaller}_demand"]))


def _policy(name: str, country: str, monetary: Run) -> Parts:
    chart = charts.grid([_bars(monetary, "Core inflation"), _bars(monetary, "Interest rate", "rate")], 2, height=220)
    yield Figure(file_stem(name), "Inflation and the interest rate, by source", chart, "Medians over draws.")
    yield _claim("monetary policy adds to inflation in 2022", (_in_year(monetary, 2022)["monetary_policy"], 0.0))


def _before_2020(
    name: str, country: str, baseline: Run, early_baseline: Run, monetary: Run, early_monetary: Run
) -> Parts:
    colours, panels = {"full sample": palette.INDIGO, "to 2019": palette.ORANGE}, []
    for shock, runs in {"demand": (baseline, early_baseline), "monetary_policy": (monetary, early_monetary)}.items():
        bands = [
            charts.band(
                _multipliers(run, shock)[["horizon", "estimate", "ci_lower", "ci_upper"]],
                "horizon",
                "Inflation per point of growth",
                x_title=multiplier_axis(run),
                name=label,
                colours=colours,
            )
            for label, run in zip(colours, runs, strict=True)
        ]
        panels.append(charts.layers(*bands, title=heading(shock)))
    caption = "With 90% Newey-West bands. The paper does not say which shock it compares, so both are shown."
    yield Figure(
        file_stem(name), "Multipliers with and without the pandemic years", charts.grid(panels, 2, height=180), caption
    )
    full, early = (_multipliers(run, "demand")["estimate"] for run in (baseline, early_baseline))
    if country == "UK":
        yield _claim(
            "the demand multiplier is lower in the full sample, at horizons 0 to 4",
            (early.loc[:4].mean(), full.loc[:4].mean()),
        )
    else:
        yield _claim("the demand multiplier is larger in the full sample", (full.mean(), early.mean()))


def _capacity(name: str, country: str, run: Run) -> Parts:
    panels = []
    for shock, rows in run.rows("impulse_responses", variable="capacity", estimator="main").groupby(
        "shock", sort=False
    ):
        panels.append(
            charts.band(
                rows,
                "horizon",
                "Percentage points",
                _COLOURS[shock],
                x_title="Quarters after the shock",
                title=heading(shock),
            )
        )
        impact = rows.iloc[0]
        if shock in _SUPPLY:
            yield _claim(f"{heading(shock)}: the 68% band on impact reaches above zero", (impact["p84"], 0.0))
        else:
            yield _claim(f"{heading(shock)}: the 68% band on impact lies above zero", (impact["p16"], 0.0))
    chart = charts.grid(panels, 2, height=160, share_y=True)
    yield Figure(file_stem(name), "Responses of US capacity utilisation", chart, "Medians, inside 68% and 90% bands.")


def _exhibit(name: str, title: str, make: Callable[..., Parts], key: str, *models: str) -> Exhibit:
    return Exhibit(name, title, tuple(key + model for model in models), partial(make, name, _COUNTRIES[key]))


_PER_COUNTRY: dict[str, tuple[str, Callable[..., Parts], tuple[str, ...]]] = {
    "Figure 2": ("The inflation surge", _surge, ("", "-international")),
    "Figure 3": ("Phillips multipliers", _slopes, ("", "-international", "-monetary")),
    "Figure 4": ("Monetary policy", _policy, ("-monetary",)),
    "Figure 5": ("Before 2020", _before_2020, ("", "/early", "-monetary", "-monetary/early")),
}

_EXHIBITS = [
    _exhibit("Table 1", "The three models", _signs, "us", "", "-international", "-monetary"),
    *(
        _exhibit(f"{figure}, {country}", title, make, key, *models)
        for figure, (title, make, models) in _PER_COUNTRY.items()
        for key, country in _COUNTRIES.items()
    ),
    _exhibit("Figure 5, capacity", "US capacity utilisation", _capacity, "us", "-capacity"),
]

_EARLY = {"sample.end": "2019Q4", "decomposition": {}}

PAPER = Paper(
    title="The prevalence of demand shocks in the recent inflation surge",
    citation="Friis, Furlanetto, Matsen and Robstad (Norges Bank, 2025)",
    about=[
        "Only the paper's text could be consulted, not its code, data or figures. The comparisons are therefore with "
        "its round numbers and its statements, in our reading of them; a statement counts as 1 when it holds here.",
        "Lags of four quarters in log levels, the priors and the signs are the paper's. The hyperpriors, the form of "
        "the multipliers and the export weights are ours. Table 1's panels from a DSGE model are left out.",
    ],
    runs={
        key: Wanted(f"friis-{key.removesuffix('/early')}", _EARLY if key.endswith("/early") else {})
        for exhibit in _EXHIBITS
        for key in exhibit.runs
    },
    exhibits=_EXHIBITS,
)
