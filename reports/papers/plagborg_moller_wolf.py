"""Plagborg-Møller and Wolf (2022) on variance decompositions with an external instrument.

Published numbers are from the paper and its online appendix, in their versions of 11 July 2021.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import wording
from shockledger.reports.document import Block, Callout, Figure, Table, Text
from shockledger.reports.methods import instrument, instrument_simulation, state_space
from shockledger.reports.methods.instrument import DEGREES, figures
from shockledger.reports.methods.instrument.figures import SHARE, SVAR_IV, shares
from shockledger.reports.replication import Check, Exhibit, Paper, Wanted

Parts = Iterator[Block | Check]

_ENDS = {
    "lower_bound": "lower bound",
    "upper_bound": "upper bound",
    "ci_lower": "interval from",
    "ci_upper": "interval to",
}
_TABLE_1 = {
    "Federal funds rate": ((0.196, 0.684, 0.097, 0.877), (0.282, 1.0, 0.190, 1.0), 0.0001, 4),
    "One-year rate": ((0.118, 0.922, 0.029, 1.0), (0.119, 1.0, 0.028, 1.0), 0.390, 3),
}
"""The ``_ENDS`` of each of ``DEGREES``, then the test's p-value and its printed digits."""

_TRUTHS = {4: (0.25, 0.16, 0.806), 1: (1, 0.64, 0.862), 3: (1, 0.64, 0.839), 8: (1, 0.64, 0.855)}
_BASELINE_TRUTH = (1, 0.64, 0.819)
_TABLE_2 = (
    (0.935, 0.999, 0.898, 0.955, 0.867, 0.880, 0.948, 0.838),
    (0.929, 1.000, 0.896, 0.953, 0.876, 0.889, 0.952, 0.824),
    (0.933, 1.000, 0.904, 0.960, 0.873, 0.891, 0.959, 0.850),
    (0.937, 0.998, 0.892, 0.944, 0.870, 0.853, 0.928, 0.828),
    (0.879, 0.910, 0.857, 0.881, 0.137, 0.861, 0.938, 0.674),
    (0.949, 0.997, 0.889, 0.924, 0.824, 0.865, 0.903, 0.770),
    (0.907, 0.998, 0.871, 0.943, 0.835, 0.840, 0.929, 0.797),
    (0.931, 1.000, 0.900, 0.954, 0.881, 0.884, 0.947, 0.869),
    (0.937, 0.999, 0.897, 0.945, 0.868, 0.829, 0.868, 0.846),
)
_TABLE_2_COLUMNS = [(target, kind) for target in instrument_simulation.TARGETS for kind in instrument_simulation.KINDS]
_TABLE_2_COLUMNS.remove(("r2_invertibility", "svar_iv"))
_PUBLISHED_REPLICATIONS = 5000
_STANDARD_ERRORS = 3.4
"""Right code keeps all 72 rates this close to the published ones 19 times in 20."""

_BASELINE = ["rate", "output", "inflation"]
_OBSERVED = {
    "Baseline": _BASELINE,
    "With consumption and investment": [*_BASELINE, "consumption", "investment"],
    "With hours": [*_BASELINE, "hours"],
    "All seven": [*_BASELINE, "consumption", "investment", "wage", "hours"],
}
_TABLE_B1 = {
    "monetary": ((0.8702, 0.8763), (0.9415, 0.9507), (0.9272, 0.9286), (1, 1)),
    "technology": ((0.1977, 0.2166), (0.2128, 0.2384), (0.9799, 0.9816), (1, 1)),
    "forward-guidance": ((0.0768, 0.8807), (0.0980, 0.9492), (0.0774, 0.9331), (0.1049, 1)),
}
_SHARP_SQUARED_SCALE = {"monetary": 0.8947, "technology": 0.9084}


def _printed(item: str, published: float, ours: float | None, digits: int) -> Check:
    """Ours must round to the published number."""
    return Check(item, published, ours, 0.5 * 10**-digits)


def _corrected(run: Run, name: str, column: str) -> float | None:
    value = run.statistic(name, column, estimator="bias_corrected")
    return None if value is None else min(max(value, 0.0), 1.0)


