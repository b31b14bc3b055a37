"""The ``var-simulation`` method: Bergholt et al.'s experiments on a simulated VAR(1)."""

from shockledger.analytics.methods import Method
from shockledger.analytics.svar.simulations.experiments import run
from shockledger.analytics.svar.simulations.settings import SimulationStudy

SIMULATION = Method(SimulationStudy, run)
