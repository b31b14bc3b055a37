"""The ``var-simulation`` method: Bergholt et al.'s experiments on a simulated VAR(1)."""

from shockledger.analytics.methods import Method, nothing_to_fit
from shockledger.analytics.svar.simulations.experiments import describe
from shockledger.analytics.svar.simulations.settings import SimulationStudy

SIMULATION = Method(SimulationStudy, nothing_to_fit, describe=describe)
