"""The ``var-simulation`` method: Bergholt et al.'s experiments on a simulated VAR(1)."""

from analytics.methods import Method
from analytics.svar.simulations.experiments import run
from analytics.svar.simulations.settings import SimulationStudy

SIMULATION = Method(SimulationStudy, run)
