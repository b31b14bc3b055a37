"""A structural VAR's diagnostics, in plain words."""

import pandas as pd

from shockledger.domain.results import Run
from shockledger.reports import headline
from shockledger.reports.document import Block, Callout, Table, Text
from shockledger.reports.methods.svar.history import deterministic_figure
from shockledger.reports.methods.svar.summary import leading_share
from shockledger.reports.wording import heading, number, percent, words

UNRELIABLE_SPREAD = 0.15
"""Half the 68% range of the last deterministic value, in standard deviations of the variable."""

_PRIORS = {
    "ols": "least squares",
    "diffuse": "a diffuse prior",
    "niw": "a normal-inverse-Wishart prior",
    "minnesota": "a Minnesota prior",
}
_ANCHORS = {"sample": "the mean of the sample", "initial": "the mean of the first rows"}


def blocks(run: Run) -> list[Block]:
    found: list[Block] = [Text(_estimation(run))]
    if run.statistic("deterministic_spread", label=headline.variable_of(run)) is not None:
        found += [_dispersion(run), deterministic_figure(run)]
    if run.statistic("chain_acceptance_rate") is not None:
        found.append(Text(_chain(run)))
    names = {"name": "Statistic", "label": "Of", "estimate": "Value", "p16": "16%", "p84": "84%"}
    table = run.rows("statistics")[list(names)].rename(columns=names).dropna(axis="columns", how="all")
    return [*found, Table("statistics", "All statistics", table, digits=4, folded=True)]


def _estimation(run: Run) -> str:
    spec, prior = run.info.spec, run.info.spec["prior"]
    extras = [words(key).replace(" ", "-") for key in ("single_unit_root", "sum_of_coefficients") if run.statistic(key)]
    added = f" with {' and '.join(extras)} dummy observations" if extras else ""
    text = f"The VAR has lag order {spec['model']['lags']} and uses {_PRIORS[prior['kind']]}{added}. "
    scales = [run.statistic(f"pandemic_scale_{at}") for at in range(3)]
    if scales[0] is not None:
        largest = max(scale or 1 for scale in scales)
        text += f"Pandemic periods count for less: residuals there are up to {largest:.0f} times the usual size. "
    unstable = run.statistic("unstable_share") or 0.0
    if spec["identification"]["scheme"] == "signs":
        text += f"The restrictions were met in {percent(run.statistic('acceptance_rate') or 0.0, 1)} of the tries"
        text += f", giving {spec['model']['draws']:,} draws"
        effective = run.statistic("effective_sample_size") or 0
        text += f", worth {effective:,.0f} after importance weighting. " if effective < spec["model"]["draws"] else ". "
    if prior["kind"] == "ols":
        text += (
            f"The VAR is {'explosive' if unstable else 'stable'}. No band reflects the uncertainty of its estimates. "
        )
    else:
        fate = "were redrawn" if prior["stable"] else "are kept"
        text += f"Explosive draws, {percent(unstable, 1)} of all, {fate}. " if unstable else "No draw is explosive. "
        if unstable > 0.5 and any(one["transform"] in ("log", "level") for one in spec["variables"].values()):
            text += "That is usual for a model in levels. "
    error = leading_share(run)["mc_error"]
    if pd.notna(error):
        text += f"The headline share has a simulation error of {number(error, 3)}."
    return text.strip()


def _dispersion(run: Run) -> Block:
    variable = headline.variable_of(run)
    spread = run.statistic("deterministic_spread", label=variable) or 0.0
    dispersion = run.statistic("deterministic_dispersion", label=variable) or 0.0
    measured = (
        f"In the last period, half its 68% range is {number(spread, 2)} standard deviations of {words(variable)}, "
        f"and its own standard deviation over draws is {number(dispersion, 2)} of them."
    )
    if dispersion > max(3 * spread, UNRELIABLE_SPREAD):
        measured += " A few explosive draws inflate the second figure; they do not move the medians."
    is_tight = (run.statistic("single_unit_root") or 1) <= 1e-3
    anchor = run.info.spec["prior"].get("anchor")
    centre = "the values in prior.anchor" if isinstance(anchor, list) else _ANCHORS.get(anchor)
    if spread < UNRELIABLE_SPREAD and is_tight:
        return Text(
            "The deterministic component is pinned down by assumption, not by the data: the tight single-unit-root "
            f"prior draws it toward {centre}. Another {'anchor' if isinstance(anchor, list) else 'sample'} "
            f"gives another path with no shocks, and the bands do not allow for that. {measured}"
        )
    if spread < UNRELIABLE_SPREAD:
        return Text(f"The deterministic component is well pinned down. {measured}")
    if any(one["transform"] == "log" for one in run.info.spec["variables"].values()):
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


def _chain(run: Run) -> str:
    sizes = run.rows("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    return (
        f"The hyperparameters were sampled. The chain accepted {run.statistic('chain_acceptance_rate'):.0%} of its "
        f"steps. {heading(sizes['label'])} mixes most slowly, with {sizes['estimate']:,.0f} effective draws."
    )