def _table_1(*runs: Run) -> Parts:
    for (rate, (*degrees, p_value, digits)), run in zip(_TABLE_1.items(), runs, strict=True):
        yield replace(instrument.degrees_table(run), name=f"table-1-{rate.split()[0].lower()}", title=rate)
        for (name, title), published in zip(DEGREES.items(), degrees, strict=True):
            for (column, end), value in zip(_ENDS.items(), published, strict=True):
                yield _printed(f"{rate}: {title.lower()}, {end}", value, _corrected(run, name, column), 3)
        ours = run.statistic("invertibility_p_value")
        yield Text(f"The test of invertibility has a p-value of {ours:.4f}.")
        yield _printed(f"{rate}: p-value of invertibility", p_value, ours, digits)


def _corrected_shares(run: Run, estimator: str, plain: str, measure: str) -> pd.DataFrame:
    return shares(run, estimator if run.outline.sizes.draws else plain, measure)


def _ratios(name: str, run: Run) -> Figure:
    chart = figures.by_variable(run, _corrected_shares(run, "bias_corrected", "main", "fvr"), {}, SHARE)
    caption = "Bias-corrected bounds, inside the confidence interval for the set. Our horizon 0 is the paper's 1."
    return Figure(name, "Forecast variance ratios", chart, caption)


def _svar_iv(name: str, run: Run) -> Parts:
    rows = _corrected_shares(run, "svar_iv_bias_corrected", "svar_iv", "fevd")
    chart = figures.by_variable(run, rows, {}, SHARE, SVAR_IV)
    yield Figure(name, "Variance shares by SVAR-IV", chart, "Bias-corrected, with confidence intervals.")
    for block in (instrument.invertibility(run), instrument.svar_iv_table(run)):
        yield replace(block, name=f"{name}-table") if isinstance(block, Table) else block


def _monetary_ratios(run: Run) -> Parts:
    yield _ratios("monetary-ratios", run)
    most = shares(run, "main").groupby("variable")["ci_upper"].max()
    yield _printed("Largest ratio not ruled out: output growth", 0.31, most["output"], 2)
    yield _printed("Largest ratio not ruled out: inflation", 0.08, most["inflation"], 2)


def _oil_ratios(run: Run) -> Parts:
    yield _ratios("oil-ratios", run)
    yield replace(instrument.degrees_table(run), name="oil-degrees")
    yield from map(Callout, run.rows("notes", code="weak_instrument")["message"])
    yield _printed("P-value of invertibility", 0.0064, run.statistic("invertibility_p_value"), 4)
    for column, value in (("ci_lower", 0.0), ("ci_upper", 0.190)):
        ours = _corrected(run, "r2_invertibility", column)
        yield _printed(f"Degree of invertibility, {_ENDS[column]}", value, ours, 3)


def _table_2(run: Run) -> Parts:
    yield from instrument_simulation.coverage_tables(run)
    yield instrument_simulation.coverage_figure(run)
    replications = run.outline.sizes.samples
    remark = f"{replications:,} replications; the tolerance is {_STANDARD_ERRORS} standard errors of the difference."
    for label, rows in instrument_simulation.coverage(run).groupby("label", sort=False):
        design, rates = int(label.split(":")[0]), rows.set_index(["target", "kind"])["estimate"]
        truths = _TRUTHS.get(design, _BASELINE_TRUTH)
        for (target, title), truth in zip(instrument_simulation.TARGETS.items(), truths, strict=True):
            yield _printed(f"Design {label}. {title}: truth", truth, run.statistic(target, label=label), 3)
        for (target, kind), published in zip(_TABLE_2_COLUMNS, _TABLE_2[design], strict=True):
            ours, total = rates[target, kind], replications + _PUBLISHED_REPLICATIONS
            pooled = (ours * replications + published * _PUBLISHED_REPLICATIONS) / total
            error = math.sqrt(pooled * (1 - pooled) * (1 / replications + 1 / _PUBLISHED_REPLICATIONS))
            item = f"Design {label}. {instrument_simulation.TARGETS[target]}: {instrument_simulation.KINDS[kind]}"
            # Rates move in steps of one replication, which matters for those close to 1.
            yield Check(item, published, ours, _STANDARD_ERRORS * error + 0.5 / replications, remark)


def _table_b1(*runs: Run) -> Parts:
    table: dict[str, list[object]] = {"Observed": list(_OBSERVED)}
    cases = [(shock, *row) for shock, rows in _TABLE_B1.items() for row in zip(_OBSERVED, rows, strict=True)]
    for (shock, observed, published), run in zip(cases, runs, strict=True):
        for name, value in zip(DEGREES, published, strict=True):
            column, ours = (
                f"{wording.heading(shock)}: {name.removeprefix('r2_')}",
                run.statistic(name, estimator="true"),
            )
            table.setdefault(column, []).append(ours)
            yield _printed(f"{column}, {observed.lower()}", value, ours, 4)
    caption = "The baseline observes the policy rate, output and inflation."
    yield Table("table-b1", "Degrees of invertibility and recoverability", pd.DataFrame(table), caption, 4)


