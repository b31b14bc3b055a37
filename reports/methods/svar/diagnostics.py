"""A structural VAR's diagnostics, in plain words."""

import pandas as pd

from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.domain.verdicts import TIGHT_UNIT_ROOT, UNRELIABLE_SPREAD
from shockledger.reports.document import Block, Text
from shockledger.reports.methods.general import statistics_table
from shockledger.reports.methods.svar import estimation, priors, search
from shockledger.reports.methods.svar.history import deterministic_figure
from shockledger.reports.methods.svar.summary import leading_share
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import number, percent, words

_ANCHORS = {
    "sample": "the mean of the sample",
    "initial": "the mean of the first rows",
    "given": "the values in prior.anchor",
}


def _stability(run: Run) -> str:
    design, unstable = run.outline.design_as(VarDesign), run.number("unstable_share")
    if not design.is_bayesian:
        return f"The VAR is {'explosive' if unstable else 'stable'}. No band reflects the uncertainty of its estimates."
    if not unstable:
        return "No draw is explosive."
    text = (
        f"Explosive draws, {percent(unstable, 1)} of all, {'were redrawn' if design.redraws_explosive else 'are kept'}."
    )
    return text + " That is usual for a model in levels." * (unstable > 0.5 and design.has_levels)


def _simulation_error(run: Run) -> str:
    error = leading_share(run)["mc_error"]
    return f"The headline share has a simulation error of {number(error, 3)}." if pd.notna(error) else ""


def _dispersion(run: Run) -> Block:
    variable, design = run.outline.headline, run.outline.design_as(VarDesign)
    spread = run.number("deterministic_spread", label=variable)
    dispersion = run.number("deterministic_dispersion", label=variable)
    measured = (
        f"In the last period, half its 68% range is {number(spread, 2)} standard deviations of {words(variable)}, "
        f"and its own standard deviation over draws is {number(dispersion, 2)} of them."
    )
    if dispersion > max(3 * spread, UNRELIABLE_SPREAD):
        measured += " A few explosive draws inflate the second figure; they do not move the medians."
    is_tight = (run.statistic("single_unit_root") or 1) <= TIGHT_UNIT_ROOT
    anchor = design.anchor
    if spread < UNRELIABLE_SPREAD and is_tight and anchor:
        return Text(
            "The deterministic component is pinned down by assumption, not by the data: the tight single-unit-root "
            f"prior draws it toward {_ANCHORS[anchor]}. Another {'anchor' if anchor == 'given' else 'sample'} "
            f"gives another path with no shocks, and the bands do not allow for that. {measured}"
        )
    if spread < UNRELIABLE_SPREAD:
        return Text(f"The deterministic component is well pinned down. {measured}")
    return Text(f"The deterministic component is poorly pinned down, as the warning at the top says. {measured}")


def _deterministic(run: Run) -> list[Block]:
    if run.statistic("deterministic_spread", label=run.outline.headline) is None:
        return []
    return [_dispersion(run), deterministic_figure(run)]


PARTS: list[Part] = [
    *priors.PARTS,
    *estimation.PARTS,
    *search.PARTS,
    paragraph(_stability, _simulation_error),
    _deterministic,
    statistics_table,
]
