"""A structural VAR's prior, in plain words."""

from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports.methods.svar.estimation import by_chains
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import heading, words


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


def _chain(run: Run) -> str:
    if run.statistic("chain_acceptance_rate") is None or by_chains(run):
        return ""
    sizes = run.need("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    return (
        f"The hyperparameters were sampled. The chain accepted {run.statistic('chain_acceptance_rate'):.0%} of its "
        f"steps. {heading(sizes['label'])} mixes most slowly, with {sizes['estimate']:,.0f} effective draws."
    )


PARTS: list[Part] = [paragraph(_estimation, _pandemic, _chain)]
