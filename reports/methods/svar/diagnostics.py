"""A structural VAR's diagnostics, in plain words."""

import pandas as pd

from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports.document import Block, Callout, Text
from shockledger.reports.methods.general import statistics_table
from shockledger.reports.methods.svar.history import deterministic_figure
from shockledger.reports.methods.svar.summary import leading_share
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import count, heading, number, percent, words

UNRELIABLE_SPREAD = 0.15
"""Half the 68% range of the last deterministic value, in standard deviations of the variable."""

_ANCHORS = {
    "sample": "the mean of the sample",
    "initial": "the mean of the first rows",
    "given": "the values in prior.anchor",
}


def _estimation(run: Run) -> str:
    design = run.outline.design_as(VarDesign)
    extras = [words(key).replace(" ", "-") for key in ("single_unit_root", "sum_of_coefficients") if run.statistic(key)]
    added = f" with {' and '.join(extras)} dummy observations" if extras else ""
    return f"The VAR has lag order {design.lags} and uses {design.estimator}{added}."


def _pandemic(run: Run) -> str:
    if run.statistic("pandemic_scale_0") is None:
        return ""
    largest = max(run.number(f"pandemic_scale_{at}") for at in range(3))
    return f"Pandemic periods count for less: residuals there are up to {largest:.0f} times the usual size."


def _by_chains(run: Run) -> bool:
    return not run.rows("statistics", name="r_hat").empty


def _acceptance(run: Run) -> str:
    if not any(shock.restrictions for shock in run.outline.shocks.values()):
        return ""
    draws, effective = run.outline.sizes.draws, run.number("effective_sample_size")
    worth = f", worth {effective:,.0f} after importance weighting" if effective < draws else ""
    if _by_chains(run):
        worth = f", worth about {effective:,.0f} independent ones where they are least precise"
    met = percent(run.number("acceptance_rate"), 1)
    return f"The restrictions were met in {met} of the tries, giving {draws:,} draws{worth}."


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
    is_tight = (run.statistic("single_unit_root") or 1) <= 1e-3
    anchor = design.anchor
    if spread < UNRELIABLE_SPREAD and is_tight and anchor:
        return Text(
            "The deterministic component is pinned down by assumption, not by the data: the tight single-unit-root "
            f"prior draws it toward {_ANCHORS[anchor]}. Another {'anchor' if anchor == 'given' else 'sample'} "
            f"gives another path with no shocks, and the bands do not allow for that. {measured}"
        )
    if spread < UNRELIABLE_SPREAD:
        return Text(f"The deterministic component is well pinned down. {measured}")
    if design.has_log_levels:
        cure = "In growth rates (transform dlog), the single-unit-root prior cures this: prior.single_unit_root = 1e-4."
    elif is_tight and anchor == "sample":
        cure = (
            "The single-unit-root prior is already tight, so the VAR is close to a unit root: difference the variable."
        )
    else:
        cure = 'The single-unit-root prior cures this: set prior.single_unit_root = 1e-4 and prior.anchor = "sample".'
    return Callout(
        "The deterministic component is poorly pinned down, which makes the decomposition unreliable: draws with "
        f"nearly the same responses leave different amounts for the shocks to explain. {measured} {cure}"
    )


def _deterministic(run: Run) -> list[Block]:
    if run.statistic("deterministic_spread", label=run.outline.headline) is None:
        return []
    return [_dispersion(run), deterministic_figure(run)]


def _chain(run: Run) -> str:
    if run.statistic("chain_acceptance_rate") is None or _by_chains(run):
        return ""
    sizes = run.need("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    return (
        f"The hyperparameters were sampled. The chain accepted {run.statistic('chain_acceptance_rate'):.0%} of its "
        f"steps. {heading(sizes['label'])} mixes most slowly, with {sizes['estimate']:,.0f} effective draws."
    )


def _gibbs(run: Run) -> str:
    if not _by_chains(run):
        return ""
    chains = count(run.outline.design_as(VarDesign).chains, "Gibbs chain")
    sentences = [f"The parameters and the missing values were drawn in turn, in {chains}."]
    ratios = run.rows("statistics", name="r_hat").dropna(subset="estimate").sort_values("estimate")
    if len(ratios):
        sentences.append(
            "R-hat compares the halves of the chains, and is 1 when they all agree: at worst it is "
            f"{number(ratios['estimate'].iloc[-1], 2)}, for the {words(ratios['label'].iloc[-1])}."
        )
    slowest = run.need("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    sentences.append(
        f"The {words(slowest['label'])} mixes most slowly, with {slowest['estimate']:,.0f} effective draws."
    )
    is_short = not run.rows("notes", code="short_chain").empty
    return " ".join([*sentences, "The chains should be longer." if is_short else "That is enough."])


def _rows_left_out(run: Run) -> str:
    if _by_chains(run) or (complete := run.statistic("complete_rows")) is None:
        return ""
    text = f"The parameters come from the {complete:,.0f} periods in which no value or lag is missing."
    if (share := run.statistic("edge_effective_share")) is None:
        return text
    verdict = "move them little" if run.rows("notes", code="surprising_edge").empty else "move them"
    return (
        f"{text} What is published in the other periods would {verdict}: weighting the draws by it would leave "
        f"{percent(share)} of them effective."
    )


PARTS: list[Part] = [
    paragraph(_estimation, _pandemic, _acceptance, _stability, _simulation_error),
    _deterministic,
    paragraph(_chain, _gibbs, _rows_left_out),
    statistics_table,
]