def _model_shock(shock: str, run: Run, weaker: Run) -> Parts:
    made = []
    for measure in ("fvr", "fevd"):
        if not figures.has_shares(weaker, "sharp", measure):
            continue
        rows = shares(weaker, "sharp", measure)
        line = {"lower bound, weaker instrument": rows.assign(estimate=rows["lower_bound"])}
        made.append(state_space.share_figure(run, measure, line))
    made += [state_space.spectrum_figure(run), state_space.leads_figure(run), *state_space.svar_iv_figures(run)]
    yield Text(state_space.finding(run))
    yield from (replace(figure, name=f"{shock}-{figure.name}") for figure in made)
    if shock in _SHARP_SQUARED_SCALE:
        peak = run.rows("curves", name="scale_spectrum")["estimate"].max()
        yield _printed("Sharp lower bound on the squared scale", _SHARP_SQUARED_SCALE[shock], peak, 4)
    else:
        for ours in run.rows("curves", name="r2_leads", estimator="true", x=2)["estimate"]:
            yield _printed("Share of the shock revealed after two quarters", 0.8724, ours, 4)


def _model_runs() -> dict[str, Wanted]:
    runs = {}
    for shock in _TABLE_B1:
        common = {"smets_wouters.shock": shock, "model.truncation": 350}
        runs[f"{shock}, weaker"] = Wanted("smets-wouters", common | {"instrument.noise": math.sqrt(3)})
        for observed, variables in _OBSERVED.items():
            changes = {"smets_wouters.variables": variables, "model.fevd": variables == _BASELINE}
            runs[f"{shock}, {observed}"] = Wanted("smets-wouters", common | changes)
    return runs


_AUTHORS = {"model.truncation": 100, "model.fevd": False}

PAPER = Paper(
    title="Instrumental variable identification of dynamic variance decompositions",
    citation="Mikkel Plagborg-Møller and Christian K. Wolf (2022), Journal of Political Economy 130(8)",
    about=(
        "The two applications use the authors' data, random numbers and truncation at 100 moving-average terms, and "
        "the Smets-Wouters model their truncation at 350. Published estimates are bias-corrected and kept within 0 "
        "and 1. Tables are numbered as in the paper; its figures are named by their subject, and laid out our way.",
        "The Monte Carlo study uses the exact formulas, where the paper truncates at 50 terms, and its own random "
        "numbers. It and the Smets-Wouters exhibits need no data.",
        "In the Smets-Wouters figures the shock makes up half of the instrument's variance, or a quarter for the "
        "weaker instrument. We compute the weaker instrument's bounds, where the authors halve the others.",
    ),
    runs={
        "funds": Wanted("gertler-karadi", _AUTHORS),
        "one-year": Wanted("gertler-karadi", _AUTHORS | {"variables.rate.series": "gs1"}),
        "oil": Wanted("kaenzig", _AUTHORS),
        "coverage": Wanted("instrument-coverage", full={"model.replications": 5000, "model.draws": 1000}),
        **_model_runs(),
    },
    exhibits=(
        Exhibit("Table 1", "Invertibility of monetary shocks", ("funds", "one-year"), _table_1),
        Exhibit("Monetary ratios", "How much monetary shocks matter", ("funds",), _monetary_ratios),
        Exhibit("Monetary SVAR-IV", "If the shock were invertible", ("funds",), partial(_svar_iv, "monetary-svar-iv")),
        Exhibit("Oil ratios", "How much oil supply news matters", ("oil",), _oil_ratios),
        Exhibit("Oil SVAR-IV", "If the news were invertible", ("oil",), partial(_svar_iv, "oil-svar-iv")),
        Exhibit("Table 2", "Coverage in nine Monte Carlo designs", ("coverage",), _table_2),
        Exhibit(
            "Table B.1",
            "What the data reveal in the Smets-Wouters model",
            tuple(f"{shock}, {observed}" for shock in _TABLE_B1 for observed in _OBSERVED),
            _table_b1,
        ),
        *(
            Exhibit(
                f"Illustration {letter}",
                f"The {shock} shock in the Smets-Wouters model",
                (f"{shock}, Baseline", f"{shock}, weaker"),
                partial(_model_shock, shock),
            )
            for letter, shock in zip("abc", _TABLE_B1, strict=True)
        ),
    ),
)
