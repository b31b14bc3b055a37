"""A structural VAR's prior, in plain words."""

from shockledger.domain.errors import listing
from shockledger.domain.outline import VarDesign
from shockledger.domain.results import Run
from shockledger.reports.methods.svar.estimation import by_chains
from shockledger.reports.parts import Part, paragraph
from shockledger.reports.wording import heading, number, words


def _estimation(run: Run) -> str:
    design = run.outline.design_as(VarDesign)
    extras = [words(key).replace(" ", "-") for key in ("single_unit_root", "sum_of_coefficients") if run.statistic(key)]
    added = f" with {' and '.join(extras)} dummy observations" if extras else ""
    return f"The VAR has lag order {design.lags} and uses {design.estimator}{added}."


def _has_note(run: Run, code: str) -> bool:
    return not run.rows("notes", code=code).empty


def _trend(run: Run) -> str:
    return "Its deterministic component includes a linear trend." * _has_note(run, "trend")


def _own_lags(run: Run) -> str:
    targets = {0.0: "white noise", 1.0: "a random walk"}
    clauses = [
        f"{listing(map(words, rows['label']))} toward {targets.get(mean, f'an own first lag of {mean:g}')}"
        for mean, rows in run.rows("statistics", name="own_lag").groupby("estimate", sort=False)
    ]
    return f"The prior draws {', and '.join(clauses)}." if clauses else ""


def _psi(run: Run) -> str:
    is_estimated = not run.rows("statistics", name="psi").empty
    return "Each variable's scale in the prior was estimated, not fixed at the variance of an AR(1)." * is_estimated


def _swamping(run: Run) -> str:
    return "In these units the prior outweighs the data, as the warnings say." * _has_note(run, "prior_swamps_data")


def _pandemic(run: Run) -> str:
    if run.statistic("pandemic_scale_0") is None:
        return ""
    largest = max(run.statistic(f"pandemic_scale_{at}") or 1 for at in range(3))
    text = f"Pandemic periods count for less: residuals there are up to {largest:.0f} times the usual size."
    carried = " The data do not show all three of the pandemic's scales, so the last one estimated is carried forward."
    return text + carried * _has_note(run, "pandemic_carried")


def _marginal_likelihood(run: Run) -> str:
    if (integrated := run.statistic(name := "integrated_log_marginal_likelihood")) is None:
        return ""
    if not (error := run.number(name, "mc_error")):
        return f"No hyperparameter is estimated, and the log marginal likelihood is {number(integrated, 2)}."
    return (
        f"With the hyperparameters integrated out, the log marginal likelihood is {number(integrated, 2)}, with a "
        f"simulation error of {number(error, 2)}. Compare models of the same data by that figure: the one at the "
        f"mode, {number(run.number('log_marginal_likelihood'), 2)}, favours a model with more hyperparameters."
    )


def _chain(run: Run) -> str:
    if run.statistic("chain_acceptance_rate") is None or by_chains(run):
        return ""
    sizes = run.need("statistics", name="chain_effective_size").sort_values("estimate").iloc[0]
    return (
        f"The hyperparameters were sampled. The chain accepted {run.statistic('chain_acceptance_rate'):.0%} of its "
        f"steps. {heading(sizes['label'])} mixes most slowly, with {sizes['estimate']:,.0f} effective draws."
    )


PARTS: list[Part] = [
    paragraph(_estimation, _trend, _own_lags, _psi, _swamping, _pandemic, _chain, _marginal_likelihood)
]
