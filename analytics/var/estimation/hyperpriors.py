"""The priors on the hyperparameters (Giannone, Lenza and Primiceri 2015; Lenza and Primiceri 2022)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shockledger.analytics.var.estimation.conjugate import PANDEMIC, ConjugateModel

PSI_SHAPE = PSI_SCALE = 0.02**2
"""Of psi's inverse-Gamma prior. It is all but flat in log psi, unless a variance is as small as the scale."""
_PSI_RANGE = 100
_NODES = 200


@dataclass(frozen=True)
class Hyperprior:
    """One hyperparameter's prior on ``low`` to ``high``, and where the search for its mode starts."""

    start: float
    low: float
    high: float
    log_density: Callable[[float], float]
    """Up to a constant."""

    def log_mass(self) -> float:
        """That constant: the log of the density's integral between the bounds, by Gauss and Legendre's rule in logs."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        half = math.log(self.high / self.low) / 2
        logs = math.log(self.low) + half * (nodes + 1)
        heights = np.array([self.log_density(math.exp(log)) for log in logs]) + logs
        return float(np.logaddexp.reduce(heights + np.log(half * weights)))


def _gamma(mode: float, deviation: float, high: float) -> Hyperprior:
    ratio = (mode / deviation) ** 2
    shape = (2 + ratio + math.sqrt(ratio * (4 + ratio))) / 2
    scale = deviation / math.sqrt(shape)
    constant = math.lgamma(shape) + shape * math.log(scale)
    return Hyperprior(mode, 1e-4, high, lambda x: (shape - 1) * math.log(x) - x / scale - constant)


def _psi(variance: float) -> Hyperprior:
    low, high = variance / _PSI_RANGE, variance * _PSI_RANGE
    return Hyperprior(variance, low, high, lambda x: -(PSI_SHAPE + 1) * math.log(x) - PSI_SCALE / x)


_SHRINKAGE = {
    "gamma": {
        "tightness": _gamma(0.2, 0.4, 5),
        "single_unit_root": _gamma(1, 1, 50),
        "sum_of_coefficients": _gamma(1, 1, 50),
    },
    "flat": {
        "tightness": Hyperprior(0.2, 1e-3, 10, lambda x: 0.0),
        "single_unit_root": Hyperprior(1, 1e-4, 50, lambda x: 0.0),
        "sum_of_coefficients": Hyperprior(1, 1e-4, 50, lambda x: 0.0),
    },
}
# Pareto scales; the decay is Beta(3.04, 1.51), which has mode 0.8 and standard deviation 0.2.
_PANDEMIC = {
    **dict.fromkeys(PANDEMIC[:3], Hyperprior(5, 1, 500, lambda x: -2 * math.log(x))),
    PANDEMIC[3]: Hyperprior(0.6, 0.005, 0.995, lambda x: 2.04 * math.log(x) + 0.51 * math.log1p(-x)),
}


def hyperpriors_of(model: ConjugateModel) -> dict[str, Hyperprior]:
    """By the hyperparameter's name."""
    psi = {name: _psi(variance) for name, variance in model.free_psi.items()}
    return _SHRINKAGE[model.prior.hyperprior or "flat"] | _PANDEMIC | psi
