"""Whether Markov chains have run long enough."""

from collections.abc import Collection, Mapping

import numpy as np

from shockledger.analytics.arrays import Array
from shockledger.analytics.var.estimation.metropolis import effective_size
from shockledger.domain.results import Results

WORST_R_HAT = 1.05
FEWEST_EFFECTIVE = 100


def r_hat(paths: Array) -> float:
    """Gelman and Rubin's ratio for (chain, draw) paths, each split in two; 1 when all the halves agree.

    With N draws in a half, W their mean variance and V the variance of their means, it is √((N - 1)/N + V/W).
    """
    length = paths.shape[1] // 2
    if length < 2:
        return np.nan
    halves = np.concatenate([paths[:, :length], paths[:, -length:]])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = halves.mean(axis=1).var(ddof=1) / halves.var(axis=1, ddof=1).mean()
    return float(np.sqrt((length - 1) / length + ratio))


def report(watched: Mapping[str, Array], results: Results, apart: Collection[str] = ()) -> float:
    """Record R-hat and the effective draws of each named (chain, draw) path, and warn if any is poor.

    Returns the least effective size, ``apart`` from some. Chains are taken end to end, so that any disagreement among
    them lowers it.
    """
    ratios = {name: r_hat(paths) for name, paths in watched.items()}
    sizes = {name: effective_size(paths.ravel()) for name, paths in watched.items()}
    for name in watched:
        results.statistic("r_hat", ratios[name], label=name)
        results.statistic("chain_effective_size", sizes[name], label=name)
    worst, scarcest = (
        max(ratios, key=lambda name: np.nan_to_num(ratios[name], nan=np.inf)),
        min(sizes, key=sizes.__getitem__),
    )
    faults = []
    if ratios[worst] > WORST_R_HAT:
        faults.append(f"R-hat is {ratios[worst]:.2f} for the {worst}, where it should be under {WORST_R_HAT}")
    if sizes[scarcest] < FEWEST_EFFECTIVE:
        faults.append(f"the {scarcest} has only {sizes[scarcest]:.0f} effective draws")
    if faults:
        results.note(
            "short_chain",
            f"The chains have not converged well: {', and '.join(faults)}. Bands are less precise than they look. "
            "Raise model.draws, and perhaps model.burn_in.",
        )
    return min(size for name, size in sizes.items() if name not in apart)
